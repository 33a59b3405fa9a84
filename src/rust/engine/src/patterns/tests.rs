//! Each part against a trial small enough to list, with its information in closed form.

use super::assignment::{Assignment, Random};
use super::clusters::Clusters;
use super::pool::{Pattern, Pool, Prices};
use super::pricing::Pricing;
use super::tally::Tally;
use crate::classes::Classes;
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Term};
use crate::criterion::{Aggregate, Variance};
use crate::dense::Matrix;
use crate::error::Result;
use crate::limits::{Limits, Sum};
use crate::problem::{Problem, Statement};
use crate::space::labels::Labels;
use crate::space::Model;
use rand::SeedableRng;

/// Whether each of a cluster's two periods is treated. The first two clusters are alike.
const TREATED: [[f64; 2]; 3] = [[0.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
pub const NOISE: [f64; 2] = [1.0, 2.0];
const CLUSTER_VARIANCE: f64 = 0.3;
/// The most people in a cell and in a cluster. A person costs 1, and a cluster a fee.
const CAPACITY: u32 = 4;
const MOST_PEOPLE: u32 = 7;
const FEE: f64 = 3.0;

/// The budget is sum 0, and each cluster's own limit follows.
pub fn trial(budget: f64, noise: [f64; 2]) -> Result<Problem> {
    let model = Model {
        x: Columns::new(6, [vec![1.0; 6], TREATED.concat()].concat()),
        noise: noise.repeat(3).into(),
        covariance: Covariance {
            terms: vec![Term {
                scale: CLUSTER_VARIANCE,
                group: Some(vec![0, 0, 1, 1, 2, 2].into()),
                loadings: None,
                kernels: Vec::new(),
            }],
            known: None,
        },
        prior_root: Matrix::zeros(2, 0),
        derivatives: Default::default(),
        multiplicity: Default::default(),
    };
    let sum = |terms, max| Sum {
        terms,
        min: 0.0,
        max,
    };
    let prices = (0..9).map(|variable| (variable, if variable < 6 { 1.0 } else { FEE }));
    let own = (0..3).map(|k| sum(vec![(2 * k, 1.0), (2 * k + 1, 1.0)], MOST_PEOPLE.into()));
    let statement = Statement {
        models: vec![model],
        contrasts: vec![Matrix::from_fn(1, 2, |_, k| k as f64)],
        bases: None,
        criterion: Box::new(Variance),
        aggregate: Aggregate::single(),
        conditions: Labels::by_value(0..6),
        limits: Limits {
            lower: vec![0; 6],
            upper: vec![CAPACITY; 6],
            indicators: (0..3).map(|k| vec![2 * k, 2 * k + 1]).collect(),
            sums: [sum(prices.collect(), budget)]
                .into_iter()
                .chain(own)
                .collect(),
            primary: 0,
            size: None,
        },
        copies: false,
    };
    Problem::new(statement, &Control::default())
}

fn clusters(problem: &Problem) -> Clusters {
    Clusters::new(problem, &Classes::new(problem)).expect("the trial falls into clusters")
}

/// a'Σ⁻¹b for one cluster, by the Sherman-Morrison formula.
fn product(counts: &[u32], a: [f64; 2], b: [f64; 2]) -> f64 {
    let total = |of: &dyn Fn(usize) -> f64| {
        (0..2)
            .map(|t| of(t) * f64::from(counts[t]) / NOISE[t])
            .sum::<f64>()
    };
    total(&|t| a[t] * b[t])
        - total(&|t| a[t]) * total(&|t| b[t]) / (CLUSTER_VARIANCE.recip() + total(&|_| 1.0))
}

pub fn variance(counts: &[u32]) -> f64 {
    let entry = |j: usize, k: usize| -> f64 {
        let of_cluster =
            |(own, treated)| product(own, [[1.0; 2], treated][j], [[1.0; 2], treated][k]);
        counts.chunks(2).zip(TREATED).map(of_cluster).sum()
    };
    match entry(0, 0) * entry(1, 1) - entry(0, 1).powi(2) {
        determinant if determinant > 1e-9 => entry(0, 0) / determinant,
        _ => f64::INFINITY,
    }
}

fn cost(counts: &[u32]) -> f64 {
    let people = counts.chunks(2).map(|own| f64::from(own[0] + own[1]));
    people.map(|people| people + FEE * people.min(1.0)).sum()
}

fn every_pattern() -> Vec<[u32; 2]> {
    let all = (0..=CAPACITY).flat_map(|first| (0..=CAPACITY).map(move |second| [first, second]));
    all.filter(|own| own[0] + own[1] <= MOST_PEOPLE).collect()
}

pub fn optimum(budget: f64) -> f64 {
    let (all, mut lowest) = (every_pattern(), f64::INFINITY);
    for index in 0..all.len().pow(3) {
        let counts = [0, 1, 2]
            .map(|k| all[index / all.len().pow(k) % all.len()])
            .concat();
        if cost(&counts) <= budget {
            lowest = lowest.min(variance(&counts));
        }
    }
    lowest
}

fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-10 * (1.0 + expected.abs()),
        "{found} is not {expected}"
    );
}

/// Column k of X in the problem's basis, for the cluster with these choices.
fn column(problem: &Problem, choices: &[usize], k: usize) -> [f64; 2] {
    [0, 1].map(|t| problem.scaled[0].x[choices[t]][k])
}

fn pattern(problem: &Problem, choices: &[usize], counts: [u32; 2]) -> Pattern {
    let entry = |j, k| {
        product(
            &counts,
            column(problem, choices, j),
            column(problem, choices, k),
        )
    };
    Pattern {
        counts: counts.to_vec(),
        information: vec![Matrix::from_fn(2, 2, entry)],
        usage: vec![(0, cost(&counts))],
    }
}

