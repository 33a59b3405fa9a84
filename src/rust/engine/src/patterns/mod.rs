//! Good designs under fees, from whole-cluster patterns.
//!
//! Single swaps cannot open a cluster or a person. But clusters are independent, so a design of one
//! cluster, a *pattern*, is just an information matrix and a cost, and these add up. The search
//! alternates between finding patterns that pay at the current prices (column generation), and
//! choosing one for each cluster.
//!
//! Where many clusters or people are alike, the number who follow each pattern is a count of a smaller
//! problem: of all their patterns (`enumeration.rs`), or of a few that pay (`menus.rs`).

mod assignment;
mod clusters;
mod enumeration;
mod menus;
mod people;
mod pool;
mod posterior;
mod pricing;
mod rounds;
mod tally;
#[cfg(test)]
pub mod tests;

pub use enumeration::Enumeration;
pub use menus::Menus;
pub use rounds::{is_worthwhile, search, Relaxed};
