//! Entry points that evaluate one design: that which takes every row of a model.

use crate::input::Value;
use crate::output::{self, answer};
use crate::session::supervised;
use extendr_api::prelude::*;
use glmmdesign_engine::control::Control;
use glmmdesign_engine::criterion::{
    exact, small_sample, target_variances, Criterion, Estimand, Targets, Variance,
};
use glmmdesign_engine::error::Result;
use glmmdesign_engine::space::whitening::{taken_units, Taken};
use glmmdesign_engine::space::Space;

/// Does `work` on the design that takes every row of one model, in the `basis` of its whole space.
/// `None` if not even that space can estimate the contrasts.
fn with_rows<T: Send>(
    (model, contrasts, basis): (Robj, Robj, Robj),
    criterion: &dyn Criterion,
    settings: Robj,
    work: impl FnOnce(&Space, &[Taken], &Estimand, &Control) -> Result<T> + Send,
) -> Result<Option<T>> {
    let model = Value::new("model", model);
    let (models, bases) = ([model.model()?], [Value::new("basis", basis).basis()?]);
    let contrasts = Value::new("contrasts", contrasts).transposed()?;
    let (result, _) = supervised(settings, |control| {
        let (mut space, counts) = Space::of_rows(&models, control)?;
        space.rebase(&bases, control)?;
        criterion
            .estimand(&contrasts, &bases[0])?
            .map(|estimand| work(&space, &taken_units(&space, &counts), &estimand, control))
            .transpose()
    })?;
    Ok(result)
}

/// The `criterion` of the list `objective`, by default the variance, under one model when every row
/// is taken. `basis` is that of its whole space.
/// @noRd
#[extendr]
fn engine_variance(
    model: Robj,
    contrasts: Robj,
    basis: Robj,
    objective: Robj,
    settings: Robj,
) -> Robj {
    answer(|| {
        let design = (model, contrasts, basis);
        let criterion = Value::new("objective", objective).criterion()?;
        let variance = with_rows(
            design,
            &*criterion,
            settings,
            |space, taken, estimand, control| criterion.exact(space, 0, taken, estimand, control),
        )?;
        Ok(variance.unwrap_or(f64::INFINITY).into())
    })
}

/// Likewise the small-sample moments, if they take at most `effort`; `NULL` if not estimable.
/// @noRd
#[extendr]
fn engine_moments(model: Robj, contrasts: Robj, basis: Robj, effort: f64, settings: Robj) -> Robj {
    answer(|| {
        let design = (model, contrasts, basis);
        let moments = with_rows(
            design,
            &Variance,
            settings,
            |space, taken, estimand, control| {
                small_sample::moments(space, 0, taken, estimand, effort, control)
            },
        )?;
        Ok(moments
            .flatten()
            .as_ref()
            .map_or(NULL.into(), output::moments))
    })
}

/// Likewise each target's prediction variance, times its weight; all infinite if one is not estimable.
/// @noRd
#[extendr]
fn engine_target_variances(model: Robj, targets: Robj, basis: Robj, settings: Robj) -> Robj {
    answer(|| {
        let model = Value::new("model", model);
        let (models, bases) = ([model.model()?], [Value::new("basis", basis).basis()?]);
        let stated = Value::new("targets", targets).targets()?;
        let count = if stated.is_average { 1 } else { stated.x.rows };
        let (variances, _) = supervised(settings, |control| {
            let (mut space, counts) = Space::of_rows(&models, control)?;
            space.rebase(&bases, control)?;
            Targets::new(stated, &space, &bases[0], control)?.map_or(Ok(None), |targets| {
                target_variances(&space, 0, &taken_units(&space, &counts), &targets, control)
            })
        })?;
        Ok(variances.unwrap_or(vec![f64::INFINITY; count]).into())
    })
}

/// The information matrix when every row is taken.
/// @noRd
#[extendr]
fn engine_information(model: Robj, settings: Robj) -> Robj {
    answer(|| {
        let model = Value::new("model", model);
        let models = [model.model()?];
        let (information, _) = supervised(settings, |control| {
            let (space, counts) = Space::of_rows(&models, control)?;
            exact::information(&space, &counts, 0, control)
        })?;
        Ok(output::transposed(&information))
    })
}

/// The covariance of the random effects among all rows.
/// @noRd
#[extendr]
fn engine_covariance(model: Robj) -> Robj {
    answer(|| {
        let model = Value::new("model", model);
        let model = model.model()?;
        Ok(output::transposed(
            &model.covariance.matrix(0..model.rows()),
        ))
    })
}

extendr_module! {
    mod designs;
    fn engine_variance;
    fn engine_moments;
    fn engine_target_variances;
    fn engine_information;
    fn engine_covariance;
}
