//! Searches and proofs against Gaussian elimination and brute force. The R tests go much wider.

use glmmdesign_engine::branch::{prove, root_bound, Effort};
use glmmdesign_engine::control::Control;
use glmmdesign_engine::covariance::{Columns, Covariance, Kernel, Term};
use glmmdesign_engine::criterion::{Aggregate, Determinant, Robust, Variance};
use glmmdesign_engine::dense::Matrix;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::limits::Limits;
use glmmdesign_engine::objective::{objective, Neighbours};
use glmmdesign_engine::problem::{Problem, Statement};
use glmmdesign_engine::search::{Algorithm, Plan};
use glmmdesign_engine::solve::restarts;
use glmmdesign_engine::space::labels::Labels;
use glmmdesign_engine::space::Model;
use rand::{Rng, SeedableRng};

/// Sites on a line with covariance exp(−distance), and a straight-line mean whose slope is wanted.
/// Sites on different stretches are independent.
struct Transect {
    sites: Vec<f64>,
    noise: Vec<f64>,
    stretches: Vec<i32>,
    capacity: u32,
    /// Whether the determinant for both coefficients is wanted instead.
    is_determinant: bool,
}

impl Transect {
    fn random(seed: u64, count: usize) -> Self {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draw =
            |low: f64, high: f64| (0..count).map(|_| random.random_range(low..high)).collect();
        Self {
            sites: draw(-3.0, 3.0),
            noise: draw(0.1, 2.0),
            stretches: vec![0; count],
            capacity: 1,
            is_determinant: false,
        }
    }

    fn model(&self) -> Model<'_> {
        let count = self.sites.len();
        let kernels = vec![(
            Kernel::Exponential { range: 1.0 },
            Columns::new(count, &self.sites),
        )];
        Model {
            x: Columns::new(count, [vec![1.0; count], self.sites.clone()].concat()),
            noise: (&self.noise).into(),
            covariance: Covariance {
                terms: vec![Term {
                    scale: 1.0,
                    group: Some((&self.stretches).into()),
                    loadings: None,
                    kernels,
                }],
                known: None,
            },
            derivatives: Default::default(),
            multiplicity: Default::default(),
            prior_root: Matrix::zeros(2, 0),
        }
    }

    fn problem(&self, size: u32) -> Result<Problem> {
        Self::mixture(&[self], Aggregate::single(), size)
    }

    /// Several accounts of the same candidates.
    fn mixture(transects: &[&Self], aggregate: Aggregate, size: u32) -> Result<Problem> {
        let (count, is_determinant) = (transects[0].sites.len(), transects[0].is_determinant);
        let contrasts =
            Matrix::from_fn(1 + usize::from(is_determinant), 2, |c, k| f64::from(c != k));
        let statement = Statement {
            models: transects.iter().map(|transect| transect.model()).collect(),
            contrasts: vec![contrasts; transects.len()],
            criterion: match is_determinant {
                true => Box::new(Determinant),
                false => Box::new(Variance),
            },
            aggregate,
            conditions: Labels::by_value(0..count as u64),
            limits: Limits::of_size(size, vec![transects[0].capacity; count]),
            bases: None,
            copies: false,
        };
        Problem::new(statement, &Control::default())
    }

    /// Eliminating [Σ X; X' 0] down to its last entry leaves −1 / variance there. The last two
    /// pivots multiply to the determinant of the information.
    fn variance(&self, design: &[usize]) -> f64 {
        let n = design.len();
        let entry = |i: usize, j: usize| match (design.get(i.min(j)), design.get(i.max(j))) {
            (Some(&a), Some(&b)) => {
                f64::from(self.stretches[a] == self.stretches[b])
                    * libm::exp(-(self.sites[a] - self.sites[b]).abs())
                    + if i == j { self.noise[a] } else { 0.0 }
            }
            (Some(&a), None) => [1.0, self.sites[a]][i.max(j) - n],
            _ => 0.0,
        };
        let mut b = Matrix::from_fn(n + 2, n + 2, entry);
        let mut pivot = 0.0;
        for k in 0..=n {
            pivot = b[k][k];
            b = Matrix::from_fn(n + 2, n + 2, |i, j| b[i][j] - b[i][k] * b[k][j] / b[k][k]);
        }
        match self.is_determinant {
            true => (pivot * b[n + 1][n + 1]).sqrt().recip(),
            false => -1.0 / b[n + 1][n + 1],
        }
    }
}

fn assert_close(found: f64, expected: f64) {
    assert!(
        (found / expected - 1.0).abs() < 1e-10,
        "{found} is not {expected}"
    );
}

fn counts_of(design: &[usize], count: usize) -> Vec<u32> {
    (0..count).map(|site| copies(design, site)).collect()
}

fn copies(design: &[usize], site: usize) -> u32 {
    design.iter().filter(|&&other| other == site).count() as u32
}

