//! The best design so far, and the searches that improve it.

use crate::control::Control;
use crate::effort::allowed;
use crate::error::Result;
use crate::limits::Ledger;
use crate::objective;
use crate::problem::Problem;
use crate::search::{self, Algorithm, Plan, Run};
use crate::tolerance;

/// A search from nothing begins with one part in this many of the design.
const START_PARTS: f64 = 5.0;
/// The fewest and the most random designs that the incumbent is compared with.
const FEWEST_RANDOM: u64 = 3;
const MOST_RANDOM: u64 = 20;

pub struct Incumbent<'a> {
    problem: &'a Problem,
    control: &'a Control,
    /// Its value is infinite until there is a design. It counts the work of every run offered.
    pub run: Run,
    /// Whether a search from a random start has had its part in it.
    pub is_searched: bool,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem, control: &'a Control) -> Self {
        let run = Run {
            counts: Vec::new(),
            value: f64::INFINITY,
            evaluations: 0,
            swaps: 0,
            is_local_optimum: false,
        };
        Self {
            problem,
            control,
            run,
            is_searched: false,
        }
    }

    pub fn exists(&self) -> bool {
        self.run.value.is_finite()
    }

    /// A node whose bound reaches this is pruned.
    pub fn cutoff(&self) -> f64 {
        self.run.value * (1.0 - tolerance::PRUNING_GAP)
    }

    /// Keeps what was found if it is better, and says whether it was.
    pub fn offer(&mut self, found: Option<Run>) -> bool {
        let Some(found) = found else { return false };
        self.run.evaluations += found.evaluations;
        self.run.swaps += found.swaps;
        let is_better = found.value < self.run.value * (1.0 - tolerance::NEW_INCUMBENT);
        if is_better {
            self.control.report_value(found.value);
            (self.run.counts, self.run.value) = (found.counts, found.value);
            self.run.is_local_optimum = found.is_local_optimum;
        } else if found.counts == self.run.counts {
            self.run.is_local_optimum |= found.is_local_optimum;
        }
        is_better
    }

    /// Makes one search from a random start, small if it is to grow, and returns its effort.
    pub fn search(&mut self, algorithm: Algorithm, allowance: f64) -> Result<f64> {
        let plan = Plan {
            algorithm,
            start_size: Some((self.problem.limits.largest_size() / START_PARTS) as u32),
            seed: 0,
            allowance,
        };
        let outcome = search::run(self.problem, &plan, 0, None, self.control)?;
        self.is_searched |= outcome.found.is_some();
        self.offer(outcome.found);
        Ok(outcome.effort)
    }

    /// Makes a local search from these counts, and returns its effort. That passes `allowance` only
    /// by what it takes to end on a feasible design and to value it.
    pub fn polish(&mut self, counts: &[u32], allowance: f64) -> Result<f64> {
        let outcome = search::polish(self.problem, counts, allowance, self.control)?;
        self.offer(outcome.found);
        Ok(outcome.effort)
    }

    /// Whether a rounded point is worth polishing. A symmetric one rounds to a design that leaves
    /// most coefficients out, and each takes a step to bring back, whatever the `allowance`.
    pub fn can_mend(&self, allowance: f64) -> bool {
        let coefficients = self.problem.scaled.iter().map(|own| own.coefficients());
        let step = objective::step_effort(self.problem, 1.0);
        !self.exists() || step * coefficients.max().unwrap_or(0) as f64 <= allowance
    }

    /// Searches harder, in stages, while the design is not good `enough`. It then does not
    /// rest on the relaxation alone, nor on a local search that was cut short.
    pub fn strengthen(&mut self, enough: f64) -> Result<()> {
        let is_wanting =
            |own: &Self| own.exists() && own.run.value > enough && !own.control.should_stop();
        if is_wanting(self) && !self.is_searched {
            self.search(Algorithm::I, allowed::FULL_SEARCH)?;
        }
        if is_wanting(self) && !self.run.is_local_optimum {
            self.offer_random_designs()?;
            self.polish(&self.run.counts.clone(), allowed::FULL_SEARCH)?;
        } else if self.is_worth_sweeping() {
            self.polish(&self.run.counts.clone(), allowed::LAST_SWEEPS)?;
        }
        if is_wanting(self) && search::is_swept(self.problem) {
            let counts = &self.run.counts;
            let outcome = search::anneal(self.problem, counts, allowed::ANNEALING, self.control)?;
            self.offer(outcome.found);
        }
        Ok(())
    }

    /// However near the bound, sweeps that were cut short are quick enough to finish.
    fn is_worth_sweeping(&self) -> bool {
        let is_unfinished =
            self.exists() && !self.run.is_local_optimum && !self.control.should_stop();
        is_unfinished
            && !self.problem.limits.needs_regrouping()
            && objective::has_rescorer(self.problem)
    }

    fn offer_random_designs(&mut self) -> Result<()> {
        let mut spent = 0.0;
        for index in 0..MOST_RANDOM {
            let is_spent = index >= FEWEST_RANDOM && spent >= allowed::RANDOM_DESIGNS;
            if is_spent || self.control.should_stop() {
                break;
            }
            let (counts, effort) = search::random_design(self.problem, index, self.control);
            spent += effort + self.problem.value_effort(&counts);
            self.offer(evaluate(self.problem, &counts, self.control)?);
        }
        Ok(())
    }
}

/// These counts as a run of one evaluation, if they are feasible.
pub fn evaluate(problem: &Problem, counts: &[u32], control: &Control) -> Result<Option<Run>> {
    let ledger = Ledger::at(&problem.limits, counts);
    if !ledger.is_feasible() {
        return Ok(None);
    }
    let value = problem.value(ledger.counts(), control)?;
    Ok(Some(Run {
        counts: ledger.counts().to_vec(),
        value,
        evaluations: 1,
        swaps: 0,
        is_local_optimum: false,
    }))
}
