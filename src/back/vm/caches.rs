//! Reading and writing inline caches.

use indexmap::IndexMap;

use super::dialect::{GET_CACHE, SET_CACHE};
use super::machine::{Entry, Machine};
use super::writer::{Writer, declaration, emit};
use crate::model::{Instruction, Uop};
use crate::syntax::{Diagnostic, Fault, TokenId};

impl<'a> Machine<'a> {
    /// The instruction and the entry that a `SET_CACHE` or `GET_CACHE` names.
    pub(super) fn accessed_entry(&self, word: TokenId) -> Result<(&'a str, Entry<'a>), Fault> {
        let syntax = self.syntax;
        let error = |token, message: String| Diagnostic::error("vm", syntax.span(token), message);
        let sets = syntax.text(word) == SET_CACHE;
        let names: Vec<_> =
            self.reader.arguments(word).into_iter().map(|argument| self.reader.lone_name(argument)).collect();
        let (([Some(member), Some(entry), _], true) | ([Some(member), Some(entry)], false)) = (names.as_slice(), sets)
        else {
            let form = if sets { "SET_CACHE(MEMBER, entry, value)" } else { "GET_CACHE(MEMBER, entry)" };
            return Err(error(word, format!("this `{}` is malformed", syntax.text(word)))
                .help(format!("write `{form}`"))
                .into());
        };
        let (member_name, entry_name) = (syntax.text(*member), syntax.text(*entry));
        let Some(instruction) = self.set.instructions.get(member_name) else {
            let fault = error(*member, format!("no instruction is named `{member_name}`"));
            return Err(fault
                .suggest(member_name, self.set.instructions.keys().copied(), "name a member of this family")
                .into());
        };
        let mut entries = self.entries(instruction);
        entries.extend(self.opcode(instruction.id).iter().flat_map(|opcode| opcode.immediates.clone()));
        match entries.iter().find(|known| known.name == entry_name) {
            Some(found) if sets && self.is_immediate(found) => {
                Err(error(*entry, format!("`{entry_name}` is an immediate")).help("only the assembler sets one").into())
            }
            Some(found) => Ok((instruction.name, found.clone())),
            None => {
                let fault = error(*entry, format!("`{member_name}` has no cache entry named `{entry_name}`"));
                Err(fault
                    .suggest(entry_name, entries.iter().map(|known| known.name), "declare it among the inputs")
                    .into())
            }
        }
    }

    /// Each entry that a body gets or sets, by the names of its instruction and itself.
    fn accessed_entries(&self) -> IndexMap<(&'a str, &'a str), Entry<'a>> {
        let bodies = self.bodies().chain(self.overrides.iter().map(|uop| &uop.body));
        let words =
            bodies.flat_map(|body| self.reader.mentions(body, SET_CACHE).chain(self.reader.mentions(body, GET_CACHE)));
        words
            .filter_map(|word| self.accessed_entry(word).ok())
            .map(|(member, entry)| ((member, entry.name), entry))
            .collect()
    }

    pub(super) fn is_accessed(&self, instruction: &Instruction<'a>, entry: &Entry<'a>) -> bool {
        self.accessed_entries().contains_key(&(instruction.name, entry.name))
    }
}

/// The functions behind `SET_CACHE` and `GET_CACHE`, and a check that each type fits its entry.
pub(super) fn accessors(out: &mut Writer, machine: &Machine) {
    for op in &machine.uops {
        for Entry { name, ty, size, .. } in machine.entries_of(op.uop, 0).filter(|entry| entry.def.ty.is_some()) {
            emit!(
                out,
                "_Static_assert(sizeof(@) <= @ * sizeof(VmUnit), \"@ does not fit its cache entry in @\");",
                ty,
                size,
                name,
                op.name
            );
        }
    }
    for ((member, name), Entry { ty, offset, .. }) in machine.accessed_entries() {
        let value = declaration(&ty, "value");
        emit!(out, "\nstatic inline @\nvm_get_@__@(const VmUnit *instr)\n{", ty, member, name);
        emit!(out, "@;\nVM_READ_CACHE(value, &instr[@]);\nreturn value;", value, offset);
        emit!(out, "}\n\nstatic inline void\nvm_set_@__@(VmUnit *instr, @)\n{", member, name, value);
        emit!(out, "memcpy((void *)&instr[@], &value, sizeof value);", offset);
        emit!(out, "}");
    }
    out.blank();
}

/// Declares the entries of `uop` that `user` names. Its caches start at `units[offset]`.
pub(super) fn load<'a>(
    out: &mut Writer,
    machine: &Machine<'a>,
    uop: &'a Uop<'a>,
    user: &Uop,
    units: &str,
    offset: i32,
) {
    for entry in machine.entries_of(uop, offset) {
        if machine.reader.mentions(&user.body, entry.name).next().is_none() {
            continue;
        }
        let (variable, units) = (declaration(&entry.ty, entry.name), out.rename(units));
        if entry.size == 1 && entry.def.ty.is_none() {
            emit!(out, "@ = @[@].cache;", variable, units, entry.offset);
        } else {
            emit!(out, "@;\nVM_READ_CACHE(@, &@[@]);", variable, entry.name, units, entry.offset);
        }
    }
}
