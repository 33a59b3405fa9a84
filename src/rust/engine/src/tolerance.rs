//! The engine's numerical tolerances. Each is relative unless it says otherwise.
//!
//! Counted efforts are in `effort/`. Sizes and the step rules of a method are not tolerances
//! either: they are named beside their use.

// The rank of X, over the whole space. Its columns are at unit length.

/// A column is aliased when no more than this share of its length is outside the span of the
/// others. That covers numbers which were saved to 15 digits.
pub const ALIASED: f64 = 1e-14;
/// Rounding that is magnified further would reach the fifth digit of a variance. The square of a
/// map coordinate near 5e6, with sites 20 m apart, magnifies it by 2e10.
pub const MOST_MAGNIFICATION: f64 = 1e11;
/// Columns of whole numbers and the like have no rounding, and need only be clear of an alias.
pub const MOST_EXACT_MAGNIFICATION: f64 = 0.1 / ALIASED;
/// A number that ends in this many zero bits is taken to be exact.
pub const SPARE_BITS: u32 = 6;
/// The product of columns that differ from one another by less than this can be lost in rounding,
/// and would look aliased.
pub const NEARLY_COLLINEAR: f64 = 1e-6;
/// The least share of a combination at which a column counts as part of it.
pub const INVOLVED: f64 = 1e-3;
/// Ten times the typical error of a rounded number.
pub const ROUNDING: f64 = 4e-16;
/// No column is trusted beyond this, since it may carry the error of a calculation, as sin(200π) does.
pub const FINEST_RESOLUTION: f64 = 1e-10;
/// The error allowed in the weights of a contrast, such as 1/3 typed to ten digits.
pub const TYPED_CONTRAST: f64 = 1e-9;

// The covariance of a design

/// Σ is singular when a row has no more than this share of its variance to itself.
pub const SINGULAR: f64 = 1e-11;
/// With less noise than this, as a share of a row's random variance, I + Z'W Z is too
/// ill-conditioned to stand in for Σ.
pub const EFFECTS_NOISE: f64 = 1e-8;
/// A direction of a kernel's correlation matrix with no more variance than this has none.
pub const KERNEL_RANK: f64 = 1e-15;

// The information on the covariance parameters, each scaled to have 1 if the coefficients were known

/// A combination of the parameters with no more information than this has none.
pub const PARAMETER_RANK: f64 = 1e-10;
/// A variance does not depend on such a combination if it has no more than this share of its gradient.
pub const PARAMETER_RANGE: f64 = 1e-5;
/// A gradient that is no more than this share of its variance is rounding error.
pub const FLAT_VARIANCE: f64 = 1e-10;
/// A random effect with no more than this share of its squared length outside the span of the
/// others is a combination of them.
pub const EFFECT_RANK: f64 = 1e-13;

// Scores. They work on M, and so see half the digits that X has. They only steer a search: the
// exact value decides what is estimable.

/// A direction with no more than this share of the information counts as having none.
pub const SCORE_RANK: f64 = 1e-11;
/// A vector is in the range of M when its part outside is this small.
pub const RANGE: f64 = 1e-7;
/// The pivot given to a direction with no information. It makes the prediction variance of any row
/// outside the range of M effectively infinite.
pub const NULL_PIVOT: f64 = 1e-16;
/// The ridge that ranks designs which cannot estimate the contrast.
pub const RIDGE: f64 = 1e-8;
/// A move that multiplies the determinant of the contrasts' covariance by more than this leaves one
/// of them inestimable. Under the ridge none does.
pub const LOST_CONTRAST: f64 = 10.0 / RIDGE;
/// The least P, as a share of Q. Below it P is rounding error.
pub const LEAST_PRECISION: f64 = 1e-14;
/// A chosen unit has no part in any prediction when P, and a·a over the value, are both no more
/// than this share of Q. Sums of squares that are carried have rounding error of their own.
pub const NO_INFLUENCE: f64 = 1e-11;
/// The least share of its own variance that a target keeps. One that is observed without noise has
/// only rounding error left, by which designs could neither be ranked nor bounded.
pub const KNOWN_TARGET: f64 = 1e-12;
/// A candidate with no more than this share of its variance left would make Σ singular.
pub const REDUNDANT: f64 = 1e-8;
/// Q is read off the table by dividing by the noise. So a unit that is taken at most once borrows
/// from its own random variance until its noise is this share of it, which leaves Σ as it was.
pub const LEAST_NOISE: f64 = 1e-3;
/// A sum that a move cuts to this share of what it was is the rounding error of zero.
pub const CANCELLED: f64 = 1e-13;
/// Taken off a floor under the scores of swaps, so that rounding screens out no good one.
pub const SCREEN_ROUNDING: f64 = 1e-12;
/// Likewise for a floor that comes from p × p matrices, whose rounding is larger.
pub const GROUPED_SCREEN_ROUNDING: f64 = 1e-9;
/// Two parts of X are the same when they differ by less than this share of the largest row.
pub const SAME_PART: f64 = 1e-9;
/// With less noise than this, as a share of a unit's random variance, dropping it as an observation
/// with negative noise would lose too many digits.
pub const SHARING_NOISE: f64 = 1e-5;
/// Shared parts carry M⁻¹, so a direction with this share of the typical information has none.
pub const SHARING_RANK: f64 = 1e-7;
/// Their ridge. They carry its square, so it is far larger than [`RIDGE`].
pub const SHARING_RIDGE: f64 = 1e-3;
/// Contrasts are condensed to the directions that have more than this share of their length.
pub const CONTRAST_RANK: f64 = 1e-12;

