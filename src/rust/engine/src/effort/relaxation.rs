//! The effort of bounding a node. Here n is the units of a block that are in the working set.

/// A visit, apart from its relaxation.
pub fn visit(choices: f64) -> f64 {
    2e3 + 20.0 * choices
}

/// A round of colour refinement, over the links between neighbours and the items that are coloured.
pub fn refinement(links: f64, items: f64) -> f64 {
    6.0 * links + 12.0 * items
}

/// For each term of a sum: reducing it to orbits and lifting it back, and one interior-point step.
pub const REDUCED_TERM: f64 = 30.0;
pub const STEPPED_TERM: f64 = 60.0;

/// A block's fit under one model, estimated before its working set is built.
pub fn fit(n: f64) -> f64 {
    (30.0 + 0.05 * n) * n * n
}

/// A block's fit and Hessian under one model, when its K is in this many `pieces`.
pub fn fit_and_hessian(n: f64, p: f64, pieces: f64, targets: f64) -> f64 {
    targets * (300.0 + n * (60.0 + 4.0 * p * p + 3.0 * n))
        + 900.0
        + n * (2.0 * p * p + 60.0)
        + n * n * (10.0 + p)
        + 0.1 * n.powi(3)
        + pieces * (200.0 + n * (4.0 + p))
}

/// The criterion's part of the Hessian, of this `rank`. With many contrasts it is most of a step.
pub fn curvature(variables: f64, rank: f64, p: f64) -> f64 {
    0.4 * variables * rank * p
}

/// One block of the Newton system, with a border of this `width`, which may be folded into it.
pub fn newton_block(variables: f64, width: f64, is_folded: bool) -> f64 {
    let n = variables;
    let products = if is_folded {
        n * n * width
    } else {
        n * width * (n + width)
    };
    0.3 * products + 0.03 * n.powi(3) + 4.0 * n * n
}

/// The Schur complement of the sums that lie in no one block.
pub fn newton_border(sums: f64) -> f64 {
    0.03 * sums.powi(3)
}

/// Each variable and each inequality of the Newton system.
pub const NEWTON_ROW: f64 = 100.0;

/// Pricing `all` the units of a block from its working set, for each of the `rows` of h.
pub fn pricing(n: f64, all: f64, rows: f64) -> f64 {
    (4.0 * n + 100.0) * all * rows
}

/// When every unit has weight: the gains from one term in a block, and those of a unit's noise.
pub fn term_gains(sites: f64, units: f64) -> f64 {
    sites * (40.0 + units) + 10.0 * units
}
pub const NOISE_GAIN: f64 = 40.0;
