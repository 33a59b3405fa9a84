//! Rows → distinct units → choices → independent blocks.
//!
//! A *condition* is a set of rows that are taken together. Interchangeable conditions are one
//! *choice*, and a design is a count for each choice. A choice owns its *units*, one for each
//! distinct row, whose noise is divided by the number of such rows. Choices with no covariance
//! between them lie in different *blocks*. Units are ordered by choice, and choices by block.

mod additive;
mod basis;
mod collapse;
mod effects;
pub mod labels;
mod mean_form;
mod model;
mod multiplicity;
pub mod whitening;

pub use basis::{Basis, Resolution};
pub use collapse::{Block, Choice, Space};
pub use effects::term_points;
pub use model::{distinct_rows, Model};
pub use multiplicity::Multiplicity;
