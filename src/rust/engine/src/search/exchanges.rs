//! Exchanges: pairs of swaps that are feasible, or that help, only together.
//!
//! A [`Rescorer`] scores them where the problem has one. Otherwise the objective makes the first
//! swap, and finds the best partner for it.

use super::partners::{Offers, Partners};
use super::sweep::Sweep;
use super::walk::Walk;
use crate::effort::moves;
use crate::objective::{self, Pair, Rescorer};
use crate::tolerance::COMPOUND_IMPROVEMENT;

/// About the most swaps that one pass lists: with shared parts, and otherwise.
const MOST_SHARING_SWAPS: usize = 500_000;
const MOST_SWAPS: usize = 4000;
/// The passes after which a rescorer is made afresh, so that its rounding error cannot lead it on.
const MOST_PASSES: usize = 100;

/// Annealing cools in cycles of this many passes, and makes at most this many in all.
const CYCLE: f64 = 400.0;
const MOST_ANNEALING_PASSES: f64 = 1200.0;
/// The uphill moves that a pass aims at, for each chosen choice: at first, and at last.
const HOTTEST: f64 = 0.15;
const COLDEST: f64 = 0.008;
/// The temperature follows the ratio of that aim to the last pass's moves, to this power.
const RESPONSE: f64 = 0.3;

impl<'a> Walk<'a> {
    /// Where choices share their parts, sweeps make most of a descent far sooner than best swaps.
    /// Under a ridge they also lead a design to estimate the contrast.
    pub fn sweep_shared(&mut self) {
        if let Some(sweep) = self.sharing_sweep() {
            self.descend_by(sweep);
        }
    }

    /// Keeps exchanges that help, and says whether any did.
    pub fn try_exchanges(&mut self) -> bool {
        if self.ledger.tight_quotas().is_empty() || self.is_swept() {
            return false;
        }
        let start = self.standing();
        if start.is_infinite() {
            return false;
        }
        let shared = self.sharing_sweep();
        match (shared.filter(|sweep| sweep.rescorer.is_exact())).or_else(|| self.additive_sweep()) {
            Some(sweep) => self.descend_by(sweep),
            None => self.exchange_by_objective(start),
        }
        self.standing() < start * (1.0 - COMPOUND_IMPROVEMENT)
    }

    /// Simulated annealing, for at most `allowance`, where choices share their parts. The
    /// temperature is steered by how many moves go uphill, so it needs no scale.
    pub fn anneal(&mut self, allowance: f64) {
        let Some(mut sweep) = self.sharing_sweep() else {
            return;
        };
        let chosen = self.ledger.counts().iter().filter(|&&count| count > 0);
        let (chosen, control) = (chosen.count() as f64, self.control);
        let (mut temperature, mut passes) = (chosen.powi(-2), 0.0);
        while !control.should_stop() {
            let progress = f64::max(passes / MOST_ANNEALING_PASSES, sweep.effort() / allowance);
            if progress >= 1.0 {
                break;
            }
            // The cycles that the effort allows, at the pace so far.
            let cycles = (passes / progress / CYCLE).round().max(1.0);
            let aim = chosen * HOTTEST * libm::pow(COLDEST / HOTTEST, (progress * cycles).fract());
            let kept = sweep.pass(temperature, &mut self.random, &|_| control.should_stop());
            temperature *= libm::pow((aim + 1.0) / (kept.uphill as f64 + 1.0), RESPONSE);
            passes += 1.0;
        }
        self.adopt(&sweep);
    }

    fn is_swept(&self) -> bool {
        self.swept == self.ledger.counts()
    }

