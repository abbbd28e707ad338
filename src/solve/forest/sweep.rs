//! Dynamic programming over a core, outwards from the base selection.
//!
//! Every state is a whole selection: the flips made so far, and the base for the rest. It may be too
//! large for now. On a forest without edges this is Pisinger's expanding core.

use std::ops::RangeInclusive;

use super::core::{Flip, Pricing};
use super::nodes::Best;
use super::relax::Rate;
use crate::solve::budget::Budget;
use crate::solve::frontier::{MAX_STATES, State, Step, Trails};

struct Sweep<'a> {
    pricing: &'a Pricing<'a>,
    flips: &'a [Flip],
    trails: Trails,
    states: Vec<State>,
    /// For each node above the present position: where it is, and the states from before it.
    open: Vec<(usize, Vec<State>)>,
    spare: Vec<State>,
    value: i64,
    target: i64,
    /// The flips behind `value`, if this sweep found it.
    found: Option<Vec<u32>>,
}

/// Improves `best` by any combination of `flips` whose value lies in `sought`, and says whether it has
/// tried them all, rather than run out of budget or memory.
pub(super) fn sweep(
    pricing: &Pricing,
    flips: &[Flip],
    sought: RangeInclusive<i64>,
    best: &mut Best,
    budget: &mut Budget,
) -> bool {
    let mut sweep = Sweep {
        pricing,
        flips,
        trails: Trails::default(),
        states: vec![pricing.base],
        open: Vec::new(),
        spare: Vec::new(),
        value: best.value,
        target: pricing.forest.grid.above(best.value).max(*sought.start()),
        found: None,
    };
    let complete = sweep.run(*sought.end(), budget);
    if let Some(flipped) = sweep.found {
        *best = Best { value: sweep.value, kept: pricing.selection(&flipped) };
    }
    complete
}

impl Sweep<'_> {
    fn run(&mut self, ceiling: i64, budget: &mut Budget) -> bool {
        let (mut position, mut held, mut since_pairing) = (0, 0, 0);
        self.try_with(Step::STAY);
        while self.target <= ceiling {
            let closing = |(at, _): &mut (usize, _)| self.flips[*at].end <= position || self.states.is_empty();
            if let Some((at, before)) = self.open.pop_if(closing) {
                let flip = self.flips[at];
                held -= before.len();
                position = flip.end;
                let below = std::mem::take(&mut self.states);
                self.merge(&below, &before, if flip.drops { flip.step } else { Step::STAY }, position);
                self.spare = below;
            } else if let Some(&flip) = self.flips.get(position).filter(|_| !self.states.is_empty()) {
                if flip.cost > self.pricing.allowance(self.target) {
                    position = if flip.drops { position + 1 } else { flip.end };
                    continue;
                }
                position += 1;
                let before = std::mem::take(&mut self.states);
                if flip.end == position {
                    self.merge(&before, &before, flip.step, position);
                    self.spare = before;
                } else {
                    self.merge(&[], &before, if flip.drops { Step::STAY } else { flip.step }, position);
                    held += before.len();
                    self.open.push((position - 1, before));
                }
            } else {
                return true;
            }
            self.try_all();
            since_pairing += self.states.len();
            if since_pairing > 4 * (self.flips.len() - position) {
                self.pair(position);
                since_pairing = 0;
            }
            if !budget.spend(2 * self.states.len() + 8) || held + self.states.len() > MAX_STATES || !self.tidy() {
                return self.target > ceiling;
            }
        }
        true
    }

    /// Makes the states those of `stay` and of `go` after `step` that the flips from `position` on could
    /// still take to the target.
    fn merge(&mut self, stay: &[State], go: &[State], step: Step, position: usize) {
        let next = self.flips.get(position);
        let (gain, loss) = next.map_or((Rate::FREE, Rate::INFINITE), |flip| (flip.best_gain, flip.least_loss));
        let (capacity, toll) = (self.pricing.forest.capacity, self.pricing.toll);
        let needed = self.target - self.pricing.refund;
        self.states = std::mem::take(&mut self.spare);
        self.trails.merge(stay, go, step, &mut self.states, |state| {
            let rate = if state.size <= capacity { gain } else { loss };
            rate.profit(state.value - toll * i64::from(state.count) - needed, state.size - capacity) >= 0
        });
    }

    /// Tries the best state of every count as it stands.
    fn try_all(&mut self) {
        match self.pricing.forest.limit {
            None => self.try_with(Step::STAY),
            Some(_) => (0..self.states.len()).for_each(|i| self.offer(self.states[i], Step::STAY)),
        }
    }

    /// Tries `step` on the last state that leaves room for it.
    fn try_with(&mut self, step: Step) {
        let forest = self.pricing.forest;
        let last = (forest.limit.unwrap_or(0) as i32 - step.count, forest.capacity - step.size);
        if let Some(i) = self.states.partition_point(|state| (state.count, state.size) <= last).checked_sub(1) {
            self.offer(self.states[i], step);
        }
    }

    fn offer(&mut self, state: State, step: Step) {
        let (forest, after) = (self.pricing.forest, state.after(step));
        if after.value > self.value && after.size <= forest.capacity && after.count <= forest.limit.unwrap_or(0) as i32
        {
            (self.value, self.target) = (after.value, self.target.max(forest.grid.above(after.value)));
            let trail = self.trails.extend(state.trail, step.mark);
            self.found = Some(self.trails.marks(trail).collect());
        }
    }

    /// Tries each single flip still to come. Where the bound is tight and only an exact fill is missing,
    /// this finds one long before the states alone would.
    fn pair(&mut self, mut position: usize) {
        while let Some(flip) = self.flips.get(position) {
            self.try_with(flip.step);
            position = if flip.drops { position + 1 } else { flip.end };
        }
    }

    fn tidy(&mut self) -> bool {
        if !self.trails.is_untidy() {
            return true;
        }
        let lists = self.open.iter_mut().map(|(_, list)| list).chain([&mut self.states]);
        self.trails.tidy(lists.flatten().map(|state| &mut state.trail).collect())
    }
}
