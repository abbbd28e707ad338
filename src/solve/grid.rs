//! Values as 64-bit integers, so that the solvers compare them without rounding.
//!
//! Whole and short decimal values are held exactly. Others are rounded to about 60 bits.

/// Up to here a float holds every whole number.
pub(crate) const LAST_EXACT: f64 = (1u64 << 53) as f64;
/// Totals on the grid stay below this, which leaves room to add prices to them.
pub(super) const MAX_TOTAL: i64 = 1 << 60;
/// With real values, a selection is better only by this share of the smaller of what stays and what goes.
/// Without such slack, items of equal density would differ by their rounding and no search would end.
const TOLERANCE: f64 = 1e-10;

/// Refuses whole values whose total is too large to stay exact.
pub(super) fn check_exact(values: impl Iterator<Item = f64>) -> Result<(), String> {
    let total: Option<u128> = values.map(|v| (v <= LAST_EXACT && v as u64 as f64 == v).then_some(v as u128)).sum();
    total.map_or(Ok(()), check_whole_total)
}

pub(crate) fn check_whole_total(total: u128) -> Result<(), String> {
    match total > MAX_TOTAL as u128 {
        true => Err(format!("the values add up to {total}, and are exact only up to 2^60; use a larger unit")),
        false => Ok(()),
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// Grid units to one unit of value, as two factors because their product can overflow.
    factors: [f64; 2],
    /// Every total is a multiple of this, if values are held exactly.
    step: Option<i64>,
    count: usize,
    pub total: i64,
}

impl Grid {
    /// The finest grid for `values`, and the values on it.
    pub fn fit(values: &[f64]) -> (Self, Vec<i64>) {
        let count = values.len();
        let largest = values.iter().fold(0.0, |a: f64, &b| if b > a { b } else { a });
        let (factors, step, scaled) = match [1.0, 1e3, 1e6].into_iter().find_map(|ten| Some((ten, whole(values, ten)?)))
        {
            Some((ten, mut scaled)) => {
                // The spare bits let a price per item be a fraction of a value.
                let spare = (MAX_TOTAL as f64 / (largest * ten * count as f64).max(1.0)) as u64;
                let shift = spare.max(1).ilog2();
                let step = common_divisor(scaled.iter().copied()) << shift;
                scaled.iter_mut().for_each(|v| *v <<= shift);
                ([ten, (1u64 << shift) as f64], Some(step), scaled)
            }
            None => {
                let shift = 59 - exponent(largest) - count.next_power_of_two().ilog2() as i32;
                let [a, b] = [shift / 2, shift - shift / 2].map(|e| f64::from_bits(((e + 1023) as u64) << 52));
                ([a, b], None, values.iter().map(|v| (v * a * b + 0.5) as i64).collect())
            }
        };
        (Self { factors, step, count, total: scaled.iter().sum() }, scaled)
    }

    pub fn is_exact(&self) -> bool {
        self.step.is_some()
    }

    /// The least total that counts as better than `best`.
    pub fn above(&self, best: i64) -> i64 {
        best + self.step.unwrap_or_else(|| (best.min(self.total - best) as f64 * TOLERANCE) as i64 + 1)
    }

    /// By how much value a selection can beat one worth `best`, if none is worth more than `bound`.
    pub fn gap(&self, best: i64, bound: i64) -> f64 {
        let bound = bound.min(self.total);
        match self.step {
            _ if bound < self.above(best) => 0.0,
            Some(step) => self.to_value((bound - best) / step * step),
            None => self.to_value(bound - best + self.rounding()),
        }
    }

    /// A number of units that covers `value`, and the rounding of the items that make it up.
    pub fn at_least(&self, value: f64) -> i64 {
        let rounding = if value > 0.0 { self.rounding() as f64 } else { 0.0 };
        (value * self.factors[0] * self.factors[1] * (1.0 + 1e-12) + rounding).ceil() as i64
    }

    /// The most by which rounding to the grid can have changed a total.
    pub fn rounding(&self) -> i64 {
        if self.is_exact() { 0 } else { self.count as i64 }
    }

    pub fn to_value(self, units: i64) -> f64 {
        units as f64 / self.factors[0] / self.factors[1]
    }
}

/// The power of two at or just below `number`.
fn exponent(number: f64) -> i32 {
    (number.to_bits() >> 52) as i32 - 1023
}

/// `values` times `ten`, if that makes them all whole and their total is small enough.
fn whole(values: &[f64], ten: f64) -> Option<Vec<i64>> {
    let mut total = 0i64;
    let convert = |&value: &f64| {
        let (units, most) = match ten == 1.0 {
            true => (value as i64, MAX_TOTAL),
            // Any long enough number is the nearest float to some decimal, which would say nothing.
            false => ((value * ten + 0.5) as i64, 1 << 44),
        };
        total = total.saturating_add(units);
        (units as f64 / ten == value && units <= most && total <= MAX_TOTAL).then_some(units)
    };
    values.iter().map(convert).collect()
}

/// The greatest common divisor of `numbers`, or 1 if they are all 0.
pub(super) fn common_divisor(numbers: impl Iterator<Item = i64>) -> i64 {
    let mut divisor = 0;
    for mut number in numbers {
        while divisor != 0 {
            (number, divisor) = (divisor, number % divisor);
        }
        divisor = number;
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1)
}
