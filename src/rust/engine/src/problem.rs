//! Everything that defines the best design: a space, contrasts, a criterion and limits.

use crate::control::Control;
use crate::criterion::{exact, Aggregate, Criterion, Estimand, Scoring};
use crate::dense::Matrix;
use crate::effort::evaluation;
use crate::error::{Error, Result};
use crate::limits::{Indexed, Limits};
use crate::space::labels::Labels;
use crate::space::whitening::taken_units;
use crate::space::{Basis, Block, Model, Space};
use std::sync::Arc;

/// A problem as the caller states it, in rows and conditions.
#[derive(Debug)]
pub struct Statement<'a> {
    pub models: Vec<Model<'a>>,
    /// For each model, one contrast per row.
    pub contrasts: Vec<Matrix>,
    /// The basis of each model, if the caller has them already.
    pub bases: Option<Vec<Basis>>,
    pub criterion: Box<dyn Criterion>,
    pub aggregate: Aggregate,
    /// The condition of each row.
    pub conditions: Labels,
    pub limits: Limits,
    /// Whether each repeat of a condition has fresh random effects.
    pub copies: bool,
}

/// The fixed part of a model in the basis of the whole space, laid out for the searches.
#[derive(Debug)]
pub struct Scaled {
    /// One row per unit.
    pub x: Matrix,
    pub prior_precision: Matrix,
    pub contrasts: Matrix,
    /// The relative error of the least accurate column.
    pub resolution: f64,
}

#[derive(Debug)]
pub struct Problem {
    /// Each model is in its own [`Basis`].
    pub space: Space,
    pub estimands: Vec<Estimand>,
    pub scaled: Vec<Scaled>,
    pub criterion: Arc<dyn Criterion>,
    pub aggregate: Aggregate,
    /// The limits on choices.
    pub limits: Indexed,
    /// The bounds on each condition, to share a choice's count among its conditions.
    condition_lower: Vec<u32>,
    condition_upper: Vec<u32>,
}

impl Problem {
    pub fn new(statement: Statement, control: &Control) -> Result<Self> {
        let Statement {
            models,
            contrasts,
            bases,
            mut criterion,
            aggregate,
            conditions,
            limits: stated,
            copies,
        } = statement;
        stated.check(conditions.count())?;
        let counts = [aggregate.weights.len(), contrasts.len()];
        if models.is_empty() || counts != [models.len(); 2] {
            return Err(Error::Malformed(
                "each model needs a weight and a contrast".into(),
            ));
        }
        let kinds = stated.kinds();
        let kind = |condition: usize| kinds.as_ref().map_or(0, |kinds| kinds.of[condition]);
        let mut space = Space::new(&models, &conditions, kind, control)?;
        let bases = bases.map_or_else(|| space.bases(control), Ok)?;
        space.rebase(&bases, control)?;
        let estimand = |(model, (contrasts, basis))| {
            criterion
                .estimand(contrasts, basis)?
                .ok_or(Error::NotEstimable { model })
        };
        let estimands: Vec<Estimand> = (contrasts.iter().zip(&bases).enumerate())
            .map(estimand)
            .collect::<Result<_>>()?;
        let is_alternative = if copies || !criterion.properties().adds_up_blocks {
            vec![false; space.choices.len()]
        } else {
            separate_alternatives(&mut space, &stated)
        };
        let adds_up = space.adds_up_over_choices(|choice| {
            !is_alternative[choice]
                && space.shares_effects(choice, |condition| !copies && stated.upper[condition] > 1)
        });
        if copies && !adds_up {
            return Err(Error::Correlated);
        }
        if adds_up && (copies || criterion.properties().adds_up_blocks) {
            let keeps_blocks = !criterion.properties().adds_up_blocks;
            space = space.into_additive(kind, keeps_blocks, control)?;
        }
        criterion.prepare(&space, &bases, control)?;

        let mut limits = stated.for_choices(&space.conditions);
        for (index, model) in space.models.iter().enumerate() {
            // A second copy of a noiseless unit adds nothing and makes Σ singular.
            for unit in (0..space.units()).filter(|&unit| model.noise[unit] == 0.0) {
                let choice = space.choice_of_unit[unit];
                let most = u32::from(model.covariance.variance(unit) > 0.0);
                if limits.lower[choice] > most {
                    return Err(Error::Singular {
                        model: index,
                        row: space.row_of_unit[unit],
                    });
                }
                limits.upper[choice] = limits.upper[choice].min(most);
            }
        }
        let scaled = space
            .models
            .iter()
            .zip(&estimands)
            .map(|(model, estimand)| Scaled::new(model, estimand, &*criterion))
            .collect();
        Ok(Self {
            condition_lower: stated.lower,
            condition_upper: stated.upper,
            space,
            estimands,
            scaled,
            criterion: criterion.into(),
            aggregate,
            limits: limits.indexed(),
        })
    }

