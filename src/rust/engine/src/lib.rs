//! The engine of glmmdesign: c-optimal designs for correlated observations.
//!
//! Data goes one way. Candidate rows ([`space::Model`]) collapse into a [`space::Space`]; with
//! a [`criterion::Criterion`] and [`limits::Limits`] that makes a [`problem::Problem`]; [`search`] finds good
//! counts for it, [`relaxation`] bounds every design from below, and [`branch`] closes the gap.

pub mod branch;
pub mod classes;
pub mod control;
pub mod covariance;
pub mod criterion;
pub mod dense;
pub mod effort;
pub mod error;
pub mod fitting;
pub mod limits;
pub mod memory;
pub mod objective;
pub mod patterns;
pub mod plan;
pub mod problem;
pub mod relaxation;
pub mod search;
pub mod simd;
pub mod solve;
pub mod space;
pub mod tolerance;
