//! One run of simulated annealing.
//!
//! With c the logarithm of the cost and x the excess, the energy is c + μ x, and the term that is
//! constrained is bent upwards. The price μ rises while the plan has too little power, or money to
//! spare, and falls otherwise. So the run stays near the edge of what is allowed, where the best is.

use super::judge::{Judge, Judged};
use super::moves::Proposer;
use super::rules::{Design, People};
use super::trial::Task;
use crate::control::Control;
use crate::tolerance::PLAN_COST;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// The curvature of the constrained term.
const BEND: f64 = 3.0;
/// The last temperature, as a share of what one cell adds to c. Runs start at their `heat`.
const COLD: f64 = 0.002;
/// The limits of μ, and its largest change in a step, as a logarithm, times the sequences.
const PRICES: (f64, f64) = (1e-4, 1e3);
const FEEDBACK: f64 = 0.04;
/// The steps between looks at the clock.
const BETWEEN_LOOKS: usize = 256;

#[derive(Debug, Clone, Copy)]
pub struct Run {
    /// It cools as it uses up either of these.
    pub steps: f64,
    pub effort: f64,
    pub heat: f64,
    pub seed: u64,
}

fn bent(y: f64) -> f64 {
    libm::expm1(BEND * y) / BEND
}

/// The best plan that the run sees.
pub fn anneal(task: &Task, start: &Design, run: Run, control: &Control) -> Judged {
    let mut judge = Judge::new(task, start);
    judge.watch_closest();
    let random = Random::seed_from_u64(run.seed);
    let mut proposer = Proposer { task, random };
    let mut current = judge.best.clone();
    let of_cost = |cost: f64| match task.budget {
        Some(budget) => bent(libm::log(cost / budget)),
        None => libm::log(cost),
    };
    let of_excess = |excess: f64| {
        if task.budget.is_some() {
            excess
        } else {
            bent(excess)
        }
    };
    let (mut price, varying) = elasticities(&mut judge, &current);
    let sequences = task.rules.sequences() as f64;
    for step in 0_usize.. {
        let progress = (step as f64 / run.steps).max(judge.effort / run.effort);
        if progress >= 1.0 || (step % BETWEEN_LOOKS == 0 && control.should_stop()) {
            break;
        }
        let cooling = libm::pow(COLD / run.heat, progress);
        let temperature = run.heat * cooling * varying / (3.0 * sequences);
        // Only a plan that is cheaper than the best, or within the budget, is any gain.
        let margin = if task.budget.is_some() { 0.5 } else { -2.0 } * PLAN_COST;
        let spend = Some(judge.spendable() * (1.0 + margin)).filter(|spend| spend.is_finite());
        let design = proposer.propose(&current.design, spend.unwrap_or(2.0 * current.cost));
        if design != current.design {
            let cost = task.cost(&design);
            let allowance = -temperature * libm::log(proposer.random.random::<f64>());
            let room = of_excess(current.excess)
                + (of_cost(current.cost) - of_cost(cost) + allowance) / price;
            let enough = match task.budget {
                Some(_) => room,
                None => libm::log1p((BEND * room).max(-1.0)) / BEND,
            };
            let excess = judge.excess_below(&design, cost, enough);
            if excess <= enough {
                current = Judged {
                    design,
                    cost,
                    excess,
                };
            }
        }
        let wants_power = task
            .budget
            .map_or(current.excess > 0.0, |most| current.cost < most);
        let change = if wants_power { 1.0 } else { -1.0 } * FEEDBACK * cooling.sqrt() / sequences;
        price = (price * libm::exp(change)).clamp(PRICES.0, PRICES.1);
    }
    judge.best
}

/// What a fall in the excess costs, and the share of the cost that small changes act on.
fn elasticities(judge: &mut Judge, plan: &Judged) -> (f64, f64) {
    let task = judge.task;
    if task.rules.people == People::Fixed {
        return (1.0, 1.0);
    }
    let doubled = plan.design.resized(|size| size.saturating_mul(2));
    let share = task.cost(&doubled) / plan.cost - 1.0;
    let gain = judge.plain_excess(&plan.design).0 - judge.plain_excess(&doubled).0;
    let price = Some(libm::log1p(share) / gain).filter(|price| *price > 0.0);
    // Where cells can be dropped, their fees vary too.
    let clusters = plan.design.clusters.iter().zip(&task.prices);
    let fixed: f64 = clusters
        .map(|(&count, own)| f64::from(count) * own.cluster)
        .sum();
    let varying = if task.rules.drops_cells() {
        1.0 - fixed / plan.cost
    } else {
        share
    };
    (
        price.unwrap_or(1.0).clamp(PRICES.0, PRICES.1),
        varying.max(PRICES.0),
    )
}
