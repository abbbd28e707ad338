//! Matching a selection against the cache: the filter queries to run locally, and the compensation query to send.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::logic::{Formula, Remainder, all_of};
use super::plan::Selection;
use super::regions::Regions;
use super::schema::Table;
use super::trie::RegionId;
use super::tuple::Tuple;

/// The most regions that one selection draws on, which bounds the length of a compensation query.
const MOST_REGIONS: usize = 1024;

pub(super) struct Cover {
    /// For a hit, the regions that prove it. Otherwise those that gave rows.
    pub used: Vec<RegionId>,
    /// The selection's rows that were cached, each once.
    pub tuples: Vec<Tuple>,
    /// What no region covers.
    pub remainder: Remainder,
}

impl Cover {
    pub fn of(selection: &Selection, regions: &Regions) -> Self {
        let clauses = &selection.filter.clauses;
        let mut candidates = Vec::new();
        for clause in clauses {
            regions.trie.search(selection.table, selection.columns, clause, &mut candidates);
        }
        // The paper's rule: the largest fragment first.
        candidates.sort_by_cached_key(|&id| (Reverse(regions[id].rows.len()), Reverse(id)));
        candidates.dedup();
        let contains_all =
            |id: &&RegionId| clauses.iter().all(|clause| clause.implies(&regions[**id].descriptor.clause));
        if let Some(&smallest) = candidates.iter().rfind(contains_all) {
            candidates = vec![smallest];
        }

        let mut remainder = Remainder::of(clauses);
        let helps = |id: &RegionId| remainder.subtract(&regions[*id].descriptor.clause);
        let mut used: Vec<_> = candidates.into_iter().filter(helps).take(MOST_REGIONS).collect();

        let (rows, alone) = (regions.rows(selection.table), used.len() == 1);
        let (mut tuples, mut seen) = (Vec::new(), FxHashSet::default());
        used.retain(|&id| {
            let before = tuples.len();
            let wanted = regions[id].rows.iter().filter(|&&row| selection.filter.selects(rows.tuple(row)));
            let new = wanted.filter(|&&row| alone || seen.insert(row));
            tuples.extend(new.map(|&row| rows.tuple(row).narrowed(selection.columns)));
            remainder.is_empty() || tuples.len() > before
        });
        Self { used, tuples, remainder }
    }

    /// The condition that picks out exactly the rows still missing. None for a hit.
    ///
    /// It is Q AND (P IS NOT TRUE) for each region P, or the same worked out into ranges if that is shorter.
    /// The paper's `name <> 'ECOLE'` would lose the rows whose name is NULL.
    pub fn compensation(&self, selection: &Selection, regions: &Regions, table: &Table) -> Option<String> {
        if self.remainder.is_empty() {
            return None;
        }
        let whole = selection.filter.sql(table);
        if self.used.is_empty() {
            return Some(whole);
        }
        let excluded =
            self.used.iter().map(|&id| format!("({}) IS NOT TRUE", regions[id].descriptor.clause.sql(table)));
        let negated = all_of(&(whole != "TRUE").then_some(whole).into_iter().chain(excluded).collect::<Vec<_>>());
        let ranges = self.remainder.exact.then(|| Formula { clauses: self.remainder.pieces.clone() }.sql(table));
        Some(ranges.filter(|ranges| ranges.len() <= negated.len()).unwrap_or(negated))
    }
}
