//! What a generated VM needs of its definitions, beyond what every dialect does.

use super::config::RESERVED;
use super::dialect::{CALL_TO, ERROR_LABEL, GET_CACHE, JUMP_TO_LABEL, JUMPBY, RETURN_TO, SET_CACHE, SPECIALIZE};
use super::machine::{EXTENDED_ARG, Entry, MAX_PARTS, Machine, MicroOp, OPCODE_COUNT, Opcode};
use super::traits::{Flags, JUMPS, STEERS};
use crate::model::{Body, EventKind, Instruction, Label, Part, Pseudo, Role, StackItem, Super, Uop};
use crate::syntax::{Diagnostic, Kind, Stmt, TokenId, walk};

/// Sizes, offsets and counts of micro-ops are bytes in the generated tables.
const MAX_SIZE: i32 = 255;

pub(super) fn validate(machine: &Machine, faults: &mut Vec<Diagnostic>) {
    let mut validator = Validator { machine, faults };
    validator.names();
    machine.uops.iter().for_each(|op| validator.micro_op(op));
    machine.set.labels.values().for_each(|label| validator.label(label));
    machine.opcodes.iter().for_each(|opcode| validator.instruction(opcode));
    machine.set.supers.values().for_each(|fused| validator.superinstruction(fused));
    machine.set.pseudos.values().for_each(|pseudo| validator.pseudo(pseudo));
    machine
        .overrides
        .iter()
        .enumerate()
        .for_each(|(index, uop)| validator.abstract_op(uop, &machine.overrides[..index]));
}

struct Validator<'m, 'a> {
    machine: &'m Machine<'a>,
    faults: &'m mut Vec<Diagnostic>,
}

