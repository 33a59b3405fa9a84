//! Rescoring where there are no random effects, and a choice J adds M_J = Σ x x'/d to M.
//!
//! A score needs a p × p factorisation. For a sum of variances most are refused first, at a cost of
//! p. With M = L L', e = L⁻¹c and E = L⁻¹ ΔM L⁻ᵀ, whose eigenvalues are at most the trace ε of
//! what is added,
//!
//! ```text
//! e'(I + E)⁻¹e ≥ e'e − e'E e + |E e|² / (1 + ε)
//! ```
//!
//! The traces change little with a move, so they are found only once between refreshes.

use crate::criterion::Scores;
use crate::dense::{add_scaled, dot, squared_norm, Matrix};
use crate::effort::moves::additive;
use crate::objective::information::Information;
use crate::objective::interface::{Pair, Rescorer};
use crate::problem::Problem;
use crate::tolerance::GROUPED_SCREEN_ROUNDING;
use crate::vectorised;
use std::marker::PhantomData;

/// What one more of a choice does: E e, e'E e, and the version of M that they hold for; and the
/// trace of E.
#[derive(Clone, Default)]
struct Pull {
    vector: Vec<f64>,
    gain: f64,
    version: u64,
    trace: Option<f64>,
}

/// One model.
struct Fitted {
    /// M with no ridge.
    matrix: Matrix,
    information: Information,
    /// M⁻¹c for each contrast.
    h: Matrix,
}

/// A choice, and 1 if it is taken or −1 if it is dropped.
type Change = (usize, f64);

pub struct Additive<'a, C> {
    criterion: PhantomData<C>,
    problem: &'a Problem,
    models: Vec<Fitted>,
    /// For each model and choice.
    pulls: Vec<Vec<Pull>>,
    version: u64,
    scratch: Vec<f64>,
    effort: f64,
}

fn changes(swaps: impl Iterator<Item = Pair> + Clone) -> impl Iterator<Item = Change> + Clone {
    swaps.flat_map(|(drop, add)| [(add, 1.0), (drop, -1.0)])
}

impl<'a, C: Scores> Additive<'a, C> {
    pub fn new(problem: &'a Problem, counts: &[u32]) -> Self {
        let mut state = Self {
            criterion: PhantomData,
            problem,
            models: Vec::new(),
            pulls: vec![vec![Pull::default(); counts.len()]; problem.scaled.len()],
            version: 0,
            scratch: Vec::new(),
            effort: 0.0,
        };
        let chosen = counts.iter().enumerate().filter(|(_, &count)| count > 0);
        state.apply(chosen.map(|(choice, &count)| (choice, f64::from(count))));
        state
    }

    fn apply(&mut self, changes: impl Iterator<Item = Change> + Clone) {
        let models = self.problem.scaled.iter().enumerate();
        let models = Vec::from_iter(models.map(|(model, scaled)| {
            let matrix = self.changed(model, changes.clone());
            let information = Information::of::<C>(matrix.clone(), scaled);
            Fitted {
                h: (information.factor).unwhiten_rows(information.directions.clone()),
                matrix,
                information,
            }
        }));
        (self.models, self.version) = (models, self.version + 1);
    }

    /// M after these changes, which at first are made to the prior. It charges for the
    /// factorisation that follows.
    fn changed(&mut self, model: usize, changes: impl Iterator<Item = Change>) -> Matrix {
        let (space, scaled) = (&self.problem.space, &self.problem.scaled[model]);
        let before = (self.models.get(model)).map_or(&scaled.prior_precision, |own| &own.matrix);
        let (mut changed, mut units) = (before.clone(), 0.0);
        vectorised!(|_| {
            for (choice, times) in changes {
                for unit in space.choices[choice].units.clone() {
                    let (row, weight) = (&scaled.x[unit], times / space.models[model].noise[unit]);
                    // The rows that stand for a whole cluster are triangular.
                    for (k, entry) in row.iter().enumerate().filter(|(_, &x)| x != 0.0) {
                        add_scaled(&mut changed[k], weight * entry, row);
                    }
                    units += 1.0;
                }
            }
        });
        self.effort += additive::score(units, changed.rows as f64, scaled.contrasts.rows as f64);
        changed
    }

