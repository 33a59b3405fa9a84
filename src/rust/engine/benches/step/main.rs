//! Times best-swap steps on one thread, beside the baseline and one pass through memory.
//!
//! A step scans every swap and takes the best. Its time is the mean over a whole local search, in
//! the quickest of several repeats. Each line is a name and a number, separated by a tab.

mod examples;
mod references;

use glmmdesign_engine::control::Control;
use glmmdesign_engine::dense::{Cholesky, Matrix};
use glmmdesign_engine::error::Result;
use glmmdesign_engine::objective::{objective, Objective};
use glmmdesign_engine::problem::Problem;
use glmmdesign_engine::search::{run, Algorithm, Plan};
use glmmdesign_engine::simd::{Tile, WIDTH};
use rand::SeedableRng;
use std::hint::black_box;
use std::time::Instant;

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let began = Instant::now();
    let result = black_box(work());
    (began.elapsed().as_secs_f64(), result)
}

/// The least of each of the times in a round. The two sides of a ratio share their rounds, because
/// a machine's speed drifts.
fn quickest<const COUNT: usize>(
    rounds: usize,
    mut round: impl FnMut() -> [f64; COUNT],
) -> [f64; COUNT] {
    (0..rounds).fold([f64::INFINITY; COUNT], |least, _| {
        let times = round();
        std::array::from_fn(|index| least[index].min(times[index]))
    })
}

fn random_design(problem: &Problem) -> Vec<usize> {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    rand::seq::index::sample(
        &mut random,
        problem.limits.choices(),
        problem.limits.largest_size() as usize,
    )
    .into_vec()
}

fn state_at<'a>(problem: &'a Problem, design: &[usize]) -> Box<dyn Objective + 'a> {
    let mut state = objective(problem);
    for &choice in design {
        state.set_count(choice, 1);
    }
    state
}

/// Takes the best swap until none helps, and returns how many scans that was.
fn descend(state: &mut dyn Objective) -> f64 {
    let mut scans = 1.0;
    loop {
        let below = state.value() * (1.0 - 1e-11);
        let Some(swap) = state.best_swap(below, &|_, _| true) else {
            return scans;
        };
        state.set_count(swap.drop, 0);
        state.set_count(swap.add, 1);
        scans += 1.0;
    }
}

/// The mean seconds of a step in one local search.
fn step_time(problem: &Problem) -> f64 {
    let mut state = state_at(problem, &random_design(problem));
    let (time, scans) = seconds(|| descend(&mut *state));
    time / scans
}

/// The seconds of that pass for 100 chosen units, 3 coefficients and this many candidates.
fn pass_time(candidates: usize) -> f64 {
    let mut table = vec![Tile::ZERO; (103 * candidates).div_ceil(WIDTH)];
    let passes = (100_000 / candidates).max(3);
    let mut touch = || (0..passes).for_each(|_| references::touch(black_box(&mut table)));
    quickest(2, || [seconds(&mut touch).0])[0] / passes as f64
}

fn report(name: &str, value: f64) {
    println!("{name}\t{value:.2}");
}

fn example_c() -> Result<()> {
    let problem = examples::spatial(25, 1, 100)?;
    let design = random_design(&problem);
    let mut start = vec![0; problem.limits.choices()];
    design.iter().for_each(|&choice| start[choice] = 1);
    let plan = Plan {
        algorithm: Algorithm::I,
        start_size: None,
        seed: 1,
        allowance: f64::INFINITY,
    };
    let whole_run = || {
        run(
            &examples::spatial(25, 1, 100)?,
            &plan,
            0,
            Some(&start),
            &Control::default(),
        )
    };
    let determinant = examples::spatial_determinant()?;
    let [step, pass, whole, d_step] = quickest(1000, || {
        [
            step_time(&problem),
            pass_time(625),
            seconds(whole_run).0,
            step_time(&determinant),
        ]
    });
    let steps = descend(&mut *state_at(&problem, &design));
    report("C: step (us)", step * 1e6);
    report("C: one pass through memory (us)", pass * 1e6);
    report("C: step / one pass through memory", step / pass);
    report("C: whole run (us)", whole * 1e6);
    report("C: whole run / its steps", whole / (step * steps));
    report("C: D step (us)", d_step * 1e6);
    report("C: D step / c step", d_step / step);

    let model = examples::spatial_model(25, 4.0);
    let (k, mut expected) = (model.covariance.matrix(0..model.rows()), 0.0);
    let [baseline] = quickest(3, || {
        let time;
        (time, expected) = seconds(|| {
            references::best_swap_by_updates(&model, &k, &examples::SPATIAL_CONTRAST, &design)
        });
        [time]
    });
    let found = state_at(&problem, &design).best_swap(f64::INFINITY, &|_, _| true);
    assert!(
        found.is_some_and(|swap| (swap.value / expected - 1.0).abs() < 1e-9),
        "the baseline finds another swap"
    );
    report("C: baseline step (us)", baseline * 1e6);
    report("C: baseline / step", baseline / step);
    Ok(())
}

fn scaling() -> Result<()> {
    let wedges = [examples::stepped_wedge(10)?, examples::stepped_wedge(1)?];
    let [grouped, single] = quickest(2000, || wedges.each_ref().map(step_time));
    report("B: step (us)", grouped * 1e6);
    report("B: step / step with one row per cell", grouped / single);

    const MODELS: [usize; 5] = [1, 2, 4, 8, 16];
    let mixtures = MODELS
        .iter()
        .map(|&models| examples::spatial(25, models, 100));
    let mixtures: Vec<Problem> = mixtures.collect::<Result<_>>()?;
    let steps: [f64; MODELS.len()] = quickest(60, || {
        std::array::from_fn(|index| step_time(&mixtures[index]))
    });
    for (models, step) in MODELS.into_iter().zip(steps) {
        report(
            &format!("C with {models} models: step per model (us)"),
            step * 1e6 / models as f64,
        );
    }

    let (small, large) = (
        examples::spatial(100, 1, 100)?,
        examples::spatial(317, 1, 100)?,
    );
    let [smaller, larger, low_pass, high_pass] = quickest(5, || {
        [
            step_time(&small),
            step_time(&large),
            pass_time(10_000),
            pass_time(100_489),
        ]
    });
    report("10,000 candidates: step (us)", smaller * 1e6);
    report("100,489 candidates: step (us)", larger * 1e6);
    report(
        "100,489 candidates: step / one pass through memory",
        larger / high_pass,
    );
    report("100,489 / 10,000 candidates: step", larger / smaller);
    report(
        "100,489 / 10,000 candidates: one pass through memory",
        high_pass / low_pass,
    );
    Ok(())
}

/// Why the engine has a Cholesky factorisation of its own.
fn factorisation() {
    const SIZE: usize = 300;
    let entry = |i: usize, j: usize| 1.0 / (1 + i.abs_diff(j)) as f64;
    let ours = Matrix::from_fn(SIZE, SIZE, entry);
    let theirs = nalgebra::DMatrix::from_fn(SIZE, SIZE, entry);
    let [ours, theirs] = quickest(50, || {
        [
            seconds(|| Cholesky::new(ours.clone(), 0.0)).0,
            seconds(|| theirs.clone().cholesky()).0,
        ]
    });
    report("Cholesky of 300 rows: nalgebra / ours", theirs / ours);
}

fn main() -> Result<()> {
    factorisation();
    Control::default().supervise(1, |_| {}, || example_c().and_then(|()| scaling()))
}
