//! The `HAS_*_FLAG` bits of instructions and micro-ops.

use crate::back::text::{Joined, Text};
use crate::dialect::Dialect;
use crate::model::Properties as P;

/// The flags, in the order in which they are written. A flag is set if any of its properties is.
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

/// The flags that one dialect has.
pub(super) struct Flags(Vec<(&'static str, P)>);

impl Flags {
    pub fn of(dialect: &Dialect) -> Self {
        Flags(FLAGS.into_iter().filter(|(name, _)| dialect.output.flag_names.contains(name)).collect())
    }

    /// The names of the flags that `properties` set, without `HAS_` and `_FLAG`.
    pub fn names(&self, properties: P) -> impl Iterator<Item = &'static str> + Clone {
        self.0.iter().filter(move |(_, wanted)| properties.intersects(*wanted)).map(|&(name, _)| name)
    }

    /// Those flags as a C expression, followed by the `declared` ones.
    pub fn expression<'n>(&self, properties: P, declared: impl Iterator<Item = &'n str> + Clone) -> impl Text {
        let inferred = self.names(properties).map(|name| ("HAS_", name, "_FLAG"));
        let all = inferred.chain(declared.map(|name| ("", name, "_FLAG")));
        (all.clone().next().is_none().then_some("0"), Joined(all, " | "))
    }
}

/// The flags that reports show. If the dialect has no flags, these are the ones that follow from its words alone.
pub(crate) fn reported(dialect: &Dialect, properties: P) -> Vec<&'static str> {
    if !dialect.output.flag_names.is_empty() {
        return Flags::of(dialect).names(properties).collect();
    }
    let evident =
        P::OPARG | P::CONSTS | P::NAMES | P::FREE | P::LOCALS | P::EVAL_BREAK | P::DEOPTS | P::JUMPS | P::ESCAPES;
    Flags(FLAGS.into()).names(properties & evident).collect()
}

/// The C type that holds all of a dialect's flags.
pub(super) fn c_type(dialect: &Dialect) -> &'static str {
    if dialect.output.flag_names.len() > 16 { "uint32_t" } else { "uint16_t" }
}
