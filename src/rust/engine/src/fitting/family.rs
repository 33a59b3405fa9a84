//! The links and variance functions of binary and count outcomes.

use libm::{erfc, exp, expm1};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Link {
    Logit,
    Probit,
    Cloglog,
    Log,
    Identity,
    Sqrt,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Family {
    /// Otherwise it is Poisson.
    pub is_binomial: bool,
    pub link: Link,
}

/// The standard normal distribution function.
pub fn normal_chance(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

impl Family {
    /// The mean at a linear predictor, and its derivative.
    #[inline]
    pub fn mean(self, eta: f64) -> (f64, f64) {
        match self.link {
            Link::Logit => {
                let mean = (1.0 + exp(-eta)).recip();
                (mean, mean * (1.0 - mean))
            }
            Link::Probit => (normal_chance(eta), exp(-0.5 * eta * eta) / TAU.sqrt()),
            Link::Cloglog => (-expm1(-exp(eta)), exp(eta - exp(eta))),
            Link::Log => {
                let mean = exp(eta);
                (mean, mean)
            }
            Link::Identity => (eta, 1.0),
            Link::Sqrt => (eta * eta, 2.0 * eta),
        }
    }

    /// It is negative for a mean that is out of range.
    #[inline]
    pub fn variance(self, mean: f64) -> f64 {
        mean * if self.is_binomial { 1.0 - mean } else { 1.0 }
    }

    /// The linear predictors that a fit stays between, whose weights are finite and not zero.
    pub fn range(self) -> (f64, f64) {
        let top = |of_binomial: f64| {
            if self.is_binomial {
                of_binomial
            } else {
                f64::INFINITY
            }
        };
        match self.link {
            Link::Logit => (-30.0, 30.0),
            Link::Probit => (-7.0, 7.0),
            Link::Cloglog => (-30.0, 3.3),
            Link::Log => (-60.0, top(-1e-8)),
            Link::Identity => (1e-8, top(1.0 - 1e-8)),
            Link::Sqrt => (1e-6, top(1.0 - 1e-8)),
        }
    }

    /// Whether every linear predictor gives a mean, and a different one.
    pub fn keeps_range(self) -> bool {
        match self.link {
            Link::Identity | Link::Sqrt => false,
            Link::Log => !self.is_binomial,
            _ => true,
        }
    }

    /// The most that one iteration may change a linear predictor, where the mean is exponential in it.
    pub fn longest_stride(self) -> f64 {
        match self.link {
            Link::Identity | Link::Sqrt => f64::INFINITY,
            _ => 2.0,
        }
    }
}
