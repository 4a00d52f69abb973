//! Callees by name or by pattern.

use rustc_hash::FxHashMap;

use crate::analysis::signature::{Callee, Signature};
use crate::dialect::{Pattern, Primitive};

/// An exact name wins over a pattern, and otherwise the first entry does.
#[derive(Default)]
pub(super) struct Table<'t> {
    names: FxHashMap<&'t str, Callee>,
    patterns: Vec<(Pattern<'t>, Callee)>,
}

impl<'t> Table<'t> {
    pub fn of(primitives: &[(Primitive, &'t str)], signatures: &[(&str, &'t str)]) -> Self {
        let primitives = primitives.iter().map(|&(primitive, names)| (Callee::Primitive(primitive), names));
        let functions = signatures
            .iter()
            .filter_map(|&(text, names)| Some((Callee::Function(Signature::parse(text).ok()?), names)));
        let mut table = Table::default();
        for (callee, names) in primitives.chain(functions) {
            names.split_ascii_whitespace().for_each(|name| table.add(name, callee));
        }
        table
    }

    pub fn add(&mut self, name: &'t str, callee: Callee) {
        match Pattern::new(name) {
            Pattern::Whole(name) => drop(self.names.entry(name).or_insert(callee)),
            pattern => self.patterns.push((pattern, callee)),
        }
    }

    pub fn get(&self, name: &str) -> Option<Callee> {
        let by_pattern = || self.patterns.iter().find(|(pattern, _)| pattern.matches(name)).map(|&(_, callee)| callee);
        self.names.get(name).copied().or_else(by_pattern)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::cpython::RELEASES;

    #[test]
    fn every_built_in_signature_parses() {
        for api in RELEASES.iter().map(|release| (release.dialect)().checks.c_api) {
            assert!(!api.signatures.is_empty());
            api.signatures
                .iter()
                .chain(api.conventions)
                .for_each(|(text, _)| assert_eq!(Signature::parse(text).err(), None));
        }
    }
}
