//! The command's allocator: the system's, with an arena in front of it once that is [`open`].
//!
//! Each thread cuts blocks from a chunk of its own. Many are never reused, which is harmless because the
//! arena is small, and the system takes over when it is full.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

/// Several times what CPython needs. Only the pages that are touched cost memory.
const SIZE: usize = 32 << 20;
const CHUNK: usize = 32 << 10;
/// Blocks of this size or more are kept apart, so that one output's buffer is still whole for the next.
const LARGE: usize = CHUNK / 4;
/// Every block's offset and size is a multiple of this.
const ALIGN: usize = 16;
/// How much is faulted in at a time: whole pages, and too few to keep a job waiting.
const STEP: usize = 64 << 10;
/// How far beyond the blocks that are in use.
const LEAD: usize = 20 * STEP;

/// Null until the arena is open, and never changed again.
static START: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
/// The offset of the first byte that no thread has had.
static TAKEN: AtomicUsize = AtomicUsize::new(0);
/// The offset of the first byte that has not been faulted in on purpose.
static READY: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The offsets of the start and the end of this thread's free bytes: for small blocks, and for [`LARGE`] ones.
    static FREE: [Cell<(usize, usize)>; 2] = const { [Cell::new((0, 0)), Cell::new((0, 0))] };
}

pub(super) fn open() {
    let Ok(layout) = Layout::from_size_align(SIZE, STEP) else { return };
    // SAFETY: the size is not zero.
    let start = unsafe { System.alloc(layout) };
    let _ = START.compare_exchange(ptr::null_mut(), start, Ordering::Release, Ordering::Relaxed);
}

/// Faults in a few pages that will soon be used, and says whether there were any.
pub(crate) fn prepare_pages() -> bool {
    let (start, limit) = (START.load(Ordering::Acquire), SIZE.min(TAKEN.load(Ordering::Relaxed) + LEAD));
    let next = |ready: usize| (ready < limit && !start.is_null()).then_some(ready + STEP);
    READY.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).is_ok_and(|from| populate(start.wrapping_add(from)))
}

/// For when the last big blocks are being asked for: a page that is never used only slows the exit.
pub(crate) fn stop_preparing_pages() {
    READY.store(SIZE, Ordering::Relaxed);
}

