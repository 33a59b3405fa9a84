//! Running the engine beside R. Only the main thread touches R: it watches for Ctrl-C and reports
//! progress, beside a pool of threads or between the steps of its own work.

use crate::input::Value;
use extendr_api::prelude::*;
use glmmdesign_engine::control::Control;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::simd::use_scalar_path;
use std::ffi::{c_int, c_void};

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

fn is_interrupt_pending() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: this runs on R's thread, and the jump on an interrupt leaves only this frame,
        // which owns nothing, before `R_ToplevelExec` catches it.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: called on R's thread, and `check` ignores its argument.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

/// Runs `work` under `settings`: `threads`, `seconds`, `memory`, `scalar` and perhaps `progress`.
pub fn supervised<T: Send>(
    settings: Robj,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Result<(T, Control)> {
    let settings = Value::new("settings", settings);
    let number = |name: &str| settings.field(name)?.number();
    let control = Control::new(number("seconds")?, number("memory")?);
    use_scalar_path(number("scalar")? != 0.0);
    let progress = settings.optional("progress").and_then(Value::function);
    let poll = move |control: &Control| {
        let (finished, best) = control.progress();
        // An interrupt that arrives while R draws the bar surfaces as a failed call.
        let has_failed = |report: &Function| report.call(pairlist!(finished as f64, best)).is_err();
        if is_interrupt_pending() || progress.as_ref().is_some_and(has_failed) {
            control.interrupt();
        }
    };
    let result = control.supervise(number("threads")? as usize, poll, || work(&control))?;
    Ok((result, control))
}
