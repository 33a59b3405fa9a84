//! The rescorers and sweeps on block designs, against each design's value computed afresh by QR.

use glmmdesign_engine::control::Control;
use glmmdesign_engine::covariance::{Columns, Covariance, Kernel, Term};
use glmmdesign_engine::criterion::{Aggregate, Criterion, Determinant, Robust, Variance};
use glmmdesign_engine::dense::Matrix;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::limits::{Limits, Sum};
use glmmdesign_engine::objective::{additive, sharing, Pair, Rescorer};
use glmmdesign_engine::problem::{Problem, Statement};
use glmmdesign_engine::search::{run, Algorithm, Plan};
use glmmdesign_engine::space::labels::Labels;
use glmmdesign_engine::space::Model;
use rand::seq::IndexedRandom;
use rand::SeedableRng;

const VARIETIES: usize = 8;
const BLOCKS: usize = 6;
const PLOTS: usize = 4;
const ROWS: usize = VARIETIES * BLOCKS;

#[derive(Clone, Copy)]
enum Blocks {
    Fixed,
    Random,
    /// Random, and correlated along a line.
    Neighbouring,
}

/// Row j is variety j mod 8 in block j / 8. The noise differs from row to row.
fn model(blocks: Blocks, variance: f64) -> Model<'static> {
    let mut x = vec![1.0; ROWS];
    (1..VARIETIES).for_each(|v| x.extend((0..ROWS).map(|j| f64::from(j % VARIETIES == v))));
    let block = Vec::from_iter((0..ROWS).map(|j| (j / VARIETIES) as f64));
    let term = |group, kernels| {
        vec![Term {
            scale: variance,
            group,
            loadings: None,
            kernels,
        }]
    };
    let terms = match blocks {
        Blocks::Fixed => {
            (1..BLOCKS).for_each(|b| x.extend((0..ROWS).map(|j| f64::from(j / VARIETIES == b))));
            Vec::new()
        }
        Blocks::Random => term(Some(block.iter().map(|&b| b as i32).collect()), Vec::new()),
        Blocks::Neighbouring => term(
            None,
            vec![(
                Kernel::Autoregressive { rho: 0.6 },
                Columns::new(ROWS, block),
            )],
        ),
    };
    Model {
        prior_root: Matrix::zeros(x.len() / ROWS, 0),
        x: Columns::new(ROWS, x),
        noise: (0..ROWS)
            .map(|j| 1.0 + variance * (j % 5) as f64 / 20.0)
            .collect(),
        covariance: Covariance { terms, known: None },
        derivatives: Default::default(),
        multiplicity: Default::default(),
    }
}

/// Two models, for the varieties' effects. A block may repeat a variety.
fn problem(blocks: Blocks, criterion: Box<dyn Criterion>) -> Result<Problem> {
    let models = vec![model(blocks, 0.5), model(blocks, 3.0)];
    let contrasts = Matrix::from_fn(VARIETIES - 1, models[0].coefficients(), |c, k| {
        f64::from(k == c + 1)
    });
    let quota = |block: usize| Sum {
        terms: (0..VARIETIES)
            .map(|v| (block * VARIETIES + v, 1.0))
            .collect(),
        min: 0.0,
        max: PLOTS as f64,
    };
    let statement = Statement {
        models,
        contrasts: vec![contrasts; 2],
        bases: None,
        criterion,
        aggregate: Aggregate::new(Robust::Log, vec![0.3, 0.7]),
        conditions: Labels::by_value(0..ROWS as u64),
        limits: Limits {
            sums: (0..BLOCKS).map(quota).collect(),
            ..Limits::of_size((BLOCKS * PLOTS) as u32, vec![2; ROWS])
        },
        copies: false,
    };
    let problem = Problem::new(statement, &Control::default())?;
    assert!(problem.space.row_of_unit.iter().copied().eq(0..ROWS));
    Ok(problem)
}

fn criteria() -> [Box<dyn Criterion>; 2] {
    [Box::new(Variance), Box::new(Determinant)]
}

