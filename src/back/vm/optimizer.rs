//! The generated parts of tier 2's abstract interpreter.
//!
//! `runtime/optimize.h` moves symbols between its stack and two arrays, one of a micro-op's inputs
//! and one of its outputs. So nothing here tracks a stack: a case only gives those their names.

use super::caches;
use super::dialect::JUMPBY;
use super::machine::{Machine, MicroOp};
use super::metadata::slot_count;
use super::traits::Flags;
use super::writer::{Writer, declaration, emit, source_text};
use crate::model::{EventKind, Role, StackItem, Uop};
use crate::syntax::{Stmt, TokenId, TokenRange};

const CACHES: &str = "vm_uop->caches";

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    let traced = || machine.uops.iter().filter(|op| op.is_traced());
    out.template(include_str!("runtime/optimize.h"), |out, part| match part {
        "evaluations" => traced().for_each(|op| evaluation(out, machine, op)),
        "defaults" => traced().for_each(|op| pass_through(out, machine, op)),
        _ => machine.overrides.iter().for_each(|uop| description(out, machine, uop)),
    });
}

/// The items that a body can name, each with its index in the array of its side.
fn named<'i, 'a>(items: &'i [StackItem<'a>]) -> impl Iterator<Item = (&'i StackItem<'a>, String)> {
    let indexed = items.iter().enumerate().filter(|(_, item)| !item.is_placeholder());
    indexed.map(|(index, item)| (item, slot_count(&items[..index])))
}

fn is_input(uop: &Uop, output: &StackItem) -> bool {
    uop.effect.inputs.iter().any(|input| input.name == output.name)
}

fn passes_through(machine: &Machine, op: &MicroOp, item: &StackItem) -> bool {
    let is_exposed = !item.used && op.flags.intersects(Flags::WRITES_STACK | Flags::ESCAPES);
    item.kept && !is_exposed && machine.reader.leaves_alone(op.uop, item)
}

fn pass_through(out: &mut Writer, machine: &Machine, op: &MicroOp) {
    let inputs = &op.uop.effect.inputs;
    let unchanged: Vec<_> = (0..inputs.len()).filter(|&index| passes_through(machine, op, &inputs[index])).collect();
    if unchanged.is_empty() {
        return;
    }
    emit!(out, "case VM_UOP_@:", op.name);
    out.indent();
    for index in unchanged {
        copy_to_outputs(out, &inputs[index], &slot_count(&inputs[..index]));
    }
    emit!(out, "break;");
    out.dedent();
}

fn copy_to_outputs(out: &mut Writer, item: &StackItem, at: &str) {
    match item.size {
        Some(size) => emit!(out, "memcpy(&vm_outputs[@], &vm_inputs[@], (@) * sizeof *vm_inputs);", at, at, size),
        None => emit!(out, "vm_outputs[@] = vm_inputs[@];", at, at),
    }
}

/// Runs the real body on constants, which need no references.
fn evaluation<'a>(out: &mut Writer, machine: &Machine<'a>, op: &MicroOp<'a>) {
    let (syntax, uop) = (machine.syntax, op.uop);
    let (inputs, outputs) = (&uop.effect.inputs, &uop.effect.outputs);
    let is_plain = |item: &StackItem| !item.is_array() && item.ty.is_none();
    if !op.flags.contains(Flags::IS_PURE) || !inputs.iter().chain(outputs).all(is_plain) {
        return;
    }
    emit!(out, "case VM_UOP_@: {", op.name);
    for (input, at) in named(inputs) {
        emit!(out, "@ = vm_inputs[@]->value;", declaration(&machine.config.value, &input.name), at);
    }
    for (output, _) in named(outputs).filter(|(output, _)| !is_input(uop, output)) {
        emit!(out, "@;", declaration(&machine.config.value, &output.name));
    }
    caches::load(out, machine, uop, uop, CACHES, 0);
    body(out, machine, uop, |token| {
        let close = syntax.arguments(token)?.close;
        match uop.body.events_in(TokenRange::single(token)).first().map(|event| event.kind) {
            Some(EventKind::Word(role, Some(condition))) if role.is_guard() => {
                let condition = source_text(syntax, condition.inside(), |_| None);
                Some((format!("do {{ if ({condition}) return false; }} while (0)"), close))
            }
            Some(EventKind::Word(Role::ErrorNoPop, _)) => Some(("return false".to_owned(), close)),
            Some(EventKind::Word(Role::Steal, _)) => None,
            Some(EventKind::Word(..)) => Some(("(void)0".to_owned(), close)),
            // The recording went where the constants lead.
            _ => (syntax.text(token) == JUMPBY).then(|| ("(void)0".to_owned(), close)),
        }
    });
    for (output, at) in named(outputs).filter(|(output, _)| !passes_through(machine, op, output)) {
        emit!(out, "vm_outputs[@] = sym_constant(@);", at, output.name);
        if let Some(release) = &machine.config.release {
            emit!(out, "if (!vm_outputs[@]->is_constant) {", at);
            emit!(out, "@(@);", release, output.name);
            emit!(out, "}");
        }
    }
    emit!(out, "return true;");
    emit!(out, "}");
}

fn description<'a>(out: &mut Writer, machine: &Machine<'a>, uop: &Uop) {
    let Some(real) = machine.described_by(uop) else { return };
    let (inputs, outputs) = (&uop.effect.inputs, &uop.effect.outputs);
    emit!(out, "case VM_UOP_@: {", real.name);
    let new_outputs = named(outputs).filter(|(output, _)| !is_input(uop, output));
    for (side, (item, at)) in
        named(inputs).map(|input| ("inputs", input)).chain(new_outputs.map(|output| ("outputs", output)))
    {
        let text = if item.is_array() { "VmSymbol **@ = &vm_@[@];" } else { "VmSymbol *@ = vm_@[@];" };
        emit!(out, text, item.name, side, at);
    }
    caches::load(out, machine, real.uop, uop, CACHES, 0);
    body(out, machine, uop, |_| None);
    for (output, at) in named(outputs) {
        if !output.is_array() {
            emit!(out, "vm_outputs[@] = @;", at, output.name);
        } else if output.kept {
            copy_to_outputs(out, output, &at);
        }
    }
    emit!(out, "return true;");
    emit!(out, "}");
}

fn body(out: &mut Writer, machine: &Machine, uop: &Uop, replace: impl FnMut(TokenId) -> Option<(String, TokenId)>) {
    let stmts = &uop.body.block.stmts;
    if let (Some(first), Some(last)) = (stmts.first().map(Stmt::tokens), stmts.last().map(Stmt::tokens)) {
        let text = source_text(machine.syntax, TokenRange::new(first.start, last.end), replace);
        out.source(machine.syntax, first.start, &text);
    }
}
