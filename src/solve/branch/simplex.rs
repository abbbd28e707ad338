//! A dual simplex method for variables from 0 to 1, made to be restarted after a few bounds change.
//!
//! Few rows are tight at once, so it inverts only those, densely. Its rounding errors cannot do harm:
//! the bound comes from the row prices alone, and any prices that are not negative give a valid one.

use crate::solve::budget::Budget;
use crate::solve::frontier::NONE;
use crate::solve::model::Model;

/// The most tight rows, whose inverse then takes 512 MB. Past this, bounds are valid but weaker.
pub(crate) const MAX_TIGHT_ROWS: usize = 8000;
const FEASIBLE: f64 = 1e-8;
const SMALLEST_PIVOT: f64 = 1e-8;

type Sparse = Vec<(u32, f64)>;

/// Variable `n + r` is the slack of row `r`.
pub(super) struct Simplex {
    n: usize,
    /// Values are divided by this.
    unit: f64,
    values: Vec<f64>,
    rows: Vec<Sparse>,
    columns: Vec<Sparse>,
    limits: Vec<f64>,
    row_scales: Vec<f64>,
    ranges: Vec<(f64, f64)>,
    x: Vec<f64>,
    objective: f64,
    /// What raising each variable that is not basic would gain. For a slack it is minus the row's price.
    gains: Vec<f64>,
    /// The squared length of each basic variable's row of the whole inverse, for steepest-edge pricing.
    weights: Vec<f64>,
    basic: Vec<usize>,
    tight: Vec<usize>,
    /// Where a variable is in `basic`, or a slack's row in `tight`.
    place: Vec<u32>,
    /// For each tight row, how the basic variables respond to its limit.
    inverse: Vec<Vec<f64>>,
    work: usize,
}

/// A bound that holds in spite of rounding, and what raising each variable by 1 adds to it.
pub(super) struct Certificate {
    pub bound: f64,
    pub gains: Vec<f64>,
}

impl Simplex {
    /// Leaves out of the rows the variables that `is_zero` for good.
    pub fn new(model: &Model, values: &[f64], is_zero: impl Fn(usize) -> bool) -> Self {
        let n = values.len();
        let live = |j: usize| if is_zero(j) { 0.0 } else { 1.0 };
        let unit = (0..n).map(|j| values[j] * live(j)).fold(f64::MIN_POSITIVE, f64::max);
        let (mut rows, mut limits, mut row_scales) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns = vec![Sparse::new(); n];
        for (r, row) in model.rows.iter().enumerate() {
            let (terms, scale) = (row.terms.iter().filter(|term| !is_zero(term.0 as usize)), row.scale());
            if r < 2 || terms.clone().map(|term| term.1.max(0)).sum::<i64>() > row.limit {
                let terms: Sparse = terms.map(|&(j, factor)| (j, factor as f64 * scale)).collect();
                terms.iter().for_each(|&(j, factor)| columns[j as usize].push((rows.len() as u32, factor)));
                rows.push(terms);
                limits.push(row.limit as f64 * scale);
                row_scales.push(scale);
            }
        }
        let ranges = (0..n).map(|j| (0.0, live(j))).chain(rows.iter().map(|_| (0.0, f64::INFINITY))).collect();
        let mut simplex = Self {
            n,
            unit,
            values: (0..n).map(|j| values[j] * live(j) / unit).collect(),
            rows,
            columns,
            limits,
            row_scales,
            ranges,
            x: Vec::new(),
            objective: 0.0,
            gains: Vec::new(),
            weights: Vec::new(),
            basic: Vec::new(),
            tight: Vec::new(),
            place: Vec::new(),
            inverse: Vec::new(),
            work: 0,
        };
        simplex.restart();
        simplex
    }

