//! The best selection so far and the best bound so far, for the searches that work on a whole problem.

use super::Problem;
use super::conflict::Graph;
use super::grid::Grid;
use super::packing::Packing;
use super::solution::Outcome;

pub(super) struct Incumbent<'a> {
    pub problem: &'a Problem,
    pub graph: &'a Graph,
    pub out_of_reach: Vec<bool>,
    pub grid: Grid,
    /// Each item's value on the grid, or 0 if it is out of reach.
    pub values: Vec<i64>,
    kept: Vec<bool>,
    pub value: i64,
    /// The least value that counts as better.
    pub target: i64,
    /// No selection that reaches the target is worth more.
    pub ceiling: i64,
}

impl<'a> Incumbent<'a> {
    /// Starts from the densest items that can be kept together.
    pub fn new(problem: &'a Problem, graph: &'a Graph) -> Self {
        let out_of_reach = problem.out_of_reach(&problem.top_down());
        let values = problem.items.iter().zip(&out_of_reach).map(|(item, &out)| if out { 0.0 } else { item.value });
        let (grid, values) = Grid::fit(&values.collect::<Vec<_>>());
        let (kept, target, ceiling) = (vec![false; values.len()], grid.above(0), grid.total);
        let mut best = Self { problem, graph, out_of_reach, grid, values, kept, value: 0, target, ceiling };
        best.offer(Packing::empty(problem, graph).fill().kept);
        best
    }

    pub fn value_of(&self, kept: &[bool]) -> i64 {
        self.values.iter().zip(kept).map(|(value, &kept)| value * i64::from(kept)).sum()
    }

    /// Takes `kept`, which is feasible, if it is better.
    pub fn offer(&mut self, kept: Vec<bool>) {
        let value = self.value_of(&kept);
        if value > self.value {
            (self.kept, self.value, self.target) = (kept, value, self.grid.above(value));
        }
    }

    pub fn offer_if_feasible(&mut self, kept: Vec<bool>) {
        let packing = Packing::of(self.problem, self.graph, kept);
        if packing.is_feasible() {
            self.offer(packing.kept);
        }
    }

    pub fn limit_to(&mut self, ceiling: i64) {
        self.ceiling = self.ceiling.min(ceiling);
    }

    pub fn is_optimal(&self) -> bool {
        self.ceiling < self.target
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome { gap: self.grid.gap(self.value, self.ceiling), kept: self.kept }
    }
}
