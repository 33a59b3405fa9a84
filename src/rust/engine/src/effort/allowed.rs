//! The effort that each stage may take.

// Restarts.

/// The restarts of `"auto"`, together.
pub const RESTARTS: f64 = 4e8;
/// What it plans for them, by the estimate of one run.
pub const PLANNED_RESTARTS: f64 = 3e8;
/// Searches that open and close groups end further apart, so they get this many times as much.
pub const REGROUPING_FACTOR: f64 = 3.0;
/// A descent through shared parts finds exchanges too, so it may take this many times one by swaps.
pub const SHARING_FACTOR: f64 = 4.0;

// Branch and bound.

/// The relaxation of the root; or, where it is more, this share of the effort of one search.
pub const ROOT: f64 = 2e9;
pub const ROOT_SHARE_OF_SEARCH: f64 = 0.5;
/// Local searches from the root's point, rounded: all of them, and any one.
pub const ROUNDINGS: f64 = 5e7;
pub const ONE_ROUNDING: f64 = TREE / 4.0;
/// Patterns of whole clusters, or of people's visits; and pricing a person's, from one start.
pub const PATTERNS: f64 = 6e8;
pub const PERSON_PRICING: f64 = 2e5;
/// The tree below the root, and any one node of it.
pub const TREE: f64 = 3e9;
pub const NODE: f64 = TREE / 16.0;
/// While the bound leaves much to gain: random designs to compare with, a local search that is to
/// reach its end, and annealing.
pub const RANDOM_DESIGNS: f64 = 5e7;
pub const FULL_SEARCH: f64 = 2.0 * TREE;
pub const ANNEALING: f64 = 2e9;
/// Finishing the sweeps of a design that is already near the bound.
pub const LAST_SWEEPS: f64 = 2e9;
/// Those wait for the tree's first checkpoint if a search takes less than this. It may be proven.
pub const BRIEF_SEARCH: f64 = 2e6;
/// The share of the tree's effort that may go on local searches from rounded points.
pub const POLISHING_SHARE: f64 = 0.1;
/// The tree, before its gap is first looked at.
pub const FIRST_CHECKPOINT: f64 = TREE / 32.0;
/// A tree that has its proof, to close the last of its gap.
pub const FINISHING: f64 = TREE / 16.0;
/// The tree of the variance, when that only starts and bounds a small-sample criterion.
pub const BRIEF_TREE: f64 = FIRST_CHECKPOINT;
/// A tree that looks for any design at all.
pub const ANY_DESIGN: f64 = TREE / 4.0;

// Within one step.

/// Under a small-sample criterion: the exact scores of all additions or all removals, and of swaps.
pub const RECOMPUTED_SCAN: f64 = 1e7;
pub const RECOMPUTED_SWAPS: f64 = 1e7;

// Plans.

/// All the runs of one search, and the rounds of the bound.
pub const PLAN_SEARCH: f64 = 2e9;
pub const PLAN_BOUND: f64 = 6e8;

// Outside a search.

/// Finding the bases of a space when it is made, and not at each use.
pub const QUICK_BASES: f64 = 2e8;
/// Running on after a time limit.
pub const OVERRUN: f64 = 1e8;