    /// The same aim on another space in the same bases, whose conditions are its choices.
    pub fn restated(&self, space: Space, limits: Limits) -> Self {
        let scaled = |(model, own): (&Model, &Scaled)| Scaled {
            x: Matrix::from_fn(model.rows(), own.coefficients(), |i, k| model.x.at(i, k)),
            prior_precision: own.prior_precision.clone(),
            contrasts: own.contrasts.clone(),
            ..*own
        };
        Self {
            scaled: space.models.iter().zip(&self.scaled).map(scaled).collect(),
            space,
            estimands: self.estimands.clone(),
            criterion: self.criterion.clone(),
            aggregate: self.aggregate.clone(),
            condition_lower: limits.lower.clone(),
            condition_upper: limits.upper.clone(),
            limits: limits.indexed(),
        }
    }

    /// Whether only the sum of a unit's own random variance and its noise matters, so that some may
    /// move from one to the other. It must never be repeated.
    pub fn may_move_variance(&self, unit: usize) -> bool {
        self.limits.upper[self.space.choice_of_unit[unit]] <= 1
            && self.criterion.properties().moves_variance
    }

    /// The objective computed afresh; infinite if a contrast is not estimable or Σ is singular. It
    /// ignores the time limit.
    pub fn value(&self, counts: &[u32], control: &Control) -> Result<f64> {
        match self.interruptible_value(counts, &control.extended(f64::INFINITY)) {
            Err(Error::Singular { .. }) => Ok(f64::INFINITY),
            value => value,
        }
    }

    /// As [`Self::value`], but an interruption or a singular Σ is an error.
    pub fn interruptible_value(&self, counts: &[u32], control: &Control) -> Result<f64> {
        let taken = taken_units(&self.space, counts);
        let of_model = |(model, estimand)| {
            self.criterion
                .exact(&self.space, model, &taken, estimand, control)
        };
        let values: Vec<f64> = self
            .estimands
            .iter()
            .enumerate()
            .map(of_model)
            .collect::<Result<_>>()?;
        Ok(self.aggregate.combine(values.into_iter()))
    }

    /// The rough nanoseconds that [`Self::value`] takes.
    pub fn value_effort(&self, counts: &[u32]) -> f64 {
        let units = taken_units(&self.space, counts).len() as f64;
        let targets = self.criterion.targets().iter();
        let rows: usize = targets.map(|own| own.targets.count()).sum();
        exact::effort(&self.space, counts) + evaluation::target_variances(rows as f64, units)
    }

    /// Counts of choices, from counts of conditions.
    pub fn pool(&self, counts: &[u32]) -> Vec<u32> {
        let total = |members: &[u32]| members.iter().filter_map(|&c| counts.get(c as usize)).sum();
        self.space.conditions.iter().map(total).collect()
    }

    /// Counts of conditions: those that must be taken, then the earliest with room.
    pub fn share(&self, counts: &[u32]) -> Vec<u32> {
        let mut shared = self.condition_lower.clone();
        for (choice, members) in self.space.conditions.iter().enumerate() {
            let mut left = counts[choice].saturating_sub(self.limits.lower[choice]);
            for condition in members.iter().map(|&condition| condition as usize) {
                let extra =
                    left.min(self.condition_upper[condition].saturating_sub(shared[condition]));
                shared[condition] += extra;
                left -= extra;
            }
        }
        shared
    }

    /// Weights of conditions: each choice's weight, shared in proportion to their capacities.
    pub fn share_weights(&self, weights: &[f64]) -> Vec<f64> {
        let mut shared = vec![0.0; self.condition_upper.len()];
        for (members, weight) in self.space.conditions.iter().zip(weights) {
            let capacity = |&condition: &u32| f64::from(self.condition_upper[condition as usize]);
            let total = members.iter().map(capacity).sum::<f64>().max(1.0);
            for member in members {
                shared[*member as usize] = weight * capacity(member) / total;
            }
        }
        shared
    }
}

/// No design has two alternatives, so the covariance between them never matters. A block that holds
/// nothing else falls apart into its choices. Says which choices are such alternatives.
fn separate_alternatives(space: &mut Space, stated: &Limits) -> Vec<bool> {
    if stated.sums.is_empty() {
        return vec![false; space.choices.len()];
    }
    let limits = stated.for_choices(&space.conditions).indexed();
    // Without noise a choice may be singular by itself, which only a search can pass over.
    let is_noisy = |unit: usize| space.models.iter().all(|model| model.noise[unit] > 0.0);
    let falls_apart = |block: &Block| {
        limits.are_alternatives(block.choices.clone()) && block.units.clone().all(is_noisy)
    };
    let is_separate = Vec::from_iter(space.blocks.iter().map(falls_apart));
    let is_alternative = space
        .choices
        .iter()
        .map(|choice| is_separate[choice.block])
        .collect();
    space.separate(&is_separate);
    is_alternative
}

impl Scaled {
    fn new(model: &Model, estimand: &Estimand, criterion: &dyn Criterion) -> Self {
        let is_sum = matches!(criterion.scoring(), Scoring::SumOfVariances);
        Self {
            x: Matrix::from_fn(model.rows(), model.coefficients(), |unit, k| {
                model.x.at(unit, k)
            }),
            prior_precision: model.prior_precision(),
            contrasts: if is_sum {
                estimand.condensed()
            } else {
                estimand.contrasts.clone()
            },
            resolution: estimand
                .resolution
                .columns
                .iter()
                .copied()
                .fold(0.0, f64::max),
        }
    }

    pub fn coefficients(&self) -> usize {
        self.x.columns
    }
}
