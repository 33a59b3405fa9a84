//! A pattern for each cluster, by simulated annealing on the exact value of their sum.
//!
//! The limits are soft. At first a sum is charged about its multiplier on either side of its limit,
//! so that one cluster can change at a time. As the search cools, what is left over comes to be
//! worth nothing, and a breach to cost several times the multiplier.
//!
//! Most proposals are refused unseen, because no design has a value below g² / h'M h.

use super::pool::{gain, Pattern, Pool};
use crate::control::Control;
use crate::criterion::Tangent;
use crate::dense::{add_scaled, Matrix};
use crate::effort;
use crate::problem::Problem;
use rand::Rng;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

const STAGES: usize = 24;
/// The first and the last temperature, as shares of the value that one cluster accounts for.
const HOTTEST: f64 = 2e-2;
const COLDEST: f64 = 2e-4;
/// How far the charges on the two sides of a limit are from its multiplier, at first and at last.
const LOOSEST: f64 = 0.05;
const TIGHTEST: f64 = 3.0;
/// The least charge for a breach: the share of the value for each share of the limit.
const LEAST_ELASTICITY: f64 = 0.3;
/// The most proposals in a stage, for each pattern that a cluster could take.
const PROPOSALS: usize = 4;

/// A cluster and the position of a pattern in its pool.
type Choice = (usize, usize);

pub struct Assignment<'a> {
    problem: &'a Problem,
    pools: &'a [Pool],
    /// The kind of each cluster, and its pattern.
    kinds: &'a [usize],
    pub chosen: Vec<usize>,
    information: Vec<Matrix>,
    pub tangents: Vec<Tangent>,
    value: f64,
    totals: Vec<f64>,
    /// For each sum that spans clusters, its multiplier over the value of a good design.
    rates: Vec<(usize, f64)>,
    strictness: f64,
    /// h'M h for each pattern of each kind under each model, and the tangents that it was for.
    gains: Vec<Vec<(u64, f64)>>,
    version: u64,
    /// The lowest feasible assignment so far.
    pub best: Option<(f64, Vec<usize>)>,
    pub effort: f64,
}

impl<'a> Assignment<'a> {
    pub fn new(
        problem: &'a Problem,
        pools: &'a [Pool],
        kinds: &'a [usize],
        chosen: Vec<usize>,
        rates: Vec<(usize, f64)>,
    ) -> Self {
        let models = problem.scaled.len();
        let mut assignment = Self {
            gains: pools
                .iter()
                .map(|pool| vec![(0, 0.0); pool.patterns.len() * models])
                .collect(),
            information: Vec::new(),
            tangents: Vec::new(),
            totals: Vec::new(),
            value: f64::INFINITY,
            strictness: LOOSEST,
            version: 0,
            best: None,
            effort: 0.0,
            problem,
            pools,
            kinds,
            chosen,
            rates,
        };
        assignment.add_up();
        assignment
    }

    pub fn information(&self) -> &[Matrix] {
        &self.information
    }

