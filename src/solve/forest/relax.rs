//! The linear relaxation of a knapsack on a forest, solved directly and in integers.

use std::cmp::Ordering;

use super::nodes::{Forest, Node};
use crate::solve::budget::Budget;
use crate::solve::frontier::NONE;
use crate::solve::grid::MAX_TOTAL;

/// A price of room: so much value for so much size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate {
    pub value: i64,
    pub size: i64,
}

impl Rate {
    pub const FREE: Self = Self { value: 0, size: 1 };
    pub const INFINITE: Self = Self { value: 1, size: 0 };

    /// `value` less the price of `size`, multiplied by `self.size` to keep it whole.
    pub fn profit(self, value: i64, size: i64) -> i128 {
        i128::from(value) * i128::from(self.size) - i128::from(size) * i128::from(self.value)
    }

    pub fn compare(self, other: Self) -> Ordering {
        other.profit(self.value, self.size).cmp(&0)
    }
}

/// The optimum when each item kept pays a toll in place of the limit on their number.
#[derive(Clone)]
pub(super) struct Relaxation {
    pub toll: i64,
    /// The density at which the capacity runs out.
    pub rate: Rate,
    /// The items kept whole. They fit the capacity and have their parents.
    pub kept: Vec<bool>,
    /// The optimum, rounded down, with the tolls refunded for as many items as the limit allows.
    pub bound: i64,
    /// The limit less the number of items kept, fractions included: the slope of `bound` in `toll`.
    pub spare: f64,
    /// If the part kept is of a subtree far larger than any item in it, a node near its middle.
    pub lump: Option<u32>,
}

/// Sets each node's profit to that of its best subtree at `rate`.
fn price(nodes: &[Node], rate: Rate, profits: &mut Vec<i128>) {
    profits.clear();
    profits.resize(nodes.len(), 0);
    for (i, node) in nodes.iter().enumerate().rev() {
        let profit = profits[i] + rate.profit(node.value, node.size);
        profits[i] = profit;
        if let Some(above) = profits.get_mut(node.parent as usize) {
            *above += profit.max(0);
        }
    }
}

impl Forest {
    /// Splits the undecided items at their mean density, as quickselect would. The subtrees that pay at
    /// that rate either all fit and are kept, or do not and leave no room for the others. What remains at
    /// the end are subtrees of one density, which share the room that is left.
    pub(super) fn relax(&self, toll: i64, limit: usize) -> Relaxation {
        let renumber = |(item, node): (u32, &Node)| Node { value: node.value - toll, item, ..*node };
        let mut open: Vec<Node> = (0..).zip(&self.nodes).map(renumber).collect();
        let mut kept = vec![false; open.len()];
        let (mut room, mut value, mut count) = (self.capacity, 0, 0);
        let (mut profits, mut pays, mut moved) = (Vec::new(), vec![false; open.len()], vec![NONE; open.len()]);
        let mut whole = Rate { value: open.iter().map(|n| n.value).sum(), size: open.iter().map(|n| n.size).sum() };
        let mut rate = if toll <= 0 && whole.size > room { whole } else { Rate::FREE };
        loop {
            price(&open, rate, &mut profits);
            let (mut paying, mut payers) = (Rate { value: 0, size: 0 }, 0);
            for (i, node) in open.iter().enumerate() {
                let yes = (profits[i] > 0) & pays.get(node.parent as usize).copied().unwrap_or(true);
                pays[i] = yes;
                paying.value += node.value * i64::from(yes);
                paying.size += node.size * i64::from(yes);
                payers += usize::from(yes);
            }
            if payers == 0 {
                break;
            }
            let fits = paying.size <= room;
            let mut length = 0;
            for i in 0..open.len() {
                let (node, stays) = (open[i], pays[i] != fits);
                kept[node.item as usize] = pays[i] & fits;
                open[length] = Node { parent: moved.get(node.parent as usize).copied().unwrap_or(NONE), ..node };
                moved[i] = if stays { length as u32 } else { NONE };
                length += usize::from(stays);
            }
            open.truncate(length);
            if fits {
                (room, value, count) = (room - paying.size, value + paying.value, count + payers);
                whole = Rate { value: whole.value - paying.value, size: whole.size - paying.size };
                if rate.value == 0 {
                    open.clear();
                    break;
                }
            } else {
                whole = paying;
            }
            rate = whole;
        }
        let fraction = if rate.value == 0 { 0.0 } else { room as f64 / rate.size as f64 };
        let bound = value + toll * limit as i64 + (-rate.profit(0, room) / i128::from(rate.size)) as i64;
        let spare = limit as f64 - count as f64 - fraction * open.len() as f64;
        let largest = open.iter().map(|node| node.size).max().unwrap_or(0);
        let mut lump = None;
        if rate.value > 0 && keep_ties(&mut open, &profits, room, &mut kept) > largest {
            let left = open.iter().filter(|node| !kept[node.item as usize]);
            let half = left.clone().map(|node| node.size).max().unwrap_or(0) / 2;
            lump = left.filter(|node| node.size > half).min_by_key(|node| node.size).map(|node| node.item);
        }
        Relaxation { toll, rate, kept, bound, spare, lump }
    }

