//! The effort of finding and assigning whole-cluster patterns. Here n is the units of one cluster,
//! and a function with no number of models is under one of them.

/// Reaching a pattern that takes half of the units, and looking round it.
pub fn least_pricing(n: f64) -> f64 {
    5e4 + n * n * (20.0 + 0.12 * n)
}

/// Building the empty cluster.
pub fn setup(n: f64) -> f64 {
    3e3 + 8.0 * n.powi(2)
}

/// Scoring a move that changes this many units.
pub fn score(changed: f64, models: f64) -> f64 {
    60.0 + 6.0 * (changed * changed * models)
}

/// Changing the count of one unit.
pub fn update(n: f64, p: f64) -> f64 {
    100.0 + n * (0.25 * n + 0.5 * p + 10.0) + 0.3 * p * p
}

/// The information of the pattern that a move would make.
pub fn information(changed: f64, p: f64) -> f64 {
    300.0 + (3.0 + changed) * (p * p)
}

/// Proposing another assignment, under this many limits.
pub fn proposal(limits: f64) -> f64 {
    120.0 + 10.0 * limits
}

/// The value and the h of an assignment.
pub fn tangent(p: f64) -> f64 {
    600.0 + p * p * (10.0 + 0.3 * p)
}

/// The h'M h of a pattern, when h has this many rows.
pub fn gain(rows: f64, p: f64) -> f64 {
    p * p * rows
}
