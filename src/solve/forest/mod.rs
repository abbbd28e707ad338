//! The exact solver for knapsacks with precedence and a limit on the number of items, or with neither.
//!
//! It solves the relaxation, fixes every item that the bound decides, and searches the rest.

mod core;
mod relax;
mod shortlist;
mod sweep;

use self::core::Pricing;
use self::relax::Relaxation;
use self::shortlist::Shortlist;
use self::sweep::sweep;
use super::Problem;
use super::budget::Budget;
use super::frontier::NONE;
use super::grid::{Grid, common_divisor};
use super::solution::{Outcome, total};

/// The number of flips in the first, exploratory core.
const FIRST_CORE: usize = 24;
/// The first shortlist allows one part in this many of the greedy selection's gap.
const TRIAL_SHARE: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
struct Node {
    size: i64,
    value: i64,
    /// A lower index, or [`NONE`].
    parent: u32,
    /// Its index in the problem.
    item: u32,
}

/// The undecided part of a problem, in integers.
struct Forest {
    nodes: Vec<Node>,
    capacity: i64,
    limit: Option<usize>,
    grid: Grid,
}

/// The best selection of nodes so far.
struct Best {
    value: i64,
    kept: Vec<bool>,
}

/// Solves `problem`, ignoring its conflicts and its limit on intervals.
pub(super) fn solve(problem: &Problem, budget: &mut Budget) -> Outcome {
    let order = problem.top_down();
    let out_of_reach = problem.out_of_reach(&order);
    let shortlist = Shortlist::new(problem, &order, &out_of_reach);
    let mut kept = shortlist.start.clone();
    let mut loss = shortlist.loss(&kept);
    let allowance = |loss: f64| loss - shortlist.least_loss + 1e-9 * (loss + shortlist.least_loss.abs());
    // A first try on a much shorter list nearly always leaves a far smaller gap to close.
    let mut is_trial = shortlist.least_loss > 0.0 && order.len() > 200;
    loop {
        let allowed = allowance(loss) / if is_trial { TRIAL_SHARE } else { 1.0 };
        let mut forest = Forest::new(problem, &shortlist.undecided(&kept, loss * (1.0 + 1e-8), allowed), &kept);
        let mut best = forest.best(forest.nodes.iter().map(|node| kept[node.item as usize]).collect());
        let steps = if is_trial { 50_000 + 10 * order.len() as u64 } else { u64::MAX };
        let bound = budget.within(steps, |budget| forest.search(&mut best, budget));
        forest.write(&best.kept, &mut kept);
        let gap = forest.grid.gap(best.value, bound);
        let earlier = std::mem::replace(&mut loss, shortlist.loss(&kept));
        let is_inconclusive = std::mem::take(&mut is_trial) && (gap > 0.0 || allowance(loss) > allowed);
        // Real values were rounded on the scale of the earlier loss, which is too coarse for a far smaller one.
        let is_coarse = gap == 0.0 && !forest.grid.is_exact() && loss < 1e-3 * earlier;
        if !is_inconclusive && !is_coarse {
            return Outcome { kept, gap };
        }
    }
}

/// The optimum of the linear relaxation of `problem` without its conflicts and its limit on intervals,
/// and the items that the relaxation keeps whole.
pub(super) fn relaxation(problem: &Problem, budget: &mut Budget) -> (f64, Vec<bool>) {
    let order = problem.top_down();
    let (mut kept, undecided) = if problem.item_limit() < order.len() {
        (vec![false; order.len()], order)
    } else {
        let shortlist = Shortlist::new(problem, &order, &[]);
        let allowance = if shortlist.has_price { 0.0 } else { f64::INFINITY };
        let undecided = shortlist.undecided(&shortlist.start, f64::INFINITY, allowance);
        (shortlist.start, undecided)
    };
    let forest = Forest::new(problem, &undecided, &kept);
    let (relaxation, whole) = forest.relax_all(budget);
    forest.write(&whole, &mut kept);
    let above = forest.grid.to_value(relaxation.bound + forest.grid.rounding() - forest.best(whole).value);
    (total(problem, &kept, true) + above, kept)
}

impl Forest {
    /// The `undecided` items, parents first, if all the others stay as they are in `kept`.
    fn new(problem: &Problem, undecided: &[usize], kept: &[bool]) -> Self {
        let (mut nodes, mut values) = (Vec::with_capacity(undecided.len()), Vec::with_capacity(undecided.len()));
        let mut node_of = vec![NONE; kept.len()];
        let (mut capacity, mut limit, mut size) = (problem.capacity, problem.item_limit(), 0);
        for &i in undecided {
            let item = &problem.items[i];
            node_of[i] = nodes.len() as u32;
            let parent = item.parent.map_or(NONE, |p| node_of[p]);
            nodes.push(Node { size: item.size as i64, value: 0, parent, item: i as u32 });
            values.push(item.value);
            size += item.size;
        }
        for ((item, &kept), &node) in problem.items.iter().zip(kept).zip(&node_of) {
            let stays = kept & (node == NONE);
            (capacity, limit) = (capacity - item.size * u64::from(stays), limit - usize::from(stays));
        }
        let (grid, values) = Grid::fit(&values);
        nodes.iter_mut().zip(values).for_each(|(node, value)| node.value = value);
        Self { capacity: capacity.min(size) as i64, limit: (limit < nodes.len()).then_some(limit), nodes, grid }
    }

