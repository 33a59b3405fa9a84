//! What work costs, and how much of it each stage may do.
//!
//! *Effort* is work in rough nanoseconds on one core. It is counted from the sizes of a task and
//! never timed, so a seed gives one design on any machine and any number of threads. Every formula
//! is here, as a function of plain numbers; the code that does the work supplies the sizes.
//!
//! Throughout, p is the number of coefficients and n the units that a block has or a design takes.
//! A change to a formula can change which design a seed gives, but never a value or a bound.

pub mod allowed;
pub mod evaluation;
pub mod fitting;
pub mod moves;
pub mod patterns;
pub mod relaxation;
