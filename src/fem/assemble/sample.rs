//! The coefficients of a form at the quadrature points.

use crate::Result;
use crate::fem::cell_values::CellValues;
use crate::fem::coefficient::Coefficient;

/// One coefficient at one quadrature point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub value: f64,
    /// Its mean over the cell.
    pub mean: f64,
}

impl Sample {
    /// Values with no relation among them, at which an integrand shows what it depends on.
    pub fn generic<const K: usize>() -> [Self; K] {
        std::array::from_fn(|k| Self { value: (k as f64 + 2.0).ln(), mean: (k as f64 + 2.0).sqrt() })
    }
}

/// Fills `samples` with the coefficients at the quadrature points of `cell`, point by point. `values` is scratch
/// memory.
#[inline]
pub(crate) fn sample_coefficients(
    coefficients: &[&dyn Coefficient],
    cell: &CellValues,
    values: &mut Vec<f64>,
    samples: &mut [Sample],
) -> Result<()> {
    for (k, coefficient) in coefficients.iter().enumerate() {
        let own_samples = samples[k..].iter_mut().step_by(coefficients.len());
        if let Some(value) = coefficient.as_constant() {
            for sample in own_samples {
                *sample = Sample { value, mean: value };
            }
            continue;
        }

        values.resize(cell.weights.len(), 0.0);
        coefficient.evaluate(cell, values)?;
        let mean = cell.mean(values);
        for (sample, &value) in own_samples.zip(values.iter()) {
            *sample = Sample { value, mean };
        }
    }
    Ok(())
}
