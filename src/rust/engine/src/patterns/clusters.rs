//! The parts into which a problem falls: blocks, joined where an indicator spans them.

use crate::classes::Classes;
use crate::problem::Problem;
use crate::space::labels::{mix, Components, Labels};
use crate::tolerance::PATTERN_NOISE;

/// The most units in a cluster, whose covariance is held whole.
const LARGEST_CLUSTER: usize = 800;

/// Clusters that are identical, bounds included. Their choices correspond by position.
#[derive(Clone)]
pub struct Kind {
    /// The choices of each cluster.
    pub clusters: Vec<Vec<usize>>,
    /// The indicators that lie within the first, and its units.
    pub indicators: Vec<usize>,
    pub units: Vec<usize>,
}

impl Kind {
    pub fn new(problem: &Problem, clusters: Vec<Vec<usize>>) -> Self {
        let of_choice = |&choice: &usize| problem.limits.indicators_by_choice[choice].iter();
        let mut indicators = Vec::from_iter(clusters[0].iter().flat_map(of_choice).copied());
        indicators.sort_unstable();
        indicators.dedup();
        let units = (clusters[0].iter())
            .flat_map(|&choice| problem.space.choices[choice].units.clone())
            .collect();
        Self {
            clusters,
            indicators,
            units,
        }
    }

    /// The block in which the first cluster begins.
    pub fn block(&self, problem: &Problem) -> usize {
        problem.space.choices[self.choices()[0]].block
    }

    /// The choices of the first cluster.
    pub fn choices(&self) -> &[usize] {
        &self.clusters[0]
    }
}

pub struct Clusters {
    pub kinds: Vec<Kind>,
    /// Whether each sum lies within one cluster.
    pub is_local: Vec<bool>,
}

/// Whether every unit has noise enough for a pattern to be priced, under every model.
pub fn is_noisy(problem: &Problem) -> bool {
    problem.space.models.iter().all(|model| {
        (0..model.rows())
            .all(|unit| model.noise[unit] > PATTERN_NOISE * model.covariance.variance(unit))
    })
}

impl Clusters {
    /// `None` if the problem does not fall into several clusters that are small, have noise, and
    /// offer some choice within them.
    pub fn new(problem: &Problem, classes: &Classes) -> Option<Self> {
        let (space, limits) = (&problem.space, &problem.limits);
        let block_of = |&choice: &usize| space.choices[choice].block;
        let mut components = Components::new(space.blocks.len());
        for behind in &limits.indicators {
            components.join_all(behind.iter().map(block_of));
        }
        let joined = components.labels();
        let blocks = joined.members();
        let units_in = |blocks: &[u32]| -> usize {
            blocks
                .iter()
                .map(|&b| space.blocks[b as usize].units.len())
                .sum()
        };
        if !is_noisy(problem)
            || !(2..limits.choices()).contains(&blocks.count())
            || blocks.iter().any(|own| units_in(own) > LARGEST_CLUSTER)
        {
            return None;
        }

        let choices: Vec<Vec<usize>> = (blocks.iter())
            .map(|own| {
                own.iter()
                    .flat_map(|&b| space.blocks[b as usize].choices.clone())
                    .collect()
            })
            .collect();
        // Only clusters of one block are compared.
        let description = |cluster: usize| {
            let class = match blocks[cluster] {
                [block] => u64::from(classes.labels.of[block as usize]),
                _ => (space.blocks.len() + cluster) as u64,
            };
            let bounds = choices[cluster]
                .iter()
                .flat_map(|&c| [limits.lower[c], limits.upper[c]]);
            bounds.map(u64::from).chain([class])
        };
        let hashes = (0..choices.len()).map(|cluster| description(cluster).fold(1, mix));
        let alike = Labels::by_hash(hashes, |a, b| description(a).eq(description(b)));
        let kind = |members: &[u32]| {
            let own = |&cluster: &u32| choices[cluster as usize].clone();
            Kind::new(problem, members.iter().map(own).collect())
        };
        let cluster_of = |variable: usize| {
            let choice = variable
                .checked_sub(limits.choices())
                .map_or(Some(&variable), |z| limits.indicators[z].first());
            choice.map(|choice| joined.of[block_of(choice)])
        };
        let is_local = limits.sums.iter().map(|sum| {
            let mut homes = sum.terms.iter().map(|term| cluster_of(term.0));
            homes
                .next()
                .is_some_and(|first| homes.all(|home| home == first))
        });
        Some(Self {
            kinds: alike.members().iter().map(kind).collect(),
            is_local: is_local.collect(),
        })
    }
}