    /// Goes back to the basis of slacks.
    fn restart(&mut self) {
        let all = self.ranges.len();
        (self.basic, self.tight, self.inverse) = Default::default();
        (self.place, self.weights, self.objective) = (vec![NONE; all], vec![1.0; all], 0.0);
        self.x = [vec![0.0; self.n], self.limits.clone()].concat();
        self.gains = self.values.clone();
        self.gains.resize(all, 0.0);
    }

    pub fn shares(&self) -> &[f64] {
        &self.x[..self.n]
    }

    pub fn restrict(&mut self, variable: usize, to: Option<bool>) {
        self.ranges[variable] = to.map_or((0.0, 1.0), |one| (f64::from(one), f64::from(one)));
    }

    /// The price of one unit of the model's first or second row.
    pub fn price(&self, row: usize) -> f64 {
        (-self.gains[self.n + row]).max(0.0) * self.row_scales[row] * self.unit
    }

    pub fn certificate(&self) -> Certificate {
        let mut gains = self.values.clone();
        let (mut bound, mut magnitude) = (0.0, 0.0);
        for &r in &self.tight {
            let price = (-self.gains[self.n + r]).max(0.0);
            bound += price * self.limits[r];
            for &(j, factor) in &self.rows[r] {
                gains[j as usize] -= price * factor;
                magnitude += price * factor.abs();
            }
        }
        for (gain, &(lower, upper)) in gains.iter_mut().zip(&self.ranges) {
            let term = *gain * if *gain > 0.0 { upper } else { lower };
            bound += term;
            magnitude += term.abs();
            *gain *= self.unit;
        }
        let error = (magnitude + bound.abs()) * f64::EPSILON * (8.0 + (self.n as f64).sqrt());
        let bound = (bound + error) * self.unit;
        Certificate { bound: if bound.is_nan() { f64::INFINITY } else { bound }, gains }
    }

    /// Pivots until the optimum is found or known to lie below `cutoff`.
    pub fn solve(&mut self, cutoff: f64, budget: &mut Budget) {
        let all = self.ranges.len();
        let mut buffers = [vec![0.0; all], vec![0.0; all], vec![0.0; all]];
        for _attempt in 0..2 {
            for j in (0..self.n).filter(|&j| self.place[j] == NONE).collect::<Vec<_>>() {
                let up = if self.gains[j].abs() < 1e-13 { self.x[j] > 0.5 } else { self.gains[j] > 0.0 };
                self.shift(j, if up { self.ranges[j].1 } else { self.ranges[j].0 } - self.x[j]);
            }
            for pivots in 0.. {
                self.settle();
                let going = budget.spend((std::mem::take(&mut self.work) + 4 * all) / 4);
                if !going || self.objective * self.unit < cutoff || self.tight.len() >= MAX_TIGHT_ROWS {
                    return;
                }
                let Some(leaving) = self.most_violated() else { return };
                if pivots > 100 + 20 * self.n || !self.pivot(leaving, &mut buffers) {
                    break;
                }
            }
            self.restart();
        }
    }

    fn is_basic(&self, variable: usize) -> bool {
        (self.place[variable] != NONE) == (variable < self.n)
    }

    fn shift(&mut self, j: usize, change: f64) {
        if change.abs() > 1e-14 {
            self.x[j] += change;
            self.objective += change * self.values[j];
            self.columns[j].iter().for_each(|&(r, factor)| self.x[self.n + r as usize] -= change * factor);
            self.work += self.columns[j].len();
        }
    }

    /// How the basic variables must change to take up `amounts` of the tight rows.
    fn response(&mut self, amounts: &[f64]) -> Vec<f64> {
        let mut response = vec![0.0; self.basic.len()];
        for (column, &amount) in self.inverse.iter().zip(amounts).filter(|(_, amount)| amount.abs() > 1e-13) {
            response.iter_mut().zip(column).for_each(|(sum, entry)| *sum += amount * entry);
            self.work += column.len() / 3;
        }
        response
    }

