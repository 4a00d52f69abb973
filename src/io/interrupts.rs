//! Putting off SIGINT and SIGTERM while temporary files exist.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

struct Handlers {
    /// While this is set, a signal ends the process at once, as it would with no handler.
    is_fatal: Arc<AtomicBool>,
    /// The signal that has arrived, or 0.
    pending: Arc<AtomicUsize>,
}

static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| {
    let handlers = Handlers { is_fatal: Arc::new(AtomicBool::new(true)), pending: Arc::default() };
    for signal in [SIGINT, SIGTERM] {
        // Without its handlers a signal still ends the process, and the next run clears up.
        let _ = flag::register_conditional_default(signal, handlers.is_fatal.clone())
            .and_then(|_| flag::register_usize(signal, handlers.pending.clone(), signal as usize));
    }
    handlers
});

/// Calls `work`. A signal that arrives meanwhile ends the process only when `work` has returned and cleaned up.
pub(crate) fn deferred<R>(work: impl FnOnce() -> R) -> R {
    HANDLERS.is_fatal.store(false, Ordering::SeqCst);
    let result = work();
    HANDLERS.is_fatal.store(true, Ordering::SeqCst);
    if is_pending() {
        let _ = low_level::emulate_default_handler(HANDLERS.pending.load(Ordering::SeqCst) as i32);
    }
    result
}

/// Whether a signal is waiting for [`deferred`] work to end. Long work should ask, and then stop.
pub(crate) fn is_pending() -> bool {
    HANDLERS.pending.load(Ordering::SeqCst) != 0
}
