//! The cores that helper threads can have.

pub(super) use platform::OtherCores;

/// In a virtual machine Linux often takes an idle core for a busy one, and leaves a new thread waiting
/// behind its parent for longer than the whole run. So helpers are told to keep off the parent's core.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod platform {
    use std::os::unix::thread::JoinHandleExt;
    use std::thread::JoinHandle;

    pub struct OtherCores(libc::cpu_set_t);

    impl OtherCores {
        pub fn find() -> Option<Self> {
            // SAFETY: zeroes are an empty set, the kernel is given its true size, and the index of the
            // core is checked against it.
            unsafe {
                let mut cores: libc::cpu_set_t = std::mem::zeroed();
                let own = usize::try_from(libc::sched_getcpu()).ok().filter(|&own| own < 8 * size_of_val(&cores))?;
                (libc::sched_getaffinity(0, size_of_val(&cores), &mut cores) == 0).then_some(())?;
                libc::CPU_CLR(own, &mut cores);
                Some(OtherCores(cores))
            }
        }

        pub fn count(&self) -> usize {
            // SAFETY: this only reads the set.
            unsafe { libc::CPU_COUNT(&self.0) as usize }
        }

        /// If this is refused, the thread runs wherever the system puts it.
        pub fn give_to(&self, thread: &JoinHandle<()>) {
            // SAFETY: the handle keeps the thread's id valid, and the size is the set's own.
            unsafe { libc::pthread_setaffinity_np(thread.as_pthread_t(), size_of_val(&self.0), &self.0) };
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use std::thread::{self, JoinHandle};

    pub struct OtherCores(usize);

    impl OtherCores {
        pub fn find() -> Option<Self> {
            Some(OtherCores(thread::available_parallelism().ok()?.get() - 1))
        }

        pub fn count(&self) -> usize {
            self.0
        }

        pub fn give_to(&self, _thread: &JoinHandle<()>) {}
    }
}
