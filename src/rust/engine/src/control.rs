//! What the caller and the working threads share: when to stop, how much memory, and progress.
//! The engine needs no threads of its own: with one, the caller does the work.

use crate::effort::allowed;
use crate::error::{Error, Result};
use crate::memory::obtainable;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How often the caller hears from work in progress.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The poll of a caller that does the work itself, and when it is next due.
struct Watcher {
    poll: Box<dyn FnMut(&Control)>,
    due: Instant,
}

thread_local! {
    static WATCHER: Cell<Option<Watcher>> = const { Cell::new(None) };
}

/// Ends a watch, even if the work panics.
struct Watch<'a>(&'a Control);

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        self.0.polls_itself.store(false, Relaxed);
        WATCHER.take();
    }
}

/// Why work ended early.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    TimeLimit,
    Interrupted,
}

#[derive(Debug)]
pub struct Control {
    deadline: Option<Instant>,
    memory_limit: f64,
    interrupted: AtomicBool,
    timed_out: AtomicBool,
    /// No other thread is watching, so the work polls whenever it asks whether to stop.
    polls_itself: AtomicBool,
    /// Non-negative doubles are ordered as their bits are.
    best_bits: AtomicU64,
    finished: AtomicU64,
}

impl Default for Control {
    fn default() -> Self {
        Self::new(f64::INFINITY, f64::INFINITY)
    }
}

impl Control {
    pub fn new(seconds: f64, memory_limit: f64) -> Self {
        let allowed = Duration::try_from_secs_f64(seconds.max(0.0)).ok();
        Self {
            deadline: allowed.and_then(|time| Instant::now().checked_add(time)),
            memory_limit,
            interrupted: AtomicBool::new(false),
            timed_out: AtomicBool::new(false),
            polls_itself: AtomicBool::new(false),
            best_bits: AtomicU64::new(f64::INFINITY.to_bits()),
            finished: AtomicU64::new(0),
        }
    }

