//! One replacement decision as a knapsack: solved exactly, through its linear relaxation, or greedily.
//!
//! ```
//! use cachegap::solve::{Item, Method, Options, Problem, Status, solve};
//!
//! // An index node and two objects below it, of which only one fits.
//! let items = vec![Item::new(1, 1.0), Item::new(1, 0.6).with_parent(0), Item::new(9, 4.5).with_parent(0)];
//! let problem = Problem::new(10, items);
//!
//! let best = solve(&problem, Method::Exact, &Options::default())?;
//! assert_eq!((best.status, best.value, best.kept), (Status::Optimal, 5.5, vec![0, 2]));
//!
//! let greedy = solve(&problem, Method::Grd2, &Options::default())?;
//! assert_eq!(greedy.kept, [0, 1]);
//! # Ok::<(), cachegap::Error>(())
//! ```

mod budget;
mod conflict;
mod decision;
mod forest;
mod frontier;
mod greedy;
mod grid;
mod options;
mod packing;
mod problem;
mod solution;
#[cfg(test)]
mod tests;

pub(crate) use decision::{exact_decision, greedy_decision, least_loss, peel_leaves, rounded_relaxation};
pub use options::{Backend, Formulation, Method, Options};
pub use problem::{Item, Problem};
pub use solution::{Solution, Status};

use crate::error::{Error, Result};
use budget::Budget;
use conflict::{Graph, MOST_CONFLICTS};
use packing::Packing;
use solution::{Outcome, total};

/// Solves `problem` by `method`. Reaching a limit of `options` is not an error, but a [`Status`].
///
/// # Errors
///
/// If the problem is unsound (a cycle of parents, an index out of range, a negative value or NaN), is
/// beyond the limits on its size, or needs a back end that was not built in. The message names the item.
pub fn solve(problem: &Problem, method: Method, options: &Options) -> Result<Solution> {
    let budget = &mut Budget::new(options.time_limit, options.work_limit.filter(|_| method == Method::Exact));
    let graph = &checked(problem)?;
    let outcome = match method {
        Method::Exact | Method::Ilp => exact(problem, graph, budget),
        Method::Lp => rounded(problem, graph, budget),
        Method::Grd1 | Method::Grd2 | Method::Grd3 => {
            let kept = decision::greedy(problem, graph, method, &problem.densities(), budget);
            bounded(problem, kept, forest::relaxation(problem, budget).0)
        }
    };
    Ok(outcome.into_solution(problem))
}

/// The conflicts of `problem`, if it is sound.
fn checked(problem: &Problem) -> Result<Graph> {
    problem.check().map_err(Error::usage)?;
    Graph::of(problem).ok_or_else(|| Error::usage(format!("more than {MOST_CONFLICTS} pairs of items conflict")))
}

fn exact(problem: &Problem, graph: &Graph, budget: &mut Budget) -> Outcome {
    let outcome = forest::solve(problem, budget);
    if graph.edges > 0 || problem.max_intervals.is_some() {
        return rounded(problem, graph, budget);
    }
    Outcome { kept: Packing::of(problem, graph, outcome.kept).fill().kept, ..outcome }
}

/// Rounds the relaxation that leaves out conflicts and intervals.
fn rounded(problem: &Problem, graph: &Graph, budget: &mut Budget) -> Outcome {
    let (bound, whole) = forest::relaxation(problem, budget);
    let packing = match graph.edges > 0 || problem.max_intervals.is_some() {
        true => Packing::empty(problem, graph),
        false => Packing::of(problem, graph, whole),
    };
    bounded(problem, packing.fill().kept, bound)
}

/// `kept`, which is optimal if it reaches `bound`.
fn bounded(problem: &Problem, kept: Vec<bool>, bound: f64) -> Outcome {
    // Past 2⁵³ a float cannot tell the bound from a value just below it.
    let bound = if bound >= grid::LAST_EXACT / 4.0 { bound * (1.0 + 4.0 * f64::EPSILON) } else { bound };
    Outcome { gap: (bound - total(problem, &kept, true)).max(0.0), kept }
}
