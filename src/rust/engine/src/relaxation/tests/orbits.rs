//! The solve on orbits against the solve on every variable, for a cohort with nested fees.

use super::case::assert_close;
use super::derivatives::assert_derivatives_of_own_value;
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Kernel, Term};
use crate::criterion::{Aggregate, Variance};
use crate::dense::Matrix;
use crate::error::Result;
use crate::limits::{Limits, Sum};
use crate::problem::{Problem, Statement};
use crate::relaxation::bounding::{solve, Relaxation};
use crate::relaxation::interior::fit::Fit;
use crate::relaxation::interior::working_set::WorkingSet;
use crate::relaxation::solver::{generate_columns, Goal};
use crate::relaxation::symmetry::orbits::Symmetry;
use crate::space::labels::Labels;
use crate::space::Model;
use crate::tolerance::PROVEN_GAP;

/// Six clusters on two sequences, each with three people, who have three visits.
const ROWS: usize = 54;
const GOAL: Goal = Goal {
    tolerance: 1e-9,
    cutoff: f64::INFINITY,
    share: 0.0,
    effort: f64::INFINITY,
};

/// There are fees on clusters and on people. The noise of the first row is raised by `oddity`.
fn cohort(oddity: f64) -> Result<Problem> {
    let x = Matrix::from_fn(4, ROWS, |k, row| match k {
        3 => f64::from(row % 3 > row / 9 % 2),
        _ => f64::from(row % 3 == k),
    });
    let term = |scale: f64, size: i32, kernels| Term {
        scale,
        group: Some((0..ROWS as i32).map(|row| row / size).collect()),
        loadings: None,
        kernels,
    };
    let periods = Columns::new(ROWS, Vec::from_iter((0..ROWS).map(|row| (row % 3) as f64)));
    let decay = vec![(Kernel::Autoregressive { rho: 0.7 }, periods)];
    let groups =
        |size: usize| (0..ROWS / size).map(move |g| Vec::from_iter(g * size..(g + 1) * size));
    let prices = [vec![1.0; ROWS], vec![9.0; 6], vec![4.0; 18]].concat();
    let statement = Statement {
        models: vec![Model {
            x: Columns::new(ROWS, x.values),
            noise: (0..ROWS)
                .map(|row| 1.0 + oddity * f64::from(row == 0))
                .collect(),
            covariance: Covariance {
                terms: vec![term(0.3, 9, decay), term(0.8, 3, Vec::new())],
                known: None,
            },
            prior_root: Matrix::zeros(4, 0),
            derivatives: Default::default(),
            multiplicity: Default::default(),
        }],
        contrasts: vec![Matrix::from_fn(1, 4, |_, k| f64::from(k == 3))],
        criterion: Box::new(Variance),
        aggregate: Aggregate::single(),
        conditions: Labels::by_value(0..ROWS as u64),
        limits: Limits {
            indicators: groups(9).chain(groups(3)).collect(),
            sums: vec![Sum {
                terms: prices.into_iter().enumerate().collect(),
                min: 0.0,
                max: 70.0,
            }],
            size: None,
            ..Limits::of_size(0, vec![1; ROWS])
        },
        bases: None,
        copies: false,
    };
    Problem::new(statement, &Control::default())
}

/// A sequence has 3 visits and 2 indicators. An odd person has 3 and 1, as have the others in their
/// cluster, which has 1.
#[test]
fn the_least_difference_divides_an_orbit() -> Result<()> {
    for (oddity, expected) in [(0.0, 10), (1e-9, 19)] {
        let problem = cohort(oddity)?;
        let found = Symmetry::new(&Relaxation::new(&problem, &Control::default()));
        assert_eq!(found.map(|found| found.1.variables.count()), Some(expected));
    }
    Ok(())
}

#[test]
fn the_reduced_solve_matches_the_whole_one_at_the_root_and_in_nodes() -> Result<()> {
    let control = Control::default();
    for oddity in [0.0, 1e-9, 0.5] {
        let problem = cohort(oddity)?;
        let relaxation = Relaxation::new(&problem, &control);
        for fixed in [
            None,
            Some((ROWS + 1, 0.0)),
            Some((ROWS + 10, 1.0)),
            Some((4, 1.0)),
        ] {
            let mut bounds = relaxation.polytope.root.clone();
            if let Some((variable, value)) = fixed {
                (bounds.lower[variable], bounds.upper[variable]) = (value, value);
            }
            assert!(relaxation.polytope.tighten(&mut bounds));
            let whole = generate_columns(&relaxation, &bounds, None, GOAL, &control)?;
            let lifted = solve(&relaxation, &bounds, None, GOAL, &control)?;
            let fit = Fit::new(&WorkingSet::new(&relaxation, &bounds.upper), &lifted.point);
            let found = [lifted.certificate.bound, lifted.value, fit.values[0]];
            assert_close(&found, &[whole.value; 3], PROVEN_GAP);
            assert!(relaxation.polytope.contains(&bounds, &lifted.point));
        }
    }
    Ok(())
}

#[test]
fn the_derivatives_by_nested_indicators_match_finite_differences() -> Result<()> {
    assert_derivatives_of_own_value(&cohort(0.5)?, &[0, 1, 4, 9, ROWS, ROWS + 6, ROWS + 7]);
    Ok(())
}
