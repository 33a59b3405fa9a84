//! Branch and bound, best bound first, for as much effort as is allowed.
//!
//! Every design that could beat the incumbent lies in a waiting node, or has a twin that does. So
//! whenever the search stops,
//!
//! ```text
//! optimum ≥ min(cutoff, the lowest bound of a waiting node)
//! ```

use super::frontier::Frontier;
use super::incumbent::{evaluate, Incumbent};
use super::node::{Node, Visit};
use super::rounding::round;
use super::stopping::{Effort, Stopping};
use super::visits;
use crate::control::{Control, Halt};
use crate::effort::allowed;
use crate::error::{Error, Result};
use crate::limits::Ledger;
use crate::objective;
use crate::patterns::{self, Relaxed};
use crate::problem::Problem;
use crate::relaxation::{Bounds, Goal, Relaxation};
use crate::search::{self, Algorithm, Run};
use crate::tolerance;
use rayon::prelude::*;

/// Nodes visited together. It is fixed, so that the tree is the same for any number of threads.
const BATCH: usize = 8;
/// Nodes are visited singly, and not polished, until there have been more than this many.
const FIRST_NODES: u64 = 2;
/// Nodes are visited singly, too, if the tree could not afford this many.
const FEWEST_BATCHED_NODES: f64 = 500.0;
/// The most ways in which the root's point is rounded.
const ROUNDINGS: u32 = 8;
/// [`Goal::share`] at the root, and at any other node.
const ROOT_SHARE: f64 = 0.01;
const NODE_SHARE: f64 = 0.3;

#[derive(Debug, Clone)]
pub struct Proof {
    /// The best design. Its evaluations and swaps are those made here.
    pub best: Run,
    /// No feasible design is below this. It is zero when nothing is known.
    pub lower_bound: f64,
    pub nodes: u64,
}

struct Tree<'a> {
    relaxation: Relaxation<'a>,
    control: &'a Control,
    incumbent: Incumbent<'a>,
    frontier: Frontier,
    /// What the root proved of every design.
    root_bound: f64,
    /// The gap within which the searches so far are trusted.
    assured_gap: f64,
    nodes: u64,
    /// The effort since the root, and the part of it that went on local searches.
    effort: f64,
    polishing: f64,
}

/// A feasible design that a search has found.
#[derive(Debug, Clone, Copy)]
pub struct Start<'a> {
    pub counts: &'a [u32],
    pub is_local_optimum: bool,
}

/// Improves on `start`, and bounds what is left to gain.
pub fn prove(
    problem: &Problem,
    start: Option<Start>,
    effort: Effort,
    control: &Control,
) -> Result<Proof> {
    control.room_for(objective::bytes(problem, problem.limits.largest_size()))?;
    let mut tree = Tree::new(problem, control);
    if let Some(start) = start {
        tree.incumbent.is_searched =
            tree.incumbent
                .offer(evaluate(problem, start.counts, control)?);
        tree.incumbent.run.is_local_optimum = start.is_local_optimum;
    }
    if !tree.incumbent.exists() && effort != Effort::AnyDesign {
        if search::is_swept(problem) && !problem.limits.needs_regrouping() {
            tree.incumbent.search(Algorithm::I, allowed::TREE)?;
        } else if !(tree.relaxation.is_small() && tree.relaxation.has_noise) {
            tree.incumbent.search(Algorithm::IV, allowed::TREE)?;
        }
    }
    tree.visit_root()?;
    // Rounding can break limits past repair, and the tree may have little effort left for diving.
    if !tree.incumbent.exists() && effort != Effort::AnyDesign && !tree.frontier.is_empty() {
        tree.incumbent.search(Algorithm::I, allowed::TREE)?;
    }
    let mut stopping = Stopping::new(effort);
    if effort != Effort::AnyDesign {
        if search::effort(problem) < allowed::BRIEF_SEARCH {
            tree.branch(&mut stopping, allowed::FIRST_CHECKPOINT)?;
        }
        tree.incumbent
            .strengthen(tree.lower_bound() * (1.0 + tree.assured_gap))?;
    }
    tree.branch(&mut stopping, f64::INFINITY)?;
    tree.into_proof()
}

