//! At most k intervals of a sequence, within a capacity (Shah 2005, equation 5.7).
//!
//! The recursion runs once along the sequence, over the number of intervals and the size used, which is
//! O(N·k·W). Putting a price on both gives a bound that removes nearly all of those states.

use std::collections::VecDeque;

use super::budget::Budget;
use super::frontier::{MAX_STATES, NONE, State, Step, Trails};
use super::incumbent::Incumbent;
use super::packing::Packing;

/// How many of the last relaxed selections are repaired into feasible ones.
const LATEST: usize = 4;

/// The price of a unit of size and that of starting an interval.
#[derive(Clone, Copy)]
struct Prices {
    room: f64,
    start: f64,
}

/// A tangent to a convex function, with a second quantity that mixes as the slope does.
#[derive(Clone, Copy)]
struct Tangent {
    at: f64,
    height: f64,
    slope: f64,
    rider: f64,
}

struct Search<'a, 'b> {
    best: &'a mut Incumbent<'b>,
    sizes: Vec<i64>,
    capacity: i64,
    intervals: usize,
    /// The most profit from each position on, if the item before it is out or in.
    ahead: Vec<[f64; 2]>,
}

/// Improves `best` and its ceiling for a problem with no other constraint than intervals and `capacity`,
/// until they meet or the budget or the memory is spent.
pub(super) fn search(best: &mut Incumbent, capacity: u64, intervals: usize, budget: &mut Budget) {
    let sizes: Vec<i64> = best.problem.items.iter().map(|item| item.size as i64).collect();
    let capacity = capacity.min(sizes.iter().sum::<i64>() as u64) as i64;
    let (intervals, ahead) = (intervals.min(sizes.len()), vec![[0.0; 2]; sizes.len() + 1]);
    let mut search = Search { best, sizes, capacity, intervals, ahead };
    let prices = search.best_prices(budget);
    let bound = search.relax(prices).0;
    let error = bound * f64::EPSILON * (8 + 4 * search.sizes.len()) as f64;
    search.best.limit_to((bound + error) as i64);
    // A high aim leaves few states, so aim high and come down.
    let mut allowance = (search.best.target - search.best.value).max((bound * 1e-7) as i64);
    while !search.best.is_optimal() {
        let aim = search.best.target.max(search.best.ceiling.saturating_sub(allowance));
        if !search.sweep(prices, aim as f64 - error, budget) {
            return;
        }
        search.best.limit_to(aim - 1);
        allowance = allowance.saturating_mul(2);
    }
}

/// The lowest point on `0..=most` of the convex function whose tangents `touch` gives, or one near it.
fn minimise(most: f64, mut touch: impl FnMut(f64) -> Option<Tangent>) -> Option<Tangent> {
    let mut low = touch(0.0)?;
    let Some(mut high) = (low.slope < 0.0).then(|| touch(most)).flatten() else { return Some(low) };
    for _ in 0..60 {
        let offset = (high.height - low.height - high.slope * (high.at - low.at)) / (low.slope - high.slope);
        let inside = high.slope > 0.0 && offset > 0.0 && low.at + offset < high.at;
        let Some(middle) = inside.then(|| touch(low.at + offset)).flatten() else { break };
        let is_corner = middle.height <= (low.height + low.slope * offset) * (1.0 + 1e-11);
        *(if middle.slope < 0.0 { &mut low } else { &mut high }) = middle;
        if is_corner {
            break;
        }
    }
    let mix = if high.slope > 0.0 { low.slope / (low.slope - high.slope) } else { 1.0 };
    let lowest = if low.height <= high.height { low } else { high };
    Some(Tangent { rider: low.rider + mix * (high.rider - low.rider), ..lowest })
}

/// A feasible selection from the `most` densest intervals of `kept`.
fn repair(best: &Incumbent, kept: &[bool], most: usize) -> Vec<bool> {
    let members: Vec<usize> = (0..kept.len()).filter(|&i| kept[i]).collect();
    let density = |run: &[usize]| {
        let items = run.iter().map(|&i| &best.problem.items[i]);
        items.clone().map(|item| item.value).sum::<f64>() / items.map(|item| item.size as f64).sum::<f64>()
    };
    let mut runs: Vec<_> = members.chunk_by(|a, b| a + 1 == *b).map(|run| (density(run), run)).collect();
    runs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let order = runs.into_iter().take(most).flat_map(|(_, run)| run).copied();
    Packing::empty(best.problem, best.graph).add(order).fill().kept
}