/// By trying every swap with one of `count` sites.
fn lowest_after_a_swap(
    design: &[usize],
    count: usize,
    capacity: u32,
    value: impl Fn(&[usize]) -> f64,
) -> f64 {
    let mut lowest = f64::INFINITY;
    for add in (0..count).filter(|&site| copies(design, site) < capacity) {
        for place in (0..design.len()).filter(|&place| design[place] != add) {
            let mut swapped = design.to_vec();
            swapped[place] = add;
            lowest = lowest.min(value(&swapped));
        }
    }
    lowest
}

#[test]
fn every_score_matches_elimination() -> Result<()> {
    let (transect, design) = (Transect::random(1, 70), [3, 20, 33, 64, 69]);
    let path = [counts_of(&[0, 1, 2, 3, 40, 69], 70), counts_of(&design, 70)];
    let scores = Neighbours::at_end_of(&transect.problem(10)?, &path);
    for add in (0..70).filter(|site| !design.contains(site)) {
        assert_close(
            scores.additions[add],
            transect.variance(&[&design[..], &[add]].concat()),
        );
        for drop in design {
            let swapped = design.map(|site| if site == drop { add } else { site });
            assert_close(scores.swaps[drop][add], transect.variance(&swapped));
        }
    }
    Ok(())
}

/// The screen leaves most tiles unscored, so the winner is checked against every swap.
#[test]
fn the_scan_finds_the_best_swap_across_many_tiles() -> Result<()> {
    let (count, mut design) = (20_000, [5, 9_000, 17_000, 19_999]);
    let transect = Transect::random(2, count);
    let problem = transect.problem(4)?;
    let mut state = objective(&problem);
    assert!(design.iter().all(|&site| state.set_count(site, 1)));
    for _ in 0..4 {
        let expected = lowest_after_a_swap(&design, count, 1, |sites| transect.variance(sites));
        let swap = state
            .best_swap(f64::INFINITY, &|_, _| true)
            .expect("there are swaps");
        assert_close(swap.value, expected);
        design = design.map(|site| if site == swap.drop { swap.add } else { site });
        assert!(state.set_count(swap.drop, 0) && state.set_count(swap.add, 1));
    }
    Ok(())
}

/// The models disagree about every candidate, so their floors combine far from any true score. Noisy
/// sites keep each floor tight, and the bar starts so low that only the best swap can pass.
#[test]
fn the_scan_finds_the_best_swap_under_several_models() -> Result<()> {
    assert_finds_best_swaps(30.0, 20, false)
}

/// Its floors are tight for noisy sites. With few precise ones a swap changes it many times over.
#[test]
fn the_scan_finds_the_best_swap_for_a_determinant() -> Result<()> {
    assert_finds_best_swaps(30.0, 20, true)?;
    assert_finds_best_swaps(1.0, 6, true)?;
    assert_finds_best_swaps(0.05, 2, true)
}

fn assert_finds_best_swaps(noise: f64, size: usize, is_determinant: bool) -> Result<()> {
    let count = 100;
    let noisy = |seed| Transect {
        noise: vec![noise; count],
        is_determinant,
        ..Transect::random(seed, count)
    };
    let (one, other) = (noisy(7), noisy(8));
    for robust in [Robust::Mean, Robust::Log, Robust::Max] {
        let value = |design: &[usize]| {
            let (first, second) = (one.variance(design), other.variance(design));
            match robust {
                Robust::Mean => 0.25 * first + 0.75 * second,
                Robust::Log => libm::pow(first, 0.25) * libm::pow(second, 0.75),
                Robust::Max => first.max(second),
            }
        };
        let problem = Transect::mixture(
            &[&one, &other],
            Aggregate::new(robust, vec![0.25, 0.75]),
            size as u32,
        )?;
        let (mut state, mut design) = (objective(&problem), Vec::from_iter(0..size));
        assert!(design.iter().all(|&site| state.set_count(site, 1)));
        for _ in 0..12 {
            let expected = lowest_after_a_swap(&design, count, 1, value);
            let swap = state
                .best_swap(expected * (1.0 + 1e-9), &|_, _| true)
                .expect("the screen hid the best swap");
            assert_close(swap.value, expected);
            design.retain(|&site| site != swap.drop);
            design.push(swap.add);
            assert!(state.set_count(swap.drop, 0) && state.set_count(swap.add, 1));
        }
    }
    Ok(())
}

