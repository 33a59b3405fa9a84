//! Rescoring through the parts that units share.

use super::parts::Parts;
use super::posterior::{Change, Posterior};
use crate::criterion::{Aggregate, Scores};
use crate::effort::moves::sharing;
use crate::objective::interface::{Pair, Rescorer};
use crate::problem::Problem;
use crate::space::labels::mix;

pub struct Sharing<'a, C> {
    aggregate: &'a Aggregate,
    models: Vec<Posterior<'a, C>>,
    signatures: Vec<u64>,
    /// The effort of scoring a pair of swaps, of making one swap, and so far.
    score_effort: f64,
    swap_effort: f64,
    effort: f64,
}

impl<'a, C: Scores> Sharing<'a, C> {
    pub fn new(problem: &'a Problem, parts: Vec<Parts>, counts: &[u32]) -> Self {
        let signature = |unit: usize| {
            let of_models = parts.iter().zip(1..).flat_map(|(own, model)| {
                let hash = move |&part: &u32| mix(mix(mix(model, 1), part.into()), 1);
                own.of_unit(unit).iter().map(hash)
            });
            of_models.fold(0, u64::wrapping_add)
        };
        let chosen = counts.iter().filter(|&&count| count > 0).count() as f64;
        let total = |effort: &dyn Fn(&Parts) -> f64| parts.iter().map(effort).sum();
        Self {
            aggregate: &problem.aggregate,
            signatures: (0..counts.len()).map(signature).collect(),
            score_effort: total(&|own| sharing::score(own.width as f64)),
            swap_effort: total(&|own| sharing::swap(own.count() as f64)),
            effort: total(&|own| sharing::setup(own.count() as f64, chosen, counts.len() as f64)),
            models: (parts.into_iter().enumerate())
                .map(|(model, own)| Posterior::new(problem, model, own, counts))
                .collect(),
        }
    }

    fn after<const K: usize>(&mut self, changes: [Change; K]) -> f64 {
        self.effort += self.score_effort * K as f64 / 4.0;
        let scores = self.models.iter().map(|model| model.score(changes));
        self.aggregate.combine(scores)
    }
}

impl<C: Scores> Rescorer for Sharing<'_, C> {
    fn value(&self) -> f64 {
        (self.aggregate).combine(self.models.iter().map(|model| model.value))
    }

    fn is_exact(&self) -> bool {
        self.models.iter().all(|model| !model.has_ridge)
    }

    fn signatures(&self) -> &[u64] {
        &self.signatures
    }

    fn score(&mut self, (drop, add): Pair, second: Option<Pair>, _: f64) -> f64 {
        match second {
            None => self.after([(add, 1.0), (drop, -1.0)]),
            Some((out, new)) => self.after([(add, 1.0), (new, 1.0), (drop, -1.0), (out, -1.0)]),
        }
    }

    fn make(&mut self, swaps: &[Pair]) {
        self.effort += self.swap_effort * swaps.len() as f64;
        for model in &mut self.models {
            swaps.iter().for_each(|swap| model.change((swap.1, 1.0)));
            swaps.iter().for_each(|swap| model.change((swap.0, -1.0)));
        }
    }

    fn effort(&self) -> f64 {
        self.effort
    }
}
