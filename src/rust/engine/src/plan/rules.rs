//! What a plan may choose, and what it costs.

use std::ops::Range;

/// A plan. `sizes` has a row for each sequence, with 0 where a cell is not observed.
#[derive(Debug, Clone, PartialEq)]
pub struct Design {
    pub clusters: Vec<u32>,
    pub sizes: Vec<Vec<u32>>,
}

/// How the numbers of clusters are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clusters {
    Fixed,
    /// A multiple of [`Rules::ratio`].
    InRatio,
    Free,
}

/// How the sizes are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum People {
    Fixed,
    /// One size, in every cell.
    Size,
    /// One size, in a run of each sequence's cells.
    Cells,
    /// Any sizes, in such runs. A cohort has one for each sequence.
    Schedule,
}

/// What one cluster of a sequence costs.
#[derive(Debug, Clone)]
pub struct Prices {
    pub cluster: f64,
    /// For each period: observing it, and measuring one person in it.
    pub fees: Vec<f64>,
    pub measurements: Vec<f64>,
    /// One place in a cohort.
    pub place: f64,
}

impl Prices {
    pub fn of(&self, sizes: impl Iterator<Item = f64>) -> f64 {
        let (mut cost, mut places) = (self.cluster, 0.0_f64);
        for ((size, fee), price) in sizes.zip(&self.fees).zip(&self.measurements) {
            if size > 0.0 {
                cost += fee + price * size;
                places = places.max(size);
            }
        }
        cost + self.place * places
    }
}

#[derive(Debug, Clone)]
pub struct Rules {
    pub clusters: Clusters,
    pub people: People,
    /// For each sequence: the periods in which it can be observed, and those in which it must be.
    pub observable: Vec<Vec<usize>>,
    pub kept: Vec<Vec<usize>>,
    pub is_cohort: bool,
    /// In lowest terms.
    pub ratio: Vec<u32>,
    /// The fewest clusters on a sequence, and the most in all.
    pub fewest: u32,
    pub most: u32,
    /// Sizes are multiples of `step`, as these two are.
    pub min_size: u32,
    pub max_size: u32,
    pub step: u32,
}

impl Rules {
    pub fn sequences(&self) -> usize {
        self.observable.len()
    }

    pub fn drops_cells(&self) -> bool {
        matches!(self.people, People::Cells | People::Schedule)
    }

    /// Whether the cells of one sequence may differ in size.
    pub fn frees_cells(&self) -> bool {
        self.people == People::Schedule && !self.is_cohort
    }

    /// The least and the most multiple of the ratio.
    pub fn multiples(&self) -> (u32, u32) {
        let smallest = self.ratio.iter().copied().min().unwrap_or(1).max(1);
        let total = self.ratio.iter().sum::<u32>().max(1);
        (self.fewest.div_ceil(smallest), self.most / total)
    }

    pub fn in_ratio(&self, multiple: u32) -> Vec<u32> {
        self.ratio.iter().map(|part| part * multiple).collect()
    }

    /// The allowed size that is next below a number, or else the least.
    pub fn size_below(&self, size: f64) -> u32 {
        let within = size.clamp(self.min_size.into(), self.max_size.into());
        within as u32 / self.step * self.step
    }

    /// The run of a sequence's observable periods that it is observed in, as places among them.
    pub fn window(&self, sequence: usize, sizes: &[u32]) -> Range<usize> {
        let periods = || self.observable[sequence].iter();
        let first = periods().position(|&period| sizes[period] > 0);
        let last = periods().rposition(|&period| sizes[period] > 0);
        first.unwrap_or(0)..last.map_or(0, |last| last + 1)
    }

    pub fn allows(&self, sequence: usize, window: &Range<usize>) -> bool {
        let covers = |periods: &[usize]| self.kept[sequence].iter().all(|t| periods.contains(t));
        !window.is_empty()
            && self.observable[sequence]
                .get(window.clone())
                .is_some_and(covers)
    }

    /// The periods of each run that a sequence may be observed in.
    pub fn windows(&self, sequence: usize) -> Vec<&[usize]> {
        let periods = &self.observable[sequence];
        if !self.drops_cells() {
            return vec![periods];
        }
        let count = periods.len();
        let runs = (0..count).flat_map(|first| (first + 1..=count).map(move |end| first..end));
        (runs.filter(|run| self.allows(sequence, run)))
            .map(|run| &periods[run])
            .collect()
    }
}

impl Design {
    /// The same cells, each with a size that follows from its own.
    pub fn resized(&self, mut size: impl FnMut(u32) -> u32) -> Self {
        let mut resized = self.clone();
        (resized.sizes.iter_mut().flatten())
            .filter(|own| **own > 0)
            .for_each(|own| *own = size(*own));
        resized
    }

    pub fn total(&self) -> u64 {
        self.clusters.iter().map(|&count| u64::from(count)).sum()
    }
}
