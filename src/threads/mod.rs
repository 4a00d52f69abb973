//! Independent jobs, spread over the cores.
//!
//! Starting a thread takes as long as some of the jobs do, so the helpers are started once, early.

mod cores;

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use cores::OtherCores;
use rayon_core::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::memory;

/// As much as a main thread has on Linux, so that nesting limits hold on every thread.
const STACK_SIZE: usize = 8 << 20;
/// Two or three outputs are most of the work, and each thread costs memory.
const MAX_THREADS: usize = 4;

/// `None` on one core, or if the system refuses a thread.
static HELPERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let cores = OtherCores::find()?;
    let helpers = NonZero::new(cores.count().min(MAX_THREADS - 1))?;
    let spawn = |helper: ThreadBuilder| {
        let run = || {
            memory::prepare_thread();
            helper.run();
        };
        thread::Builder::new().stack_size(STACK_SIZE).spawn(run).map(|thread| cores.give_to(&thread))
    };
    ThreadPoolBuilder::new().num_threads(helpers.get()).spawn_handler(spawn).build().ok()
});

/// Starts the helpers, so that they are ready by the time that they are needed.
pub(crate) fn start() {
    LazyLock::force(&HELPERS);
}

/// `main` on this thread, and meanwhile `side` on a helper.
pub(crate) fn join<A, B: Send + Default>(main: impl FnOnce() -> A, side: impl FnOnce() -> B + Send) -> (A, B) {
    let Some(helpers) = HELPERS.as_ref() else { return (main(), side()) };
    let mut second = B::default();
    let first = helpers.in_place_scope(|scope| {
        scope.spawn(|_| second = side());
        main()
    });
    (first, second)
}

/// `work` on each of `items`. They are started in order, so the slowest should be first.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let Some(helpers) = (items.len() > 1).then(|| HELPERS.as_ref()).flatten() else {
        return items.iter().map(work).collect();
    };
    let next = AtomicUsize::new(0);
    let results = Mutex::new(Vec::with_capacity(items.len()));
    let take_turns = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for result in indices.map_while(|index| Some((index, work(items.get(index)?)))) {
            results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
        }
    };
    helpers.in_place_scope(|scope| {
        (0..helpers.current_num_threads().min(items.len() - 1)).for_each(|_| scope.spawn(|_| take_turns()));
        take_turns();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
