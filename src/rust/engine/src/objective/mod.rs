//! The value of a design, and of every design one move away from it.

mod choose;
mod dropped;
mod effort;
mod grouped;
mod information;
mod interface;
mod kriging;
mod neighbours;
mod pivot;
mod prediction;
mod rescoring;
mod scan;
mod slots;
mod small_sample;
mod state;
mod table;
mod weights;

pub use choose::{additive, bytes, has_rescorer, objective, sharing, step_effort, sweep_effort};
pub use interface::{Allowed, Objective, Pair, Rescorer, Swap};
pub use neighbours::Neighbours;