    fn best(&self, kept: Vec<bool>) -> Best {
        Best { value: self.nodes.iter().zip(&kept).map(|(node, &kept)| node.value * i64::from(kept)).sum(), kept }
    }

    fn write(&self, nodes: &[bool], items: &mut [bool]) {
        self.nodes.iter().zip(nodes).for_each(|(node, &kept)| items[node.item as usize] = kept);
    }

    /// The relaxation under both limits, and a feasible selection close to it.
    fn relax_all(&self, budget: &mut Budget) -> (Relaxation, Vec<bool>) {
        let limit = self.limit.unwrap_or(self.nodes.len());
        self.relax_with_limit(self.relax(0, limit), limit, budget)
    }

    /// Improves `best`, and returns a bound on the optimum.
    fn search(&mut self, best: &mut Best, budget: &mut Budget) -> i64 {
        self.capacity -= self.capacity % common_divisor(self.nodes.iter().map(|node| node.size));
        self.limit = self.limit.filter(|&limit| limit < self.most_that_fit());
        let (relaxation, rounded) = self.relax_all(budget);
        let start = self.best(rounded);
        // With a toll the relaxation is often indifferent among many items, up to the toll's own rounding.
        let step = self.grid.above(start.value) - start.value;
        let slack = if relaxation.toll > 0 { step / (4 * self.nodes.len() as i64) } else { 0 };
        let pricing = Pricing::new(self, &relaxation, &start.kept, slack);
        if start.value > best.value {
            *best = start;
        }
        let (mut ceiling, mut wanted) = (relaxation.bound, FIRST_CORE);
        // Small cores find a good selection cheaply, and each better one shrinks the core of the proof.
        while self.grid.above(best.value) <= ceiling {
            let allowance = pricing.allowance(self.grid.above(best.value));
            let cheap = pricing.cost_of_cheapest(wanted, allowance);
            let flips = pricing.core(cheap.unwrap_or(allowance));
            let is_trial = cheap.is_some() || wanted == FIRST_CORE;
            let steps = if is_trial { 100 * wanted as u64 } else { u64::MAX };
            let complete = budget.within(steps, |budget| sweep(&pricing, &flips, ceiling, best, budget));
            if complete && cheap.is_none_or(|cheap| cheap >= pricing.allowance(self.grid.above(best.value))) {
                return best.value;
            }
            if !is_trial || budget.is_over() {
                break;
            }
            if wanted == FIRST_CORE && self.grid.above(best.value) <= ceiling {
                ceiling = ceiling.min(self.bound_by_count(&relaxation, best.value, budget));
            }
            // A core that was too much to finish makes larger trials pointless.
            wanted = if complete { 4 * wanted } else { self.nodes.len().max(2 * FIRST_CORE) };
        }
        ceiling.max(best.value)
    }

    fn most_that_fit(&self) -> usize {
        count_within(self.nodes.iter().map(|node| node.size).collect(), self.capacity, |size| size)
    }

    /// Only so many items fit, and it takes so many to beat `best`. Where values follow sizes closely the
    /// relaxation breaks one of these limits, and enforcing it closes most of the gap (Martello and Toth).
    fn bound_by_count(&self, relaxation: &Relaxation, best: i64, budget: &mut Budget) -> i64 {
        if self.limit.is_some() {
            return i64::MAX;
        }
        let (count, most) = (self.nodes.len() as f64 - relaxation.spare, self.most_that_fit());
        if count > most as f64 {
            return self.relax_with_limit(self.relax(0, most), most, budget).0.bound;
        }
        let values = self.nodes.iter().map(|node| node.value).collect();
        let least = count_within(values, self.grid.above(best) - 1, |value| -value) + 1;
        match least {
            _ if least > most => best,
            _ if count < least as f64 => self.bound_with_at_least(least, budget),
            _ => i64::MAX,
        }
    }
}

/// How many of `numbers`, taken in the order of `key`, add up to at most `room`.
fn count_within(mut numbers: Vec<i64>, mut room: i64, key: impl Fn(i64) -> i64) -> usize {
    let (mut rest, mut count) = (numbers.as_mut_slice(), 0);
    while !rest.is_empty() {
        let (before, middle, after) = rest.select_nth_unstable_by_key(rest.len() / 2, |&number| key(number));
        let sum = before.iter().sum::<i64>() + *middle;
        if sum <= room {
            (room, count) = (room - sum, count + before.len() + 1);
            rest = after;
        } else {
            rest = before;
        }
    }
    count
}
