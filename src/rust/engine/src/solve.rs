//! Many runs on many threads, and how many `"auto"` can afford.

use crate::branch::{prove, Effort};
use crate::control::{Control, Halt};
use crate::effort::allowed;
use crate::error::{Error, Result};
use crate::objective;
use crate::problem::Problem;
use crate::search::{self, run, Algorithm, Outcome, Plan, Run};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The most restarts that `"auto"` makes.
const MOST_RESTARTS: f64 = 50.0;
/// How long the search for a first design may go on after time has run out.
const GRACE_SECONDS: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Record {
    pub index: u64,
    pub value: f64,
    pub evaluations: u64,
    pub swaps: u64,
    pub is_local_optimum: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Restarts {
    /// The runs that ended on a design, in order.
    pub records: Vec<Record>,
    /// The counts of the earliest run with the lowest value.
    pub best: Option<(Record, Vec<u32>)>,
    failed: Vec<u64>,
}

impl Restarts {
    fn add(&mut self, index: u64, run: Run) {
        let record = Record {
            index,
            value: run.value,
            evaluations: run.evaluations,
            swaps: run.swaps,
            is_local_optimum: run.is_local_optimum,
        };
        self.records.push(record);
        let key = |record: &Record| (record.value, record.index);
        if (self.best.as_ref()).is_none_or(|best| key(&record) < key(&best.0)) {
            self.best = Some((record, run.counts));
        }
    }
}

/// Hands out runs, and takes them back in order. A run counts if it is the first, or if it ends
/// within the allowance when added to all before it. No thread's speed changes which those are.
struct Queue {
    done: Restarts,
    first: u64,
    unstarted: Range<u64>,
    /// The run to take back next, and those that ended before it.
    due: u64,
    early: BTreeMap<u64, Outcome>,
    /// The allowance, less the effort of every run taken back.
    left: f64,
}

impl Queue {
    /// The next run, and an allowance that is no less than the earlier ones will leave it.
    fn hand_out(&mut self, control: &Control) -> Option<(u64, f64)> {
        let is_first = self.unstarted.start == self.first;
        if self.unstarted.is_empty() || !is_first && (self.left <= 0.0 || control.should_stop()) {
            return None;
        }
        Some((self.unstarted.next()?, self.left))
    }

    fn take_back(&mut self, index: u64, outcome: Outcome, control: &Control) {
        self.early.insert(index, outcome);
        while let Some(outcome) = self.early.remove(&self.due) {
            self.left -= outcome.effort;
            match outcome.found {
                _ if self.left <= 0.0 && self.due > self.first => {}
                Some(found) => self.done.add(self.due, found),
                None if control.halt().is_some() => {}
                None => self.done.failed.push(self.due),
            }
            self.due += 1;
        }
    }
}

/// The restarts that `"auto"` makes: none when even one would dwarf the relaxation.
pub fn affordable_restarts(problem: &Problem) -> u64 {
    let planned = allowed::PLANNED_RESTARTS
        * if problem.limits.needs_regrouping() {
            allowed::REGROUPING_FACTOR
        } else {
            1.0
        };
    (planned / search::effort(problem)).min(MOST_RESTARTS) as u64
}

/// Makes the runs with these indices on the current thread pool. Run 0 begins from `start`. They
/// share the plan's allowance, and those that it does not reach are left out.
pub fn restarts(
    problem: &Problem,
    plan: &Plan,
    indices: Range<u64>,
    start: Option<&[u32]>,
    control: &Control,
) -> Result<Restarts> {
    let given = start.map_or(0.0, |counts| {
        counts.iter().map(|&count| f64::from(count)).sum()
    });
    let size = if plan.algorithm == Algorithm::Reverse {
        f64::INFINITY
    } else {
        problem.limits.largest_size().max(given)
    };
    let at_once = control
        .room_for(objective::bytes(problem, size))?
        .clamp(1, rayon::current_num_threads());
    let queue = Mutex::new(Queue {
        done: Restarts::default(),
        first: indices.start,
        unstarted: indices.clone(),
        due: indices.start,
        early: BTreeMap::new(),
        left: plan.allowance,
    });
    let locked = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let work = |pause_on_failure: bool| -> Result<()> {
        while !pause_on_failure || locked().done.failed.is_empty() {
            let Some((index, allowance)) = locked().hand_out(control) else {
                break;
            };
            let plan = Plan { allowance, ..*plan };
            let outcome = run(problem, &plan, index, start.filter(|_| index == 0), control)?;
            locked().take_back(index, outcome, control);
            control.report_finished(1);
        }
        Ok(())
    };
    let gather = |pause_on_failure: bool| {
        (0..at_once)
            .into_par_iter()
            .try_for_each(|_| work(pause_on_failure))
    };
    // The first failure pauses the runs, so that a problem with no design is refused at once.
    gather(true)?;
    let is_missing = |done: &Restarts| !done.failed.is_empty() || done.best.is_none();
    let needs_rescue = !indices.is_empty() && is_missing(&locked().done);
    let rescued = needs_rescue
        .then(|| rescue(problem, plan, control))
        .transpose()?;
    gather(false)?;
    let mut all = std::mem::take(&mut locked().done);
    if let Some(rescued) = rescued {
        if all.best.is_none() && all.failed.is_empty() {
            all.failed.push(indices.start);
        }
        for index in std::mem::take(&mut all.failed) {
            all.add(index, rescued.clone());
        }
    }
    all.records.sort_by_key(|record| record.index);
    Ok(all)
}

/// The run that stands in for any whose random starts all failed: it begins from a design that
/// branch and bound finds, or proves not to exist.
fn rescue(problem: &Problem, plan: &Plan, control: &Control) -> Result<Run> {
    if control.halt() == Some(Halt::Interrupted) {
        return Err(Error::Interrupted);
    }
    let grace = control.extended(GRACE_SECONDS);
    let control = if control.halt().is_some() {
        &grace
    } else {
        control
    };
    let found = prove(problem, None, Effort::AnyDesign, control)?.best;
    let plan = Plan { seed: 0, ..*plan };
    Ok(run(problem, &plan, 0, Some(&found.counts), control)?
        .found
        .unwrap_or(found))
}