    fn sharing_sweep(&mut self) -> Option<Sweep<'a>> {
        let is_due = self.shares_parts && !self.is_swept() && self.ledger.is_feasible();
        if !is_due || self.ledger.tight_quotas().is_empty() || !self.may_go_on() {
            return None;
        }
        let rescorer = objective::sharing(self.problem, self.ledger.counts());
        self.shares_parts = rescorer.is_some();
        Some(self.new_sweep(rescorer?, MOST_SHARING_SWAPS))
    }

    fn additive_sweep(&mut self) -> Option<Sweep<'a>> {
        let rescorer = objective::additive(self.problem, self.ledger.counts())?;
        Some(self.new_sweep(rescorer, MOST_SWAPS))
    }

    fn new_sweep(&mut self, rescorer: Box<dyn Rescorer + 'a>, most: usize) -> Sweep<'a> {
        let offers = Offers::new(&self.ledger, most, || self.objective.additions());
        Sweep::new(rescorer, self.ledger.clone(), offers)
    }

    /// Makes passes until one keeps nothing.
    fn descend_by(&mut self, mut sweep: Sweep) {
        let (left, control) = (self.allowance - self.effort(), self.control);
        let is_enough = |effort: f64| effort >= left || control.should_stop();
        // A ridge is given up as soon as it may have done its work.
        let passes = if sweep.rescorer.is_exact() {
            MOST_PASSES
        } else {
            1
        };
        let has_ended =
            (0..passes).any(|_| sweep.pass(0.0, &mut self.random, &is_enough).downhill == 0);
        self.adopt(&sweep);
        let is_complete =
            sweep.rescorer.is_exact() && sweep.offers.tight == self.ledger.tight_quotas();
        if self.may_go_on() && has_ended && is_complete {
            self.swept = sweep.best;
        }
    }

    /// Goes to the best design of a sweep, unless the objective finds that no better.
    fn adopt(&mut self, sweep: &Sweep) {
        self.charge(sweep.effort());
        self.rescored += sweep.evaluations;
        if sweep.best != self.ledger.counts() && self.go_if_lower(&sweep.best) {
            self.swaps += sweep.swaps;
        }
    }

    /// A walk that is told to stop cannot ask its objective, and takes the counts on trust.
    fn go_if_lower(&mut self, counts: &[u32]) -> bool {
        let (before, value) = (self.ledger.counts().to_vec(), self.standing());
        self.go_to(counts);
        let after = self.standing();
        let is_lower = after < value * (1.0 - COMPOUND_IMPROVEMENT) || value.is_infinite();
        if self.ledger.is_feasible() && (is_lower || self.control.should_stop()) {
            self.control.report_value(after);
            return true;
        }
        self.go_to(&before);
        false
    }

    /// One pass, from a design of this `value`.
    fn exchange_by_objective(&mut self, mut value: f64) {
        let offers = Offers::new(&self.ledger, MOST_SWAPS, || self.objective.additions());
        let partners = Partners::new(&self.ledger, &offers, &[]);
        let (choices, sums) = (self.ledger.counts().len(), self.ledger.limits.sums.len());
        self.charge(moves::listing(partners.swaps.len() as f64, choices as f64));
        for (index, listed) in partners.swaps.iter().enumerate() {
            if !self.may_go_on() {
                return;
            }
            let mut seconds = Vec::from_iter(partners.of(index));
            self.charge(moves::REFUSAL * partners.candidates(index).len() as f64);
            self.charge(moves::trying(sums as f64) * seconds.len() as f64);
            seconds.retain(|&second| self.ledger.allows_together(&[listed.swap, second]));
            seconds.sort_unstable();
            let below = value * (1.0 - COMPOUND_IMPROVEMENT);
            if let Some(second) = self.best_second(listed.swap, &seconds, below) {
                let mut counts = self.ledger.counts().to_vec();
                for (drop, add) in [listed.swap, second] {
                    (counts[drop], counts[add]) = (counts[drop] - 1, counts[add] + 1);
                }
                self.swaps += 2 * u64::from(self.go_if_lower(&counts));
                value = self.standing();
            }
        }
    }

    /// The one of `seconds` that scores lowest after `first`, if that is under `below`.
    fn best_second(&mut self, first: Pair, seconds: &[Pair], below: f64) -> Option<Pair> {
        if seconds.is_empty() {
            return None;
        }
        let counts = self.ledger.counts().to_vec();
        let mut is_barred = vec![true; counts.len()];
        seconds.iter().for_each(|&(_, add)| is_barred[add] = false);
        let barred = Vec::from_iter((0..counts.len()).filter(|&choice| is_barred[choice]));
        let mends = |drop, add| seconds.binary_search(&(drop, add)).is_ok();
        self.drop(first.0);
        let best = match self.add(first.1) {
            true => self.objective.best_swap_without(&barred, below, &mends),
            false => None,
        };
        self.go_to(&counts);
        best.map(|swap| (swap.drop, swap.add))
    }
}
