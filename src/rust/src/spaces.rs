//! Entry points that describe a design space.

use crate::input::Value;
use crate::output::{self, answer};
use crate::session::supervised;
use extendr_api::prelude::*;
use glmmdesign_engine::control::Control;
use glmmdesign_engine::effort;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::space::{Basis, Space};

/// How the conditions of a space collapse, and the basis of each model if that is quick to find.
/// @noRd
#[extendr]
fn engine_structure(models: Robj, condition: Robj, settings: Robj) -> Robj {
    with_space(models, condition, settings, |space, control| {
        (space.bases_effort() <= effort::allowed::QUICK_BASES)
            .then(|| space.bases(control))
            .transpose()
    })
}

/// As `engine_structure()`, with the bases however long they take.
/// @noRd
#[extendr]
fn engine_bases(models: Robj, condition: Robj, settings: Robj) -> Robj {
    with_space(models, condition, settings, |space, control| {
        space.bases(control).map(Some)
    })
}

fn with_space(
    models: Robj,
    condition: Robj,
    settings: Robj,
    find_bases: fn(&Space, &Control) -> Result<Option<Vec<Basis>>>,
) -> Robj {
    answer(|| {
        let (models, condition) = (
            Value::new("models", models),
            Value::new("condition", condition),
        );
        let (models, conditions) = (models.each(Value::model)?, condition.labels()?);
        let ((bases, space), _) = supervised(settings, |control| {
            let space = Space::new(&models, &conditions, |_| 0, control)?;
            Ok((find_bases(&space, control)?, space))
        })?;
        let (distinct, blocks) = (space.choices.len() as i32, space.blocks.len() as i32);
        Ok(list!(
            distinct = distinct,
            blocks = blocks,
            uncorrelated = space.adds_up(|_| false),
            bases = bases.map_or(NULL.into(), |bases| output::bases(&bases))
        )
        .into())
    })
}

/// Whether the information adds up over the conditions, and over their repeats up to `capacity`.
/// @noRd
#[extendr]
fn engine_adds_up(models: Robj, condition: Robj, capacity: &[f64], settings: Robj) -> Robj {
    answer(|| {
        let (models, conditions) = (
            Value::new("models", models),
            Value::new("condition", condition).labels()?,
        );
        let models = models.each(Value::model)?;
        let (space, _) = supervised(settings, |control| {
            Space::new(&models, &conditions, |_| 0, control)
        })?;
        Ok(space
            .adds_up(|condition| capacity.get(condition).is_some_and(|&most| most > 1.0))
            .into())
    })
}

extendr_module! {
    mod spaces;
    fn engine_structure;
    fn engine_bases;
    fn engine_adds_up;
}
