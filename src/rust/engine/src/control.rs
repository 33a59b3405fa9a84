//! What the caller and the working threads share: when to stop, how much memory, and progress.

use crate::effort::allowed;
use crate::error::{Error, Result};
use crate::memory::obtainable;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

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
        self.interrupted.load(Relaxed)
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

    /// Runs `work` on a pool of its own while this thread calls `poll` about 20 times a second.
    /// A pool per call, unlike the global one, survives a fork.
    pub fn supervise<T: Send>(
        &self,
        threads: usize,
        mut poll: impl FnMut(&Self),
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let (sender, receiver) = std::sync::mpsc::channel();
        let outcome = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.max(1))
            .build_scoped(
                |thread| thread.run(),
                |pool| {
                    pool.in_place_scope(|scope| {
                        scope.spawn(move |_| drop(sender.send(work())));
                        loop {
                            match receiver.recv_timeout(Duration::from_millis(50)) {
                                Ok(result) => return result,
                                Err(std::sync::mpsc::RecvTimeoutError::Timeout) => poll(self),
                                Err(error) => return Err(Error::Malformed(error.to_string())),
                            }
                        }
                    })
                },
            );
        outcome.map_err(|error| Error::Malformed(format!("cannot start threads: {error}")))?
    }
}
