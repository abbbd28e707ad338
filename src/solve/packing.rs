//! Building a selection item by item, so that it is feasible at every step.

use rustc_hash::FxHashMap;

use super::Problem;
use super::conflict::Graph;
use super::greedy::key;

pub(super) struct Packing<'a> {
    problem: &'a Problem,
    graph: &'a Graph,
    pub kept: Vec<bool>,
    size: u64,
    count: usize,
    intervals: usize,
}

impl<'a> Packing<'a> {
    pub fn empty(problem: &'a Problem, graph: &'a Graph) -> Self {
        Self { problem, graph, kept: vec![false; problem.items.len()], size: 0, count: 0, intervals: 0 }
    }

    /// Starts from `kept`, which the caller knows to be feasible or tests with [`Packing::is_feasible`].
    pub fn of(problem: &'a Problem, graph: &'a Graph, kept: Vec<bool>) -> Self {
        let (mut size, mut count, mut intervals, mut before) = (0, 0, 0, false);
        for (item, &kept) in problem.items.iter().zip(&kept) {
            size += if kept { item.size } else { 0 };
            count += usize::from(kept);
            intervals += usize::from(kept && !before);
            before = kept;
        }
        Self { problem, graph, kept, size, count, intervals }
    }

    pub fn is_feasible(&self) -> bool {
        let supported = |i: usize| self.problem.items[i].parent.is_none_or(|p| self.kept[p]);
        self.size <= self.problem.capacity
            && self.count <= self.problem.item_limit()
            && self.problem.max_intervals.is_none_or(|most| self.intervals <= most)
            && (0..self.kept.len()).all(|i| !self.kept[i] || (supported(i) && !self.clashes(i)))
    }

    fn clashes(&self, i: usize) -> bool {
        self.graph.neighbours(i).iter().any(|&j| self.kept[j as usize])
    }

    fn has_room_for(&self, i: usize) -> bool {
        !self.kept[i]
            && self.size + self.problem.items[i].size <= self.problem.capacity
            && self.count < self.problem.item_limit()
    }

    /// Adds each item of `order` that can be added. One that lacks its parent, or would open an interval
    /// too many, waits until the item it needs has come.
    pub fn add(mut self, order: impl IntoIterator<Item = usize>) -> Self {
        let mut waiting: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut due = Vec::new();
        for first in order {
            let mut next = Some(first);
            while let Some(i) = next.take().or_else(|| due.pop()) {
                if !self.has_room_for(i) || self.clashes(i) {
                    continue;
                }
                let beside = [i.wrapping_sub(1), i + 1];
                let intervals =
                    self.intervals + 1 - beside.iter().filter(|&&j| self.kept.get(j) == Some(&true)).count();
                if let Some(parent) = self.problem.items[i].parent.filter(|&p| !self.kept[p]) {
                    waiting.entry(parent).or_default().push(i);
                } else if self.problem.max_intervals.is_some_and(|most| intervals > most) {
                    beside.into_iter().for_each(|j| waiting.entry(j).or_default().push(i));
                } else {
                    self.kept[i] = true;
                    self.size += self.problem.items[i].size;
                    self.count += 1;
                    self.intervals = intervals;
                    due.extend(waiting.remove(&i).into_iter().flatten().rev());
                }
            }
        }
        self
    }

    /// Adds the items of which a relaxation keeps a share, the largest share first.
    pub fn add_by_share(self, shares: &[f64]) -> Self {
        let n = self.kept.len();
        if self.problem.max_intervals.is_some() {
            // One at a time, the items of a feasible selection can make too many intervals on the way.
            let whole = Self::of(self.problem, self.graph, shares[..n].iter().map(|&share| share > 0.5).collect());
            if whole.count > self.count && whole.is_feasible() {
                return whole.add_by_share(shares);
            }
        }
        let mut order: Vec<_> =
            (0..n).filter(|&i| shares[i] > 1e-6).map(|i| key(-shares[i].min(1.0 - 1e-6), i)).collect();
        order.sort_unstable();
        self.add(order.into_iter().map(|(_, i)| i))
    }

    /// Adds what still fits, highest `rank` first.
    pub fn fill_by(self, rank: impl Fn(usize) -> f64) -> Self {
        let mut order: Vec<_> =
            (0..self.kept.len()).filter(|&i| self.has_room_for(i)).map(|i| key(rank(i), i)).collect();
        order.sort_unstable();
        self.add(order.into_iter().rev().map(|(_, i)| i))
    }

    /// Adds what still fits, densest first.
    pub fn fill(self) -> Self {
        let items = &self.problem.items;
        self.fill_by(|i| items[i].density())
    }
}
