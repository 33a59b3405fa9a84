//! Whole-cluster patterns from the relaxation's own prices, against a list of every design.

use crate::control::Control;
use crate::error::Result;
use crate::limits::Ledger;
use crate::patterns::tests::{optimum, trial, variance, NOISE};
use crate::patterns::{search, Relaxed};
use crate::relaxation::{solve, Goal, Relaxation};

#[test]
fn the_search_from_the_relaxation_finds_the_optimum() -> Result<()> {
    for budget in [10.0, 17.0, 26.0] {
        let (problem, control) = (trial(budget, NOISE)?, Control::default());
        let relaxation = Relaxation::new(&problem, &control);
        let goal = Goal {
            tolerance: 1e-7,
            cutoff: f64::INFINITY,
            share: 0.0,
            effort: f64::INFINITY,
        };
        let root = solve(&relaxation, &relaxation.polytope.root, None, goal, &control)?;
        let relaxed = Relaxed {
            point: &root.point,
            value: root.certificate.bound,
            directions: &root.certificate.directions,
            multipliers: &root.certificate.dual.multipliers,
        };
        let within =
            |allowance| search(&problem, &relaxation.classes, &relaxed, allowance, &control);
        let counts = within(1e8).expect("the effort is ample");
        assert!(Ledger::at(&problem.limits, &counts).is_feasible());
        assert!((variance(&counts) / optimum(budget) - 1.0).abs() < 1e-10);
        assert_eq!(within(1.0), None);
    }
    Ok(())
}