    /// The relaxation with at most `limit` items, and a feasible selection close to it.
    pub(super) fn relax_with_limit(
        &self,
        free: Relaxation,
        limit: usize,
        budget: &mut Budget,
    ) -> (Relaxation, Vec<bool>) {
        let dearest = self.nodes.iter().map(|node| node.value).max().unwrap_or(0).min(self.most_toll());
        let (mut low, mut high) = match free.spare < 0.0 {
            true => (free, self.relax(dearest, limit)),
            false => (free.clone(), free),
        };
        let best = self.best_toll(&mut low, &mut high, limit, budget);
        (best, self.blend(low.kept, &high.kept, limit))
    }

    /// A bound on selections of at least `least` items, which are paid rather than charged.
    pub(super) fn bound_with_at_least(&self, least: usize, budget: &mut Budget) -> i64 {
        let (mut low, mut high) = (self.relax(-self.most_toll(), least), self.relax(0, least));
        self.best_toll(&mut low, &mut high, least, budget).bound
    }

    fn most_toll(&self) -> i64 {
        MAX_TOTAL / self.nodes.len().max(1) as i64
    }

    /// The bound is convex in the toll, so try where the tangents at `low` and `high` cross until the
    /// bound there lies on them.
    fn best_toll(&self, low: &mut Relaxation, high: &mut Relaxation, limit: usize, budget: &mut Budget) -> Relaxation {
        while low.spare < 0.0 && high.spare > 0.0 && budget.spend(8 * self.nodes.len()) {
            let width = (high.toll - low.toll) as f64;
            let offset = ((high.bound - low.bound) as f64 - high.spare * width) / (low.spare - high.spare);
            let toll = low.toll + offset.round() as i64;
            if toll <= low.toll || toll >= high.toll {
                break;
            }
            let middle = self.relax(toll, limit);
            if (middle.bound - low.bound) as f64 <= low.spare * offset + 1e-14 * middle.bound.abs() as f64 {
                return middle;
            }
            if middle.spare < 0.0 { *low = middle } else { *high = middle }
        }
        if low.bound <= high.bound { low.clone() } else { high.clone() }
    }

    /// Walks from `many` towards `few`, staying near the capacity, until at most `limit` items are left.
    fn blend(&self, mut many: Vec<bool>, few: &[bool], limit: usize) -> Vec<bool> {
        let all = 0..self.nodes.len();
        let mut leaving: Vec<usize> = all.clone().filter(|&i| many[i] && !few[i]).collect();
        let mut coming: Vec<usize> = all.clone().rev().filter(|&i| few[i] && !many[i]).collect();
        let mut count = many.iter().filter(|&&kept| kept).count();
        let mut room = self.capacity - all.filter(|&i| many[i]).map(|i| self.nodes[i].size).sum::<i64>();
        while count > limit {
            if let Some(i) = coming.pop_if(|&mut i| self.nodes[i].size <= room) {
                (many[i], room, count) = (true, room - self.nodes[i].size, count + 1);
            } else if let Some(i) = leaving.pop() {
                (many[i], room, count) = (false, room + self.nodes[i].size, count - 1);
            } else {
                // Even `few` is too many, because the toll has reached its own limit.
                many.iter_mut().filter(|kept| **kept).skip(limit).for_each(|kept| *kept = false);
                break;
            }
        }
        many
    }
}

/// Keeps, of subtrees that just break even, those that fit whole into `room`, and returns the room left.
/// Each node's size becomes that of its best subtree.
fn keep_ties(ties: &mut [Node], profits: &[i128], mut room: i64, kept: &mut [bool]) -> i64 {
    for i in (0..ties.len()).rev().filter(|&i| profits[i] > 0) {
        ties[ties[i].parent as usize].size += ties[i].size;
    }
    for (node, &profit) in ties.iter().zip(profits) {
        let supported = ties.get(node.parent as usize).is_none_or(|parent| kept[parent.item as usize]);
        if supported && (profit > 0 || (profit == 0 && node.size <= room)) {
            kept[node.item as usize] = true;
            room -= if profit == 0 { node.size } else { 0 };
        }
    }
    room
}