/// What the relaxation alone proves of every design. It is zero when nothing is known.
pub fn root_bound(problem: &Problem, control: &Control) -> Result<f64> {
    control.room_for(objective::bytes(problem, 0.0))?;
    let relaxation = Relaxation::new(problem, control);
    let goal = root_goal(problem, f64::INFINITY);
    let visit = Node::root(&relaxation).visit(&relaxation, goal, control)?;
    match control.halt() {
        Some(Halt::Interrupted) => Err(Error::Interrupted),
        _ => Ok(visit.bound),
    }
}

fn root_goal(problem: &Problem, cutoff: f64) -> Goal {
    Goal {
        tolerance: tolerance::ROOT_GAP,
        cutoff,
        share: ROOT_SHARE,
        effort: allowed::ROOT.max(allowed::ROOT_SHARE_OF_SEARCH * search::effort(problem)),
    }
}

impl<'a> Tree<'a> {
    fn new(problem: &'a Problem, control: &'a Control) -> Self {
        Self {
            relaxation: Relaxation::new(problem, control),
            control,
            incumbent: Incumbent::new(problem, control),
            frontier: Frontier::default(),
            root_bound: 0.0,
            assured_gap: tolerance::ASSURED_GAP,
            nodes: 0,
            effort: 0.0,
            polishing: 0.0,
        }
    }

    /// Visits nodes until it is time to stop, or until their effort comes to a `pause`.
    fn branch(&mut self, stopping: &mut Stopping, pause: f64) -> Result<()> {
        while !(self.frontier.is_empty()
            || self.effort >= pause
            || stopping.is_enough(self.effort, self.incumbent.run.value, self.lower_bound())
            || self.control.should_stop())
        {
            self.visit_batch()?;
        }
        Ok(())
    }

    fn lower_bound(&self) -> f64 {
        self.frontier.bound().min(self.incumbent.cutoff())
    }

    /// Fails if a design within `bounds` is below the bound claimed for them.
    fn check_bound(&self, bounds: &Bounds, bound: f64, design: &Run) -> Result<()> {
        if design.value >= bound {
            return Ok(());
        }
        let point = Ledger::at(&self.relaxation.problem.limits, &design.counts).point();
        self.relaxation
            .check_bound(bounds, bound, &point, design.value)
    }

    fn into_proof(self) -> Result<Proof> {
        self.check_bound(
            &self.relaxation.polytope.root,
            self.root_bound,
            &self.incumbent.run,
        )?;
        let lower_bound = self.lower_bound();
        if self.incumbent.exists() {
            Ok(Proof {
                best: self.incumbent.run,
                lower_bound,
                nodes: self.nodes,
            })
        } else if self.control.halt() == Some(Halt::Interrupted) {
            Err(Error::Interrupted)
        } else {
            Err(Error::NoDesign {
                proven: lower_bound.is_infinite(),
            })
        }
    }

    fn visit_root(&mut self) -> Result<()> {
        let problem = self.relaxation.problem;
        let is_warm = !self.relaxation.is_small() && self.incumbent.exists();
        let root = Node {
            warm: is_warm.then(|| Ledger::at(&problem.limits, &self.incumbent.run.counts).point()),
            ..Node::root(&self.relaxation)
        };
        if self.control.halt() == Some(Halt::Interrupted) {
            self.enqueue(vec![root]);
            return Ok(());
        }
        let goal = root_goal(problem, self.incumbent.cutoff());
        let visit = root.visit(&self.relaxation, goal, self.control)?;
        if let Some(relaxed) = visit.relaxed() {
            self.search_patterns(&relaxed)?;
            self.round_root(relaxed.point)?;
        }
        (self.nodes, self.root_bound) = (1, visit.bound);
        // A tree whose root alone was so slow could not get far.
        if visit.effort > allowed::ROOT / 2.0 {
            self.effort = allowed::TREE;
        }
        self.enqueue(visit.children);
        Ok(())
    }

    /// Looks for a design among the patterns of people or of whole clusters, where single swaps do
    /// badly.
    fn search_patterns(&mut self, relaxed: &Relaxed) -> Result<()> {
        let (problem, classes) = (self.relaxation.problem, &self.relaxation.classes);
        // A pattern is known only by its information, which does not decide a prediction.
        let has_targets = !problem.criterion.targets().is_empty();
        if has_targets || !patterns::is_worthwhile(problem, relaxed, self.incumbent.run.value) {
            return Ok(());
        }
        let mut found = visits::search(&self.relaxation, relaxed.point, self.control);
        if found.is_none() && problem.limits.needs_regrouping() {
            found = patterns::search(problem, classes, relaxed, allowed::PATTERNS, self.control);
        }
        if let Some(counts) = found {
            self.assured_gap = tolerance::ASSURED_PATTERN_GAP;
            self.incumbent.polish(&counts, allowed::NODE)?;
        }
        Ok(())
    }

