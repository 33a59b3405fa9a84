//! Times best-swap steps on one thread, beside the baseline and the floor.
//!
//! A step scans every swap and takes the best. Its time is the mean over a whole local search, in
//! the quickest of several repeats. Each line is a name and a number, separated by a tab.

mod examples;
mod references;

use glmmdesign_engine::control::Control;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::objective::{Objective, State};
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

fn quickest(repeats: usize, time: impl FnMut() -> f64) -> f64 {
    std::iter::repeat_with(time)
        .take(repeats)
        .fold(f64::INFINITY, f64::min)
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

fn state_at<'a>(problem: &'a Problem, design: &[usize]) -> State<'a> {
    let mut state = State::new(problem);
    for &choice in design {
        state.set_count(choice, 1);
    }
    state
}

/// Takes up to `most` steps, and returns how many scans that was.
fn descend(state: &mut State, most: usize) -> usize {
    for step in 1..most {
        let below = state.value() * (1.0 - 1e-11);
        let Some(swap) = state.best_swap(below, &|_, _| true) else {
            return step;
        };
        state.set_count(swap.drop, 0);
        state.set_count(swap.add, 1);
    }
    most - 1
}

/// The seconds of one step, and the steps in the search.
fn step_time(problem: &Problem, repeats: usize, most: usize) -> (f64, f64) {
    let (design, mut steps) = (random_design(problem), 0.0);
    let time = quickest(repeats, || {
        let mut state = state_at(problem, &design);
        let (time, scans) = seconds(|| descend(&mut state, most));
        steps = scans as f64;
        time / steps
    });
    (time, steps)
}

fn report(name: &str, value: f64) {
    println!("{name}\t{value:.2}");
}

fn example_c() -> Result<()> {
    let problem = examples::spatial(25, 1, 100)?;
    let design = random_design(&problem);
    let (step, steps) = step_time(&problem, 300, 1000);
    report("C: step (us)", step * 1e6);

    let mut table = vec![Tile::ZERO; (103 * 625usize).div_ceil(WIDTH)];
    let mut passes = || (0..100).for_each(|_| references::touch(black_box(&mut table)));
    let floor = quickest(300, || seconds(&mut passes).0 / 100.0);
    report("C: floor (us)", floor * 1e6);
    report("C: step / floor", step / floor);

    let mut start = vec![0; problem.limits.choices()];
    design.iter().for_each(|&choice| start[choice] = 1);
    let plan = Plan {
        algorithm: Algorithm::I,
        start_size: None,
        seed: 1,
    };
    let whole = quickest(300, || {
        let whole_run = || {
            run(
                &examples::spatial(25, 1, 100)?,
                &plan,
                0,
                Some(&start),
                &Control::default(),
            )
        };
        seconds(whole_run).0
    });
    report("C: whole run (us)", whole * 1e6);
    report("C: whole run / its steps", whole / (step * steps));

    let model = examples::spatial_model(25, 4.0);
    let (k, mut expected) = (model.covariance.matrix(0..model.rows()), 0.0);
    let baseline = quickest(3, || {
        let time;
        (time, expected) = seconds(|| {
            references::best_swap_by_updates(&model, &k, &examples::SPATIAL_CONTRAST, &design)
        });
        time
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
    let grouped = step_time(&examples::stepped_wedge(10)?, 2000, 1000).0;
    report("B: step (us)", grouped * 1e6);
    report(
        "B: step / step with one row per cell",
        grouped / step_time(&examples::stepped_wedge(1)?, 2000, 1000).0,
    );
    for models in [1, 2, 4, 8, 16] {
        let step = step_time(&examples::spatial(25, models, 100)?, 30, 1000).0;
        report(
            &format!("C with {models} models: step per model (us)"),
            step * 1e6 / models as f64,
        );
    }
    let smaller = step_time(&examples::spatial(100, 1, 100)?, 10, 1000).0;
    let larger = step_time(&examples::spatial(317, 1, 100)?, 3, 1000).0;
    report("10,000 candidates: step (us)", smaller * 1e6);
    report("100,489 candidates: step (us)", larger * 1e6);
    report("100,489 / 10,000 candidates: step", larger / smaller);
    let floor = |candidates: usize| {
        let mut table = vec![Tile::ZERO; 103 * candidates / WIDTH];
        quickest(50, || seconds(|| references::touch(&mut table)).0)
    };
    report(
        "100,489 / 10,000 candidates: floor",
        floor(100_489) / floor(10_000),
    );
    Ok(())
}

fn main() -> Result<()> {
    Control::default().supervise(1, |_| {}, || example_c().and_then(|()| scaling()))
}
