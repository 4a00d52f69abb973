//! Keeping the kernel out of a run that lasts a few milliseconds.

use std::sync::atomic::{AtomicBool, Ordering};

static EXITS_SOON: AtomicBool = AtomicBool::new(false);

/// Declares that this process will compile one project and exit.
pub(crate) fn expect_one_run() {
    EXITS_SOON.store(true, Ordering::Relaxed);
    prepare_thread();
}

/// Each thread has a heap of its own.
pub(crate) fn prepare_thread() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if EXITS_SOON.load(Ordering::Relaxed) {
        use_huge_pages();
    }
}

/// Drops `value`, unless the exit is about to free it in one go.
pub(crate) fn dispose<T>(value: T) {
    if EXITS_SOON.load(Ordering::Relaxed) {
        std::mem::forget(value);
    }
}

/// Asks for the next part of this thread's heap in 2 MiB pages. A run touches a few megabytes once each, and in
/// small pages the faults are a quarter of its time. If any request is refused, nothing changes.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn use_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    /// Only what is touched is ever backed by memory.
    const RESERVED: usize = 24 << 20;
    // SAFETY: `mallopt` only tunes the allocator, under its lock. The advice covers a
    // block that is ours, and does not change its contents. Shrinking that block keeps its start.
    unsafe {
        // Blocks of every size come from the heap, which keeps what is freed.
        libc::mallopt(libc::M_MMAP_THRESHOLD, (RESERVED + HUGE_PAGE) as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
        let block = libc::malloc(RESERVED);
        if !block.is_null() {
            let unaligned = HUGE_PAGE - block.addr() % HUGE_PAGE;
            libc::madvise(block.byte_add(unaligned), RESERVED - HUGE_PAGE, libc::MADV_HUGEPAGE);
            // The part below the first huge page stays allocated and untouched; the rest is reused.
            std::hint::black_box(libc::realloc(block, unaligned));
        }
    }
}
