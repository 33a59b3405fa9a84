//! The alike people within a cluster.
//!
//! The groups of some term are the people. A term is *personal* if each of its groups lies within
//! one of them, and otherwise *shared*. People are alike if nothing but their personal effects, and
//! their own limits, tells them apart.

use super::clusters::{is_noisy, Clusters, Kind};
use crate::classes::{common, describe_limits};
use crate::covariance::Term;
use crate::limits::Sum;
use crate::problem::Problem;
use crate::space::labels::{mix, Components, Labels};
use std::collections::HashMap;

/// The fewest people of a kind, on average, that are worth counting together.
const FEWEST_ALIKE: usize = 4;
/// The same when they share a fee. With fewer, the patterns of whole clusters do better.
const FEWEST_UNDER_FEES: usize = 20;
/// The most units that one person of each kind in a block may have, together.
const MOST_UNITS: usize = 120;

pub struct People {
    /// Each person is one of its clusters.
    pub alike: Clusters,
    /// For each model, whether each term of its covariance is personal.
    pub is_personal: Vec<Vec<bool>>,
}

impl People {
    /// `None` unless the blocks hold many alike people, each with some choice of visits.
    pub fn new(problem: &Problem) -> Option<Self> {
        let (space, properties) = (&problem.space, problem.criterion.properties());
        let is_plain = is_noisy(problem)
            && space
                .models
                .iter()
                .all(|own| own.covariance.known.is_none());
        if !(is_plain && properties.adds_up_blocks && properties.has_symmetry) {
            return None;
        }
        let terms = space.models.first()?.covariance.terms.iter();
        let mut groupings = Vec::from_iter(terms.map(|term| joined_by(problem, term)));
        groupings.retain(|people| {
            (FEWEST_ALIKE * space.blocks.len()..space.choices.len()).contains(&people.count())
        });
        groupings.sort_by_key(|people| std::cmp::Reverse(people.count()));
        groupings.iter().find_map(|own| Self::of(problem, own))
    }

    /// `person` labels the choices.
    fn of(problem: &Problem, person: &Labels) -> Option<Self> {
        let (space, limits) = (&problem.space, &problem.limits);
        let person_of = |variable: usize| match variable.checked_sub(limits.choices()) {
            None => Some(person.of[variable] as usize),
            Some(z) => common(
                limits.indicators[z]
                    .iter()
                    .map(|&c| Some(person.of[c] as usize)),
            ),
        };
        let owners = Vec::from_iter((0..limits.choices() + limits.indicators.len()).map(person_of));
        let is_within = |sum: &Sum| common(sum.terms.iter().map(|term| owners[term.0])).is_some();
        let is_local = Vec::from_iter(limits.sums.iter().map(is_within));
        let is_own = |term: &Term| {
            let joined = joined_by(problem, term);
            let first = |choice: usize| joined.firsts[joined.of[choice] as usize];
            (0..limits.choices()).all(|choice| person.of[choice] == person.of[first(choice)])
        };
        let of_model = |terms: &[Term]| Vec::from_iter(terms.iter().map(is_own));
        let is_personal =
            Vec::from_iter(space.models.iter().map(|m| of_model(&m.covariance.terms)));

        let mut variables = vec![Vec::new(); person.count()];
        for (variable, owner) in owners.iter().enumerate() {
            owner
                .iter()
                .for_each(|&owner| variables[owner].push(variable));
        }
        let describe = |own: &Vec<usize>| describe(problem, own, &is_local, &is_personal);
        let descriptions = Vec::from_iter(variables.iter().map(describe));
        let hashes = descriptions
            .iter()
            .map(|own| own.iter().copied().fold(1, mix));
        let alike = Labels::by_hash(hashes, |a, b| descriptions[a] == descriptions[b]);
        let fewest = match owners.contains(&None) {
            true => FEWEST_UNDER_FEES,
            false => FEWEST_ALIKE,
        };
        if fewest * alike.count() > person.count() || is_local[limits.primary] {
            return None;
        }
        let choices = person.members();
        let kind = |members: &[u32]| {
            let own =
                |&one: &u32| Vec::from_iter(choices[one as usize].iter().map(|&c| c as usize));
            let mut kind = Kind::new(problem, members.iter().map(own).collect());
            (kind.indicators).retain(|z| owners[limits.choices() + z].is_some());
            kind
        };
        let kinds = Vec::from_iter(alike.members().iter().map(kind));
        let is_small =
            |kinds: &[Kind]| kinds.iter().map(|kind| kind.units.len()).sum::<usize>() <= MOST_UNITS;
        let is_together = |a: &Kind, b: &Kind| a.block(problem) == b.block(problem);
        kinds.chunk_by(is_together).all(is_small).then_some(Self {
            alike: Clusters { kinds, is_local },
            is_personal,
        })
    }
}

/// Labels the choices, so that those in one group of a term share a label.
fn joined_by(problem: &Problem, term: &Term) -> Labels {
    let (mut components, mut firsts) = (Components::new(problem.limits.choices()), HashMap::new());
    for (unit, &choice) in problem.space.choice_of_unit.iter().enumerate() {
        if term.touches(unit) {
            components.join(*firsts.entry(term.group_of(unit)).or_insert(choice), choice);
        }
    }
    components.labels()
}

/// All that is known of a person with these variables, but which of their block's people they are.
fn describe(
    problem: &Problem,
    variables: &[usize],
    is_local: &[bool],
    is_personal: &[Vec<bool>],
) -> Vec<u64> {
    let (space, limits) = (&problem.space, &problem.limits);
    let choices = variables.iter().filter(|&&own| own < limits.choices());
    let units = Vec::from_iter(
        choices
            .clone()
            .flat_map(|&c| space.choices[c].units.clone()),
    );
    let mut words = describe_limits(problem, variables, is_local);
    words.push(space.choices[variables[0]].block as u64);
    words.extend(choices.flat_map(|&c| [limits.lower[c], limits.upper[c]].map(u64::from)));
    for (model, is_personal) in space.models.iter().zip(is_personal) {
        let terms = &model.covariance.terms;
        let columns = model.x.iter().chain([&*model.noise]);
        for column in columns.chain(terms.iter().flat_map(Term::columns)) {
            words.extend(units.iter().map(|&unit| column[unit].to_bits()));
        }
        for (term, &is_personal) in terms.iter().zip(is_personal) {
            let label = |&unit: &usize| {
                let group = term.group_of(unit);
                let first = units.iter().position(|&own| term.group_of(own) == group);
                first.filter(|_| is_personal).map_or(group, |at| at as u64)
            };
            words.extend(units.iter().map(label));
        }
    }
    words
}
