//! The score of a design, from the totals of its sums and what a move adds to them.

use crate::criterion::small_sample::{Calculator, Layout, Penalty};
use crate::dense::add_scaled;
use crate::effort::moves::recomputed;
use crate::problem::Problem;
use crate::space::Model;
use crate::tolerance::{CANCELLED, GROUPED_SCREEN_ROUNDING};
use crate::vectorised;

/// A design with no value scores this many times its variance, and more the further it is from
/// having a standard error. One that cannot even estimate the contrast has the square of this.
const NO_VALUE: f64 = 1e100;

#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub value: f64,
    pub is_estimable: bool,
}

pub struct Scorer<'a> {
    problem: &'a Problem,
    penalty: &'a Penalty,
    calculators: Vec<Calculator>,
    /// Where each model's sums begin.
    starts: Vec<usize>,
    changed: Vec<f64>,
    /// Under each model.
    scores: Vec<Score>,
    pub evaluations: u64,
    pub effort: f64,
}

impl<'a> Scorer<'a> {
    pub fn new(problem: &'a Problem, penalty: &'a Penalty, models: &[Model]) -> Self {
        let (mut calculators, mut starts, mut length) = (Vec::new(), Vec::new(), 0);
        for (model, scaled) in models.iter().zip(&problem.scaled) {
            calculators.push(Calculator::of(
                model,
                scaled.contrasts.clone(),
                scaled.resolution,
            ));
            starts.push(length);
            length += Layout::of(model).length();
        }
        Self {
            problem,
            penalty,
            calculators,
            starts,
            changed: vec![0.0; length],
            scores: Vec::new(),
            evaluations: 0,
            effort: 0.0,
        }
    }

    /// The sums of the empty design: the prior, and nothing else.
    pub fn prior(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.changed.len()];
        for (&start, scaled) in self.starts.iter().zip(&self.problem.scaled) {
            let precision = &scaled.prior_precision.values;
            sums[start..][..precision.len()].copy_from_slice(precision);
        }
        sums
    }

    /// The score of `totals` plus `changes`. It is infinite, with little work done, if g alone
    /// shows that it is above `ceiling`.
    pub fn score(&mut self, totals: &[f64], changes: &[&[f64]], ceiling: f64) -> Score {
        self.evaluations += 1;
        self.changed.copy_from_slice(totals);
        vectorised!(|_| (changes.iter()).for_each(|change| add_scaled(
            &mut self.changed,
            1.0,
            change
        )));
        self.find_floors();
        if self.combined().value > ceiling * (1.0 + GROUPED_SCREEN_ROUNDING) {
            return Score {
                value: f64::INFINITY,
                is_estimable: false,
            };
        }
        for (model, calculator) in self.calculators.iter_mut().enumerate() {
            let (layout, start, score) = (
                calculator.layout(),
                self.starts[model],
                &mut self.scores[model],
            );
            if !score.is_estimable {
                continue;
            }
            let (sums, before) = (
                &mut self.changed[start..],
                layout.split(&totals[start..])[3],
            );
            for (trace, before) in layout.split_mut(sums)[3].iter_mut().zip(before) {
                *trace *= f64::from(trace.abs() > CANCELLED * before.abs());
            }
            calculator.adjust(sums);
            self.effort += recomputed::ADJUSTMENT_SHARE * layout.moments_effort();
            let value = self.penalty.value(&calculator.moments);
            score.is_estimable = value.is_finite();
            score.value = if score.is_estimable {
                value
            } else {
                let uncertainty: f64 = calculator.moments.uncertainty.iter().sum();
                NO_VALUE * (score.value + uncertainty / score.value)
            };
        }
        self.combined()
    }

    /// Scores each model by g.
    fn find_floors(&mut self) {
        self.scores.clear();
        for (calculator, &start) in self.calculators.iter_mut().zip(&self.starts) {
            let layout = calculator.layout();
            let is_estimable = calculator.find_covariance(layout.split(&self.changed[start..])[0]);
            let rank = if is_estimable {
                1.0
            } else {
                NO_VALUE * NO_VALUE
            };
            self.scores.push(Score {
                value: rank * calculator.moments.covariance.trace(),
                is_estimable,
            });
            self.effort += recomputed::VARIANCE_SHARE * layout.moments_effort();
        }
    }

    fn combined(&self) -> Score {
        let values = self.scores.iter().map(|score| score.value);
        Score {
            value: self.problem.aggregate.combine(values),
            is_estimable: self.scores.iter().all(|score| score.is_estimable),
        }
    }
}
