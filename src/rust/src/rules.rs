//! Entry points for the rules that R and the engine must apply alike.

use crate::input::Value;
use crate::output::{self, answer};
use extendr_api::prelude::*;
use glmmdesign_engine::branch::{self, Method};
use glmmdesign_engine::criterion::Variance;
use glmmdesign_engine::dense::Matrix;
use glmmdesign_engine::limits::{cost_unit, Ledger};
use glmmdesign_engine::tolerance;

/// One value from those under each model, by the `robust` and the positive `weights` of a list.
/// @noRd
#[extendr]
fn engine_aggregate(values: &[f64], aggregate: Robj) -> Robj {
    answer(|| {
        Ok(Value::new("aggregate", aggregate)
            .aggregate()?
            .combine(values.iter().copied())
            .into())
    })
}

/// What these counts of conditions have `used` of each sum of the limits, and whether it is `binding`.
/// @noRd
#[extendr]
fn engine_usage(limits: Robj, counts: Robj) -> Robj {
    answer(|| {
        let (limits, counts) = (
            Value::new("limits", limits).limits()?,
            Value::new("counts", counts).counts()?,
        );
        limits.check(counts.len())?;
        let (used, binding): (Vec<f64>, Vec<bool>) = Ledger::at(&limits.indexed(), &counts)
            .usage()
            .into_iter()
            .unzip();
        Ok(list!(used = used, binding = binding).into())
    })
}

/// The largest amount of which every price is a multiple; the finest unit if there is none.
/// @noRd
#[extendr]
fn engine_cost_unit(prices: &[f64]) -> f64 {
    let finest =
        || tolerance::FINEST_COST_UNIT * prices.iter().copied().fold(f64::INFINITY, f64::min);
    cost_unit(prices.iter().copied()).unwrap_or_else(finest)
}

/// c'M⁻c for each column of `matrices`, which holds one M; infinite where c is not in its range.
/// @noRd
#[extendr]
fn engine_contrast_variances(matrices: &[f64], contrast: &[f64]) -> Vec<f64> {
    let p = contrast.len().max(1);
    let contrasts = Matrix::from_fn(1, contrast.len(), |_, k| contrast[k]);
    let variance = |entries: &[f64]| {
        Variance::of_information(
            &Matrix::from_fn(p, p, |i, j| entries[i * p + j]),
            &contrasts,
        )
    };
    matrices.chunks_exact(p * p).map(variance).collect()
}

/// The relative gap within which a design is called optimal.
/// @noRd
#[extendr]
fn engine_proven_gap() -> f64 {
    tolerance::PROVEN_GAP
}

/// Seats in proportion to weights.
/// @noRd
#[extendr]
fn engine_apportion(weights: &[f64], seats: f64, method: Robj) -> Robj {
    use Method::{Adams, Hamilton, Jefferson, Pukelsheim, Webster};
    let methods = [
        ("Hamilton", Hamilton),
        ("Jefferson", Jefferson),
        ("Webster", Webster),
        ("Adams", Adams),
        ("Pukelsheim", Pukelsheim),
    ];
    answer(|| {
        Ok(output::counts(&branch::apportion(
            weights,
            seats as u32,
            Value::new("method", method).one_of(&methods)?,
        )))
    })
}

extendr_module! {
    mod rules;
    fn engine_aggregate;
    fn engine_usage;
    fn engine_cost_unit;
    fn engine_contrast_variances;
    fn engine_proven_gap;
    fn engine_apportion;
}
