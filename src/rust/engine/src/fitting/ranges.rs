//! One covariance parameter: the range in which it is searched for, and how a kernel moves with it.

use crate::covariance::{Columns, Kernel};

/// How far a positive parameter may go from where it starts, as a ratio.
const REACH: f64 = 1e6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Variance,
    Correlation,
    Positive,
    /// An entry of a Cholesky factor, whose first entry is this parameter.
    Factor {
        first: usize,
        row: usize,
        column: usize,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub kind: Kind,
    pub start: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Parameter {
    pub fn new(kind: Kind, start: f64, lower: f64, upper: f64) -> Self {
        let start = start.max(lower).min(upper);
        Self {
            kind,
            start,
            lower,
            upper,
        }
    }

    pub fn positive(start: f64, upper: f64) -> Self {
        Self::new(
            Kind::Positive,
            start,
            start / REACH,
            upper.min(start * REACH),
        )
    }

    /// The parameter of a kernel that this direction moves first, within the range that is valid.
    pub fn of_kernel(kernel: Kernel, at: &Columns, direction: [f64; 2]) -> Self {
        match (kernel, direction[0] != 0.0) {
            (Kernel::Autoregressive { rho }, _) => {
                let is_whole = at.count() == 1 && at.values.iter().all(|x| *x == x.round());
                let lower = if is_whole { -1.0 } else { REACH.recip() };
                Self::new(Kind::Correlation, rho, lower, 1.0)
            }
            (Kernel::Matern { smoothness, .. }, true) => Self::positive(smoothness, 50.0),
            (Kernel::TruncatedPower { exponent, .. }, _) => {
                Self::positive(exponent, exponent.max(1.0))
            }
            (Kernel::Cauchy { exponent, .. }, true) => Self::positive(exponent, 2.0),
            (Kernel::Cauchy { decay: own, .. }, false)
            | (Kernel::Matern { range: own, .. }, false)
            | (Kernel::Exponential { range: own }, _)
            | (Kernel::SquaredExponential { range: own }, _)
            | (Kernel::Spherical { range: own }, _) => Self::positive(own, f64::INFINITY),
        }
    }
}

/// A direction, scaled so that the first parameter that it moves has a rate of 1.
pub fn unit_direction(direction: [f64; 2]) -> [f64; 2] {
    let lead = direction[usize::from(direction[0] == 0.0)];
    direction.map(|rate| rate / lead)
}

/// The kernel after a move in this unit direction, to where its leading parameter has this value.
pub fn moved(mut kernel: Kernel, direction: [f64; 2], value: f64) -> Kernel {
    match &mut kernel {
        Kernel::Exponential { range: only }
        | Kernel::Autoregressive { rho: only }
        | Kernel::SquaredExponential { range: only }
        | Kernel::Spherical { range: only } => *only = value,
        Kernel::Matern {
            smoothness: first,
            range: second,
        }
        | Kernel::TruncatedPower {
            exponent: first,
            power: second,
        }
        | Kernel::Cauchy {
            exponent: first,
            decay: second,
        } => {
            if direction[0] == 0.0 {
                *second = value;
            } else {
                *second += direction[1] * (value - std::mem::replace(first, value));
            }
        }
    }
    kernel
}
