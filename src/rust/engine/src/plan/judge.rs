//! Judging plans, and keeping the best that has been seen.

use super::rules::Design;
use super::trial::Task;
use crate::criterion::small_sample::Calculator;
use crate::dense::add_scaled;
use crate::effort::evaluation;
use crate::tolerance::{PLAN_COST, PLAN_DF};
use hashbrown::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};

/// The most numbers, and the most clusters, whose sums are remembered before all are forgotten.
const REMEMBERED: (usize, usize) = (1 << 20, 1 << 10);

/// A model is watched from the start if its excess is this close to the largest.
const CLOSE: f64 = 0.02;

/// A plan that has been judged.
#[derive(Debug, Clone)]
pub struct Judged {
    pub design: Design,
    pub cost: f64,
    /// Infinite if it cannot be analysed.
    pub excess: f64,
}

impl Task {
    /// How far a plan is from passing, or from the budget; or 0.
    fn violation(&self, plan: &Judged) -> f64 {
        match self.budget {
            _ if plan.excess == f64::INFINITY => f64::INFINITY,
            Some(budget) => (plan.cost - budget * (1.0 + PLAN_COST)).max(0.0),
            None => plan.excess.max(0.0),
        }
    }

    pub fn is_met(&self, plan: &Judged) -> bool {
        self.violation(plan) == 0.0
    }

    /// Of two plans that cost the same, the more powerful is better.
    pub fn is_better(&self, plan: &Judged, other: &Judged) -> bool {
        let violations = (self.violation(plan), self.violation(other));
        if violations.0 != violations.1 {
            return violations.0 < violations.1;
        }
        let is_tied = match self.budget {
            Some(_) => plan.excess != other.excess,
            None => (plan.cost - other.cost).abs() <= PLAN_COST * other.cost,
        };
        match is_tied {
            true => plan.excess < other.excess,
            false => plan.cost < other.cost,
        }
    }
}

/// The sums of one cluster at each of some sizes.
type Remembered = HashMap<Vec<u32>, Option<Vec<f64>>, BuildHasherDefault<DefaultHasher>>;

pub struct Judge<'a> {
    pub task: &'a Task,
    pub best: Judged,
    calculators: Vec<Calculator>,
    pub effort: f64,
    /// The models, with the one that last had the largest excess first. Those after the `watched`
    /// have never had it, and judge only a plan that would be the best.
    order: Vec<usize>,
    watched: usize,
    /// By model and then sequence.
    remembered: Vec<Remembered>,
    room: (usize, usize),
    sums: Vec<f64>,
}

impl<'a> Judge<'a> {
    pub fn new(task: &'a Task, start: &Design) -> Self {
        let (models, sequences) = (task.models.len(), task.rules.sequences());
        let mut judge = Self {
            task,
            best: Judged {
                design: start.clone(),
                cost: task.cost(start),
                excess: f64::INFINITY,
            },
            calculators: task
                .models
                .iter()
                .map(|own| own.calculator.clone())
                .collect(),
            effort: 0.0,
            order: (0..models).collect(),
            watched: models,
            remembered: vec![Remembered::default(); models * sequences],
            room: REMEMBERED,
            sums: Vec::new(),
        };
        judge.excess(start);
        judge
    }

    /// From now on the excess is that of the models which are near to binding at the best plan.
    pub fn watch_closest(&mut self) {
        let (design, least) = (self.best.design.clone(), self.best.excess - CLOSE);
        let (close, far): (Vec<_>, Vec<_>) =
            (self.order.clone().into_iter()).partition(|&own| self.ratios(own, &design).1 >= least);
        self.watched = close.len().max(1);
        self.order = [close, far].concat();
    }

    pub fn excess(&mut self, design: &Design) -> f64 {
        self.excess_below(design, self.task.cost(design), f64::INFINITY)
    }

