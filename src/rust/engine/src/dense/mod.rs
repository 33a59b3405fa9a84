//! Dense linear algebra, laid out so that every inner loop is a vectorised dot product.

mod cholesky;
mod gram_schmidt;
mod matrix;
mod semidefinite;
mod sweep;
mod vector;

pub use cholesky::Cholesky;
pub use gram_schmidt::GramSchmidt;
pub use matrix::Matrix;
pub use semidefinite::{covariance_root, Semidefinite};
pub use sweep::Sweep;
pub use vector::{add_scaled, dot, normalise, squared_norm, AccurateSums};