impl<'a> Validator<'_, 'a> {
    fn error(&self, token: TokenId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("vm", self.machine.syntax.span(token), message)
    }

    fn report(&mut self, token: TokenId, message: impl Into<String>, help: impl Into<String>) {
        self.faults.push(self.error(token, message).help(help));
    }

    fn text(&self, token: TokenId) -> &'a str {
        self.machine.syntax.text(token)
    }

    fn names(&mut self) {
        let Machine { set, opcodes, .. } = self.machine;
        let plain = opcodes.iter().map(|opcode| opcode.instruction.name_token);
        let numbered: Vec<_> = plain.chain(set.supers.values().map(|fused| fused.def.name)).collect();
        if let Some(&first) = numbered.get(OPCODE_COUNT - 1) {
            let message =
                format!("no opcode is left for {} instructions, from this one on", numbered.len() + 1 - OPCODE_COUNT);
            self.report(first, message, "an opcode is one byte, and each superinstruction takes one");
        }
        let mut seen = rustc_hash::FxHashSet::from_iter([EXTENDED_ARG]);
        for token in numbered.into_iter().chain(set.pseudos.values().map(|pseudo| pseudo.def.name)) {
            match self.text(token) {
                EXTENDED_ARG => self.report(token, "casegen defines `EXTENDED_ARG`", "remove this definition"),
                name if !seen.insert(name) => {
                    self.report(token, format!("`{name}` would get two opcodes"), "rename one, or list it once")
                }
                _ => {}
            }
        }
        for nested in
            set.instructions.values().filter(|instruction| instruction.family.and(instruction.heads).is_some())
        {
            let message = format!("`{}` is both the head of a family and a member of one", nested.name);
            self.report(nested.name_token, message, "list all the members in one family");
        }
    }

    fn micro_op(&mut self, op: &MicroOp<'a>) {
        let uop = op.uop;
        self.body(&uop.body, Some(op));
        uop.effect.inputs.iter().chain(&uop.effect.outputs).for_each(|item| self.stack_item(item));
        uop.caches.iter().for_each(|cache| self.variable(cache.def.name));
        if op.flags.contains(Flags::IS_SPECIALIZING) {
            if uop.caches.first().is_none_or(|cache| cache.size != 1 || cache.is_placeholder()) {
                self.report(
                    uop.def.name,
                    "a specializing micro-op has no counter",
                    "make `counter/1` its first cache entry",
                );
            }
            if !self.machine.only_looks(op) || op.flags.intersects(STEERS) {
                let help =
                    "it does not always run: let it only look at its inputs, as in `(left, right -- left, right)`";
                self.report(uop.def.name, "a specializing micro-op changes the stack or jumps", help);
            }
        }
    }

    fn stack_item(&mut self, item: &StackItem) {
        let syntax = self.machine.syntax;
        let is_foreign = |&token: &TokenId| syntax.kind(token) == Kind::Ident && syntax.text(token) != "oparg";
        if let Some(name) = item.def.size.and_then(|size| size.iter().find(is_foreign)) {
            self.report(
                name,
                "the size of an array may name only `oparg`",
                "the verifier works it out from the code alone",
            );
        }
        self.variable(item.def.name);
    }

    /// Handlers pass the interpreter's variables on by name.
    fn variable(&mut self, token: TokenId) {
        let name = self.text(token);
        if RESERVED.contains(&name) || self.machine.config.state.iter().any(|state| state.name == name) {
            self.report(token, format!("this hides the interpreter's `{name}`"), "give it another name");
        }
    }

    fn label(&mut self, label: &Label<'a>) {
        self.body(&label.body, None);
        if label.def.spilled {
            self.report(
                label.def.name,
                "a VM's label cannot be `spilled`",
                "remove that: each escaping call in it spills",
            );
        }
        if self.machine.reader.reaches_end(&label.body, &label.body.block.stmts, false) {
            let help = "end it with `return`, `RETURN_TO` or `JUMP_TO_LABEL`";
            self.report(label.def.name, format!("a path gets to the end of the label `{}`", label.name), help);
        }
    }

    /// The body of `op`, or else of a label.
    fn body(&mut self, body: &Body, op: Option<&MicroOp>) {
        let reader = self.machine.reader;
        let mut starts = Vec::new();
        walk(&body.block.stmts, &mut |stmt| {
            starts.extend(matches!(stmt, Stmt::Simple(_)).then(|| stmt.tokens().start))
        });
        let is_statement = |word| {
            let end = reader.syntax.arguments(word).map(|parens| reader.syntax.kind(reader.syntax.after(parens.close)));
            starts.contains(&word) && end == Some(Kind::Semi)
        };
        let specializes = op.is_some_and(|op| op.flags.contains(Flags::IS_SPECIALIZING));
        for word in body.uses(Role::Leave).chain(reader.mentions(body, JUMPBY)) {
            let arguments = reader.arguments(word);
            let named = arguments.first().and_then(|&first| reader.lone_name(first)).filter(|_| arguments.len() == 1);
            let (fits, form) = match self.text(word) {
                JUMPBY => (reader.direction(word).is_some(), "JUMPBY(oparg);` or `JUMPBY(-oparg);"),
                CALL_TO => (matches!(arguments.len(), 1 | 2), "CALL_TO(address);` or `CALL_TO(address, top);"),
                RETURN_TO => {
                    (matches!(arguments.len(), 2 | 3), "RETURN_TO(address, top);` or `RETURN_TO(address, top, value);")
                }
                SPECIALIZE => (named.is_some(), "SPECIALIZE(MEMBER);"),
                _ => (named.is_some(), "JUMP_TO_LABEL(name);"),
            };
            match (self.text(word), named) {
                (name, _) if !fits || !is_statement(word) => {
                    self.report(
                        word,
                        format!("this `{name}` is malformed"),
                        format!("it is a statement of its own: `{form}`"),
                    );
                }
                (JUMP_TO_LABEL, Some(label)) => self.label_exists(label, self.text(label)),
                (SPECIALIZE, _) if !specializes => {
                    self.report(
                        word,
                        "`SPECIALIZE` is outside a specializing micro-op",
                        "move it to a `specializing op`",
                    );
                }
                _ => {}
            }
        }
        for word in ["oparg", "this_instr", "next_instr"].into_iter().flat_map(|name| reader.mentions(body, name)) {
            let name = self.text(word);
            if reader.may_assign(word, word) {
                let help = "change a copy of it, or move on with `JUMPBY`, `CALL_TO` or `RETURN_TO`";
                self.report(word, format!("`{name}` is read-only"), help);
            } else if name == "oparg" && op.is_none() {
                self.report(word, "a label has no operand", "pass it in the VM's state");
            }
        }
        for event in &body.events {
            match event.kind {
                EventKind::Word(Role::ErrorIf | Role::ErrorNoPop, _) => self.label_exists(event.token, ERROR_LABEL),
                EventKind::Word(Role::Deopt | Role::SideExit, _) if op.is_none() => {
                    self.report(event.token, "a label has no family to deopt to", "move the guard to the instruction");
                }
                EventKind::Goto => {
                    let help =
                        "use `JUMP_TO_LABEL(name);`, which sees to the stack and works with every kind of dispatch";
                    self.report(event.token, "a body cannot use `goto`", help);
                }
                _ => {}
            }
        }
        for word in reader.mentions(body, SET_CACHE).chain(reader.mentions(body, GET_CACHE)) {
            if let Err(fault) = self.machine.accessed_entry(word) {
                self.faults.push(*fault);
            }
        }
    }

    fn label_exists(&mut self, token: TokenId, name: &str) {
        let set = self.machine.set;
        if !set.labels.contains_key(name) && !set.broken.contains(name) {
            let fault = self.error(token, format!("no label is named `{name}`"));
            self.faults.push(fault.suggest(
                name,
                set.labels.keys().copied(),
                &format!("define it: `label({name}) {{ ... }}`"),
            ));
        }
    }

    fn instruction(&mut self, opcode: &Opcode<'a>) {
        let machine = self.machine;
        let Opcode { instruction, generic, .. } = *opcode;
        let (name, token) = (instruction.name, instruction.name_token);
        let is_odd = |part: &Part| !(0..MAX_SIZE).contains(&part.cache_size());
        if instruction.size > MAX_SIZE
            || instruction.parts.len() > MAX_SIZE as usize
            || instruction.parts.iter().any(is_odd)
        {
            return self.report(
                token,
                format!("`{name}` does not have a size from 1 to {MAX_SIZE} units"),
                "keep large data elsewhere",
            );
        }
        if machine.steps(instruction).all(|(op, _)| op.flags.contains(Flags::IS_SPECIALIZING)) {
            self.report(
                token,
                format!("`{name}` has no micro-op that always runs"),
                "add one, even if its body is empty",
            );
        }
        if instruction.family.is_none() && machine.own_flags(instruction).contains(Flags::DEOPTS) {
            self.report(
                token,
                format!("`{name}` has a guard, and no generic instruction to fall back to"),
                "list it in a `family`",
            );
        }
        let jumps = machine.own_flags(instruction) & JUMPS;
        if jumps == JUMPS {
            self.report(
                token,
                format!("`{name}` jumps both ways"),
                "make two instructions, and join them in a `pseudo`",
            );
        } else if !machine.own_flags(generic).contains(jumps) {
            self.report(
                token,
                format!("`{name}` jumps where `{}` does not", generic.name),
                "a member must jump as its head does",
            );
        }
        if jumps != Flags::empty()
            && instruction
                .uops()
                .flat_map(|uop| uop.effect.inputs.iter().chain(&uop.effect.outputs))
                .any(StackItem::varies)
        {
            self.report(
                token,
                format!("the operand of `{name}` is both a distance and a size"),
                "split the instruction in two",
            );
        }
        for (index, (op, _)) in machine.steps(instruction).enumerate() {
            if op.flags.contains(Flags::IS_SPECIALIZING) && (index > 0 || instruction.heads.is_none()) {
                let help = "a specializing micro-op comes first, in the head of a family";
                self.report(token, format!("`{name}` cannot have the part `{}` there", op.name), help);
            }
            self.family_words(instruction, generic, &op.uop.body);
        }
        let entries = machine.entries(instruction);
        for (index, entry) in entries.iter().enumerate() {
            self.cache_entry(opcode, entry, &entries[..index]);
        }
    }

    /// `SPECIALIZE` and the cache words act on the running instruction, so they must name its relatives.
    fn family_words(&mut self, instruction: &Instruction, generic: &Instruction, body: &Body) {
        let Machine { reader, opcodes, set, .. } = self.machine;
        let family =
            || opcodes.iter().filter(|other| other.generic.id == generic.id).map(|other| other.instruction.name);
        for word in [SPECIALIZE, SET_CACHE, GET_CACHE].into_iter().flat_map(|word| reader.mentions(body, word)) {
            let Some(member) = reader.arguments(word).first().and_then(|&first| reader.lone_name(first)) else {
                continue;
            };
            let name = self.text(member);
            if !family().any(|relative| relative == name) && !set.broken.contains(name) {
                let fault = self.error(member, format!("`{name}` is not in the family of `{}`", instruction.name));
                self.faults.push(fault.suggest(name, family(), &format!("list it in `family({})`", generic.name)));
            }
        }
    }

    fn cache_entry(&mut self, opcode: &Opcode, entry: &Entry, earlier: &[Entry]) {
        let token = entry.def.name;
        let fixed = opcode.immediates.iter().chain(&opcode.counter).find(|fixed| fixed.overlaps(entry));
        let immediate = opcode.immediates.iter().find(|other| other.name == entry.name);
        if !matches!(entry.size, 1 | 2 | 4) {
            self.report(
                entry.def.size_token,
                "a named cache entry takes 1, 2 or 4 units",
                "split it, or make it wider",
            );
        } else if let Some(fixed) = fixed.filter(|fixed| !fixed.is_same(entry)) {
            let fault = self
                .error(token, format!("in `{}`, `{}` overlaps `{}`", opcode.instruction.name, entry.name, fixed.name));
            let fault = fault.also(self.machine.syntax.span(fixed.def.name), "the whole family shares this");
            self.faults.push(fault.help(format!("skip it with `unused/{}`", fixed.size)));
        } else if immediate.is_some_and(|first| !first.is_same(entry)) {
            let message = format!("the immediate `{}` has two places in `{}`", entry.name, opcode.generic.name);
            self.report(token, message, "give it the same offset in every member, or give the second another name");
        } else if opcode.counter.as_ref().is_some_and(|counter| counter.is_same(entry)) && immediate.is_some() {
            self.report(token, "a counter cannot be an immediate", "rename it");
        } else if earlier.iter().any(|other| other.name == entry.name)
            && self.machine.is_accessed(opcode.instruction, entry)
        {
            let message = format!("`{}` has two cache entries named `{}`", opcode.instruction.name, entry.name);
            self.report(token, message, "rename one, so that `SET_CACHE` and `GET_CACHE` can tell them apart");
        }
    }

    fn superinstruction(&mut self, fused: &Super) {
        let (parts, token) = (self.machine.parts_of(fused), fused.def.name);
        if !(2..=MAX_PARTS).contains(&parts.len()) {
            return self.report(
                token,
                format!("a superinstruction has from 2 to {MAX_PARTS} parts"),
                "split it, or remove it",
            );
        }
        if let Some(part) = parts[..parts.len() - 1].iter().find(|part| !part.can_lead()) {
            let message =
                format!("`{}` may not go on to the next instruction, and is not the last part", part.instruction.name);
            self.report(token, message, "end the superinstruction there");
        }
    }

    fn pseudo(&mut self, pseudo: &Pseudo) {
        let targets: Vec<_> = pseudo.targets.iter().filter_map(|&target| self.machine.opcode(target)).collect();
        let fits = match *targets {
            [_] => true,
            [first, second] => {
                let same_immediates = first
                    .immediates
                    .iter()
                    .map(|entry| entry.name)
                    .eq(second.immediates.iter().map(|entry| entry.name));
                same_immediates && (first.flags ^ second.flags).contains(JUMPS) && first.flags.intersects(JUMPS)
            }
            _ => targets.len() < pseudo.def.targets.len(),
        };
        if !fits || pseudo.def.is_sequence || targets.iter().any(|target| target.flags.contains(Flags::IS_SPECIALIZED))
        {
            let help = "list one generic instruction, or a forward and a backward jump, in braces";
            self.report(pseudo.def.name, format!("the assembler cannot choose a target for `{}`", pseudo.name), help);
        }
    }

    fn abstract_op(&mut self, uop: &Uop, earlier: &[&Uop]) {
        let machine = self.machine;
        let (token, name) = (uop.def.name, self.text(uop.def.name));
        let Some(real) = machine.described_by(uop) else {
            if !machine.set.broken.contains(name) {
                let fault = self.error(token, format!("no micro-op is named `{name}`"));
                self.faults.push(fault.suggest(
                    name,
                    machine.uops.iter().map(|op| op.name),
                    "only a real micro-op can be overridden",
                ));
            }
            return;
        };
        let same_effect = |a: &Uop, b: &Uop| {
            let sizes = |items: &[StackItem]| {
                items.iter().map(|item| item.size.map(|size| size.replace(' ', ""))).collect::<Vec<_>>()
            };
            sizes(&a.effect.inputs) == sizes(&b.effect.inputs) && sizes(&a.effect.outputs) == sizes(&b.effect.outputs)
        };
        if !same_effect(uop, real.uop) {
            let fault = self.error(token, format!("this is not the stack effect of `{name}`"));
            self.faults.push(
                fault
                    .also(machine.syntax.span(real.uop.def.name), "the real micro-op")
                    .help("repeat its items and sizes"),
            );
        }
        if earlier.iter().any(|other| machine.described_by(other).is_some_and(|op| op.name == real.name)) {
            self.report(token, format!("`{name}` is overridden twice"), "merge the two");
        }
        for word in machine.reader.mentions(&uop.body, "REPLACE_OP") {
            let named = machine.reader.arguments(word).first().and_then(|&first| machine.reader.lone_name(first));
            let other = machine.uops.iter().find(|op| named.is_some_and(|named| op.name == self.text(named)));
            let fits = |other: &MicroOp| {
                same_effect(other.uop, real.uop)
                    && other.is_traced()
                    && other.uop.cache_size() <= real.uop.cache_size()
                    && other.flags & STEERS == real.flags & STEERS
                    && real.flags.contains(other.flags & Flags::ESCAPES)
            };
            if !other.is_some_and(fits) {
                let help = "name a micro-op with the same stack effect and jumps, no more caches, and no new escapes";
                self.report(named.unwrap_or(word), format!("this cannot replace `{name}`"), help);
            }
        }
    }
}