    /// The excess, if it is below `enough` or the plan is the best yet; otherwise some number above.
    pub fn excess_below(&mut self, design: &Design, cost: f64, enough: f64) -> f64 {
        let is_affordable = cost <= self.spendable() * (1.0 + PLAN_COST);
        let to_be_best = match (self.task.is_met(&self.best), self.task.budget) {
            (false, Some(_)) => f64::INFINITY,
            (false, None) => self.best.excess,
            (true, _) if !is_affordable => f64::NEG_INFINITY,
            (true, Some(_)) => self.best.excess,
            (true, None) => 0.0,
        };
        let enough = enough.max(to_be_best);
        let (mut excess, mut worst) = (f64::NEG_INFINITY, 0);
        for place in 0..self.order.len() {
            if place >= self.watched && excess > to_be_best {
                break;
            }
            let own = self.ratios(self.order[place], design).1;
            if own > excess {
                (excess, worst) = (own, place);
            }
            if excess > enough {
                break;
            }
        }
        self.order[..=worst].rotate_right(1);
        self.watched += usize::from(worst >= self.watched);
        if excess <= to_be_best {
            let design = design.clone();
            let plan = Judged {
                design,
                cost,
                excess,
            };
            if self.task.is_better(&plan, &self.best) {
                self.best = plan;
            }
        }
        excess
    }

    /// The most that a better plan can cost.
    pub fn spendable(&self) -> f64 {
        let is_met = self.task.is_met(&self.best);
        (self.task.budget).unwrap_or(if is_met {
            self.best.cost
        } else {
            f64::INFINITY
        })
    }

    /// The excess under a z test, which never rises as a plan grows, and the model that has it.
    pub fn plain_excess(&mut self, design: &Design) -> (f64, usize) {
        let excesses = (0..self.order.len()).map(|model| (self.ratios(model, design).0, model));
        excesses.fold((f64::NEG_INFINITY, 0), |a, b| if b.0 > a.0 { b } else { a })
    }

    /// The logarithms of the variance, and of the test's, over a model's goal.
    fn ratios(&mut self, model: usize, design: &Design) -> (f64, f64) {
        let (task, own) = (self.task, &self.task.models[model]);
        own.reset(&mut self.sums);
        let (layout, sequences) = (own.layout(), design.sizes.len() as f64);
        self.effort += evaluation::plan(layout.moments_effort(), sequences, layout.length() as f64);
        for (sequence, sizes) in design.sizes.iter().enumerate() {
            let place = model * design.sizes.len() + sequence;
            if !self.remembered[place].contains_key(sizes) {
                if self.room.0 < self.sums.len() || self.room.1 == 0 {
                    self.remembered.iter_mut().for_each(Remembered::clear);
                    self.room = REMEMBERED;
                }
                self.room = (self.room.0.saturating_sub(self.sums.len()), self.room.1 - 1);
                let people = Vec::from_iter(sizes.iter().map(|&size| f64::from(size)));
                let rows = sizes.iter().filter(|&&size| size > 0).count();
                let blocks = own.rows_per_cell() * task.pools.len() as f64;
                self.effort += blocks * evaluation::plan_cluster(layout.block_effort(rows));
                let sums = own.sums(sequence, &people, &task.pools);
                self.remembered[place].insert(sizes.clone(), sums);
            }
            let Some(Some(sums)) = self.remembered[place].get(sizes) else {
                return (f64::INFINITY, f64::INFINITY);
            };
            add_scaled(&mut self.sums, design.clusters[sequence].into(), sums);
        }
        let calculator = &mut self.calculators[model];
        if !calculator.find_covariance(layout.split(&self.sums)[0]) {
            return (f64::INFINITY, f64::INFINITY);
        }
        calculator.adjust(&self.sums);
        let moments = &calculator.moments;
        let value = task.penalty.value(moments);
        let is_tested = moments.df(0) >= PLAN_DF && value > 0.0;
        let excess = |variance: f64| libm::log(variance / own.goal);
        (
            excess(moments.covariance[0][0]),
            if is_tested {
                excess(value)
            } else {
                f64::INFINITY
            },
        )
    }
}