/// Blocks of these sizes share tiles, straddle them and fill them. Random moves between the best
/// swaps leave any number of updates deferred, in any block.
#[test]
fn the_best_swap_is_right_wherever_the_blocks_fall() -> Result<()> {
    let sizes = [1, 3, 40, 1, 1, 18, 32, 70, 5];
    let stretches: Vec<i32> = (0..)
        .zip(sizes)
        .flat_map(|(label, size)| vec![label; size])
        .collect();
    let count = stretches.len();
    let transect = Transect {
        stretches,
        capacity: 2,
        ..Transect::random(5, count)
    };
    let (problem, mut design) = (transect.problem(9)?, [0, 2, 2, 9, 44, 50, 70, 120, 170]);
    assert_eq!(problem.space.blocks.len(), sizes.len());
    assert!(problem.space.row_of_unit.iter().copied().eq(0..count));
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(6);
    let mut state = objective(&problem);
    assert!(design
        .iter()
        .all(|&site| state.set_count(site, copies(&design, site))));
    for _ in 0..150 {
        let expected = lowest_after_a_swap(&design, count, 2, |sites| transect.variance(sites));
        let best = state.best_swap(f64::INFINITY, &|_, _| true);
        assert_close(best.expect("there are swaps").value, expected);

        let before = design;
        for _ in 0..random.random_range(1..4) {
            let (place, add) = (random.random_range(0..9), random.random_range(0..count));
            if copies(&design, add) < 2 {
                design[place] = add;
            }
        }
        for site in before.into_iter().chain(design) {
            assert!(state.set_count(site, copies(&design, site)));
        }
    }
    Ok(())
}

/// Proves a problem of twelve sites, checks it against every subset, and returns its nodes.
fn assert_proves_optimum(transect: &Transect, size: u32) -> Result<u64> {
    let subsets = (0u32..1 << 12).filter(|bits| bits.count_ones() == size);
    let optimum = subsets
        .map(|bits| Vec::from_iter((0..12).filter(|site| bits >> site & 1 == 1)))
        .map(|design| transect.variance(&design))
        .fold(f64::INFINITY, f64::min);
    let problem = transect.problem(size)?;
    let proof = prove(&problem, None, Effort::Unlimited, &Control::default())?;
    assert_close(proof.best.value, optimum);
    assert!(proof.lower_bound <= optimum && proof.lower_bound >= optimum * (1.0 - 1e-6));
    Ok(proof.nodes)
}

#[test]
fn branch_and_bound_matches_brute_force() -> Result<()> {
    for seed in 0..30 {
        assert_proves_optimum(&Transect::random(seed, 12), 3 + seed as u32 % 4)?;
    }
    Ok(())
}

/// A site that two rows share can move no variance into their noise, and one of them has none.
fn without_a_relaxation(seed: u64) -> Transect {
    let mut transect = Transect::random(seed, 12);
    (transect.sites[1], transect.noise[0]) = (transect.sites[0], 0.0);
    transect
}

#[test]
fn with_no_relaxation_the_bound_is_the_value_of_everything() -> Result<()> {
    let transect = without_a_relaxation(1);
    let bound = root_bound(&transect.problem(4)?, &Control::default())?;
    assert_close(bound, transect.variance(&Vec::from_iter(0..12)));
    Ok(())
}

/// Listing the 924 designs of six sites would take 1,847 nodes.
#[test]
fn with_no_relaxation_the_tree_still_prunes_and_proves() -> Result<()> {
    for seed in 0..3 {
        let nodes = assert_proves_optimum(&without_a_relaxation(seed), 6)?;
        assert!((2..1000).contains(&nodes), "{nodes} nodes");
    }
    Ok(())
}

/// The table is large enough for one run to be shared among the threads.
#[test]
fn one_large_run_is_the_same_on_any_number_of_threads() -> Result<()> {
    let (problem, control) = (Transect::random(3, 20_000).problem(40)?, Control::default());
    let plan = Plan {
        algorithm: Algorithm::I,
        start_size: None,
        seed: 1,
        allowance: f64::INFINITY,
    };
    let on = |threads| {
        control.supervise(
            threads,
            |_| {},
            || restarts(&problem, &plan, 0..1, None, &control),
        )
    };
    assert_eq!(on(1)?, on(3)?);
    Ok(())
}

/// Q is recovered by dividing by the noise, so little noise is where errors would compound.
#[test]
fn rounding_error_does_not_grow_over_a_long_walk() -> Result<()> {
    for noise in [0.0, 1e-3, 0.05] {
        let transect = Transect {
            sites: (0..30).map(|site| f64::from(site) / 5.0).collect(),
            noise: vec![noise; 30],
            ..Transect::random(0, 30)
        };
        let (problem, mut design) = (transect.problem(12)?, Vec::from_iter(0..12));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(4);
        let mut state = objective(&problem);
        assert!(design.iter().all(|&site| state.set_count(site, 1)));
        for _ in 0..5000 {
            let (place, add) = (random.random_range(0..12), random.random_range(0..30));
            if !design.contains(&add) {
                assert!(state.set_count(design[place], 0) && state.set_count(add, 1));
                design[place] = add;
            }
        }
        assert_close(state.value(), transect.variance(&design));
    }
    Ok(())
}