fn after(counts: &[u32], swaps: &[Pair]) -> Vec<u32> {
    let mut counts = counts.to_vec();
    swaps.iter().for_each(|swap| counts[swap.1] += 1);
    swaps.iter().for_each(|swap| counts[swap.0] -= 1);
    counts
}

fn chosen(counts: &[u32]) -> Vec<usize> {
    (0..ROWS).filter(|&row| counts[row] > 0).collect()
}

type Maker<'a> = fn(&'a Problem, &[u32]) -> Option<Box<dyn Rescorer + 'a>>;

/// Walks at random, keeping the moves that leave the design sound. Each score is asked for under a
/// ceiling just above the right one, so a screen may not refuse it.
fn assert_scores<'a>(problem: &'a Problem, new: Maker<'a>) -> Result<()> {
    let mut counts =
        Vec::from_iter((0..ROWS).map(|j| u32::from((j + j / VARIETIES) % VARIETIES < PLOTS)));
    let mut rescorer = new(problem, &counts).expect("the problem has this rescorer");
    let (mut random, mut kept) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let (start, rows) = (rescorer.value(), Vec::from_iter(0..ROWS));
    for step in 0..80 {
        let drops = Vec::from_iter(
            chosen(&counts)
                .choose_multiple(&mut random, 1 + step % 2)
                .copied(),
        );
        let swaps = Vec::from_iter(drops.into_iter().map(|drop| {
            (
                drop,
                drop - drop % VARIETIES
                    + rows[..VARIETIES]
                        .choose(&mut random)
                        .expect("there are some"),
            )
        }));
        let moved = after(&counts, &swaps);
        let expected = problem.value(&moved, &Control::default())?;
        rescorer.refresh();
        let score = rescorer.score(swaps[0], swaps.get(1).copied(), expected * (1.0 + 1e-8));
        let is_right = score == expected || (score / expected - 1.0).abs() < 1e-9;
        assert!(is_right, "{score} is not {expected} at step {step}");
        if expected < 1.5 * start {
            rescorer.make(&swaps);
            assert!((rescorer.value() / expected - 1.0).abs() < 1e-9);
            (counts, kept) = (moved, kept + 1);
        }
    }
    assert!(kept > 20, "only {kept} moves were kept");
    Ok(())
}

#[test]
fn shared_parts_score_and_make_every_move_exactly() -> Result<()> {
    for blocks in [Blocks::Fixed, Blocks::Random, Blocks::Neighbouring] {
        for criterion in criteria() {
            assert_scores(&problem(blocks, criterion)?, sharing)?;
        }
    }
    Ok(())
}

#[test]
fn information_that_adds_up_does_so_too() -> Result<()> {
    for criterion in criteria() {
        assert_scores(&problem(Blocks::Fixed, criterion)?, additive)?;
    }
    Ok(())
}

/// No limit holds the varieties' numbers of plots, so only their signatures pair the two swaps.
#[test]
fn a_local_search_leaves_no_interchange_that_helps() -> Result<()> {
    let control = Control::default();
    for (blocks, criterion) in [Blocks::Fixed, Blocks::Random].into_iter().zip(criteria()) {
        let problem = problem(blocks, criterion)?;
        for seed in 0..2 {
            let plan = Plan {
                algorithm: Algorithm::I,
                start_size: None,
                seed,
                allowance: f64::INFINITY,
            };
            let found = run(&problem, &plan, 0, None, &control)?
                .found
                .expect("there are designs");
            for a in chosen(&found.counts) {
                for b in chosen(&found.counts).into_iter().filter(|&b| b > a) {
                    let with_variety =
                        |row: usize, of: usize| row - row % VARIETIES + of % VARIETIES;
                    let moved = after(
                        &found.counts,
                        &[(a, with_variety(a, b)), (b, with_variety(b, a))],
                    );
                    let is_allowed = moved.iter().all(|&count| count <= 2);
                    assert!(
                        !is_allowed
                            || problem.value(&moved, &control)? > found.value * (1.0 - 1e-8)
                    );
                }
            }
        }
    }
    Ok(())
}