    fn pattern(&self, (cluster, position): Choice) -> &'a Pattern {
        &self.pools[self.kinds[cluster]].patterns[position]
    }

    /// Sums the chosen patterns afresh.
    pub fn add_up(&mut self) {
        let mut information = Vec::from_iter(
            self.problem
                .scaled
                .iter()
                .map(|model| model.prior_precision.clone()),
        );
        let mut totals = vec![0.0; self.problem.limits.sums.len()];
        for choice in self.chosen.iter().copied().enumerate() {
            add_information(&mut information, 1.0, self.pattern(choice));
            add_usage(&mut totals, 1.0, self.pattern(choice));
        }
        let (tangents, value) = self.evaluate(&information);
        self.accept(information, tangents, value, totals);
    }

    fn evaluate(&mut self, information: &[Matrix]) -> (Vec<Tangent>, f64) {
        let models = self.problem.scaled.iter().zip(information);
        let tangents = Vec::from_iter(
            models.map(|(model, m)| self.problem.criterion.tangent(&model.contrasts, m)),
        );
        self.effort += information
            .iter()
            .map(|m| effort::patterns::tangent(m.rows as f64))
            .sum::<f64>();
        let values = tangents.iter().map(|own| {
            if own.is_estimable {
                own.value
            } else {
                f64::INFINITY
            }
        });
        let value = self.problem.aggregate.combine(values);
        (tangents, value)
    }

    fn accept(
        &mut self,
        information: Vec<Matrix>,
        tangents: Vec<Tangent>,
        value: f64,
        totals: Vec<f64>,
    ) {
        (self.information, self.tangents, self.value, self.totals) =
            (information, tangents, value, totals);
        self.version += 1;
        let sums = &self.problem.limits.sums;
        let is_feasible = self
            .rates
            .iter()
            .all(|&(sum, _)| (sums[sum].min..=sums[sum].max).contains(&self.totals[sum]));
        if is_feasible && value < self.best.as_ref().map_or(f64::INFINITY, |best| best.0) {
            self.best = Some((value, self.chosen.clone()));
        }
    }

    /// What the sums add to the logarithm of the value.
    fn charge(&self, totals: &[f64]) -> f64 {
        let of_sum = |&(index, rate): &(usize, f64)| {
            let (sum, total) = (&self.problem.limits.sums[index], totals[index]);
            let binding = if rate < 0.0 { sum.min } else { sum.max };
            let excess = if rate == 0.0 {
                0.0
            } else {
                rate * (total - binding)
            };
            let breach = (total - sum.max).max(sum.min - total).max(0.0);
            let size = total
                .min(sum.max)
                .max(sum.min)
                .max(self.problem.limits.sum_units[index]);
            let deterrent = self.strictness * rate.abs().max(LEAST_ELASTICITY / size) * breach;
            deterrent
                + excess
                    * if excess < 0.0 {
                        (1.0 - self.strictness).max(0.0)
                    } else {
                        1.0
                    }
        };
        self.rates.iter().map(of_sum).sum()
    }

    /// Anneals from this share of the way through the schedule. `menus` lists the patterns that each
    /// kind may take, the most promising first.
    pub fn anneal(
        &mut self,
        menus: &[Vec<usize>],
        allowance: f64,
        random: &mut Random,
        control: &Control,
    ) {
        let (clusters, begun) = (self.chosen.len(), self.effort);
        let proposals = PROPOSALS
            * self
                .kinds
                .iter()
                .map(|&kind| menus[kind].len())
                .sum::<usize>();
        let between = |first: f64, last: f64, stage: usize| {
            first * libm::pow(last / first, stage as f64 / (STAGES - 1) as f64)
        };
        let mut totals = Vec::new();
        for stage in (0..STAGES).take_while(|_| !control.should_stop()) {
            let temperature = between(HOTTEST, COLDEST, stage) / clusters as f64;
            self.strictness = between(LOOSEST, TIGHTEST, stage);
            let end = begun + allowance * (stage + 1) as f64 / STAGES as f64;
            for _ in 0..proposals {
                if self.effort >= end {
                    break;
                }
                let draw = |random: &mut Random| {
                    let cluster = random.random_range(0..clusters);
                    let menu = &menus[self.kinds[cluster]];
                    (
                        cluster,
                        menu[(random.random::<f64>().powi(2) * menu.len() as f64) as usize],
                    )
                };
                let changes = [draw(random), draw(random)];
                let count = 1 + usize::from(changes[0].0 != changes[1].0 && random.random());
                let rise = -temperature * libm::log(1.0 - random.random::<f64>());
                self.propose(&changes[..count], rise, &mut totals);
            }
            self.add_up();
        }
    }

    /// Makes the changes unless they raise the logarithm of the value, with its charges, by `rise`.
    fn propose(&mut self, changes: &[Choice], rise: f64, totals: &mut Vec<f64>) {
        self.effort += effort::patterns::proposal(self.rates.len() as f64);
        if changes
            .iter()
            .any(|&(cluster, position)| self.chosen[cluster] == position)
        {
            return;
        }
        totals.clone_from(&self.totals);
        for &(cluster, position) in changes {
            add_usage(totals, -1.0, self.pattern((cluster, self.chosen[cluster])));
            add_usage(totals, 1.0, self.pattern((cluster, position)));
        }
        let bar = self.value * libm::exp(rise + self.charge(&self.totals) - self.charge(totals));
        let problem = self.problem;
        let floors = (0..self.tangents.len()).map(|model| self.floor(model, changes));
        if bar.is_finite() && problem.aggregate.combine(floors) >= bar {
            return;
        }
        let mut information = self.information.clone();
        for &(cluster, position) in changes {
            add_information(
                &mut information,
                -1.0,
                self.pattern((cluster, self.chosen[cluster])),
            );
            add_information(&mut information, 1.0, self.pattern((cluster, position)));
        }
        let (tangents, value) = self.evaluate(&information);
        if value <= bar {
            changes
                .iter()
                .for_each(|&(cluster, position)| self.chosen[cluster] = position);
            self.accept(information, tangents, value, totals.clone());
        }
    }

    /// g² / h'M h after the changes, under one model.
    fn floor(&mut self, model: usize, changes: &[Choice]) -> f64 {
        let value = self.tangents[model].value;
        let mut total = value;
        for &(cluster, position) in changes {
            total += self.gain(model, (cluster, position))
                - self.gain(model, (cluster, self.chosen[cluster]));
        }
        value * value / total.max(0.0)
    }

    fn gain(&mut self, model: usize, choice: Choice) -> f64 {
        let (information, h) = (
            &self.pattern(choice).information[model],
            &self.tangents[model].h,
        );
        let known = &mut self.gains[self.kinds[choice.0]][choice.1 * self.tangents.len() + model];
        if known.0 != self.version {
            *known = (self.version, gain(information, h));
            self.effort += effort::patterns::gain(h.rows as f64, information.rows as f64);
        }
        known.1
    }
}

fn add_information(information: &mut [Matrix], sign: f64, pattern: &Pattern) {
    for (total, own) in information.iter_mut().zip(&pattern.information) {
        add_scaled(&mut total.values, sign, &own.values);
    }
}

fn add_usage(totals: &mut [f64], sign: f64, pattern: &Pattern) {
    pattern
        .usage
        .iter()
        .for_each(|&(sum, amount)| totals[sum] += sign * amount);
}
