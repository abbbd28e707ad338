//! Rules out most items as victims with one pass in floats, which is nearly all the work if few must go.

use crate::solve::Problem;
use crate::solve::greedy::Eviction;

/// Values are understated and prices overstated by this share, which outweighs their rounding.
const CAUTION: f64 = 1e-12;

/// What evicting each item would cost.
pub(super) struct Shortlist<'a> {
    problem: &'a Problem,
    top_down: &'a [usize],
    /// Empty if every item counts as within reach.
    out_of_reach: &'a [bool],
    /// For each item, the value of its subtree, and that of its best subtree less the price of its room.
    stakes: Vec<(f64, f64)>,
    /// A feasible selection: the greedy one if little must go, and otherwise nothing.
    pub start: Vec<bool>,
    /// No selection loses less than this, apart from what is out of reach.
    pub least_loss: f64,
    /// Whether room was priced at or above the rate of the relaxation.
    pub has_price: bool,
}

impl<'a> Shortlist<'a> {
    pub fn new(problem: &'a Problem, top_down: &'a [usize], out_of_reach: &'a [bool]) -> Self {
        let is_out = |i: usize| out_of_reach.get(i) == Some(&true);
        let size: u64 = problem.items.iter().enumerate().map(|(i, item)| if is_out(i) { 0 } else { item.size }).sum();
        let (mut start, mut price) = (vec![false; top_down.len()], 0.0);
        if size - size / 8 <= problem.capacity {
            let densities = problem.densities();
            let within_reach = Eviction::new(problem).without(is_out);
            let discarded = within_reach.victims.len();
            let greedy = within_reach.peel(&densities);
            // The densest victim's density is at or just above the rate of the relaxation.
            price = greedy.victims[discarded..].iter().map(|&i| densities[i]).fold(0.0, f64::max);
            start = greedy.kept;
        }
        let usable = size > problem.capacity && (price * size as f64).is_finite();
        let (price, mut least_loss) =
            if usable { (price, price * (size - problem.capacity) as f64) } else { (0.0, 0.0) };
        let mut stakes = vec![(0.0, 0.0); top_down.len()];
        for &i in top_down.iter().rev().filter(|&&i| !is_out(i)) {
            let item = &problem.items[i];
            let own = item.value * (1.0 - CAUTION) - price * (1.0 + CAUTION) * item.size as f64;
            let (value, profit) = (stakes[i].0 + item.value, stakes[i].1 + own);
            let gain = if profit > 0.0 { profit } else { 0.0 };
            stakes[i] = (value, profit);
            least_loss += profit - gain;
            if let Some(parent) = item.parent {
                stakes[parent] = (stakes[parent].0 + value, stakes[parent].1 + gain);
            }
        }
        Self { problem, top_down, out_of_reach, stakes, start, least_loss, has_price: usable && price > 0.0 }
    }

    /// The value that `kept` gives up, apart from what is out of reach.
    pub fn loss(&self, kept: &[bool]) -> f64 {
        let victims = (0..kept.len()).filter(|&i| !kept[i] && self.out_of_reach.get(i) != Some(&true));
        victims.map(|i| self.problem.items[i].value).sum()
    }

    /// Takes the items of `kept` to stay if evicting them would lose more than `loss`, or more than
    /// `allowance` beyond the least loss. Returns the others that are within reach, parents first.
    pub fn undecided(&self, kept: &[bool], loss: f64, allowance: f64) -> Vec<usize> {
        let mut stays = vec![false; kept.len()];
        let mut undecided = Vec::new();
        for &i in self.top_down {
            let (value, profit) = self.stakes[i];
            let supported = self.problem.items[i].parent.is_none_or(|parent| stays[parent]);
            stays[i] = kept[i] & supported & ((value > loss) | (profit > allowance));
            if !stays[i] && self.out_of_reach.get(i) != Some(&true) {
                undecided.push(i);
            }
        }
        undecided
    }
}
