//! Remembering which work found nothing, for a caller that runs again and again and wants only findings.
//!
//! Following and lowering bodies is most of a run, and a keystroke changes one definition. A piece of work
//! is known by a hash of all that it reads. One with a finding is never remembered, so no finding has to
//! be moved when the text before it changes.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::Xxh3Default;

/// For one dialect.
#[derive(Default)]
pub(crate) struct Cleared(Mutex<FxHashSet<u128>>);

impl Cleared {
    /// Calls `work`, which says whether it found nothing, unless it has said so before of the same `inputs`.
    pub fn unless_known(&self, inputs: impl Hash, work: impl FnOnce() -> bool) {
        let mut hasher = Xxh3Default::new();
        inputs.hash(&mut hasher);
        let (key, known) = (hasher.digest128(), || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let is_known = known().contains(&key);
        if !is_known && work() {
            known().insert(key);
        }
    }
}
