//! Dual bounds, certificates and reduced-cost fixing against every whole design.

use super::case::{assert_close, inner, uniform, Case};
use crate::control::Control;
use crate::criterion::Robust;
use crate::error::{Error, Result};
use crate::relaxation::bounding::{solve, Relaxation};
use crate::relaxation::convex::polytope::Polytope;
use crate::relaxation::proof::dual_bound::DualBound;
use crate::relaxation::solver::{Goal, Solution};

fn solve_root(relaxation: &Relaxation, effort: f64) -> Result<Solution> {
    let goal = Goal {
        tolerance: 1e-9,
        cutoff: f64::INFINITY,
        share: 0.0,
        effort,
    };
    solve(
        relaxation,
        &relaxation.polytope.root,
        None,
        goal,
        &Control::default(),
    )
}

fn highest(designs: &[Vec<f64>], gain: &[f64]) -> f64 {
    designs
        .iter()
        .map(|design| inner(design, gain))
        .fold(f64::NEG_INFINITY, f64::max)
}

/// With only a size, every vertex of the polytope is whole.
#[test]
fn the_dual_bound_for_a_size_is_the_maximum() -> Result<()> {
    let (case, mut draw) = (Case::new(0, Robust::Mean), uniform(1));
    let (polytope, designs) = (Polytope::new(&case.problem()?.limits), case.designs());
    for _ in 0..50 {
        let gain = draw(designs[0].len(), -1.0, 2.0);
        let bound = DualBound::new(&polytope, &polytope.root, &gain, &[0.0]);
        assert_close(&[bound.value], &[highest(&designs, &gain)], 1e-11);
    }
    Ok(())
}

#[test]
fn the_dual_bound_holds_for_any_multipliers_in_any_tightened_node() -> Result<()> {
    let (case, mut draw) = (Case::new(0, Robust::Mean).with_fees(), uniform(2));
    let (polytope, everything) = (Polytope::new(&case.problem()?.limits), case.designs());
    let variables = everything[0].len();
    for trial in 0..20 * variables {
        let (mut bounds, mut designs) = (polytope.root.clone(), everything.clone());
        let (variable, value) = (trial % variables, (trial / variables % 2) as f64);
        (bounds.lower[variable], bounds.upper[variable]) = (value, value);
        designs.retain(|design| design[variable] == value);
        assert!(polytope.tighten(&mut bounds));
        assert!(designs
            .iter()
            .all(|design| polytope.contains(&bounds, design)));

        let (gain, mut multipliers) = (
            draw(variables, 0.0, 1.0),
            draw(polytope.sums.len(), -0.1, 0.1),
        );
        multipliers[polytope.links.clone()]
            .iter_mut()
            .for_each(|y| *y = y.abs());
        let bound = DualBound::new(&polytope, &bounds, &gain, &multipliers).value;
        assert!(bound.is_finite() && bound >= highest(&designs, &gain));
    }
    Ok(())
}

/// Each case has a prior, so that every design has a value. No effort leaves the first certificate.
#[test]
fn no_design_is_below_a_certificate_or_wrongly_fixed_away() -> Result<()> {
    let mut removed = 0;
    for (seed, robust) in [
        (2, Robust::Mean),
        (3, Robust::Mean),
        (6, Robust::Mean),
        (7, Robust::Log),
        (7, Robust::Max),
        (10, Robust::Mean),
        (11, Robust::Mean),
        (14, Robust::Log),
        (15, Robust::Max),
    ] {
        for case in [Case::new(seed, robust), Case::new(seed, robust).with_fees()] {
            let (problem, designs) = (case.problem()?, case.designs());
            let values = Vec::from_iter(designs.iter().map(|design| case.value(design)));
            let optimum = values.iter().copied().fold(f64::INFINITY, f64::min);
            let relaxation = Relaxation::new(&problem, &Control::default());
            let (rough, solved) = (
                solve_root(&relaxation, 0.0)?,
                solve_root(&relaxation, f64::INFINITY)?,
            );
            assert_close(
                &[solved.certificate.bound],
                &[case.value(&solved.point)],
                1e-7,
            );
            for certificate in [rough.certificate, solved.certificate] {
                assert!(certificate.bound > 0.0 && certificate.bound <= optimum);
                let (mut bounds, cutoff) = (relaxation.polytope.root.clone(), 1.05 * optimum);
                certificate.fix_by_reduced_cost(&mut bounds, cutoff);
                for (design, &value) in designs.iter().zip(&values) {
                    let is_kept = relaxation.polytope.contains(&bounds, design);
                    assert!(is_kept || value >= cutoff);
                    removed += usize::from(!is_kept);
                }
            }
        }
    }
    assert!(removed > 0);
    Ok(())
}

#[test]
fn a_bound_above_a_point_of_its_node_is_an_error() -> Result<()> {
    let problem = Case::new(0, Robust::Mean).problem()?;
    let relaxation = Relaxation::new(&problem, &Control::default());
    let Solution { point, value, .. } = solve_root(&relaxation, f64::INFINITY)?;
    let (root, mut elsewhere) = (&relaxation.polytope.root, relaxation.polytope.root.clone());
    elsewhere.upper.fill(0.5);
    let check = |bounds, factor: f64| relaxation.check_bound(bounds, factor * value, &point, value);
    for factor in [1.001, 1.5, f64::INFINITY] {
        assert!(matches!(
            check(root, factor),
            Err(Error::Contradiction { .. })
        ));
        check(&elsewhere, factor)?;
    }
    check(root, 1.0 + 1e-9)
}

/// Long ranges and little noise take Σ to the edge of singular, and past it.
#[test]
fn an_ill_conditioned_problem_raises_no_false_alarm() -> Result<()> {
    for seed in 0..16 {
        for digits in [4, 8, 10, 12, 14, 16] {
            let mut case = Case::new(seed, Robust::Max);
            for truth in &mut case.truths {
                truth.range = 10_f64.powi(digits);
                truth
                    .noise
                    .iter_mut()
                    .for_each(|noise| *noise /= truth.range);
            }
            solve_root(
                &Relaxation::new(&case.problem()?, &Control::default()),
                f64::INFINITY,
            )?;
        }
    }
    Ok(())
}
