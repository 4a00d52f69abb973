//! The `HAS_*_FLAG` bits of instructions and micro-ops.

use crate::back::text::{Joined, Put, Text};
use crate::dialect::Dialect;
use crate::model::Properties as P;

/// In the order in which they are written. A flag is set if any of its properties is.
const FLAGS: [(&str, P); 20] = [
    ("ARG", P::OPARG),
    ("CONST", P::CONSTS),
    ("NAME", P::NAMES),
    ("JUMP", P::JUMPS),
    ("FREE", P::FREE),
    ("LOCAL", P::LOCALS),
    ("EVAL_BREAK", P::EVAL_BREAK),
    ("DEOPT", P::DEOPTS),
    ("PERIODIC", P::PERIODIC),
    ("EXIT", P::SIDE_EXIT.union(P::SIDE_EXIT_AT_END)),
    ("ERROR", P::ERROR_WITH_POP.union(P::ERROR_NO_POP)),
    ("ERROR_NO_POP", P::ERROR_NO_POP),
    ("ESCAPES", P::ESCAPES),
    ("PURE", P::PURE),
    ("OPARG_AND_1", P::SPLIT),
    ("NO_SAVE_IP", P::NO_SAVE_IP),
    ("SYNC_SP", P::SYNC_SP),
    ("UNPREDICTABLE_JUMP", P::UNPREDICTABLE_JUMP),
    ("NEEDS_GUARD_IP", P::NEEDS_GUARD_IP),
    ("RECORDS_VALUE", P::RECORDS_VALUE),
];

/// The flags that `properties` set, of those that `dialect` has, without `HAS_` and `_FLAG`.
pub(crate) fn names(dialect: &Dialect, properties: P) -> impl Iterator<Item = &'static str> + Clone + use<> {
    let known = dialect.output.flag_names;
    FLAGS
        .iter()
        .filter(move |(name, wanted)| properties.intersects(*wanted) && known.contains(name))
        .map(|&(name, _)| name)
}

/// As [`names`]. A dialect whose files have no flags gets those that its words are enough to show.
pub(crate) fn reported(dialect: &Dialect, properties: P) -> Vec<&'static str> {
    if !dialect.output.flag_names.is_empty() {
        return names(dialect, properties).collect();
    }
    let evident =
        P::OPARG | P::CONSTS | P::NAMES | P::FREE | P::LOCALS | P::EVAL_BREAK | P::DEOPTS | P::JUMPS | P::ESCAPES;
    FLAGS.iter().filter(|(_, wanted)| wanted.intersects(properties & evident)).map(|&(name, _)| name).collect()
}

/// The C type that holds all of a dialect's flags.
pub(super) fn c_type(dialect: &Dialect) -> &'static str {
    if dialect.output.flag_names.len() > 16 { "uint32_t" } else { "uint16_t" }
}

/// The flags as a C expression.
pub(super) struct Flags<'a>(pub &'a Dialect, pub P);

impl Text for Flags<'_> {
    fn append_to(&self, out: &mut String) {
        let start = out.len();
        out.put(Joined(names(self.0, self.1).map(|name| ("HAS_", name, "_FLAG")), " | "));
        if out.len() == start {
            out.push('0');
        }
    }
}
