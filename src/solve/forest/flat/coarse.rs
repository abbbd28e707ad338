//! Bounds from a coarse dynamic programme, for problems on which the linear relaxation says little.
//!
//! If large items are nearly multiples of one another, as in Jooken's problems, the sizes of all selections
//! form narrow clusters, and only a few clusters end near the capacity. A pass from the smallest item up
//! merges close states into one that is as small and as valuable as any of them, which bounds what each
//! tail of the items can add. A pass from the largest item down keeps only the states that this bound
//! lets through. They are the relaxed and restricted decision diagrams of Bergman et al. (2016).

use super::base::{Base, candidates};
use super::states::{Flip, States};
use crate::solve::budget::Budget;
use crate::solve::forest::nodes::Best;

/// The most states stored for all tails together, at 16 bytes each.
const MAX_STORED: usize = 16_000_000;
/// The most items between two stored tails. The states can double with each.
const LONGEST_STRIDE: usize = 8;
/// An item is compared with so many of the next smaller ones.
const MAX_RIVALS: usize = 256;

/// Sizes and values, both ascending, of which one is as good as any useful selection from a tail.
type Tail = Vec<(i64, i64)>;

/// The items that the relaxation leaves undecided, largest first.
struct Passes<'a> {
    base: &'a Base<'a>,
    items: Vec<Flip>,
    /// The undecided nodes of the base. The passes start without them.
    emptied: Vec<u32>,
    /// The room for the items, and the value of what stays anyway.
    room: i64,
    fixed: i64,
    target: i64,
    width: usize,
    stride: usize,
}

/// Improves `best` with about `width` states at a time, and returns a bound on what beats it.
/// None if the budget or the memory is not enough.
pub(super) fn search(base: &Base, width: usize, best: &mut Best, budget: &mut Budget) -> Option<i64> {
    let target = base.forest.grid.above(best.value);
    let allowance = base.allowance(target);
    let mut items = candidates(base.forest);
    items.retain(|item| base.rate.profit(item.value, item.size).abs() <= allowance);
    let in_base = || items.iter().filter(|item| base.kept[item.node as usize]);
    let room = base.forest.capacity - base.size + in_base().map(|item| item.size).sum::<i64>();
    let fixed = base.value - in_base().map(|item| item.value).sum::<i64>();
    let emptied = in_base().map(|item| item.node).collect();
    let items = not_crowded_out(items, room);
    let stride = (items.len() * width).div_ceil(MAX_STORED).max(budget.thresholds.least_stride);
    let passes = Passes { base, items, emptied, room, fixed, target, width, stride };
    let tails = passes.bound_tails(budget)?;
    passes.select(&tails, best, budget)
}

/// Some best selection holds, with each item, all that are no larger and no less valuable. So an item can
/// go if those leave it no room. Returns the others, largest first.
fn not_crowded_out(mut items: Vec<Flip>, room: i64) -> Vec<Flip> {
    items.sort_unstable_by_key(|item| (item.size, -item.value, item.node));
    let has_room = |&place: &usize| {
        let rivals = items[place.saturating_sub(MAX_RIVALS)..=place].iter();
        rivals.map(|rival| rival.size * i64::from(rival.value >= items[place].value)).sum::<i64>() <= room
    };
    (0..items.len()).rev().filter(has_room).map(|place| items[place]).collect()
}

impl Passes<'_> {
    /// Offers `item` to `states`. `floor` is the least profit, at the base's rate, that can reach the target.
    fn offer(&self, states: &mut States, item: Flip, floor: &mut i128, budget: &mut Budget) -> Option<()> {
        let rate = self.base.rate;
        *floor += rate.profit(item.value, item.size).max(0);
        states.offer(item, |size, value| size <= self.room && rate.profit(value, size) >= *floor);
        (budget.spend(3 * states.list.len() + 8) && states.tidy(budget.thresholds.most_states)).then_some(())
    }

    /// The tails that start at each multiple of the stride.
    fn bound_tails(&self, budget: &mut Budget) -> Option<Vec<Tail>> {
        if self.stride > LONGEST_STRIDE {
            return None;
        }
        let (mut states, mut floor) = (States::new(0, 0), -self.base.allowance(self.target));
        let (mut tails, mut grain) = (Vec::new(), 0);
        for (place, &item) in self.items.iter().enumerate().rev() {
            self.offer(&mut states, item, &mut floor, budget)?;
            loop {
                states.list.dedup_by(|next, first| {
                    let is_close = next.size - first.size <= grain;
                    first.value = if is_close { next.value } else { first.value };
                    is_close
                });
                if states.list.len() <= self.width {
                    break;
                }
                grain = grain.saturating_mul(2).max(1);
            }
            if place.is_multiple_of(self.stride) {
                tails.push(states.list.iter().map(|state| (state.size, state.value)).collect());
            }
        }
        tails.reverse();
        Some(tails)
    }

    /// Follows the states of the highest bounds, and returns the highest bound of any that it had to leave.
    fn select(&self, tails: &[Tail], best: &mut Best, budget: &mut Budget) -> Option<i64> {
        let (mut states, mut floor) = (States::new(0, 0), -self.base.allowance(self.target));
        let (mut left, mut bounds) = (best.value, Vec::new());
        for (items, tail) in self.items.chunks(self.stride).zip(tails) {
            let mut fitting = tail.iter().rev().peekable();
            bounds.clear();
            states.list.retain(|state| {
                while fitting.next_if(|(size, _)| state.size + size > self.room).is_some() {}
                let bound = fitting.peek().map(|(_, value)| self.fixed + state.value + value);
                bound.filter(|&bound| bound >= self.target).map(|bound| bounds.push((bound, bounds.len()))).is_some()
            });
            if bounds.len() > self.width {
                let cut = *bounds.clone().select_nth_unstable(bounds.len() - self.width - 1).1;
                let mut bounds = bounds.iter();
                states.list.retain(|_| bounds.next() > Some(&cut));
                left = left.max(cut.0);
            }
            items.iter().try_for_each(|&item| self.offer(&mut states, item, &mut floor, budget))?;
        }
        if let Some(&state) = states.list.last().filter(|state| self.fixed + state.value > best.value) {
            let emptied = self.emptied.iter().copied();
            *best = Best {
                value: self.fixed + state.value,
                kept: self.base.selection(emptied.chain(states.flips_of(state))),
            };
        }
        Some(left)
    }
}
