//! Advice to the system on how to back memory. If it is refused or unknown, nothing changes.

use std::ops::Range;

pub(super) const HUGE_PAGE: usize = 2 << 20;

#[derive(Clone, Copy)]
pub(super) enum Advice {
    UseHugePages,
    /// Take the faults now.
    Populate,
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub(super) fn advise(start: *mut u8, offsets: Range<usize>, advice: Advice) {
    let advice = match advice {
        Advice::UseHugePages => libc::MADV_HUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    // SAFETY: neither advice changes what any memory holds.
    unsafe { libc::madvise(start.wrapping_add(offsets.start).cast(), offsets.len(), advice) };
}

#[cfg(not(target_os = "linux"))]
pub(super) fn advise(_start: *mut u8, _offsets: Range<usize>, _advice: Advice) {}
