//! Whole counts from the relaxation: branch and bound, with its symmetry and its rounding.
//!
//! `docs/solver.md` explains the method and its terms.

mod alike;
mod apportion;
mod frontier;
mod incumbent;
mod node;
mod rounding;
mod stopping;
mod symmetry;
mod tree;
mod visits;

pub use alike::{prove, root_bound};
pub use apportion::{apportion, Method};
pub use stopping::Effort;
pub use tree::{Proof, Start};
