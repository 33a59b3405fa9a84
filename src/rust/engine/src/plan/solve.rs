//! The best plan: rounds of annealing from several numbers of clusters, and then a descent.

use super::anneal::{anneal, Run};
use super::judge::{Judge, Judged};
use super::rules::{Clusters, Design, People};
use super::trial::Task;
use crate::control::Control;
use crate::effort::allowed;
use rayon::prelude::*;

/// The most numbers of clusters that the first round starts from.
const STARTS: usize = 8;
/// For each round: its runs, the plans that they start from, their heat, and their share of steps.
const ROUNDS: [(usize, usize, f64, f64); 3] =
    [(10, 10, 0.6, 0.4), (6, 3, 0.25, 0.4), (2, 1, 0.05, 0.2)];
/// The most steps of all the runs, for each number that a plan chooses.
const STEPS_PER_CHOICE: f64 = 2500.0;
/// The most plans that are judged to prove the best number of clusters and size.
const LONGEST_SCAN: usize = 20_000;

#[derive(Debug, Clone)]
pub struct Found {
    pub design: Design,
    /// Whether it passes, or is within the budget. If not, it is the nearest that was seen.
    pub is_met: bool,
    /// Whether every cheaper plan was ruled out.
    pub is_proven: bool,
}

/// `given` has the complete trial, and then any plans within the rules to improve on. With
/// `is_near`, those are almost right, and only the last round is run.
pub fn best_plan(task: &Task, given: &[Design], is_near: bool, control: &Control) -> Found {
    let mut judge = Judge::new(task, &given[0]);
    let mut plans = Vec::from_iter(given[1..].iter().map(|design| fitted(&mut judge, design)));
    given.iter().for_each(|design| _ = judge.excess(design));
    plans.extend(starts(&mut judge, &given[0]));
    let steps = total_steps(task);
    let rounds = ROUNDS
        .iter()
        .enumerate()
        .skip(usize::from(is_near) * (ROUNDS.len() - 1));
    for (round, &(runs, leaders, heat, share)) in rounds {
        let from = leading(task, &plans, leaders);
        let found = (0..runs).into_par_iter().map(|index| {
            let run = Run {
                steps: steps * share / runs as f64,
                effort: allowed::PLAN_SEARCH * share / runs as f64,
                heat,
                seed: (round * runs * runs + index) as u64,
            };
            let plan = anneal(task, &from[index % from.len()].design, run, control);
            control.report_finished(1);
            if task.is_met(&plan) {
                control.report_value(plan.cost);
            }
            plan
        });
        plans.extend(found.collect::<Vec<_>>());
    }
    plans.iter().for_each(|plan| _ = judge.excess(&plan.design));
    descend(&mut judge, control);
    let is_proven = scan(&mut judge, control);
    Found {
        is_met: task.is_met(&judge.best),
        design: judge.best.design,
        is_proven,
    }
}

fn total_steps(task: &Task) -> f64 {
    let rules = &task.rules;
    let sequences = rules.sequences() as f64;
    let cells = rules.observable.iter().map(Vec::len).sum::<usize>() as f64;
    let choices = match rules.people {
        People::Fixed | People::Size => 0.5,
        People::Cells => 2.0 * sequences,
        People::Schedule if rules.is_cohort => 3.0 * sequences,
        People::Schedule => 2.0 * sequences + cells,
    } + f64::from(rules.clusters == Clusters::Free) * 2.0 * sequences;
    STEPS_PER_CHOICE * choices
}

/// The best plans that differ, with the best for each number of clusters first.
fn leading(task: &Task, plans: &[Judged], count: usize) -> Vec<Judged> {
    let rank = |plan: &Judged| {
        plans
            .iter()
            .filter(|other| task.is_better(other, plan))
            .count()
    };
    let mut sorted = plans.to_vec();
    sorted.sort_by_cached_key(rank);
    sorted.dedup_by(|a, b| a.design == b.design);
    let mut totals = Vec::new();
    let (mut firsts, rest): (Vec<_>, Vec<_>) = sorted.into_iter().partition(|plan| {
        let is_first = !totals.contains(&plan.design.total());
        totals.push(plan.design.total());
        is_first
    });
    firsts.extend(rest);
    firsts.truncate(count);
    firsts
}

