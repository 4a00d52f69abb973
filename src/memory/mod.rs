//! Memory for a run that lasts a few milliseconds.
//!
//! Such a run touches a few megabytes once each. The page faults are a quarter of its time, and `malloc` and
//! `free` are a twentieth. So it takes its blocks in order from one [`arena`], whose pages a helper can fault
//! in while it has nothing else to do.
//!
//! Huge pages would be faster when one run follows another. But a virtual machine hands its free ones back
//! to the host, so after a pause each can cost as much as half a run.

mod arena;

use std::sync::atomic::{AtomicBool, Ordering};

pub use arena::Allocator;
pub(crate) use arena::{prepare_pages, stop_preparing_pages};

static EXITS_SOON: AtomicBool = AtomicBool::new(false);

/// Declares that this process will compile one project and exit.
pub(crate) fn expect_one_run() {
    EXITS_SOON.store(true, Ordering::Relaxed);
    arena::open();
}

/// Drops `value`, unless the exit is about to free it in one go.
pub(crate) fn dispose<T>(value: T) {
    if EXITS_SOON.load(Ordering::Relaxed) {
        std::mem::forget(value);
    }
}
