//! When the tree has done enough. Work is counted and not timed, so every machine stops alike.
//!
//! The bound tends to rise by about as much with each doubling of the effort. The gap is closing if
//!
//! ```text
//! rise over the last doubling × doublings left ≥ incumbent − bound
//! ```

use crate::effort::allowed;
use crate::tolerance::PROVEN_GAP;

/// Doublings past the allowed effort that a slowly closing gap is given the benefit of.
const SPARE_DOUBLINGS: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Stop at the first design that estimates the contrast.
    AnyDesign,
    /// Stop after a counted amount of work, or sooner if the gap is hardly closing.
    Counted,
    /// The same with less work, for a bound that will be loose in any case.
    Brief,
    Unlimited,
}

pub struct Stopping {
    effort: Effort,
    /// The effort at which the gap is next looked at, and the bound when it last was.
    checkpoint: f64,
    earlier_bound: f64,
    is_closing: bool,
}

impl Stopping {
    pub fn new(effort: Effort) -> Self {
        Self {
            effort,
            checkpoint: allowed::FIRST_CHECKPOINT,
            earlier_bound: 0.0,
            is_closing: true,
        }
    }

    /// Whether to stop, with this much `spent`, an incumbent of this `value` and this `bound`.
    pub fn is_enough(&mut self, spent: f64, value: f64, bound: f64) -> bool {
        if spent >= self.checkpoint && value.is_finite() {
            let doublings_left = libm::log2(allowed::TREE / self.checkpoint) + SPARE_DOUBLINGS;
            self.is_closing = (bound - self.earlier_bound) * doublings_left >= value - bound;
            self.earlier_bound = bound;
            self.checkpoint *= 2.0;
        }
        let is_proven = bound >= value * (1.0 - PROVEN_GAP) && spent >= allowed::FINISHING;
        match self.effort {
            Effort::AnyDesign => value.is_finite() || spent >= allowed::ANY_DESIGN,
            Effort::Counted => is_proven || !self.is_closing || spent >= allowed::TREE,
            Effort::Brief => is_proven || !self.is_closing || spent >= allowed::BRIEF_TREE,
            Effort::Unlimited => is_proven,
        }
    }
}