// Limits

/// A unit of cost that is a smaller share of the cheapest price is no unit.
pub const FINEST_COST_UNIT: f64 = 1e-7;
/// A sum of whole coefficients has its maximum rounded down, once it is raised by this much.
pub const WHOLE_MAXIMUM: f64 = 1e-14;
/// A sum of costs may pass its maximum by this much, since costs such as 0.1 do not add up exactly.
pub const OVERSPEND: f64 = 1e-11;

// Search

/// A move must lower the value by this much to count as better than rounding error.
pub const IMPROVEMENT: f64 = 1e-11;
/// A swap that has been made must deliver this much, or it is undone.
pub const DELIVERED_IMPROVEMENT: f64 = 0.5 * IMPROVEMENT;
/// What a compound move must gain. It gathers the rounding error of many moves.
pub const COMPOUND_IMPROVEMENT: f64 = 100.0 * IMPROVEMENT;
/// The drift of the carried value from the exact one at which the table is rebuilt.
pub const DRIFT: f64 = 1e-8;
/// Compound moves whose ratings agree this well are taken to be interchangeable.
pub const SAME_RATING: f64 = 1e-9;
/// A repair makes progress when the breaches fall by this much of a typical coefficient.
pub const REPAIR: f64 = 1e-9;
/// The absolute price given to a move that is free, so that a gain can be divided by it.
pub const LEAST_PRICE: f64 = 1e-100;

// Patterns

/// With less noise than this, as a share of a unit's random variance, dropping units from a cluster
/// by rank-1 updates would lose too many digits.
pub const PATTERN_NOISE: f64 = 1e-6;
/// What a move within a cluster must gain, as a share of the value of a whole design.
pub const PATTERN_PROFIT: f64 = 1e-9;

// Margins that keep a lower bound valid. Each errs towards a lower bound or a larger node.

/// Taken off the numerator of a certificate.
pub const NUMERATOR_ROUNDING: f64 = 1e-13;
/// Added to a dual bound, as a share of the sizes of its terms, which may cancel.
pub const DUAL_BOUND_ROUNDING: f64 = 1e-14;
/// Taken off an exact value that serves as a bound.
pub const VALUE_ROUNDING: f64 = 1e-12;
/// Added to the steps that reduced-cost fixing leaves a variable, before they are rounded down.
pub const FIXING_ROUNDING: f64 = 1e-9;
/// The absolute amount added to the steps that a sum leaves a variable, likewise.
pub const TIGHTENING_ROUNDING: f64 = 1e-9;
/// A price is a whole multiple of an amount when it is this close to one.
pub const COMMON_MEASURE: f64 = 1e-13;
/// The absolute amount added to the multiples of that amount in a budget, before rounding down.
pub const PURCHASE_ROUNDING: f64 = 1e-6;
/// Added to a budget before counting the fees that it can pay.
pub const FEE_ROUNDING: f64 = 1e-12;
/// A bound may exceed the computed value of a design that it covers by this much, plus
/// [`CONTRADICTION_PER_CONDITION`] times the condition number of Σ. More is an internal error.
pub const CONTRADICTION: f64 = 1e-5;
/// The error of a solve with Σ, for each unit of its condition number.
pub const CONTRADICTION_PER_CONDITION: f64 = 100.0 * f64::EPSILON;

// The relaxation

