//! The optimal weights against projected gradient on the dense objective, and a closed form.

use super::case::{assert_close, nudged, Case, CAPACITY, CHOICES, SIZE};
use crate::control::Control;
use crate::covariance::{Columns, Covariance};
use crate::criterion::{Aggregate, Robust, Variance};
use crate::dense::Matrix;
use crate::error::Result;
use crate::limits::Limits;
use crate::problem::{Problem, Statement};
use crate::relaxation::bounding::Relaxation;
use crate::relaxation::weights::optimal_weights;
use crate::space::labels::Labels;
use crate::space::Model;

/// The nearest point with the size, by bisection on a shift.
fn project(point: &[f64]) -> Vec<f64> {
    let shifted = |shift: f64| {
        point
            .iter()
            .map(move |x| (x - shift).clamp(0.0, f64::from(CAPACITY)))
    };
    let reach = point.iter().map(|x| x.abs()).sum::<f64>() + f64::from(CAPACITY);
    let (mut low, mut high) = (-reach, reach);
    for _ in 0..70 {
        let middle = 0.5 * (low + high);
        if shifted(middle).sum::<f64>() > f64::from(SIZE) {
            low = middle;
        } else {
            high = middle;
        }
    }
    shifted(high).collect()
}

/// The best counts, by projected gradient with forward differences.
fn minimiser(case: &Case) -> Vec<f64> {
    let mut point = project(&[0.0; CHOICES]);
    let (mut value, mut length) = (case.value(&point), 1.0);
    while length > 1e-7 {
        let fall = |v: usize| (1.0 - case.value(&nudged(&point, v, 1e-7)) / value) / 1e-7;
        let trial = project(&Vec::from_iter(
            (0..CHOICES).map(|v| point[v] + length * fall(v)),
        ));
        let found = case.value(&trial);
        if found < value * (1.0 - 1e-13) {
            (point, value, length) = (trial, found, 1.5 * length);
        } else {
            length *= 0.25;
        }
    }
    point
}

fn assert_optimum(case: &Case, expected: f64, tolerance: f64) -> Result<()> {
    let found = optimal_weights(&case.problem()?, &Control::default())?;
    let values = [found.value, found.lower_bound, case.value(&found.counts)];
    assert_close(&values, &[expected; 3], tolerance);
    assert_close(&project(&found.counts), &found.counts, 1e-9);
    Ok(())
}

#[test]
fn the_optimum_is_that_of_projected_gradient() -> Result<()> {
    let means = (0..16).map(|seed| Case::new(seed, Robust::Mean));
    for case in means.chain(
        (4..8)
            .chain(12..16)
            .map(|seed| Case::new(seed, Robust::Log)),
    ) {
        assert_optimum(&case, case.value(&minimiser(&case)), 1e-8)?;
    }
    Ok(())
}

/// By the minimax theorem, the best worst case is the highest minimum of any weighted mean.
#[test]
fn the_worst_case_is_that_of_the_least_favourable_weights() -> Result<()> {
    for seed in [5, 7, 14] {
        let mean = |weight: f64| Case {
            weights: vec![weight, 1.0 - weight],
            ..Case::new(seed, Robust::Mean)
        };
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..14 {
            let middle = 0.5 * (low + high);
            let best = minimiser(&mean(middle));
            if mean(1.0).value(&best) > mean(0.0).value(&best) {
                low = middle;
            } else {
                high = middle;
            }
        }
        let [below, above] = [mean(low), mean(high)].map(|case| case.value(&minimiser(&case)));
        assert_optimum(&Case::new(seed, Robust::Max), below.max(above), 1e-6)?;
    }
    Ok(())
}

/// For the curvature of a parabola on [−1, 1], weights ¼, ½ and ¼ at the ends and the middle give
/// the least variance, 4. There are too many points for one working set.
#[test]
fn column_generation_reaches_a_known_design() -> Result<()> {
    const POINTS: usize = 401;
    let powers = Matrix::from_fn(3, POINTS, |k, i| (i as f64 / 200.0 - 1.0).powi(k as i32));
    let statement = Statement {
        models: vec![Model {
            x: Columns::new(POINTS, powers.values),
            noise: vec![1.0; POINTS].into(),
            covariance: Covariance::default(),
            derivatives: Default::default(),
            multiplicity: Default::default(),
            prior_root: Matrix::zeros(3, 0),
        }],
        contrasts: vec![Matrix::from_fn(1, 3, |_, k| f64::from(k == 2))],
        criterion: Box::new(Variance),
        aggregate: Aggregate::single(),
        conditions: Labels::by_value(0..POINTS as u64),
        limits: Limits::of_size(1, vec![1; POINTS]),
        bases: None,
        copies: false,
    };
    let control = Control::default();
    let problem = Problem::new(statement, &control)?;
    assert!(!Relaxation::new(&problem, &control).is_small());
    let found = optimal_weights(&problem, &control)?;
    assert_close(&[found.value, found.lower_bound], &[4.0; 2], 1e-9);
    let weights = problem.share_weights(&found.counts);
    assert_close(&[0, 200, 400].map(|i| weights[i]), &[0.25, 0.5, 0.25], 1e-4);
    Ok(())
}
