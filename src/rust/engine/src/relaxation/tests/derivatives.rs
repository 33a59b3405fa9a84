//! The value, gradient and Hessian against finite differences of the dense objective.

use super::case::{assert_close, nudged, slope, uniform, Case, CHOICES};
use crate::control::Control;
use crate::criterion::Robust;
use crate::error::Result;
use crate::problem::Problem;
use crate::relaxation::bounding::Relaxation;
use crate::relaxation::interior::fit::Fit;
use crate::relaxation::interior::hessian::{add_models, add_worst_case, rank};
use crate::relaxation::interior::layout::Layout;
use crate::relaxation::interior::newton::System;
use crate::relaxation::interior::working_set::WorkingSet;

/// Calls `check` with a random interior point of each mixture, with and without indicators.
fn for_each_case(robust: Robust, check: impl Fn(&Case, &WorkingSet, &[f64])) -> Result<()> {
    for seed in 0..16 {
        for case in [Case::new(seed, robust), Case::new(seed, robust).with_fees()] {
            let problem = case.problem()?;
            let relaxation = Relaxation::new(&problem, &Control::default());
            let upper = &relaxation.polytope.root.upper;
            check(
                &case,
                &WorkingSet::new(&relaxation, upper),
                &uniform(seed)(upper.len(), 0.4, 1.0),
            );
        }
    }
    Ok(())
}

/// Every entry of a Hessian that `add` builds.
fn entries(set: &WorkingSet, add: impl Fn(&mut System)) -> Vec<f64> {
    let layout = Layout::of(
        set,
        &set.formulation.polytope.root,
        rank(set.formulation.problem),
    );
    let mut system = System::new(&layout);
    add(&mut system);
    let variables = 0..layout.places.len();
    let pairs = variables
        .clone()
        .flat_map(|i| variables.clone().map(move |j| (i, j)));
    pairs.map(|(i, j)| system.entry(i, j)).collect()
}

fn second_differences(f: impl Fn(&[f64]) -> f64, point: &[f64]) -> Vec<f64> {
    let n = point.len();
    (0..n * n)
        .map(|k| slope(|x| slope(&f, x, k / n), point, k % n))
        .collect()
}

#[test]
fn the_gains_are_minus_the_gradient() -> Result<()> {
    for robust in [Robust::Mean, Robust::Log] {
        for_each_case(robust, |case, set, point| {
            let fit = Fit::new(set, point);
            let smoothed = set.formulation.problem.aggregate.smoothed(&fit.values, 0.0);
            assert_close(&[smoothed.value], &[case.value(point)], 1e-12);
            let falls = (0..point.len()).map(|v| -slope(|x| case.value(x), point, v));
            assert_close(&fit.gain(&smoothed.slopes).0, &Vec::from_iter(falls), 1e-6);
        })?;
    }
    Ok(())
}

#[test]
fn pricing_gives_the_gain_of_a_first_observation() -> Result<()> {
    for_each_case(Robust::Mean, |case, whole, point| {
        let outside = [1, CHOICES - 2];
        let mut point = point.to_vec();
        outside.iter().for_each(|&choice| point[choice] = 0.0);
        let set = WorkingSet::new(whole.formulation, &point);
        let mut fit = Fit::new(&set, &point);
        fit.price(&set, &point, &outside);
        let gain = fit.gain(&case.weights).0;
        let fall = |choice| (case.value(&point) - case.value(&nudged(&point, choice, 1e-7))) / 1e-7;
        assert_close(
            &outside.map(|choice| gain[choice]),
            &outside.map(fall),
            1e-4,
        );
    })
}

#[test]
fn the_hessian_matches_second_differences() -> Result<()> {
    for_each_case(Robust::Mean, |case, set, point| {
        let fit = Fit::new(set, point);
        let hessian = entries(set, |system| {
            add_models(system, set, &fit, &case.weights, point)
        });
        assert_close(
            &hessian,
            &second_differences(|x| case.value(x), point),
            1e-5,
        );
    })
}

/// The barrier is as large as the value, so that both models keep some weight.
#[test]
fn the_hessian_of_the_smoothed_worst_case_matches_second_differences() -> Result<()> {
    for_each_case(Robust::Max, |case, set, point| {
        let (aggregate, barrier) = (&set.formulation.problem.aggregate, case.value(point));
        let fit = Fit::new(set, point);
        let smoothed = aggregate.smoothed(&fit.values, barrier);
        let hessian = entries(set, |system| {
            add_models(system, set, &fit, &smoothed.slopes, point);
            add_worst_case(system, &fit, &smoothed.curvatures);
        });
        let value = |x: &[f64]| aggregate.smoothed(&Fit::new(set, x).values, barrier).value;
        assert_close(&hessian, &second_differences(value, point), 1e-5);
    })
}

/// The gains and the Hessian in these variables, against differences of the relaxation's own value.
pub fn assert_derivatives_of_own_value(problem: &Problem, variables: &[usize]) {
    let relaxation = Relaxation::new(problem, &Control::default());
    let upper = &relaxation.polytope.root.upper;
    let (set, point) = (
        WorkingSet::new(&relaxation, upper),
        uniform(1)(upper.len(), 0.4, 1.0),
    );
    let (fit, weights) = (Fit::new(&set, &point), &problem.aggregate.weights);
    let value = |x: &[f64]| {
        problem
            .aggregate
            .combine(Fit::new(&set, x).values.into_iter())
    };
    let hessian = entries(&set, |system| {
        add_models(system, &set, &fit, weights, &point)
    });
    for &v in variables {
        assert_close(&[fit.gain(weights).0[v]], &[-slope(value, &point, v)], 1e-5);
        let found = variables.iter().map(|&t| hessian[v * point.len() + t]);
        let expected = variables
            .iter()
            .map(|&t| slope(|x| slope(value, x, v), &point, t));
        assert_close(&Vec::from_iter(found), &Vec::from_iter(expected), 1e-3);
    }
}

/// A fee on each condition moves part of K's diagonal behind it, and changes no whole design's value.
#[test]
fn variance_that_moves_behind_an_indicator_has_its_derivatives() -> Result<()> {
    for seed in [2, 3, 7, 10, 15] {
        let mut case = Case::new(seed, Robust::Mean).with_fees();
        case.limits
            .indicators
            .extend((0..CHOICES).map(|choice| vec![choice]));
        let problem = case.problem()?;
        let variables = CHOICES + case.limits.indicators.len();
        assert_derivatives_of_own_value(&problem, &Vec::from_iter(0..variables));

        let relaxation = Relaxation::new(&problem, &Control::default());
        let value = |point: &[f64]| {
            let fit = Fit::new(&WorkingSet::new(&relaxation, point), point);
            problem.aggregate.combine(fit.values.into_iter())
        };
        for design in case.designs() {
            assert_close(&[value(&design)], &[case.value(&design)], 1e-9);
        }
        let open = vec![1.0; variables];
        assert!(value(&nudged(&open, variables - 1, -0.5)) > value(&open));
    }
    Ok(())
}
