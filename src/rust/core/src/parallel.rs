//! Runs independent jobs on threads, while the calling thread reports progress and may stop them.

use crate::workspace;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;
use thiserror::Error;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum Stopped {
    #[error("the run was interrupted")]
    Interrupted,
    #[error("the threads could not be started: {0}")]
    NoThreads(String),
}

/// Tells a running job that its result is no longer wanted.
#[derive(Default)]
pub struct Halt(AtomicBool);

impl Halt {
    fn check(&self) -> Result<(), Stopped> {
        if self.0.load(Relaxed) {
            Err(Stopped::Interrupted)
        } else {
            Ok(())
        }
    }
}

pub enum Executor<'a> {
    /// A pool that lives for one call. A pool that outlived it would hang a forked child.
    Pool {
        threads: usize,
        /// Called on the calling thread with the number of jobs done. `false` stops the run.
        monitor: &'a mut dyn FnMut(usize) -> bool,
    },
    /// The calling thread, for work that is itself a job in a pool.
    Inline(&'a Halt),
}

impl Executor<'_> {
    /// The same executor, for one of several runs.
    pub fn reborrow(&mut self) -> Executor<'_> {
        match self {
            Self::Pool { threads, monitor } => Executor::Pool { threads: *threads, monitor },
            Self::Inline(halt) => Executor::Inline(halt),
        }
    }

    /// Calls `job` with the index and the contents of each run of `width` items in `output`.
    pub fn fill<T: Send>(
        self,
        output: &mut [T],
        width: usize,
        job: impl Fn(usize, &mut [T], &Halt) + Sync,
    ) -> Result<(), Stopped> {
        if output.is_empty() {
            return Ok(());
        }
        match self {
            Self::Inline(halt) => {
                for (index, chunk) in output.chunks_mut(width).enumerate() {
                    halt.check()?;
                    job(index, chunk, halt);
                }
                Ok(())
            }
            Self::Pool { threads, monitor } => fill_on_pool(threads, monitor, output, width, job),
        }
    }
}

fn fill_on_pool<T: Send>(
    threads: usize,
    monitor: &mut dyn FnMut(usize) -> bool,
    output: &mut [T],
    width: usize,
    job: impl Fn(usize, &mut [T], &Halt) + Sync,
) -> Result<(), Stopped> {
    let (halt, done, job) = (&Halt::default(), &AtomicUsize::new(0), &job);
    let threads = threads.clamp(1, output.len().div_ceil(width));
    let supervise = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            // The channel closes when the work ends, even by a panic.
            let (working, finished) = channel::<()>();
            scope.spawn(move |_| {
                let _working = working;
                let chunks = output.par_chunks_mut(width).with_max_len(8).enumerate();
                let _ = chunks.try_for_each(|(index, chunk)| {
                    job(index, chunk, halt);
                    done.fetch_add(1, Relaxed);
                    halt.check()
                });
            });
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if halt.check().is_ok() && !monitor(done.load(Relaxed)) {
                    halt.0.store(true, Relaxed);
                }
            }
        });
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_scoped(|thread| workspace::keep(|| thread.run()), supervise)
        .map_err(|error| Stopped::NoThreads(error.to_string()))?;
    halt.check()
}

/// The number of threads that the machine, and any limit set on this process, allow.
pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, |threads| threads.get())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_job_gets_its_own_chunk() {
        let mut output = vec![0; 200];
        let monitor = &mut |_| true;
        let pool = Executor::Pool { threads: 3, monitor };
        pool.fill(&mut output, 2, |index, chunk, _| chunk.fill(index)).unwrap();
        assert!(output.iter().enumerate().all(|(i, &value)| value == i / 2));
    }

    #[test]
    fn the_monitor_stops_a_run_that_would_not_end() {
        let monitor = &mut |_| false;
        let pool = Executor::Pool { threads: 2, monitor };
        let mut started = vec![false; 1000];
        let outcome = pool.fill(&mut started, 1, |_, chunk, halt| {
            chunk[0] = true;
            while halt.check().is_ok() {
                std::thread::yield_now();
            }
        });
        assert_eq!(outcome, Err(Stopped::Interrupted));
        assert!(started.iter().filter(|&&job| job).count() <= 2);
    }

    #[test]
    fn a_panic_in_a_job_reaches_the_caller() {
        let outcome = std::panic::catch_unwind(|| {
            let monitor = &mut |_| true;
            let pool = Executor::Pool { threads: 2, monitor };
            pool.fill(&mut [0; 10], 1, |index, _, _| assert_ne!(index, 5))
        });
        assert!(outcome.is_err());
    }
}