    fn renew_pull(&mut self, model: usize, choice: usize) {
        let (space, x) = (&self.problem.space, &self.problem.scaled[model].x);
        let (Fitted { information, h, .. }, p) = (&self.models[model], x.columns);
        let (pull, noise) = (&mut self.pulls[model][choice], &space.models[model].noise);
        let (units, mut work) = (&space.choices[choice].units, vec![0.0; p]);
        if pull.trace.is_none() {
            self.effort += additive::trace(units.len() as f64, p as f64);
            let leverages = units.clone().map(|unit| {
                information.factor.whiten_into(&x[unit], &mut work);
                squared_norm(&work) / noise[unit]
            });
            pull.trace = Some(leverages.sum());
        }
        self.effort += additive::pull(units.len() as f64, p as f64, h.rows as f64);
        pull.vector.resize(h.values.len(), 0.0);
        (pull.gain, pull.version) = (0.0, self.version);
        vectorised!(|_| {
            for (h, out) in h.iter().zip(pull.vector.chunks_exact_mut(p)) {
                work.fill(0.0);
                for unit in units.clone() {
                    add_scaled(&mut work, dot(h, &x[unit]) / noise[unit], &x[unit]);
                }
                pull.gain += dot(h, &work);
                information.factor.whiten_into(&work, out);
            }
        });
    }

    /// A number that one model's value after these changes is not below.
    fn least(&mut self, model: usize, changes: impl Iterator<Item = Change>) -> f64 {
        let own = &self.models[model].information;
        if !C::ARE_VALUES || own.factor.rank < own.matrix.rows {
            return 0.0;
        }
        self.scratch.clear();
        self.scratch.resize(own.directions.values.len(), 0.0);
        let (mut value, mut trace) = (own.value * (1.0 - GROUPED_SCREEN_ROUNDING), 0.0);
        for (choice, sign) in changes {
            if self.pulls[model][choice].version != self.version {
                self.renew_pull(model, choice);
            }
            let pull = &self.pulls[model][choice];
            add_scaled(&mut self.scratch, sign, &pull.vector);
            value -= sign * pull.gain;
            trace += sign.max(0.0) * pull.trace.unwrap_or(0.0);
        }
        self.effort += additive::screen(self.scratch.len() as f64);
        value + squared_norm(&self.scratch) / (1.0 + trace)
    }
}

impl<C: Scores> Rescorer for Additive<'_, C> {
    fn value(&self) -> f64 {
        let values = self.models.iter().map(|own| own.information.value);
        self.problem.aggregate.combine(values)
    }

    fn is_exact(&self) -> bool {
        self.models.iter().all(|own| own.information.is_estimable)
    }

    fn refresh(&mut self) {
        (self.pulls.iter_mut().flatten()).for_each(|pull| pull.trace = None);
        self.version += 1;
    }

    fn score(&mut self, first: Pair, second: Option<Pair>, ceiling: f64) -> f64 {
        let (problem, models) = (self.problem, 0..self.models.len());
        let changes = changes(std::iter::once(first).chain(second));
        let least = models
            .clone()
            .map(|model| self.least(model, changes.clone()));
        if problem.aggregate.combine(least) >= ceiling {
            return f64::INFINITY;
        }
        problem.aggregate.combine(models.map(|model| {
            let changed = self.changed(model, changes.clone());
            self.models[model]
                .information
                .value_under::<C>(&changed, &problem.scaled[model].contrasts)
        }))
    }

    fn make(&mut self, swaps: &[Pair]) {
        self.apply(changes(swaps.iter().copied()));
    }

    fn effort(&self) -> f64 {
        self.effort
    }
}
