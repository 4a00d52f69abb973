//! A place for what linking makes up, such as the names of variants, so that a set can borrow it as it does the source.

use std::sync::OnceLock;

/// A list of batches that only grows.
pub(super) struct Arena<T>(OnceLock<Box<(Vec<T>, Arena<T>)>>);

impl<T> Arena<T> {
    pub fn new() -> Self {
        Arena(OnceLock::new())
    }

    pub fn keep(&self, batch: Vec<T>) -> &[T] {
        let (mut batch, mut link) = (Some(batch), self);
        loop {
            let (kept, next) = &**link.0.get_or_init(|| Box::new((batch.take().unwrap_or_default(), Arena::new())));
            if batch.is_none() {
                return kept;
            }
            link = next;
        }
    }
}
