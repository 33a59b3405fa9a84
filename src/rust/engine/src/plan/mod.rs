//! Plans for a cluster trial: kₛ clusters on each sequence s, and a size mₛₜ for each of its cells.
//!
//! The small-sample sums of a plan are Σ kₛ × those of one cluster, so no work here grows with the
//! number of clusters or of people. A plan *passes* when, under every model, the variance that its
//! test in effect has is at most that model's goal. Its *excess* is the largest logarithm of the
//! ratio of the two.
//!
//! The task is the cheapest plan that passes, or the plan of least excess within a budget.

mod anneal;
mod bound;
mod judge;
mod moves;
mod rules;
mod solve;
mod trial;

pub use bound::cost_bound;
pub use rules::{Clusters, Design, People, Prices, Rules};
pub use solve::{best_plan, Found};
pub use trial::{Pool, Task, TrialModel};

#[cfg(test)]
mod tests;