/// The least whole number in a range at which `holds`, if that is monotone; or else the last.
fn first_where((mut low, mut high): (u32, u32), mut holds: impl FnMut(u32) -> bool) -> u32 {
    while low < high {
        // Halving the logarithm first takes the same few tries for a large size as for a small one.
        let middle = match high / 4 > low {
            true => (f64::from(low) * f64::from(high)).sqrt() as u32,
            false => low + (high - low) / 2,
        };
        if holds(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}

/// The least of some growing plans that passes, or the largest that is within the budget.
fn at_edge(judge: &mut Judge, range: (u32, u32), plan: impl Fn(u32) -> Design) -> Judged {
    let task = judge.task;
    let step = match task.budget {
        Some(budget) => first_where(range, |step| task.cost(&plan(step + 1)) > budget),
        None => first_where(range, |step| {
            let design = plan(step);
            judge.excess_below(&design, task.cost(&design), 0.0) <= 0.0
        }),
    };
    let design = plan(step);
    Judged {
        cost: task.cost(&design),
        excess: judge.excess(&design),
        design,
    }
}

/// A plan with its sizes scaled to the edge of what is allowed.
fn fitted(judge: &mut Judge, design: &Design) -> Judged {
    let rules = &judge.task.rules;
    if rules.people == People::Fixed {
        return at_edge(judge, (0, 0), |_| design.clone());
    }
    let largest = f64::from(design.sizes.iter().flatten().copied().fold(1, u32::max));
    let steps = (rules.min_size / rules.step, rules.max_size / rules.step);
    at_edge(judge, steps, |steps| {
        let top = f64::from(steps) * f64::from(rules.step);
        design.resized(|size| rules.size_below((f64::from(size) * top / largest).round()))
    })
}

/// The complete trial, with numbers of clusters that span those at which the best plan can be.
fn starts(judge: &mut Judge, complete: &Design) -> Vec<Judged> {
    let (task, rules) = (judge.task, &judge.task.rules);
    let (least, most) = rules.multiples();
    if rules.clusters == Clusters::Fixed || least > most {
        return vec![fitted(judge, complete)];
    }
    let with = |design: &Design, multiple| Design {
        clusters: rules.in_ratio(multiple),
        ..design.clone()
    };
    if rules.people == People::Fixed {
        return vec![at_edge(judge, (least, most), |multiple| {
            with(complete, multiple)
        })];
    }
    // The largest sizes need the fewest clusters, and the smallest need the most.
    let [low, high] = [rules.max_size, rules.min_size].map(|size| {
        let even = complete.resized(|_| size);
        let found = at_edge(judge, (least, most), |multiple| with(&even, multiple));
        found.design.clusters[0] / rules.ratio[0]
    });
    let low = if task.budget.is_some() {
        least
    } else {
        low.min(high)
    };
    let spread = |low: u32, high: u32, count: usize| {
        let growth = libm::log(f64::from(high) / f64::from(low)) / (count - 1) as f64;
        let at = |k: usize| (f64::from(low) * libm::exp(growth * k as f64)).round() as u32;
        let mut multiples = Vec::from_iter((0..count).map(|k| at(k).clamp(low, high.max(low))));
        multiples.dedup();
        multiples
    };
    let fit = |judge: &mut Judge, multiple| fitted(judge, &with(complete, multiple));
    let plans = Vec::from_iter(
        spread(low, high, 4 * STARTS)
            .into_iter()
            .map(|k| fit(judge, k)),
    );
    let best = leading(task, &plans, 1)[0].design.clusters[0] / rules.ratio[0];
    // A plan that observes fewer cells usually has more clusters.
    let around = spread(
        (best * 2 / 3).max(least),
        (best.saturating_mul(3) + 1).min(most),
        STARTS,
    );
    let near = around.into_iter().chain([best]);
    near.map(|multiple| fit(judge, multiple)).collect()
}

/// Takes people from single cells, or adds them under a budget, while that gains.
fn descend(judge: &mut Judge, control: &Control) {
    let (task, rules) = (judge.task, &judge.task.rules);
    let start = judge.best.design.clone();
    fitted(judge, &start);
    if !rules.frees_cells() || !task.is_met(&judge.best) {
        return;
    }
    let sign = if task.budget.is_some() { 1.0 } else { -1.0 };
    let largest = start.sizes.iter().flatten().copied().fold(0, u32::max);
    let mut change = (largest / rules.step / 64).max(1);
    while change > 0 && !control.should_stop() {
        let before = judge.best.design.clone();
        for (sequence, periods) in rules.observable.iter().enumerate() {
            for &period in periods.iter().filter(|&&t| before.sizes[sequence][t] > 0) {
                let mut design = judge.best.design.clone();
                let size = &mut design.sizes[sequence][period];
                *size = rules.size_below(f64::from(*size) + sign * f64::from(change * rules.step));
                judge.excess_below(&design, task.cost(&design), f64::NEG_INFINITY);
            }
        }
        if judge.best.design == before {
            change /= 2;
        }
    }
}

/// With one size and a ratio, judges every cheaper plan that a z test does not rule out. Says
/// whether it got to the end.
fn scan(judge: &mut Judge, control: &Control) -> bool {
    let (task, rules) = (judge.task, &judge.task.rules);
    let is_scanned = rules.people == People::Size && rules.clusters == Clusters::InRatio;
    if !is_scanned || task.budget.is_some() || !task.is_met(&judge.best) {
        return false;
    }
    let (complete, (least, most)) = (judge.best.design.clone(), rules.multiples());
    let sizes = (rules.min_size / rules.step, rules.max_size / rules.step);
    let mut judged = 0;
    for multiple in least..=most {
        let plan = |steps: u32| Design {
            clusters: rules.in_ratio(multiple),
            ..complete.resized(|_| steps * rules.step)
        };
        let spendable = judge.spendable();
        if task.cost(&plan(sizes.0)) > spendable {
            break;
        }
        let largest = first_where(sizes, |steps| task.cost(&plan(steps + 1)) > spendable);
        for design in (sizes.0..=largest).rev().map(plan) {
            judged += task.models.len();
            if judged > LONGEST_SCAN || control.should_stop() {
                return false;
            }
            if judge.plain_excess(&design).0 > 0.0 {
                break;
            }
            judge.excess_below(&design, task.cost(&design), 0.0);
        }
    }
    true
}
