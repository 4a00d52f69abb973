//! The C variables that hold stack items and cache entries.

use super::writer::Writer;
use crate::back::text::{Put, Text};
use crate::model::{CacheEntry, StackItem, Uop};

/// Declares a variable for each of `items` that has none yet. `types` has the type of a scalar, and then that of an array.
pub(super) fn declare<'i>(w: &mut Writer, items: impl Iterator<Item = &'i StackItem<'i>>, types: [&str; 2]) {
    let mut declared: Vec<&str> = Vec::new();
    for item in items.filter(|item| !item.is_placeholder()) {
        if !declared.contains(&&*item.name) {
            declared.push(&item.name);
            let ty = item.ty.as_deref().unwrap_or(types[usize::from(item.is_array())]);
            w.line((ty, if ty.ends_with('*') { "" } else { " " }, &item.name, ";"));
        }
    }
}

pub(super) const STACK_REFS: [&str; 2] = ["_PyStackRef", "_PyStackRef *"];

/// The C type of a cache entry. Four units hold an object.
pub(super) struct CacheType<'c>(pub &'c CacheEntry<'c>);

impl CacheType<'_> {
    fn holds_object(&self) -> bool {
        self.0.size == 4
    }

    pub fn bits(&self) -> i32 {
        16 * self.0.size
    }

    /// The statement that declares the entry and reads it, `offset` code units after `pointer`.
    pub fn read_at(&self, pointer: &'static str, offset: i32) -> impl Text {
        let (reader, bits) = if self.holds_object() { ("read_obj", None) } else { ("read_u", Some(self.bits())) };
        (self.declaration(), " = ", reader, bits, "(&", pointer, "[", offset, "].cache);")
    }

    /// `type name`.
    pub fn declaration(&self) -> impl Text {
        (self, if self.holds_object() { "" } else { " " }, self.0.name)
    }
}

impl Text for CacheType<'_> {
    fn append_to(&self, out: &mut String) {
        if self.holds_object() { out.put("PyObject *") } else { out.put(("uint", self.bits(), "_t")) }
    }
}

/// Reads the cache entries of `uop`. The first is `offset` units after the start of the instruction.
pub(super) fn read_caches(w: &mut Writer, uop: &Uop, mut offset: i32, may_go_unused: bool) {
    for cache in &uop.caches {
        if !cache.is_placeholder() {
            w.line(CacheType(cache).read_at("this_instr", offset));
            if may_go_unused {
                w.line(("(void)", cache.name, ";"));
            }
        }
        offset += cache.size;
    }
}
