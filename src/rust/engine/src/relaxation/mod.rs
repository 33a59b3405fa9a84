//! The problem with real counts, which is convex, and the lower bound that it proves.
//!
//! `bounding.rs` solves a node: `symmetry/` reduces its `convex/` problem, `solver.rs` grows a
//! working set on which `interior/` takes its steps, and `proof/` turns the result into a bound.
//! `docs/solver.md` explains the method and its terms.

mod bounding;
mod convex;
mod entering;
mod interior;
mod proof;
mod solver;
mod symmetry;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use bounding::{solve, Relaxation};
pub(crate) use convex::polytope::Bounds;
pub(crate) use convex::shift::DENSE_UNITS;
pub(crate) use proof::certificate::Certificate;
pub(crate) use solver::{Goal, Solution};
pub use weights::{optimal_weights, Weights};
