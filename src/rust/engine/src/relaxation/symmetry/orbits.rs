//! The variables, units and sums that nothing in a node tells apart, by colour refinement.
//!
//! Each begins with a colour, which is a hash of its own numbers. It then takes in the colours of its
//! neighbours, until no class of one colour divides any further. Those classes are the *orbits*: the
//! clusters on one sequence, say, or the people in them. Since the relaxation is convex, it has an
//! optimum that is the same throughout each orbit.

use crate::covariance::Term;
use crate::dense::Matrix;
use crate::effort::relaxation::refinement;
use crate::relaxation::convex::formulation::Formulation;
use crate::relaxation::convex::layers::effects;
use crate::relaxation::convex::polytope::Bounds;
use crate::space::labels::{mix, Labels};

/// A reduction pays when it leaves no more than this share of the choices.
const LARGEST_SHARE: f64 = 0.7;
/// Colours that still divide after this many rounds are given up on.
const ROUNDS: usize = 20;

/// What the orbits of every node are refined from.
pub struct Symmetry {
    /// The block of each unit, and its effect of each term.
    groupings: Vec<Labels>,
    /// The choice of each unit, and its indicator in each layer.
    attachments: Vec<Vec<Option<usize>>>,
    /// The colours of the root.
    colours: Colours,
}

#[derive(Clone)]
struct Colours {
    units: Vec<u64>,
    variables: Vec<u64>,
    sums: Vec<u64>,
}

pub struct Orbits {
    pub units: Labels,
    /// The orbits of choices come before those of indicators.
    pub variables: Labels,
    pub sums: Labels,
}

impl Symmetry {
    /// With the orbits of the root, if there are few enough.
    pub fn new(whole: &Formulation) -> Option<(Self, Orbits)> {
        if !whole.problem.criterion.properties().has_symmetry {
            return None;
        }
        let (mut colours, units) = (Colours::new(whole), whole.units());
        if Labels::by_value(colours.units.iter().copied()).count() == units {
            return None;
        }
        let owners = &whole.problem.space.choice_of_unit;
        let blocks = owners
            .iter()
            .map(|&choice| whole.choices[choice].block as u64);
        let mut symmetry = Self {
            groupings: vec![Labels::by_value(blocks)],
            attachments: vec![owners.iter().copied().map(Some).collect()],
            colours: colours.clone(),
        };
        for layer in whole.splits.iter().flat_map(|split| &split.layers) {
            if !symmetry.attachments.contains(&layer.indicators) {
                symmetry.attachments.push(layer.indicators.clone());
            }
            for term in &layer.covariance.terms {
                let effects = effects(term, units);
                if symmetry
                    .groupings
                    .iter()
                    .all(|other| other.of != effects.of)
                {
                    symmetry.groupings.push(effects);
                }
            }
        }
        let orbits = symmetry.refine(whole, &whole.polytope.root, &mut colours, &mut 0.0)?;
        symmetry.colours = colours;
        Some((symmetry, orbits))
    }

    /// The orbits within these bounds, if there are few enough. The work is added to `effort`.
    pub fn orbits(&self, whole: &Formulation, bounds: &Bounds, effort: &mut f64) -> Option<Orbits> {
        self.refine(whole, bounds, &mut self.colours.clone(), effort)
    }

    fn refine(
        &self,
        whole: &Formulation,
        bounds: &Bounds,
        colours: &mut Colours,
        effort: &mut f64,
    ) -> Option<Orbits> {
        for (variable, colour) in colours.variables.iter_mut().enumerate() {
            let ends = [bounds.lower[variable], bounds.upper[variable]];
            *colour = ends
                .map(|end| (end + 0.0).to_bits())
                .into_iter()
                .fold(*colour, blend);
        }
        let (choices, sums) = (whole.choices.len(), &whole.polytope.sums);
        let links = sums.iter().map(|sum| sum.terms.len()).sum::<usize>()
            + whole.units() * (self.groupings.len() + self.attachments.len());
        let items = colours.units.len() + colours.variables.len() + sums.len();
        let mut last_count = 0;
        for _ in 0..ROUNDS {
            *effort += refinement(links as f64, items as f64);
            let label = |colours: &[u64]| Labels::by_value(colours.iter().copied());
            let variables = label(&colours.variables);
            let left = variables.firsts.partition_point(|&first| first < choices);
            if left as f64 > LARGEST_SHARE * choices as f64 {
                return None;
            }
            let (units, sums) = (label(&colours.units), label(&colours.sums));
            let count = units.count() + variables.count() + sums.count();
            if count == last_count {
                return Some(Orbits {
                    units,
                    variables,
                    sums,
                });
            }
            last_count = count;
            self.spread(whole, colours);
        }
        None
    }

