//! The interior-point method on one working set.

pub mod fit;
pub mod hessian;
pub mod inequalities;
pub mod layout;
pub mod method;
pub mod newton;
pub mod start;
pub mod step;
pub mod working_set;
