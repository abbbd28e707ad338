//! Algorithm 1. The client and the server run the same search; they differ in what they can open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::index::{Index, Link};
use crate::geometry::{Point, Rect};
use crate::workload::demand::UnitId;

#[derive(Debug, Default)]
pub(super) struct Found {
    /// Objects shown to be results.
    pub proven: Vec<UnitId>,
    /// The rest of the search, for the server: entries that could not be opened, and objects behind them.
    pub remainder: Vec<Link>,
}

impl Index {
    /// What lies directly under a node or a super entry.
    pub(super) fn under(&self, link: Link) -> &[Link] {
        match link {
            Link::Split(split) => &self.splits[split as usize].halves,
            Link::Node(node) => std::slice::from_ref(&self.nodes[node as usize].top),
            Link::Object(_) => &[],
        }
    }

    /// The objects in `window` under `start`. `open` is asked about each entry on the way, parents first.
    pub(super) fn range(&self, window: Rect, start: &[Link], mut open: impl FnMut(Link) -> bool) -> Found {
        let mut found = Found::default();
        let mut stack = start.to_vec();
        while let Some(link) = stack.pop() {
            match link {
                Link::Object(id) => found.proven.push(id),
                _ if open(link) => stack.extend(self.under(link).iter().filter(|&&l| self.extent(l).meets(window))),
                _ => found.remainder.push(link),
            }
        }
        found
    }

    /// Best-first search for the `k` objects under `start` nearest to `centre`.
    ///
    /// At one distance, entries come before objects and lower ids first. So an object that comes up while
    /// nothing is blocked is a result, ties and all. What lies beyond the k-th object is pruned.
    pub(super) fn nearest(&self, centre: Point, k: usize, start: &[Link], mut open: impl FnMut(Link) -> bool) -> Found {
        // The bits of a non-negative float sort as it does.
        let keyed =
            |&link: &Link| Reverse((self.places.frame.chord_squared_to(self.extent(link), centre).to_bits(), link));
        let mut heap: BinaryHeap<_> = start.iter().map(keyed).collect();
        let mut found = Found::default();
        let mut objects = 0;
        while objects < k
            && let Some(Reverse((_, link))) = heap.pop()
        {
            objects += usize::from(matches!(link, Link::Object(_)));
            match link {
                Link::Object(id) if found.remainder.is_empty() => found.proven.push(id),
                Link::Split(_) | Link::Node(_) if open(link) => heap.extend(self.under(link).iter().map(keyed)),
                _ => found.remainder.push(link),
            }
        }
        found
    }
}
