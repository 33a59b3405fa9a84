//! Entry points that say what this process may use.

use extendr_api::prelude::*;

/// The processors that this process may use.
/// @noRd
#[extendr]
fn engine_cores() -> i32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32)
}

/// How many of these bytes the process can get.
/// @noRd
#[extendr]
fn engine_obtainable(bytes: f64) -> f64 {
    glmmdesign_engine::memory::obtainable(bytes)
}

extendr_module! {
    mod machine;
    fn engine_cores;
    fn engine_obtainable;
}
