//! Means and 95% confidence intervals over runs.

use statrs::distribution::{ContinuousCDF, StudentsT};

pub(crate) fn mean(samples: &[f64]) -> f64 {
    // Taken from the first, so that equal samples give exactly their value.
    samples
        .first()
        .map_or(f64::NAN, |first| first + samples.iter().map(|x| x - first).sum::<f64>() / samples.len() as f64)
}

/// Half the width of Student's 95% interval for the mean; none for fewer than two samples.
/// For a paired comparison, pass the differences.
pub(crate) fn half_width(samples: &[f64]) -> Option<f64> {
    let (count, mean) = (samples.len() as f64, mean(samples));
    let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975);
    let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
    Some(quantile * (variance / count).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_uses_students_table() {
        // t(0.975, 4) = 2.776, and the standard error of 1..5 is √0.5.
        assert!((half_width(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap() - 2.776 * 0.5_f64.sqrt()).abs() < 1e-3);
        assert_eq!((half_width(&[3.0]), half_width(&[0.1; 3]), mean(&[0.1; 3])), (None, Some(0.0), 0.1));
    }
}
