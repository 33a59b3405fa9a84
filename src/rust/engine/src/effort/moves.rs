//! The effort of scoring and making the moves of a search, under one model.
//!
//! `units` and `choices` are those of the whole space, `width` is the mean units of a choice, and
//! `slots` are the units that are chosen.

/// Asking the ledger about one move.
pub const LOOK: f64 = 35.0;
/// A swap that the screen expects to refuse. The refusals themselves cannot be counted, since how
/// many a scan meets depends on its threads.
pub const REFUSAL: f64 = 2.0;

/// Listing the swaps within quotas, with their partners.
pub fn listing(swaps: f64, choices: f64) -> f64 {
    1000.0 + 120.0 * swaps + 3.0 * choices
}

/// Asking the ledger about an exchange, under this many sums.
pub fn trying(sums: f64) -> f64 {
    150.0 + sums
}

/// A run from a random start that sweeps take to the end, which a few steps then confirm.
pub fn swept_run(descent: f64, step: f64) -> f64 {
    descent + 2.0 * step
}

/// A run from a random start, whose best-swap steps cost `step`. Compound moves make it about ten
/// times as long.
pub fn run(size: f64, step: f64, has_compound_moves: bool) -> f64 {
    2.0 * if has_compound_moves { 10.0 } else { 1.0 } * size * step
}

/// The table of the variance and of D. Here p counts the contrasts as well as the coefficients.
pub mod table {
    /// One best-swap step, estimated before any is made.
    pub fn step(chosen: f64, choices: f64, width: f64, p: f64) -> f64 {
        let per_pair = if width > 1.0 {
            150.0 + 0.3 * (p + width).powi(3)
        } else {
            0.3 + 0.04 * p
        };
        1500.0 + chosen * (choices * per_pair + p * p) + 0.1 * choices * p * p
    }

    /// Building the empty table.
    pub fn setup(units: f64, p: f64) -> f64 {
        2000.0 + units * (30.0 + 4.0 * p)
    }

    /// Forming M and its factor, or whitening the slots by it.
    pub fn information(slots: f64, p: f64) -> f64 {
        600.0 + p * p * (6.0 + 0.4 * p + 0.15 * slots)
    }

    /// Scoring one move between choices of several units.
    pub fn grouped_move(width: f64, p: f64) -> f64 {
        500.0 + 0.5 * (p + width).powi(3)
    }

    /// Scoring the addition of each single unit, whether or not it has room.
    pub fn additions(units: f64, p: f64) -> f64 {
        100.0 + units * (6.0 + 0.1 * p * p)
    }

    /// Scoring the removal of each chosen unit, once they are whitened.
    pub fn removals(chosen: f64) -> f64 {
        5.0 * chosen
    }

    /// Scanning the swaps between single units, once both kinds of step are scored.
    pub fn swaps(chosen: f64, candidates: f64, units: f64, p: f64) -> f64 {
        200.0 + chosen * (0.05 * units + candidates * (0.1 + 0.035 * p))
    }

    /// Taking or dropping a unit, in a block that has these units and slots.
    pub fn pivot(block_units: f64, block_slots: f64, slots: f64, p: f64) -> f64 {
        700.0 + block_units * (4.0 + 0.2 * p + 0.15 * block_slots) + p * (20.0 + 0.05 * slots)
    }
}

/// Rescoring through shared parts, of which each unit has `width`.
pub mod sharing {
    pub fn setup(parts: f64, chosen: f64, choices: f64) -> f64 {
        5e3 + parts * parts * (30.0 + 0.8 * parts + 0.15 * chosen) + choices * (150.0 + parts)
    }

    /// Scoring a pair of swaps.
    pub fn score(width: f64) -> f64 {
        60.0 + 15.0 * width * width
    }

    pub fn swap(parts: f64) -> f64 {
        300.0 + parts * (20.0 + parts)
    }

    /// A descent from a random design, estimated before it is made.
    pub fn descent(parts: f64, width: f64, chosen: f64, choices: f64) -> f64 {
        let pass =
            super::listing(chosen * parts / width, choices) + 0.25 * chosen * chosen * score(width);
        2.0 * setup(parts, chosen, choices) + 10.0 * pass + 2.0 * chosen * swap(parts)
    }
}

/// Rescoring where information adds up, for q contrasts.
pub mod additive {
    /// Changing M by this many units, and factorising it.
    pub fn score(units: f64, p: f64, q: f64) -> f64 {
        400.0 + p * p * (3.0 + 0.15 * p + 0.4 * (units + q))
    }

    pub fn pull(units: f64, p: f64, q: f64) -> f64 {
        40.0 + q * p * (4.0 + 0.3 * p + units)
    }

    pub fn trace(units: f64, p: f64) -> f64 {
        units * p * (5.0 + 0.3 * p)
    }

    /// The bound from pulls of this `length`.
    pub fn screen(length: f64) -> f64 {
        40.0 + 2.0 * length
    }
}

/// The tableau of a prediction.
pub mod prediction {
    pub fn score(width: f64, p: f64) -> f64 {
        if width == 1.0 {
            0.5 + 0.15 * p
        } else {
            1000.0 + (p + 2.0 * width).powi(2) * (20.0 + width + p)
        }
    }

    pub fn pivot(units: f64, width: f64, slots: f64, p: f64) -> f64 {
        1000.0 + units * (4.0 + width + 0.4 * (slots + p)) + (slots + p) * (slots + p * p)
    }
}

/// The small-sample criteria, which recompute the sums of a block.
pub mod recomputed {
    /// An entry of K or of a derivative that is not kept.
    pub const ENTRY: f64 = 10.0;
    /// Passing over a swap.
    pub const PASSING: f64 = 80.0;
    /// The shares of the moments' effort that go on the variance, and on adjusting it.
    pub const VARIANCE_SHARE: f64 = 0.3;
    pub const ADJUSTMENT_SHARE: f64 = 0.7;

    /// Adding a block's sums to the totals.
    pub fn adding_up(length: f64) -> f64 {
        1.0 + 0.5 * length
    }
}
