//! Fitting a simulated study.

/// One fit to blocks of these `sizes`, with `depth` matrices for each, if no two blocks are alike.
pub fn study(sizes: impl Iterator<Item = usize>, coefficients: usize, depth: usize) -> f64 {
    const EVALUATIONS: f64 = 6.0;
    let cube = |size: usize| (size as f64).powi(3);
    EVALUATIONS * 0.4 * depth as f64 * (sizes.map(cube).sum::<f64>() + 0.5 * cube(coefficients))
}