    /// Polishes as many roundings as are cheap, and at least one if there is no design yet.
    fn round_root(&mut self, point: &[f64]) -> Result<()> {
        let problem = self.relaxation.problem;
        let is_slow =
            search::effort(problem) > allowed::TREE || !self.incumbent.can_mend(allowed::ROUNDINGS);
        let mut spent = 0.0;
        for variant in 0..ROUNDINGS {
            let is_needed = !self.incumbent.exists() && variant == 0;
            if !is_needed && (spent >= allowed::ROUNDINGS || is_slow || self.control.should_stop())
            {
                break;
            }
            spent += self
                .incumbent
                .polish(&round(problem, point, variant), allowed::ONE_ROUNDING)?;
        }
        Ok(())
    }

    /// Visits the next nodes in parallel, and then takes in what they found, in order.
    fn visit_batch(&mut self) -> Result<()> {
        let batch = self
            .frontier
            .take(self.batch_size(), self.incumbent.cutoff());
        let visits = batch.into_par_iter().map(|node| self.visit(node));
        let visits: Vec<(Visit, Option<Run>)> = visits.collect::<Result<_>>()?;
        self.control.report_finished(visits.len());
        visits
            .into_iter()
            .try_for_each(|(visit, rounded)| self.absorb(visit, rounded))
    }

    /// Until there is a design, diving finds one sooner than a wide search would.
    fn batch_size(&self) -> usize {
        let are_cheap = self.effort < self.nodes as f64 * allowed::TREE / FEWEST_BATCHED_NODES;
        if self.incumbent.exists() && are_cheap && self.nodes > FIRST_NODES {
            BATCH
        } else {
            1
        }
    }

    /// Visits a node, and rounds its point to a design if that is feasible.
    fn visit(&self, node: Node) -> Result<(Visit, Option<Run>)> {
        let (problem, bounds) = (self.relaxation.problem, node.bounds.clone());
        let goal = Goal {
            tolerance: if self.incumbent.exists() {
                tolerance::NODE_GAP
            } else {
                tolerance::DIVING_GAP
            },
            cutoff: self.incumbent.cutoff(),
            share: NODE_SHARE,
            effort: allowed::NODE,
        };
        let mut visit = node.visit(&self.relaxation, goal, self.control)?;
        let mut rounded = None;
        if let Some(point) = &visit.point {
            let counts = round(problem, point, 0);
            visit.effort += problem.value_effort(&counts);
            rounded = evaluate(problem, &counts, self.control)?;
        }
        for design in rounded.iter().chain([&self.incumbent.run]) {
            self.check_bound(&bounds, visit.bound, design)?;
        }
        Ok((visit, rounded))
    }

    /// Polishes a new incumbent, or now and then another rounding, and queues the children.
    fn absorb(&mut self, visit: Visit, rounded: Option<Run>) -> Result<()> {
        (self.nodes, self.effort) = (self.nodes + 1, self.effort + visit.effort);
        let can_polish = self.polishing < allowed::POLISHING_SHARE * self.effort
            && self.nodes > FIRST_NODES
            && self.incumbent.can_mend(allowed::ROUNDINGS);
        let start = if self.incumbent.offer(rounded) {
            Some(self.incumbent.run.counts.clone())
        } else {
            let point = visit.point.filter(|_| can_polish);
            point.map(|point| round(self.relaxation.problem, &point, self.nodes as u32))
        };
        if let Some(counts) = start {
            let effort = self.incumbent.polish(&counts, allowed::NODE)?;
            (self.effort, self.polishing) = (self.effort + effort, self.polishing + effort);
        }
        self.enqueue(visit.children);
        Ok(())
    }

    fn enqueue(&mut self, nodes: Vec<Node>) {
        for node in nodes {
            self.frontier.push(node, !self.incumbent.exists());
        }
    }
}
