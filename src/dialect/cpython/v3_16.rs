//! CPython 3.16: main at 999a046b24c.

use super::{names, non_escaping, v3_15};
use crate::dialect::{Dialect, Properties as P, Role};

pub(super) fn latest() -> Dialect {
    let mut dialect = v3_15::latest();
    dialect.name = "3.16";

    let words = &mut dialect.vocabulary;
    words.non_escaping.extend(names(&[non_escaping::SINCE_3_16]));
    words.define("SAVE_STACK", Role::SaveStack, P::SYNC_SP);
    words.define("RELOAD_STACK", Role::ReloadStack, P::SYNC_SP);
    words.define("_PyCell_GetStackRef", None, P::FREE);

    dialect.stack.tracks_saved_stack_pointer = true;
    dialect.stack.for_restores_stack_pointer = true;

    let output = &mut dialect.output;
    output.cached_bounds_assertion = "ASSERT_WITHIN_STACK_BOUNDS_IGNORING_CACHE(__FILE__, __LINE__);";
    output.generates_record_transforms = true;
    output.uop_ids_as_enums = true;
    dialect
}
