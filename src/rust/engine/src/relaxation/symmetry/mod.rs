//! Orbits, and the problem with one variable for each.

pub mod orbits;
pub mod reduction;
