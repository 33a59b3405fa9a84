//! Proof of how good a design is: a convex relaxation, and branch and bound on the counts.

mod apportion;
mod certificate;
mod inequalities;
mod interior;
mod layout;
mod newton;
mod node;
mod polytope;
mod relaxation;
mod rounding;
mod split;
mod support;
mod symmetry;
mod tree;
mod weights;

pub use apportion::{apportion, Method};
pub use tree::{prove, Effort, Proof, PROVEN_GAP};
pub use weights::{optimal_weights, Weights};