fn prices(multiplier: f64) -> Prices {
    Prices {
        directions: vec![(Matrix::from_fn(1, 2, |_, k| [0.4, 2.0][k]), 1.0)],
        multipliers: vec![multiplier, 0.0, 0.0, 0.0],
    }
}

#[test]
fn identical_clusters_are_one_kind_and_only_the_budget_spans_them() -> Result<()> {
    let found = clusters(&trial(20.0, NOISE)?);
    let kinds = Vec::from_iter(found.kinds.iter().map(|kind| kind.clusters.clone()));
    assert_eq!(kinds, [vec![vec![0, 1], vec![2, 3]], vec![vec![4, 5]]]);
    assert_eq!(found.is_local, [false, true, true, true]);

    let precise = trial(20.0, [1e-9, 2.0])?;
    assert!(Clusters::new(&precise, &Classes::new(&precise)).is_none());
    Ok(())
}

/// At a multiplier of 2, and a penalty of 100 for each person too many.
#[test]
fn a_tally_charges_a_fee_once_and_a_breach_by_its_size() -> Result<()> {
    let problem = trial(20.0, NOISE)?;
    let Clusters { kinds, is_local } = clusters(&problem);
    let mut tally = Tally::new(
        &problem.limits,
        &kinds[0],
        &is_local,
        &prices(2.0).multipliers,
        100.0,
    );
    assert_close(tally.apply([(0, 3)].into_iter()), 2.0 * (3.0 + FEE));
    assert_close(tally.apply([(1, 4)].into_iter()), 2.0 * 4.0);
    assert_eq!(
        tally.trying(&[(0, 1)], |tally, cost| (cost, tally.usage())),
        (102.0, None)
    );
    assert_eq!(tally.usage(), Some(vec![(0, 7.0 + FEE)]));
    assert_close(
        tally.apply([(0, -3), (1, -4)].into_iter()),
        -2.0 * (7.0 + FEE),
    );
    assert!(tally.is_empty() && !tally.is_open(0));
    Ok(())
}

#[test]
fn a_pool_keeps_each_pattern_once_and_ranks_them_by_profit() {
    let mut pool = Pool::default();
    // With h = (0.4, 2) and M = m I the profits are 4.16 m − cost: 3.16, 1.32 and 8.48.
    for (m, cost) in [(1.0, 1.0), (2.0, 7.0), (1.0, 1.0), (3.0, 4.0)] {
        pool.add(Pattern {
            counts: Vec::new(),
            information: vec![Matrix::from_fn(2, 2, |j, k| m * f64::from(j == k))],
            usage: vec![(0, cost)],
        });
    }
    assert_eq!(pool.best(&prices(1.0), 9), [2, 0, 1]);
    assert_close(pool.patterns[2].profit(&prices(1.0)), 8.48);
}

#[test]
fn pricing_finds_the_most_profitable_pattern_and_states_each_exactly() -> Result<()> {
    let problem = trial(20.0, NOISE)?;
    let Clusters { kinds, is_local } = clusters(&problem);
    let mut winners = Vec::new();
    for prices in [0.001, 0.1, 0.4, 1.0].map(prices) {
        let (mut pool, choices) = (Pool::default(), kinds[0].choices());
        let mut pricing = Pricing::new(&problem, &kinds[0], &is_local, &prices, 10.0, &[1, 1]);
        pricing.keep_least(&mut pool);
        pricing.explore(&[1, 1], f64::INFINITY, &mut pool);
        for found in &pool.patterns {
            let expected = pattern(&problem, choices, [found.counts[0], found.counts[1]]);
            assert!(found.counts[0] + found.counts[1] <= MOST_PEOPLE);
            assert_eq!(found.usage, expected.usage);
            let entries = found.information[0].values.iter();
            (entries.zip(&expected.information[0].values)).for_each(|(&a, &b)| assert_close(a, b));
        }
        let profits = every_pattern()
            .into_iter()
            .map(|counts| pattern(&problem, choices, counts).profit(&prices));
        let best = &pool.patterns[pool.best(&prices, 1)[0]];
        assert_close(best.profit(&prices), profits.fold(0.0, f64::max));
        winners.push(best.counts.clone());
    }
    assert_ne!(winners.first(), winners.last());
    Ok(())
}

#[test]
fn an_assignment_from_every_pattern_finds_the_optimum() -> Result<()> {
    for budget in [10.0, 17.0, 26.0] {
        let problem = trial(budget, NOISE)?;
        let pools = Vec::from_iter(clusters(&problem).kinds.iter().map(|kind| {
            let mut pool = Pool::default();
            (every_pattern().into_iter())
                .for_each(|own| pool.add(pattern(&problem, kind.choices(), own)));
            pool
        }));
        let menus = Vec::from_iter(
            pools
                .iter()
                .map(|pool| Vec::from_iter(0..pool.patterns.len())),
        );
        let mut assignment = Assignment::new(
            &problem,
            &pools,
            &[0, 0, 1],
            vec![6; 3],
            vec![(0, 1.0 / budget)],
        );
        let mut random = Random::seed_from_u64(1);
        (0..6).for_each(|_| {
            assignment.anneal(&menus, f64::INFINITY, &mut random, &Control::default())
        });
        let (value, chosen) = assignment
            .best
            .expect("some assignment is within the budget");
        let patterns = [0, 0, 1].into_iter().zip(chosen);
        let counts = Vec::from_iter(
            patterns.flat_map(|(kind, own)| pools[kind].patterns[own].counts.clone()),
        );
        assert!(cost(&counts) <= budget);
        assert_close(value, variance(&counts));
        assert_close(value, optimum(budget));
    }
    Ok(())
}
