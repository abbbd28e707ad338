//! The index of cached queries (Höpfner and Sattler, §2): a trie whose edges are predicates.
//!
//! A path is a table, its cached columns, then one range for each variable in canonical order. A search skips an edge
//! that contradicts the query; the paper's Algorithm 2 would skip its siblings too.

use super::logic::{Clause, Domain, Variable};
use super::tuple::Columns;

pub(crate) type RegionId = u32;

#[derive(Default)]
pub(crate) struct Trie {
    /// For each table, the paper's relation predicates.
    tables: Vec<Vec<(Columns, Node)>>,
}

#[derive(Default)]
struct Node {
    regions: Vec<RegionId>,
    /// The edges on each variable, in order of `low`.
    branches: Vec<(Variable, Vec<Edge>)>,
}

struct Edge {
    low: u64,
    high: u64,
    /// The greatest `high` of this edge and those before it, which tells a search when to stop.
    reach: u64,
    domain: Domain,
    child: Node,
}

/// The value under `key`, added if it is missing.
fn entry<K: PartialEq, V: Default>(pairs: &mut Vec<(K, V)>, key: K) -> &mut V {
    let place = pairs.iter().position(|(k, _)| *k == key).unwrap_or_else(|| {
        pairs.push((key, V::default()));
        pairs.len() - 1
    });
    &mut pairs[place].1
}

impl Trie {
    pub fn insert(&mut self, table: usize, columns: Columns, clause: &Clause, region: RegionId) {
        self.edit(table, columns, clause, &|regions| regions.push(region));
    }

    pub fn remove(&mut self, table: usize, columns: Columns, clause: &Clause, region: RegionId) {
        self.edit(table, columns, clause, &|regions| regions.retain(|&other| other != region));
    }

    fn edit(&mut self, table: usize, columns: Columns, clause: &Clause, change: &dyn Fn(&mut Vec<RegionId>)) {
        if self.tables.len() <= table {
            self.tables.resize_with(table + 1, Vec::new);
        }
        entry(&mut self.tables[table], columns).edit(clause.ranges(), change);
        self.tables[table].retain(|(_, node)| !node.is_empty());
    }

    /// Adds to `found` each region that holds all of `columns` and has no range that contradicts `clause`.
    pub fn search(&self, table: usize, columns: Columns, clause: &Clause, found: &mut Vec<RegionId>) {
        for (_, node) in self.tables.get(table).into_iter().flatten().filter(|(held, _)| held.includes(columns)) {
            node.search(clause, found);
        }
    }
}

impl Node {
    fn is_empty(&self) -> bool {
        self.regions.is_empty() && self.branches.is_empty()
    }

    /// Makes `path` if need be, changes the regions at its end, and prunes what is then empty.
    fn edit(&mut self, path: &[(Variable, Domain)], change: &dyn Fn(&mut Vec<RegionId>)) {
        let Some(((variable, domain), rest)) = path.split_first() else { return change(&mut self.regions) };
        let edges = entry(&mut self.branches, *variable);
        let (low, high) = domain.span();
        let first = edges.partition_point(|edge| edge.low < low);
        let same = edges[first..].iter().take_while(|edge| edge.low == low).position(|edge| edge.domain == *domain);
        if same.is_none() {
            edges.insert(first, Edge { low, high, reach: high, domain: domain.clone(), child: Self::default() });
        }
        let place = first + same.unwrap_or(0);
        edges[place].child.edit(rest, change);
        if edges[place].child.is_empty() {
            edges.remove(place);
        }
        for i in place..edges.len() {
            edges[i].reach = edges[i].high.max(i.checked_sub(1).map_or(0, |before| edges[before].reach));
        }
        self.branches.retain(|(_, edges)| !edges.is_empty());
    }

    fn search(&self, clause: &Clause, found: &mut Vec<RegionId>) {
        found.extend(&self.regions);
        for (variable, edges) in &self.branches {
            let Some(wanted) = clause.domain(*variable) else {
                edges.iter().for_each(|edge| edge.child.search(clause, found));
                continue;
            };
            let (low, high) = wanted.span();
            let end = edges.partition_point(|edge| edge.low <= high);
            for edge in edges[..end].iter().rev().take_while(|edge| edge.reach >= low) {
                if edge.high >= low && edge.domain.meets(wanted) {
                    edge.child.search(clause, found);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cache::sql::logic::tests::random_clause;
    use crate::workload::random::{Draws, Purpose};

    #[test]
    fn a_search_finds_what_a_scan_does_and_removal_leaves_nothing() {
        let mut draws = Draws::new(1, Purpose::Queries, 0);
        let draw = |draws: &mut Draws| {
            let columns: Columns = (0..3).filter(|_| draws.below(3) > 0).collect();
            (draws.below(2), columns, random_clause(draws, 30, false))
        };
        let (mut trie, mut list) = (Trie::default(), Vec::new());
        for id in 0..1500 {
            let (table, columns, clause) = draw(&mut draws);
            let mut found = Vec::new();
            trie.search(table, columns, &clause, &mut found);
            found.sort_unstable();
            let matches =
                |(_, t, held, c): &&(_, _, Columns, Clause)| *t == table && held.includes(columns) && c.meets(&clause);
            assert_eq!(found, list.iter().filter(matches).map(|(id, ..)| *id).collect::<Vec<_>>());
            trie.insert(table, columns, &clause, id);
            list.push((id, table, columns, clause));
            if id % 2 == 1 {
                let (id, table, columns, clause) = list.remove(draws.below(list.len()));
                trie.remove(table, columns, &clause, id);
            }
        }
        list.iter().for_each(|(id, table, columns, clause)| trie.remove(*table, *columns, clause, *id));
        assert!(trie.tables.iter().all(Vec::is_empty));
    }
}