impl Search<'_, '_> {
    /// Fills `ahead`, and returns the bound at `prices` with the selection that attains it.
    fn relax(&mut self, prices: Prices) -> (f64, Vec<bool>) {
        let n = self.sizes.len();
        let taken = |ahead: &[[f64; 2]], i: usize| {
            self.best.values[i] as f64 - prices.room * self.sizes[i] as f64 + ahead[i + 1][1]
        };
        for i in (0..n).rev() {
            let (skipped, taken) = (self.ahead[i + 1][0], taken(&self.ahead, i));
            self.ahead[i] = [skipped.max(taken - prices.start), skipped.max(taken)];
        }
        let mut inside = false;
        let keep = |i: usize| {
            inside = self.ahead[i][usize::from(inside)] > self.ahead[i + 1][0];
            inside
        };
        let bound = self.ahead[0][0] + prices.room * self.capacity as f64 + prices.start * self.intervals as f64;
        (bound, (0..n).map(keep).collect())
    }

    /// The prices that give the lowest bound. Selections met on the way go to the incumbent.
    fn best_prices(&mut self, budget: &mut Budget) -> Prices {
        let dearest = 2.0 * self.best.grid.total as f64 + 1.0;
        let densities =
            self.best.values.iter().zip(&self.sizes).map(|(&value, &size)| value as f64 / size.max(1) as f64);
        let densest = 2.0 * densities.fold(1.0, f64::max);
        let (mut lowest, mut prices) = (f64::INFINITY, Prices { room: 0.0, start: 0.0 });
        let mut latest = VecDeque::new();
        minimise(densest, |room| {
            let inner = minimise(dearest, |start| {
                budget.spend(3 * self.sizes.len()).then_some(())?;
                let (height, kept) = self.relax(Prices { room, start });
                if height < lowest {
                    (lowest, prices) = (height, Prices { room, start });
                }
                let size: i64 = self.sizes.iter().zip(&kept).map(|(size, &kept)| size * i64::from(kept)).sum();
                let starts =
                    usize::from(kept.first() == Some(&true)) + kept.windows(2).filter(|w| w[1] & !w[0]).count();
                latest.truncate(LATEST - 1);
                latest.push_front(kept);
                let slope = self.intervals as f64 - starts as f64;
                Some(Tangent { at: start, height, slope, rider: (self.capacity - size) as f64 })
            })?;
            Some(Tangent { at: room, slope: inner.rider, ..inner })
        });
        latest.iter().take_while(|_| budget.spend(20 * self.sizes.len())).for_each(|kept| {
            let repaired = repair(self.best, kept, self.intervals);
            self.best.offer(repaired);
        });
        prices
    }

    /// Finds the best selection if it is worth `aim`. False if the budget or the memory ran out.
    fn sweep(&mut self, prices: Prices, aim: f64, budget: &mut Budget) -> bool {
        let mut trails = Trails::default();
        let mut outside = vec![State { size: 0, value: 0, count: 0, trail: NONE }];
        let (mut inside, mut next_outside, mut next_inside) = (Vec::new(), Vec::new(), Vec::new());
        for (i, &size) in self.sizes.iter().enumerate() {
            let promising = |state: State, ahead: f64| {
                let (room, starts) = (self.capacity - state.size, self.intervals as i32 - state.count);
                let refund = prices.room * room as f64 + prices.start * f64::from(starts);
                room >= 0 && starts >= 0 && state.value as f64 + ahead + refund >= aim
            };
            // A mark says that an interval starts or has just ended.
            let (edge, [if_out, if_in]) = (Step { mark: i as u32, ..Step::STAY }, self.ahead[i + 1]);
            let item = Step { size, value: self.best.values[i], ..Step::STAY };
            trails.merge(&outside, &inside, edge, &mut next_outside, |&state| promising(state, if_out));
            let start = Step { count: 1, ..edge };
            trails.merge(&inside, &outside, start, &mut next_inside, |state| promising(state.after(item), if_in));
            next_inside.iter_mut().for_each(|state| *state = state.after(item));
            std::mem::swap(&mut outside, &mut next_outside);
            std::mem::swap(&mut inside, &mut next_inside);
            let states = outside.len() + inside.len();
            let has_memory = states <= MAX_STATES
                && (!trails.is_untidy()
                    || trails.tidy(outside.iter_mut().chain(&mut inside).map(|state| &mut state.trail).collect()));
            if !budget.spend(3 * states + 4) || !has_memory {
                return false;
            }
        }
        if let Some(state) = outside.iter().chain(&inside).max_by_key(|state| state.value) {
            let mut kept = vec![false; self.sizes.len()];
            trails.marks(state.trail).for_each(|edge| kept[edge as usize] = true);
            (1..kept.len()).for_each(|i| kept[i] ^= kept[i - 1]);
            self.best.offer(kept);
        }
        true
    }
}
