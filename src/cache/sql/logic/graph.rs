//! The graph phase of SATISFIABLE (Shah, §3.3.2): whether comparisons between columns agree with their ranges.
//!
//! Unlike the thesis, `≥` makes an edge too, and a cycle of such edges means equality. Values are not taken for
//! integers, since SQLite lets a fraction into an `INTEGER` column.

use super::clause::{Clause, Outcomes};
use super::domain::Domain;
use crate::cache::sql::value::Value;

/// What is known of one variable against another; later is stronger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Path {
    None,
    AtMost,
    Less,
}

/// False only if no row satisfies `clause`, whose ranges are each known to be non-empty.
pub(super) fn satisfiable(clause: &Clause) -> bool {
    if clause.links().is_empty() {
        return true;
    }
    let mut variables: Vec<_> = clause.links().iter().flat_map(|link| [link.left, link.right]).collect();
    variables.sort_unstable();
    variables.dedup();
    let node = |variable| variables.partition_point(|&v| v < variable);
    let links: Vec<_> = clause.links().iter().map(|link| (node(link.left), node(link.right), link.outcomes)).collect();

    let mut domains: Vec<Domain> =
        variables.iter().map(|&v| clause.domain(v).cloned().unwrap_or_else(Domain::everything)).collect();
    let mut known: Vec<bool> =
        variables.iter().zip(&domains).map(|(v, domain)| !v.nullable || !domain.contains(&Value::Null)).collect();
    for &(a, b, _) in links.iter().filter(|(.., outcomes)| !outcomes.includes(Outcomes::UNKNOWN)) {
        (known[a], known[b]) = (true, true);
    }
    for (domain, _) in domains.iter_mut().zip(&known).filter(|(_, known)| **known) {
        *domain = domain.and(&Domain::not_null());
    }

    // A comparison that a NULL could still satisfy says nothing about order.
    let binding = links.iter().filter(|&&(a, b, _)| known[a] && known[b]);
    let binding: Vec<_> = binding.map(|&(a, b, outcomes)| (a, b, outcomes.and(Outcomes::KNOWN))).collect();
    let paths = closure(variables.len(), &binding);
    let equal = |a: usize, b: usize| paths[a][b] != Path::None && paths[b][a] != Path::None;
    if binding.iter().any(|&(a, b, o)| o == Outcomes::NONE || equal(a, b) && !o.includes(Outcomes::EQUAL)) {
        return false;
    }

    let nodes = 0..variables.len();
    let merged = |a: usize| nodes.clone().filter(|&b| equal(a, b)).fold(domains[a].clone(), |d, b| d.and(&domains[b]));
    let domains: Vec<Domain> = nodes.clone().map(merged).collect();
    nodes.clone().all(|a| {
        let Some(low) = domains[a].low() else { return false };
        nodes.clone().all(|b| match (paths[a][b], domains[b].high()) {
            (Path::AtMost, Some(high)) => low < high,
            (Path::Less, Some(high)) => low.compare_values(high).is_lt(),
            _ => true,
        })
    })
}

/// The strongest path from each node to each other, by Floyd and Warshall's method.
fn closure(nodes: usize, links: &[(usize, usize, Outcomes)]) -> Vec<Vec<Path>> {
    let mut paths = vec![vec![Path::None; nodes]; nodes];
    for &(a, b, outcomes) in links {
        for (from, to, outcomes) in [(a, b, outcomes), (b, a, outcomes.mirrored())] {
            if !outcomes.includes(Outcomes::GREATER) {
                paths[from][to] = if outcomes.includes(Outcomes::EQUAL) { Path::AtMost } else { Path::Less };
            }
        }
    }
    for via in 0..nodes {
        let onwards = paths[via].clone();
        for from in paths.iter_mut().filter(|from| from[via] != Path::None) {
            let first = from[via];
            for (path, &second) in from.iter_mut().zip(&onwards).filter(|(_, second)| **second != Path::None) {
                *path = first.max(second).max(*path);
            }
        }
    }
    paths
}
