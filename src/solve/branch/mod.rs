//! The exact solver for any combination of constraints, conflicts above all.
//!
//! Two searches take turns and share their best selection. One has the strong bound of the linear
//! relaxation over cliques, which suits rectangles and sparse conflicts. The other has a weak bound and
//! far cheaper nodes, which suits dense conflicts without structure.

mod cover;
mod simplex;
mod tree;

pub(super) use self::simplex::MAX_TIGHT_ROWS;

use self::cover::Cover;
use self::simplex::Simplex;
use self::tree::Tree;
use super::Formulation;
use super::budget::Budget;
use super::incumbent::Incumbent;
use super::model::Model;

/// The steps of the first turn.
const FIRST_TURN: u64 = 200_000;

/// A bound from the relaxation of `model`, which is its optimum unless the budget runs out, and the value
/// of each variable.
pub(super) fn relaxation(model: &Model, budget: &mut Budget) -> (f64, Vec<f64>) {
    let mut simplex = Simplex::new(model, &model.values, |_| false);
    simplex.solve(f64::NEG_INFINITY, budget);
    (simplex.certificate().bound, simplex.shares().to_vec())
}

/// Improves `best` and its ceiling until they meet or the budget is spent.
pub(super) fn search(best: &mut Incumbent, budget: &mut Budget) {
    let problem = best.problem;
    let model = Model::new(problem, best.graph, Formulation::Clique, budget);
    if budget.is_over() {
        return;
    }
    let live = |settled: &[Option<bool>]| (0..settled.len()).filter(|&i| settled[i] != Some(false)).collect::<Vec<_>>();
    let settled: Vec<_> = best.out_of_reach.iter().map(|&out| out.then_some(false)).collect();
    let mut columns = live(&settled).len();
    let mut tree = Tree::new(&model, settled, best, budget);
    let suits_cover = !problem.has_parents() && problem.max_intervals.is_none();
    let (mut cover, mut turn) = (None, FIRST_TURN);
    loop {
        budget.within(turn, |budget| tree.run(best, budget));
        best.limit_to(tree.bound());
        if best.is_optimal() || budget.is_over() {
            return;
        }
        tree.settle(best);
        let items = live(&tree.settled);
        // Once many items are ruled out, a smaller programme repays starting again.
        if items.len() < columns * 2 / 3 {
            columns = items.len();
            let settled = tree.settled.iter().map(|settled| settled.filter(|&keep| !keep)).collect();
            (tree, cover) = (Tree::new(&model, settled, best, budget), None);
        }
        if suits_cover && items.len() <= cover::MAX_ITEMS {
            let cover = cover.get_or_insert_with(|| Cover::new(items, tree.prices.1, best));
            let share = if problem.conflicts.is_empty() { turn / 8 } else { turn };
            if budget.within(share, |budget| cover.run(best, budget)) {
                return best.limit_to(0);
            }
        }
        turn = (turn + turn / 2).min(1 << 40);
    }
}

/// The second search alone, which small problems would otherwise never reach.
#[cfg(test)]
pub(super) fn search_by_cover(best: &mut Incumbent, toll: f64) {
    let items = (0..best.values.len()).filter(|&i| !best.out_of_reach[i]).collect();
    assert!(Cover::new(items, toll, best).run(best, &mut Budget::unlimited()));
    best.limit_to(0);
}