    /// One round, in which each colour takes in those of its neighbours.
    fn spread(&self, whole: &Formulation, colours: &mut Colours) {
        let Colours {
            units,
            variables,
            sums,
        } = colours;
        let mut totals = vec![0; variables.len()];
        for (sum, colour) in whole.polytope.sums.iter().zip(sums) {
            let terms = sum
                .terms
                .iter()
                .map(|&(v, weight)| blend(variables[v], weight.to_bits()));
            *colour = blend(*colour, terms.fold(0, u64::wrapping_add));
            for &(variable, weight) in &sum.terms {
                totals[variable] = blend(*colour, weight.to_bits()).wrapping_add(totals[variable]);
            }
        }
        for (colour, total) in variables.iter_mut().zip(totals) {
            *colour = blend(*colour, total);
        }
        for attached in &self.attachments {
            for (colour, variable) in units.iter_mut().zip(attached) {
                *colour = blend(*colour, variable.map_or(0, |v| variables[v]));
            }
        }
        for grouping in &self.groupings {
            let totals = totals_by_group(grouping, units.iter().copied());
            for (colour, &group) in units.iter_mut().zip(&grouping.of) {
                *colour = blend(*colour, totals[group as usize]);
            }
        }
        for (index, attached) in self.attachments.iter().enumerate() {
            for (&colour, variable) in units.iter().zip(attached) {
                if let &Some(v) = variable {
                    variables[v] = variables[v].wrapping_add(blend(colour, index as u64));
                }
            }
        }
    }
}

impl Colours {
    /// A unit's colour has its place in its choice, so that an orbit has at most one unit of each.
    fn new(whole: &Formulation) -> Self {
        let (all, polytope) = (&*whole.choices, &whole.polytope);
        let places: Vec<usize> = all
            .iter()
            .flat_map(|choice| 0..choice.units.len())
            .collect();
        let mut units: Vec<u64> = places.iter().map(|&place| blend(1, place as u64)).collect();
        let take_in =
            |colour: &mut u64, number: &f64| *colour = blend(*colour, (number + 0.0).to_bits());
        for split in &whole.splits {
            // What L⁻¹ makes of an irregular vector stands for the noise.
            let mut noise = Matrix::from_fn(1, units.len(), |_, i| (places[i] as f64 + 2.0).sqrt());
            split.whiten(all, &Vec::from_iter(0..all.len()), &mut noise);
            let covariances = split.layers.iter().map(|layer| &layer.covariance);
            let terms = covariances.clone().flat_map(|covariance| &covariance.terms);
            let columns: Vec<&[f64]> = terms.flat_map(Term::columns).chain(noise.iter()).collect();
            let has_known = covariances
                .clone()
                .any(|covariance| covariance.known.is_some());
            for (unit, colour) in units.iter_mut().enumerate() {
                let numbers = split.x[unit]
                    .iter()
                    .chain(columns.iter().map(|column| &column[unit]));
                numbers.for_each(|number| take_in(colour, number));
                if has_known {
                    *colour = blend(*colour, unit as u64);
                }
            }
        }
        let of_sum = |index: usize| {
            let sum = &polytope.sums[index];
            let roles = [index == polytope.primary, polytope.links.contains(&index)];
            let words = roles.map(u64::from).into_iter();
            words
                .chain([sum.min, sum.max].map(f64::to_bits))
                .fold(1, blend)
        };
        let variables = 0..polytope.root.lower.len();
        Self {
            units,
            variables: variables
                .map(|v| blend(1, u64::from(v < all.len())))
                .collect(),
            sums: (0..polytope.sums.len()).map(of_sum).collect(),
        }
    }
}

impl Orbits {
    /// The orbit of each group of units.
    pub fn of_groups(&self, grouping: &Labels) -> Labels {
        let colours = self.units.of.iter().map(|&orbit| u64::from(orbit));
        Labels::by_value(totals_by_group(grouping, colours).into_iter())
    }
}

/// A hash that is thorough enough for sums of it to stand for sets.
fn blend(colour: u64, word: u64) -> u64 {
    mix(mix(mix(0x243F_6A88_85A3_08D3, colour), word), 1)
}

fn totals_by_group(grouping: &Labels, colours: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut totals = vec![0; grouping.count()];
    for (&group, colour) in grouping.of.iter().zip(colours) {
        totals[group as usize] = blend(colour, 0).wrapping_add(totals[group as usize]);
    }
    totals
}
