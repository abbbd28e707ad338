//! Branch and bound on the linear relaxation: the best bound first, with a dive from each node taken.

use std::collections::BinaryHeap;

use super::simplex::{Certificate, Simplex};
use crate::solve::budget::Budget;
use crate::solve::frontier::{NONE, Trails};
use crate::solve::incumbent::Incumbent;
use crate::solve::model::Model;
use crate::solve::packing::Packing;

/// With more open nodes than this, the newest go first, so that no more pile up.
const MAX_OPEN: usize = 1_000_000;

/// A part of the search space that is still to be explored.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    bound: i64,
    /// The decisions that lead here, each an item doubled, plus 1 if it is kept.
    trail: u32,
    /// How far the last decision moved its item, in millionths.
    moved: u32,
}

/// The mean fall of the bound for each unit by which an item was moved.
#[derive(Clone, Copy, Default)]
struct Pseudocost {
    total: f64,
    count: f64,
}

pub(super) struct Tree {
    simplex: Simplex,
    /// What holds in every selection that beats the incumbent.
    pub settled: Vec<Option<bool>>,
    fixed: Vec<Option<bool>>,
    room: u64,
    slots: usize,
    root: Certificate,
    /// The prices of a unit of size and of an item, at the root.
    pub prices: (f64, f64),
    /// The order in which rounding fills up.
    preference: Vec<usize>,
    open: BinaryHeap<Node>,
    newest: Vec<Node>,
    trails: Trails,
    /// For dropping and for keeping each item, and last for all items together.
    pseudocosts: Vec<[Pseudocost; 2]>,
}

impl Tree {
    /// Solves the root. `settled` may rule items out, but not in.
    pub fn new(model: &Model, settled: Vec<Option<bool>>, best: &mut Incumbent, budget: &mut Budget) -> Self {
        let n = settled.len();
        let mut values: Vec<f64> = best.values.iter().map(|&value| value as f64).collect();
        values.resize(model.values.len(), 0.0);
        let mut simplex = Simplex::new(model, &values, |j| settled.get(j) == Some(&Some(false)));
        simplex.solve(f64::NEG_INFINITY, budget);
        let root = simplex.certificate();
        let mut preference: Vec<usize> = (0..n).collect();
        preference.sort_by(|&a, &b| root.gains[b].total_cmp(&root.gains[a]));
        let tree = Self {
            prices: (simplex.price(0), simplex.price(1)),
            simplex,
            fixed: settled.clone(),
            settled,
            room: 0,
            slots: 0,
            open: [Node { bound: root.bound as i64, trail: NONE, moved: 0 }].into(),
            newest: Vec::new(),
            root,
            preference,
            trails: Trails::default(),
            pseudocosts: vec![Default::default(); n + 1],
        };
        tree.round(best);
        tree
    }

    /// No selection that is still to be seen is worth more.
    pub fn bound(&self) -> i64 {
        self.open.peek().into_iter().chain(&self.newest).map(|node| node.bound).max().unwrap_or(0)
    }

    /// Settles the items that the root's prices decide against `best`.
    pub fn settle(&mut self, best: &Incumbent) {
        for (settled, &gain) in self.settled.iter_mut().zip(&self.root.gains) {
            if settled.is_none() && ((self.root.bound - gain.abs()) as i64) < best.target {
                *settled = Some(gain > 0.0);
            }
        }
    }

    /// Searches until every node is closed or the budget is spent.
    pub fn run(&mut self, best: &mut Incumbent, budget: &mut Budget) {
        while !budget.is_over()
            && let Some(node) = self.newest.pop().or_else(|| self.open.pop())
        {
            if node.bound >= best.target && self.enter(&node, best) {
                self.dive(node, best, budget);
            }
        }
    }

    /// Makes the decisions of `node`, and says whether they can all hold.
    fn enter(&mut self, node: &Node, best: &Incumbent) -> bool {
        self.settle(best);
        self.fixed.fill(None);
        (self.room, self.slots) = (best.problem.capacity, best.problem.item_limit());
        let decisions: Vec<u32> = self.trails.marks(node.trail).collect();
        (0..self.settled.len()).all(|i| self.settled[i].is_none_or(|keep| self.fix(i, keep, best)))
            && decisions.into_iter().all(|mark| self.fix(mark as usize / 2, mark % 2 == 1, best))
    }

