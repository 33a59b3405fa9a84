//! Classes of identical blocks, such as the clusters on one sequence of a trial.
//!
//! Blocks are identical when they have the same X, Σ and sums, to the last bit. The bounds on their
//! counts may still differ.

use crate::covariance::{Columns, Covariance};
use crate::problem::Problem;
use crate::space::labels::{mix, Labels, Lists};
use std::ops::Range;

/// Larger blocks are compared by what K is made from, which is quicker than by K.
const LARGEST_DENSE: usize = 64;

pub struct Classes {
    /// The choices of each block, then the indicators that lie within it.
    pub variables: Vec<Vec<usize>>,
    /// The block of each variable, if it has one.
    pub home: Vec<Option<usize>>,
    /// Whether each sum lies within one block.
    pub is_local: Vec<bool>,
    /// The class of each block, and the blocks of each class.
    pub labels: Labels,
    pub members: Lists<u32>,
}

/// The one value that all of `values` share.
pub fn common(mut values: impl Iterator<Item = Option<usize>>) -> Option<usize> {
    let first = values.next()?;
    first.filter(|_| values.all(|value| value == first))
}

impl Classes {
    pub fn new(problem: &Problem) -> Self {
        let (space, limits) = (&problem.space, &problem.limits);
        let mut home: Vec<Option<usize>> = space
            .choices
            .iter()
            .map(|choice| Some(choice.block))
            .collect();
        home.extend(limits.indicators.iter().map(|behind| {
            common(
                behind
                    .iter()
                    .map(|&choice| Some(space.choices[choice].block)),
            )
        }));
        let mut variables = vec![Vec::new(); space.blocks.len()];
        for (variable, block) in home.iter().enumerate() {
            block
                .iter()
                .for_each(|&block| variables[block].push(variable));
        }
        let is_local: Vec<bool> = limits
            .sums
            .iter()
            .map(|sum| common(sum.terms.iter().map(|term| home[term.0])).is_some())
            .collect();
        let describe = |block: usize| describe(problem, block, &variables[block], &is_local);
        let hashes = (0..variables.len()).map(|block| describe(block).into_iter().fold(1, mix));
        let labels = Labels::by_hash(hashes, |a, b| describe(a) == describe(b));
        Self {
            members: labels.members(),
            labels,
            is_local,
            variables,
            home,
        }
    }
}

/// Everything that the limits can see of some choices and the indicators within them, which come
/// last. Sums and indicators within them are described by their contents, and others by their numbers.
pub fn describe_limits(problem: &Problem, variables: &[usize], is_local: &[bool]) -> Vec<u64> {
    let limits = &problem.limits;
    let choices = &variables[..variables.partition_point(|&own| own < limits.choices())];
    let mut words = vec![variables.len(), choices.len()];
    let (mut numbers, mut local_sums) = (Vec::new(), Vec::new());
    for &choice in choices {
        let indicators = &limits.indicators_by_choice[choice];
        words.extend([problem.space.choices[choice].units.len(), indicators.len()]);
        for &indicator in indicators {
            let place = variables
                .binary_search(&(limits.choices() + indicator))
                .ok();
            words.extend([usize::from(place.is_some()), place.unwrap_or(indicator)]);
        }
    }
    for &variable in variables {
        words.push(limits.sums_by_variable[variable].len());
        for &(sum, coefficient) in &limits.sums_by_variable[variable] {
            if is_local[sum] && !local_sums.contains(&sum) {
                local_sums.push(sum);
            }
            let place = local_sums.iter().position(|&local| local == sum);
            words.extend([usize::from(place.is_some()), place.unwrap_or(sum)]);
            numbers.extend([coefficient, limits.sums[sum].min, limits.sums[sum].max]);
        }
    }
    let words = words.into_iter().map(|word| word as u64);
    words.chain(numbers.into_iter().map(f64::to_bits)).collect()
}

/// Everything about a block that the objective or the limits can see.
fn describe(problem: &Problem, index: usize, variables: &[usize], is_local: &[bool]) -> Vec<u64> {
    let (space, block) = (&problem.space, &problem.space.blocks[index]);
    if space.blocks.len() == 1 || !problem.criterion.properties().has_symmetry {
        return vec![index as u64];
    }
    let mut numbers = Vec::new();
    for model in &space.models {
        numbers.extend(
            model
                .x
                .iter()
                .flat_map(|column| &column[block.units.clone()]),
        );
        numbers.extend(&model.noise[block.units.clone()]);
        describe_covariance(&model.covariance, block.units.clone(), &mut numbers);
    }
    let words = describe_limits(problem, variables, is_local).into_iter();
    words.chain(numbers.into_iter().map(f64::to_bits)).collect()
}

fn describe_covariance(covariance: &Covariance, units: Range<usize>, numbers: &mut Vec<f64>) {
    if units.len() <= LARGEST_DENSE || covariance.known.is_some() {
        return numbers.extend(covariance.matrix(units).values);
    }
    for term in &covariance.terms {
        if let Some(group) = &term.group {
            let labels = Labels::by_value(group[units.clone()].iter().map(|&g| g as u64));
            numbers.extend(labels.of.into_iter().map(f64::from));
        }
        let tables = term
            .loadings
            .iter()
            .chain(term.kernels.iter().map(|kernel| &kernel.1));
        numbers.extend(
            tables
                .flat_map(Columns::iter)
                .flat_map(|column| &column[units.clone()]),
        );
    }
}