    /// Moves the basic variables so that the tight rows have no slack.
    fn settle(&mut self) {
        let slacks: Vec<f64> = self.tight.iter().map(|&r| self.x[self.n + r]).collect();
        for (p, change) in self.response(&slacks).into_iter().enumerate() {
            self.shift(self.basic[p], change);
        }
    }

    /// Spreads a response of the basic variables over them and the slacks of `out`.
    fn spread(&mut self, response: &[f64], out: &mut [f64]) {
        for (&j, &change) in self.basic.iter().zip(response).filter(|(_, change)| change.abs() > 1e-13) {
            out[j] = change;
            self.columns[j].iter().for_each(|&(r, factor)| out[self.n + r as usize] -= change * factor);
            self.work += self.columns[j].len();
        }
    }

    fn most_violated(&self) -> Option<usize> {
        let excess = |v: usize| (self.ranges[v].0 - self.x[v]).max(self.x[v] - self.ranges[v].1);
        let slacks = (self.n..self.x.len()).filter(|&v| self.x[v] < -FEASIBLE && self.is_basic(v));
        let violated = self.basic.iter().copied().filter(|&j| excess(j) > FEASIBLE).chain(slacks);
        violated.map(|v| (excess(v).powi(2) / self.weights[v], v)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Fills `slopes` with how fast `leaving` falls as each other variable rises, and returns those of the
    /// tight rows' slacks.
    fn row_of(&mut self, leaving: usize, slopes: &mut [f64]) -> Vec<f64> {
        slopes.fill(0.0);
        let mut parts = Vec::new();
        if leaving < self.n {
            parts.push((self.place[leaving] as usize, 1.0));
        } else {
            for &(j, factor) in &self.rows[leaving - self.n] {
                slopes[j as usize] = factor;
                parts.extend(Some((self.place[j as usize] as usize, -factor)).filter(|part| part.0 != NONE as usize));
            }
        }
        let entry = |column: &Vec<f64>| parts.iter().map(|&(p, factor)| factor * column[p]).sum::<f64>();
        let row: Vec<f64> = self.inverse.iter().map(entry).map(|e| if e.abs() > 1e-13 { e } else { 0.0 }).collect();
        for (&r, &entry) in self.tight.iter().zip(&row).filter(|(_, entry)| **entry != 0.0) {
            slopes[self.n + r] = entry;
            self.rows[r].iter().for_each(|&(j, factor)| slopes[j as usize] += entry * factor);
            self.work += self.rows[r].len();
        }
        self.work += 2 * parts.len() * row.len();
        row
    }

    /// Chooses the entering variable by a long step: those whose gains change sign on the way go to their
    /// other bound, for as long as that leaves some of `excess` to remove.
    fn entering(&mut self, slopes: &[f64], sign: f64, mut excess: f64) -> Option<usize> {
        let mut candidates = Vec::new();
        for v in (0..self.n).chain(self.tight.iter().map(|r| self.n + r)).filter(|&v| slopes[v].abs() > SMALLEST_PIVOT)
        {
            let direction = if v < self.n && self.x[v] > 0.5 { -1.0 } else { 1.0 };
            if direction * slopes[v] * sign < 0.0 && self.ranges[v].0 < self.ranges[v].1 && !self.is_basic(v) {
                let ratio = (-direction * self.gains[v]).max(0.0) / slopes[v].abs();
                candidates.push(std::cmp::Reverse((ratio.abs().to_bits(), v)));
            }
        }
        self.work += 8 * candidates.len();
        let mut candidates = std::collections::BinaryHeap::from(candidates);
        let mut passed = Vec::new();
        let (ratio, mut entering) = loop {
            let (ratio, v) = candidates.pop()?.0;
            excess -= slopes[v].abs() * (self.ranges[v].1 - self.ranges[v].0);
            if excess <= FEASIBLE {
                break (f64::from_bits(ratio), v);
            }
            passed.push(v);
        };
        // Among near ties the steepest is the most stable.
        while let Some(std::cmp::Reverse((next, v))) = candidates.pop()
            && (f64::from_bits(next) - ratio) * slopes[entering].abs() <= 1e-12
        {
            if slopes[v].abs() > slopes[entering].abs() {
                entering = v;
            }
        }
        passed.into_iter().for_each(|j| self.shift(j, 1.0 - 2.0 * self.x[j]));
        Some(entering)
    }

    /// Makes `leaving` meet its bound. False if rounding has spoilt the inverse, or nothing can enter.
    fn pivot(&mut self, leaving: usize, [slopes, column, overlap]: &mut [Vec<f64>; 3]) -> bool {
        let n = self.n;
        let change = self.x[leaving].clamp(self.ranges[leaving].0, self.ranges[leaving].1) - self.x[leaving];
        let mut row = self.row_of(leaving, slopes);
        let Some(entering) = self.entering(slopes, change.signum(), change.abs()) else { return false };
        let pivot = slopes[entering];

        column.fill(0.0);
        match self.columns.get(entering) {
            Some(terms) => terms.iter().for_each(|&(r, factor)| column[n + r as usize] = factor),
            None => column[entering] = 1.0,
        }
        let response = self.response(&self.tight.iter().map(|&r| column[n + r]).collect::<Vec<_>>());
        self.spread(&response, column);
        if (column[leaving] - pivot).abs() > 1e-6 * pivot.abs() {
            return false;
        }

        overlap.fill(0.0);
        let along_row = self.response(&row);
        self.spread(&along_row, overlap);
        let weight = (row.iter().map(|e| e * e).sum::<f64>() + f64::from(leaving >= n)) / (pivot * pivot);
        let twice = 2.0 / pivot;
        for ((own, &entry), &overlap) in self.weights.iter_mut().zip(&*column).zip(&*overlap) {
            *own = (*own + entry * (entry * weight - twice * overlap)).max(1e-4);
        }
        self.weights[entering] = weight;

        let step = self.gains[entering] / pivot;
        self.gains[..n].iter_mut().zip(&*slopes).for_each(|(gain, slope)| *gain -= step * slope);
        self.tight.iter().for_each(|&r| self.gains[n + r] -= step * slopes[n + r]);
        self.basic.iter().for_each(|&j| self.gains[j] = 0.0);
        (self.gains[entering], self.gains[leaving]) = (0.0, -step);

        if leaving >= n {
            self.place[leaving] = self.tight.len() as u32;
            self.tight.push(leaving - n);
            self.inverse.push(vec![0.0; self.basic.len()]);
            row.push(1.0);
        }
        self.exchange(leaving, entering, &row, &response, pivot);
        if leaving < n {
            let (lower, upper) = self.ranges[leaving];
            self.shift(leaving, if change > 0.0 { lower } else { upper } - self.x[leaving]);
        }
        true
    }

    fn exchange(&mut self, leaving: usize, entering: usize, row: &[f64], response: &[f64], pivot: f64) {
        let n = self.n;
        let vacated = (leaving < n).then(|| self.place[leaving] as usize);
        for (column, &entry) in self.inverse.iter_mut().zip(row) {
            let share = entry / pivot;
            if share != 0.0 {
                column.iter_mut().zip(response).for_each(|(own, change)| *own -= share * change);
                self.work += column.len() / 3;
            }
            if entering < n {
                column.push(share);
            }
            vacated.map(|p| column.swap_remove(p));
        }
        if entering < n {
            self.place[entering] = self.basic.len() as u32;
            self.basic.push(entering);
        } else {
            let t = self.place[entering] as usize;
            self.place[n + self.tight[self.tight.len() - 1]] = t as u32;
            self.place[entering] = NONE;
            self.tight.swap_remove(t);
            self.inverse.swap_remove(t);
        }
        if let Some(p) = vacated {
            self.place[self.basic[self.basic.len() - 1]] = p as u32;
            self.place[leaving] = NONE;
            self.basic.swap_remove(p);
        }
    }
}