#[cfg(target_os = "linux")]
fn populate(step: *mut u8) -> bool {
    // SAFETY: this advice does not change what any memory holds.
    unsafe { libc::madvise(step.cast(), STEP, libc::MADV_POPULATE_WRITE) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn populate(_step: *mut u8) -> bool {
    false
}

/// The offset of `block`, if it is in the arena.
fn offset_of(block: *mut u8) -> Option<usize> {
    let start = START.load(Ordering::Relaxed);
    Some(block.addr().wrapping_sub(start.addr())).filter(|&offset| offset < SIZE && !start.is_null())
}

/// Calls `then` with this thread's free bytes for blocks of `size`.
#[inline]
fn with_free<R>(size: usize, then: impl FnOnce(&Cell<(usize, usize)>) -> R) -> R {
    FREE.with(|free| then(&free[usize::from(size >= LARGE)]))
}

/// The offset of `size` bytes that are this caller's alone.
#[inline]
fn cut(size: usize) -> Option<usize> {
    with_free(size, |free| {
        let (next, end) = free.get();
        if size > end - next {
            return cut_afresh(size, free);
        }
        free.set((next + size, end));
        Some(next)
    })
}

#[cold]
fn cut_afresh(size: usize, free: &Cell<(usize, usize)>) -> Option<usize> {
    let wanted = if size < LARGE { CHUNK } else { size };
    let fits = |taken: usize| (wanted <= SIZE - taken).then(|| taken + wanted);
    let offset = TAKEN.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits).ok()?;
    give_back(offset + size, offset + wanted, free);
    Some(offset)
}

/// Makes some bytes a part of the `free` ones if they are next to those, or all of them if they are more.
#[inline]
fn give_back(from: usize, to: usize, free: &Cell<(usize, usize)>) {
    let (next, end) = free.get();
    if to == next {
        free.set((from, end));
    } else if to - from > end - next {
        free.set((from, to));
    }
}

/// For `#[global_allocator]`.
pub struct Allocator;

// SAFETY: each byte of the arena is in one place at a time: beyond `TAKEN`, in one thread's `FREE`, in one
// live block, or lost. The arena is never freed, so no block of the system's can lie within it.
unsafe impl GlobalAlloc for Allocator {
    // Inlined, these would add a fifth to the code, whose page faults cost more than the calls do.
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = START.load(Ordering::Acquire);
        let is_served = !start.is_null() && layout.align() <= ALIGN;
        match is_served.then(|| cut(layout.size().next_multiple_of(ALIGN))).flatten() {
            Some(offset) => start.wrapping_add(offset),
            // SAFETY: the caller's promises are the ones that this needs.
            None => unsafe { System.alloc(layout) },
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let size = layout.size().next_multiple_of(ALIGN);
        match offset_of(block) {
            Some(offset) => with_free(size, |free| give_back(offset, offset + size, free)),
            // SAFETY: the block is the system's.
            None => unsafe { System.dealloc(block, layout) },
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the block is the system's.
        let Some(offset) = offset_of(block) else { return unsafe { System.realloc(block, layout, new_size) } };
        let [old_end, new_end] = [layout.size(), new_size].map(|size| offset + size.next_multiple_of(ALIGN));
        let resized_in_place = with_free(old_end - offset, |free| {
            let (next, end) = free.get();
            let is_last = old_end == next && new_end <= end;
            if is_last {
                free.set((new_end, end));
            }
            is_last
        });
        if resized_in_place || new_end <= old_end {
            return block;
        }
        // SAFETY: the caller promises that the new size makes a layout. The new block is the larger.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, layout.size());
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::{slice, thread};

    use super::*;

    /// A live block, filled with one byte.
    struct Block(*mut u8, Layout, u8);

    // SAFETY: a block has one owner.
    unsafe impl Send for Block {}

    impl Block {
        fn filled(start: *mut u8, layout: Layout, byte: u8) -> Block {
            assert!(!start.is_null() && start.addr().is_multiple_of(layout.align()));
            unsafe { start.write_bytes(byte, layout.size()) };
            Block(start, layout, byte)
        }

        fn assert_intact(&self) {
            assert!(unsafe { slice::from_raw_parts(self.0, self.1.size()) } == vec![self.2; self.1.size()]);
        }
    }

    #[test]
    fn blocks_stay_intact_across_threads_and_past_the_end_of_the_arena() {
        open();
        let (live, in_arena) = (Mutex::new(Vec::<Block>::new()), AtomicUsize::new(0));
        let work = |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            for _ in 0..6000 {
                let bits = random.u32(1..19);
                let layout = Layout::from_size_align(random.usize(1..1 << bits), 1 << random.u32(..7)).unwrap();
                let mut blocks = live.lock().unwrap();
                let index = random.usize(blocks.len().saturating_sub(4)..blocks.len() + 4);
                let old = (index < blocks.len()).then(|| blocks.remove(index));
                drop(blocks);
                prepare_pages();
                old.iter().for_each(Block::assert_intact);
                let block = match old {
                    Some(Block(start, layout, _)) if random.bool() => {
                        unsafe { Allocator.dealloc(start, layout) };
                        continue;
                    }
                    Some(Block(start, old, byte)) => {
                        let start = unsafe { Allocator.realloc(start, old, layout.size()) };
                        let resized = |size| Layout::from_size_align(size, old.align()).unwrap();
                        Block(start, resized(layout.size().min(old.size())), byte).assert_intact();
                        Block::filled(start, resized(layout.size()), byte)
                    }
                    None => Block::filled(unsafe { Allocator.alloc(layout) }, layout, random.u8(..)),
                };
                in_arena.fetch_add(offset_of(block.0).is_some().into(), Ordering::Relaxed);
                live.lock().unwrap().push(block);
            }
        };
        thread::scope(|scope| (0..3).for_each(|seed| drop(scope.spawn(move || work(seed)))));
        live.into_inner().unwrap().iter().for_each(Block::assert_intact);
        assert!(in_arena.into_inner() > 1000 && TAKEN.load(Ordering::Relaxed) > SIZE - CHUNK);
    }
}
