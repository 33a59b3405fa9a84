//! The effort of evaluating a design afresh, under one model.

/// The basis of a model with this many rows.
pub fn basis(rows: f64, p: f64) -> f64 {
    p.powi(2) * (rows + p)
}

/// The contrasts' covariance, when the blocks that are used have these numbers of units.
pub fn covariance_root(blocks: impl Iterator<Item = f64>, p: f64) -> f64 {
    let of_block = |n: f64| 500.0 + n * (100.0 + 3.0 * p * p + n * (3.0 + p) + 0.03 * n * n);
    2e3 + blocks.map(of_block).sum::<f64>()
}

/// The prediction variances of these targets.
pub fn target_variances(targets: f64, n: f64) -> f64 {
    targets * (200.0 + n * (20.0 + 0.3 * n))
}

/// The dense factor of a block.
pub fn dense_factor(n: f64) -> f64 {
    n.powi(2) * (3.0 + 0.03 * n)
}

/// In the space of the random effects: the root of one group's covariance.
pub fn group_root(points: f64) -> f64 {
    0.2 * points.powi(3)
}

/// Likewise Z'W Z, when a row of Z has up to `width` entries.
pub fn effects_products(n: f64, width: f64) -> f64 {
    n * width * (30.0 + width)
}

/// The small-sample sums of a block, which have this `length` in all.
pub fn block_sums(n: f64, p: f64, parameters: f64, length: f64) -> f64 {
    (1.0 + parameters) * (300.0 + n * (n + p) * (8.0 + 0.15 * n)) + length * (1.0 + 0.3 * n)
}

/// The small-sample moments, from the sums.
pub fn moments(p: f64, parameters: f64, length: f64) -> f64 {
    300.0 + p * p * (12.0 + 0.2 * p * (1.0 + parameters)) + 1.5 * length
}

/// A plan's moments, from sums of this `length` for each of its sequences.
pub fn plan(moments: f64, sequences: f64, length: f64) -> f64 {
    800.0 + moments + sequences * (150.0 + 0.3 * length)
}

/// The sums of one of its clusters, from the effort of their block.
pub fn plan_cluster(block: f64) -> f64 {
    2000.0 + block
}

/// The information of one cluster, and again for each size by which it has a slope.
pub fn plan_tangent(n: f64, p: f64, sizes: f64) -> f64 {
    (1.0 + sizes) * (1000.0 + block_sums(n, p, 0.0, p * p))
}
