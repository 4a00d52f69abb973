//! Memory for a run that lasts a few milliseconds.
//!
//! Such a run touches a few megabytes once each. In small pages the faults are a quarter of its time, and
//! `malloc` and `free` are a twentieth. So it takes its blocks from one [`arena`] of huge pages.

mod arena;
mod pages;

use std::sync::atomic::{AtomicBool, Ordering};

pub use arena::Allocator;

use crate::threads;

static EXITS_SOON: AtomicBool = AtomicBool::new(false);

/// Declares that this process will compile one project and exit.
pub(crate) fn expect_one_run() {
    EXITS_SOON.store(true, Ordering::Relaxed);
    arena::open();
}

/// Has an idle helper fault in the first `bytes` of the arena, before any stage has to wait for them.
pub(crate) fn expect_to_use(bytes: usize) {
    if threads::has_helpers() {
        threads::in_background(move || arena::populate(bytes));
    }
}

/// Drops `value`, unless the exit is about to free it in one go.
pub(crate) fn dispose<T>(value: T) {
    if EXITS_SOON.load(Ordering::Relaxed) {
        std::mem::forget(value);
    }
}
