//! Simulating studies and fitting their mixed models, from sufficient statistics.
//!
//! A [`Study`] falls into independent blocks, and a block's people into classes with the same
//! visits (`study.rs`). The m people of a class are their mean, and m − 1 contrasts that hold only
//! what is personal. So are the k copies of a block. What is left is a few small *pieces*, each with
//! a covariance, some means and a scatter matrix (`sample.rs`), however many people there are.
//!
//! A Gaussian study draws those directly (`gaussian.rs`) and maximises the restricted likelihood
//! (`likelihood.rs`, `reml.rs`). A binary or count study draws its totals (`events.rs`) and repeats
//! that fit on a working response (`pql.rs`).

mod events;
mod family;
mod gaussian;
mod likelihood;
mod parameters;
mod pql;
mod ranges;
mod reml;
mod sample;
mod simulate;
mod square;
mod study;

pub use events::{Events, Margin, Thresholds};
pub use family::{Family, Link};
pub use parameters::{Effects, RandomTerm, Randomness};
pub use simulate::{Simulation, Source};
pub use study::Study;