    /// Decides `item` and what follows from it. False on a contradiction.
    fn fix(&mut self, item: usize, keep: bool, best: &Incumbent) -> bool {
        if !keep {
            return self.fixed[item].replace(false) != Some(true);
        }
        for i in best.problem.path(item) {
            let size = best.problem.items[i].size;
            if let Some(kept) = self.fixed[i] {
                return kept;
            }
            if size > self.room || self.slots == 0 {
                return false;
            }
            (self.fixed[i], self.room, self.slots) = (Some(true), self.room - size, self.slots - 1);
            if !best.graph.neighbours(i).iter().all(|&j| self.fix(j as usize, false, best)) {
                return false;
            }
        }
        true
    }

    fn has_too_many_intervals(&self, best: &Incumbent) -> bool {
        let stretches = self.fixed.split(|&fixed| fixed == Some(false));
        best.problem.max_intervals.is_some_and(|most| stretches.filter(|s| s.contains(&Some(true))).count() > most)
    }

    fn dive(&mut self, mut node: Node, best: &mut Incumbent, budget: &mut Budget) {
        while !self.has_too_many_intervals(best) {
            for (i, fixed) in self.fixed.iter_mut().enumerate() {
                if fixed.is_none() && (best.problem.items[i].size > self.room || self.slots == 0) {
                    *fixed = Some(false);
                }
                self.simplex.restrict(i, *fixed);
            }
            self.simplex.solve(best.target as f64 * (1.0 - 1e-9), budget);
            if !budget.spend(10 * self.fixed.len()) {
                return self.newest.push(node);
            }
            let Certificate { bound, gains } = self.simplex.certificate();
            self.learn(&node, bound);
            node.bound = node.bound.min(bound as i64);
            if node.bound >= best.target {
                self.round(best);
            }
            let decided = |gain: f64| ((bound - gain.abs()) as i64) < best.target;
            let open: Vec<usize> = (0..self.fixed.len()).filter(|&i| self.fixed[i].is_none()).collect();
            if node.bound < best.target
                || !open.into_iter().all(|i| !decided(gains[i]) || self.fix(i, gains[i] > 0.0, best))
            {
                return;
            }
            let Some(item) = self.branching_item(best) else {
                let kept = self.fixed.iter().map(|&fixed| fixed == Some(true)).collect();
                return best.offer_if_feasible(kept);
            };
            let share = self.simplex.shares()[item].clamp(0.0, 1.0);
            let [without, with] = [(0, share), (1, 1.0 - share)].map(|(keep, moved)| {
                let trail = self.trails.extend(node.trail, 2 * item as u32 + keep);
                Node { bound: node.bound, trail, moved: (moved * 1e6) as u32 }
            });
            if self.open.len() < MAX_OPEN {
                self.open.push(without);
            } else {
                self.newest.push(without);
            }
            node = with;
            if !self.fix(item, true, best) {
                return;
            }
        }
    }

    fn learn(&mut self, node: &Node, bound: f64) {
        let Some(mark) = self.trails.marks(node.trail).next().filter(|_| node.moved > 1000) else { return };
        let fall = (node.bound as f64 - bound).clamp(0.0, node.bound as f64) / (f64::from(node.moved) * 1e-6);
        for i in [mark as usize / 2, self.fixed.len()] {
            let cost = &mut self.pseudocosts[i][mark as usize % 2];
            *cost = Pseudocost { total: cost.total + fall, count: cost.count + 1.0 };
        }
    }

    /// The undecided item that promises to lower the bound most on both sides.
    fn branching_item(&self, best: &Incumbent) -> Option<usize> {
        let usual = self.pseudocosts[self.fixed.len()].map(|all| (all.total + 1.0) / (all.count + 1.0));
        let mean_value = (best.grid.total as f64 + 1.0) / self.fixed.len() as f64;
        let score = |i: usize| {
            let share = self.simplex.shares()[i].clamp(1e-9, 1.0 - 1e-9);
            let weight = 0.25 * (best.values[i] as f64 + 1.0) / mean_value;
            let fall = |side: usize| {
                let own = self.pseudocosts[i][side];
                (own.total + weight * usual[side]) / (own.count + 0.25)
            };
            fall(0) * share * fall(1) * (1.0 - share)
        };
        let undecided = (0..self.fixed.len()).filter(|&i| self.fixed[i].is_none());
        undecided.map(|i| (score(i), i)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, i)| i)
    }

    fn round(&self, best: &mut Incumbent) {
        let packing = Packing::empty(best.problem, best.graph).add_by_share(self.simplex.shares());
        best.offer(packing.add(self.preference.iter().copied()).kept);
    }
}
