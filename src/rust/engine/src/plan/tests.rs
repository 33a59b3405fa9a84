//! Two arms and one period, where the variance is Σ (τ² + σ² / m) / k in closed form.

use super::*;
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Derivative, Derivatives, Term};
use crate::criterion::small_sample::Penalty;
use crate::dense::Matrix;
use crate::error::Result;
use crate::space::{Model, Multiplicity};

const BETWEEN: f64 = 0.1;
const GOAL: f64 = 0.04;
/// The cost of a cluster, and of a measurement in each arm.
const COSTS: (f64, [f64; 2]) = (12.0, [1.0, 3.0]);

fn task(budget: Option<f64>) -> Result<Task> {
    let term = |scale| Term {
        scale,
        group: Some(vec![0, 1].into()),
        loadings: None,
        kernels: Vec::new(),
    };
    let model = Model {
        x: Columns::new(2, vec![1.0, 1.0, 0.0, 1.0]),
        noise: vec![1.0; 2].into(),
        covariance: Covariance {
            terms: vec![term(BETWEEN)],
            known: None,
        },
        derivatives: Derivatives {
            random: vec![Derivative {
                term: term(1.0),
                along: None,
            }],
            observations: Some(vec![1.0; 2].into()),
            spent_df: 0.0,
        },
        prior_root: Matrix::zeros(2, 0),
        multiplicity: Multiplicity::default(),
    };
    let contrast = Matrix::from_fn(1, 2, |_, column| column as f64);
    let prices = |price| Prices {
        cluster: COSTS.0,
        fees: vec![0.0],
        measurements: vec![price],
        place: 0.0,
    };
    Ok(Task {
        models: vec![TrialModel::new(
            &model,
            &[(0, 0), (1, 0)],
            (2, 1),
            contrast,
            GOAL,
        )?],
        penalty: Penalty {
            is_adjusted: false,
            inflation: None,
        },
        rules: Rules {
            clusters: Clusters::Free,
            people: People::Schedule,
            observable: vec![vec![0]; 2],
            kept: vec![Vec::new(); 2],
            is_cohort: false,
            ratio: vec![1, 1],
            fewest: 2,
            most: 60,
            min_size: 1,
            max_size: 20,
            step: 1,
        },
        prices: COSTS.1.map(prices).into(),
        pools: vec![Pool::boundless(1)],
        budget,
    })
}

/// The cost and the variance of one arm.
fn arm(arm: usize, clusters: u32, size: u32) -> (f64, f64) {
    let (k, m) = (f64::from(clusters), f64::from(size));
    (k * (COSTS.0 + COSTS.1[arm] * m), (BETWEEN + 1.0 / m) / k)
}

fn every_plan() -> impl Iterator<Item = (f64, f64)> {
    let options = || (2..=30).flat_map(|k| (1..=20).map(move |m| (k, m)));
    options().flat_map(move |a| options().map(move |b| both(arm(0, a.0, a.1), arm(1, b.0, b.1))))
}

fn both(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    (a.0 + b.0, a.1 + b.1)
}

fn search(task: &Task) -> (Design, (f64, f64)) {
    let start = Design {
        clusters: vec![2, 2],
        sizes: vec![vec![1]; 2],
    };
    let design = best_plan(task, &[start], false, &Control::new(f64::INFINITY, 1e9)).design;
    let of = |own: usize| arm(own, design.clusters[own], design.sizes[own][0]);
    (design.clone(), both(of(0), of(1)))
}

#[test]
fn the_cheapest_plan_is_that_of_brute_force_and_the_bound_is_below() -> Result<()> {
    let task = task(None)?;
    let passing = every_plan().filter(|plan| plan.1 <= GOAL);
    let least = passing.map(|plan| plan.0).fold(f64::INFINITY, f64::min);
    let (design, (cost, variance)) = search(&task);
    assert!(cost == least && variance <= GOAL, "{cost} for {least}");
    let bound = cost_bound(&task, &design, &Control::new(f64::INFINITY, 1e9));
    // By Cauchy and Schwarz: the least cost in real numbers, and the sum of what the clusters would
    // cost with no noise and the people with no clustering.
    let of_clusters = 2.0 * (COSTS.0 * BETWEEN).sqrt();
    let of_people = COSTS.1[0].sqrt() + COSTS.1[1].sqrt();
    let relaxed = (of_clusters + of_people).powi(2) / GOAL;
    let apart = (of_clusters.powi(2) + of_people.powi(2)) / GOAL;
    assert!(apart < bound && bound <= relaxed, "{bound} for {relaxed}");
    Ok(())
}

#[test]
fn a_budget_buys_the_least_variance_of_brute_force() -> Result<()> {
    let affordable = every_plan().filter(|plan| plan.0 <= 400.0);
    let least = affordable.map(|plan| plan.1).fold(f64::INFINITY, f64::min);
    let (cost, variance) = search(&task(Some(400.0))?).1;
    assert!(cost <= 400.0 && variance == least, "{variance} for {least}");
    Ok(())
}

#[test]
fn a_sequence_is_observed_in_runs_that_cover_what_is_kept() -> Result<()> {
    let rules = Rules {
        observable: vec![vec![0, 2, 3]],
        kept: vec![vec![2]],
        ..task(None)?.rules
    };
    assert_eq!(rules.windows(0), [&[0, 2][..], &[0, 2, 3], &[2], &[2, 3]]);
    assert_eq!(rules.window(0, &[0, 0, 5, 1]), 1..3);
    Ok(())
}