/// The noise of a choice is singular when a pivot is no more than this share of its diagonal.
pub const NOISE_PIVOT: f64 = 1e-10;
/// K counts as positive definite, after its diagonal is shifted, when each pivot is above this.
pub const SHIFT_PIVOT: f64 = 1e-9;
/// A site is on a lattice when it is within this share of a step of one of its points.
pub const ON_LATTICE: f64 = 1e-9;
/// Taken off an eigenvalue on a lattice, as a share of a row's total correlation, to allow for that.
pub const LATTICE_ROUNDING: f64 = 100.0 * ON_LATTICE;
/// The least pivot of Σ or of the Newton system. Both are positive definite but for rounding.
pub const INTERIOR_PIVOT: f64 = 1e-15;
/// The least pivot of M, over its trace. Interior points come close to singular designs, so almost
/// any pivot counts.
pub const INTERIOR_RANK: f64 = 1e-14;
/// A relaxed point keeps to a limit when it is within this share of 1 + |limit|.
pub const FEASIBILITY: f64 = 1e-10;
/// The rise in the barrier function that a line search puts down to rounding.
pub const LINE_SEARCH: f64 = 1e-13;
/// The least share of each range by which a starting point is drawn inside it.
pub const START_INSIDE: f64 = 1e-9;
/// The least share of its distance from the bounds that a starting point keeps when it is scaled.
pub const START_SCALE: f64 = 1e-6;
/// The absolute range given to a sum that cannot vary, so that it can be divided by.
pub const LEAST_RANGE: f64 = 1e-300;

// Optimal weights

/// The gap at which the weights are optimal.
pub const WEIGHTS_GAP: f64 = 1e-10;
/// A weight this small is what an interior point leaves of zero.
pub const NEGLIGIBLE_WEIGHT: f64 = 1e-8;
/// Negligible weights are cleared if that changes the value by less than this,
pub const CLEARED_VALUE: f64 = 10.0 * WEIGHTS_GAP;
/// and the total by less than this.
pub const CLEARED_TOTAL: f64 = 1e-12;

// Branch and bound

/// The gap within which a design is called optimal.
pub const PROVEN_GAP: f64 = 1e-6;
/// A design that is this close to the bound leaves too little to search harder for.
pub const ASSURED_GAP: f64 = 5e-3;
/// Likewise after the patterns of clusters or people, which single swaps seldom beat.
pub const ASSURED_PATTERN_GAP: f64 = 5e-2;
/// A node is pruned when its bound is this close to the incumbent.
pub const PRUNING_GAP: f64 = 1e-9;
/// The gap that solves the root's relaxation.
pub const ROOT_GAP: f64 = 1e-7;
/// The gap that solves any other node's: small enough to prune one that ties with the incumbent.
pub const NODE_GAP: f64 = 0.1 * PRUNING_GAP;
/// The gap that solves a node's relaxation while there is no incumbent to prune by.
pub const DIVING_GAP: f64 = 1e-3;
/// A design replaces the incumbent when it is lower by this much.
pub const NEW_INCUMBENT: f64 = 1e-13;
/// The absolute curvature given to a variable with none, so that its fraction still ranks it.
pub const LEAST_CURVATURE: f64 = 1e-100;

// Fitting a simulated study, in units of the deviance

/// A fit has converged when its next step promises no more than this.
pub const FITTED: f64 = 1e-10;
/// Likewise for penalised quasi-likelihood, and for the change in its linear predictor.
pub const QUASI_FITTED: f64 = 1e-7;
/// Where rounding leaves no step that lowers the deviance, this promise is small enough.
pub const NEARLY_FITTED: f64 = 1e-5;
/// The rounding error of the deviance, as a share of itself and of the number of observations.
pub const DEVIANCE_ROUNDING: f64 = 1e-13;
/// A direction of a covariance of effects with this share of its standard error is singular.
pub const SINGULAR_FACTOR: f64 = 1e-6;
/// A cell whose events have no more fitted variance than this has a mean on the edge of its range.
pub const SEPARATED: f64 = 1e-5;

// Apportionment

/// Taken off a quota before it is rounded up, so that a whole one stays as it is.
pub const QUOTA_ROUNDING: f64 = 1e-13;
/// Claims tie when they differ only in this many last bits, and so agree to about 12 digits.
pub const TIED_BITS: u32 = 12;

// Plans

/// Costs that differ by this share are the same.
pub const PLAN_COST: f64 = 1e-10;
/// A plan needs one degree of freedom, less rounding error.
pub const PLAN_DF: f64 = 1.0 - 1e-6;
/// The share of a size over which the bound takes a slope.
pub const PLAN_SLOPE: f64 = 1e-5;
/// Taken off that bound, for the error in its slopes.
pub const PLAN_BOUND: f64 = 1e-4;
