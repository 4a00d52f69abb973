//! Independent jobs, spread over the cores.
//!
//! Starting or waking a thread takes as long as some of the jobs do. So the helpers are started once and
//! early, no thread sleeps between one stage and the next, and a job that no helper has begun is done by
//! the thread that asked for it. Until [`start`], that is every job.

mod cores;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use cores::OtherCores;
use rayon_core::{ThreadBuilder, ThreadPoolBuilder, Yield};

/// As much as a main thread has on Linux, so that nesting limits hold on every thread.
const STACK_SIZE: usize = 8 << 20;
/// Two or three outputs are most of the work, and each thread costs memory.
const MAX_THREADS: usize = 4;
/// How long a thread with nothing to do stays awake. No stage that runs on one thread takes as long.
const PATIENCE: Duration = Duration::from_millis(2);

/// Gives this thread helpers, for good, unless there is one core or the system refuses. While one waits for a
/// job it calls `chore`, which should be short, and say whether it did anything.
pub(crate) fn start(chore: fn() -> bool) {
    let Some(cores) = OtherCores::find().filter(|cores| cores.count() > 0) else { return };
    let spawn = |helper: ThreadBuilder| {
        thread::Builder::new().stack_size(STACK_SIZE).spawn(|| helper.run()).map(|thread| cores.give_to(&thread))
    };
    let stay_awake = move |_| while soon(|| rayon_core::yield_now() == Some(Yield::Executed) || chore()) {};
    let pool = ThreadPoolBuilder::new().num_threads(MAX_THREADS.min(1 + cores.count())).use_current_thread();
    std::mem::forget(pool.start_handler(stay_awake).spawn_handler(spawn).build());
}

fn has_helpers() -> bool {
    rayon_core::current_thread_index().is_some()
}

/// Whether `happens` before a waiting thread should go to sleep.
fn soon(mut happens: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !happens() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::yield_now();
    }
    true
}

/// `main` on this thread, and meanwhile the shorter `side` on a helper.
pub(crate) fn join<A: Send, B: Send>(main: impl FnOnce() -> A + Send, side: impl FnOnce() -> B + Send) -> (A, B) {
    if has_helpers() { rayon_core::join(main, side) } else { (main(), side()) }
}

/// `work` on each of `items`. They are started in order, so the slowest should be first.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let results: Vec<_> = items.iter().map(|_| Mutex::new(None)).collect();
    for_each_index(items.len(), &|index| {
        let result = work(&items[index]);
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    results.into_iter().filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
}

/// As [`map`]. What the jobs report is added to `reports`, in the order of their items.
pub(crate) fn map_reporting<T: Sync, R: Send, E: Send>(
    items: &[T],
    reports: &mut Vec<E>,
    work: impl Fn(&T, &mut Vec<E>) -> R + Sync,
) -> Vec<R> {
    let results = map(items, |item| {
        let mut own = Vec::new();
        (work(item, &mut own), own)
    });
    let take_reports = |(result, own)| {
        reports.extend(own);
        result
    };
    results.into_iter().map(take_reports).collect()
}

/// Not generic, so that there is one copy of the pool's code to fault in.
fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    let threads = if has_helpers() { rayon_core::current_num_threads().min(count) } else { 1 };
    let (started, finished) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let take_turns = || {
        let indices = std::iter::repeat_with(|| started.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|&index| index < count) {
            work(index);
            finished.fetch_add(1, Ordering::Relaxed);
        }
    };
    on_threads(threads, &take_turns, &|| _ = soon(|| finished.load(Ordering::Relaxed) == count));
}

/// Calls `work` on `count` threads. One that has handed a call over calls `wait` after its own.
fn on_threads(count: usize, work: &(dyn Fn() + Sync), wait: &(dyn Fn() + Sync)) {
    if count <= 1 {
        return work();
    }
    rayon_core::join(|| (work(), wait()), || on_threads(count - 1, work, wait));
}
