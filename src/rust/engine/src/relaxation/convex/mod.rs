//! The convex problem: its polytope, and the division of Σ that makes it tight.

pub mod formulation;
pub mod lattice;
pub mod layers;
pub mod polytope;
pub mod shift;
pub mod split;
