//! Scores of one or two swaps at a time, from a state that is quick to update.
//!
//! The table scores every swap at once, at a cost of p² for each candidate after each move. Where
//! limits leave few swaps, or only pairs of them, it is quicker to score just those.

mod additive;
mod parts;
mod posterior;
mod sharing;

pub use additive::Additive;
pub use parts::Parts;
pub use sharing::Sharing;