    /// The same memory limit with a fresh deadline, for work that has to finish.
    pub fn extended(&self, seconds: f64) -> Self {
        Self::new(seconds, self.memory_limit)
    }

    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        if self.polls_itself.load(Relaxed) {
            self.poll_if_due();
        }
        self.interrupted.load(Relaxed)
    }

    /// The watcher is out of its cell during the poll, which may therefore use this control.
    fn poll_if_due(&self) {
        if let Some(mut watcher) = WATCHER.take() {
            if Instant::now() >= watcher.due {
                (watcher.poll)(self);
                watcher.due = Instant::now() + POLL_INTERVAL;
            }
            WATCHER.set(Some(watcher));
        }
    }

    /// Whether to stop now. Call it only with work left: a `true` is remembered by [`Self::halt`].
    pub fn should_stop(&self) -> bool {
        if self.deadline.is_some_and(|end| Instant::now() >= end) {
            self.timed_out.store(true, Relaxed);
        }
        self.halt().is_some()
    }

    /// Whether work that cannot be cut short, of this many rough nanoseconds, would end about in
    /// time. A `false` is remembered by [`Self::halt`].
    pub fn has_time_for(&self, effort: f64) -> bool {
        let left = self
            .deadline
            .map(|end| end.saturating_duration_since(Instant::now()));
        let has_time =
            left.is_none_or(|left| effort <= left.as_secs_f64() * 1e9 + allowed::OVERRUN);
        self.timed_out.fetch_or(!has_time, Relaxed);
        has_time
    }

    pub fn halt(&self) -> Option<Halt> {
        if self.is_interrupted() {
            Some(Halt::Interrupted)
        } else {
            self.timed_out.load(Relaxed).then_some(Halt::TimeLimit)
        }
    }

    /// How many jobs of this many bytes fit in memory at once, up to one for each thread; an error
    /// when none does.
    pub fn room_for(&self, bytes: f64) -> Result<usize> {
        let planned = self
            .memory_limit
            .min(bytes * rayon::current_num_threads() as f64);
        let room = if bytes > planned {
            0.0
        } else {
            obtainable(planned)
        };
        if bytes > room {
            return Err(Error::Memory { bytes });
        }
        Ok((room / bytes.max(1.0)) as usize)
    }

    pub fn report_value(&self, value: f64) {
        if value >= 0.0 {
            self.best_bits.fetch_min(value.to_bits(), Relaxed);
        }
    }

    pub fn report_finished(&self, jobs: usize) {
        self.finished.fetch_add(jobs as u64, Relaxed);
    }

    /// The runs or nodes finished, and the best value seen.
    pub fn progress(&self) -> (u64, f64) {
        let best = f64::from_bits(self.best_bits.load(Relaxed));
        (self.finished.load(Relaxed), best)
    }

    /// Runs `work` on this many threads, and calls `poll` on this one about 20 times a second.
    /// Where no thread can be started, as in WebAssembly, this one does the work.
    pub fn supervise<T: Send>(
        &self,
        threads: usize,
        mut poll: impl FnMut(&Self) + 'static,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let mut waiting = Some(work);
        if threads > 1 {
            // A pool for each call, unlike the global one, survives a fork.
            let outcome = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build_scoped(
                    |thread| thread.run(),
                    |pool| Some(self.work_in_pool(pool, &mut poll, waiting.take()?)),
                );
            if let Ok(Some(result)) = outcome {
                return result;
            }
        }
        let work = waiting.ok_or_else(|| Error::Malformed("the threads were lost".into()))?;
        self.work_here(poll, work)
    }

    fn work_in_pool<T: Send>(
        &self,
        pool: &rayon::ThreadPool,
        poll: &mut impl FnMut(&Self),
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let (sender, receiver) = std::sync::mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(result) => return result,
                    Err(std::sync::mpsc::RecvTimeoutError::Timeout) => poll(self),
                    Err(error) => return Err(Error::Malformed(error.to_string())),
                }
            }
        })
    }

    fn work_here<T>(
        &self,
        poll: impl FnMut(&Self) + 'static,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        // Outside any pool, a parallel iterator would start the global one. So this thread becomes
        // a pool of one, which rayon keeps for as long as the thread lives.
        if rayon::current_thread_index().is_none() {
            let alone = rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .use_current_thread()
                .build()
                .map_err(|error| Error::Malformed(error.to_string()))?;
            std::mem::forget(alone);
        }
        WATCHER.set(Some(Watcher {
            poll: Box::new(poll),
            due: Instant::now() + POLL_INTERVAL,
        }));
        self.polls_itself.store(true, Relaxed);
        let _watch = Watch(self);
        work()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rayon::prelude::*;
    use std::collections::HashSet;
    use std::thread::{current, ThreadId};

    fn threads_used(threads: usize) -> Result<HashSet<ThreadId>> {
        let work = || Ok((0..999).into_par_iter().map(|_| current().id()).collect());
        Control::default().supervise(threads, |_| {}, work)
    }

    #[test]
    fn one_thread_is_the_callers_before_and_after_a_pool() -> Result<()> {
        let caller = HashSet::from([current().id()]);
        for _ in 0..2 {
            assert_eq!(threads_used(1)?, caller);
            assert!(threads_used(2)?.is_disjoint(&caller));
        }
        Ok(())
    }

    #[test]
    fn a_poll_can_interrupt_on_any_number_of_threads() -> Result<()> {
        for threads in [1, 2] {
            let control = Control::new(60.0, f64::INFINITY);
            control.supervise(threads, Control::interrupt, || {
                while !control.should_stop() {}
                Ok(())
            })?;
            assert_eq!(control.halt(), Some(Halt::Interrupted));
        }
        Ok(())
    }

    #[test]
    fn a_time_limit_holds_on_the_calling_thread() -> Result<()> {
        let control = Control::new(0.01, f64::INFINITY);
        let spin = || {
            while !control.should_stop() {}
            Ok(())
        };
        control.supervise(1, |_| {}, spin)?;
        assert_eq!(control.halt(), Some(Halt::TimeLimit));
        Ok(())
    }
}
