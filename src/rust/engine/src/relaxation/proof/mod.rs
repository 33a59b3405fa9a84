//! What a point proves: the gains of every variable, and the lower bound that follows.

pub mod certificate;
pub mod dual_bound;
pub mod predictor;
pub mod pricing;
