//! The generated parts of tier 2's abstract interpreter.
//!
//! `runtime/optimize.h` moves symbols from its stack to an array of a micro-op's inputs, and back from an array of its
//! outputs. So nothing here tracks a stack: each case only gives names to the elements of those arrays.

use super::writer::{Writer, declaration, emit};
use super::{caches, runtime, sizes, source};
use crate::analysis::vm::{Flags, Machine, MicroOp, writes};
use crate::dialect::vm::words::JUMPBY;
use crate::model::{EventKind, Role, StackItem, Uop};
use crate::syntax::{Stmt, Syntax, TokenId, TokenRange};

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    let config = machine.config;
    emit!(out, "/* ---- From casegen.toml ---- */\n");
    emit!(out, "#define VM_COUNTS_REFERENCES @", config.counts_references());
    emit!(out, "#define VM_STACK_HAS_ALIASES @\n", !config.stack_aliases.is_empty());
    emit!(out, "static bool\nvm_trace_may_hold(VmValue value)\n{");
    emit!(out, "return (@);", config.trace_constant);
    emit!(out, "}\n");

    let traced = || machine.uops.iter().filter(|op| op.is_traced());
    out.runtime(runtime::SYMBOLS);
    out.template(runtime::ABSTRACT_OPS, |out, part| match part {
        "pure bodies" => traced().for_each(|op| write_evaluation(out, machine, op)),
        "unchanged inputs" => traced().for_each(|op| write_pass_through(out, machine.syntax, op)),
        _ => machine.abstract_ops.iter().for_each(|uop| write_abstract_op(out, machine, uop)),
    });
    out.runtime(runtime::OPTIMIZE);
}

/// The items that a body can name, each with its index in the array of its side.
fn named<'i, 'a>(items: &'i [StackItem<'a>]) -> impl Iterator<Item = (&'i StackItem<'a>, String)> {
    sizes::with_indexes(items).filter(|(item, _)| !item.is_placeholder())
}

fn is_input(uop: &Uop, output: &StackItem) -> bool {
    uop.effect.inputs.iter().any(|input| input.symbol == output.symbol)
}

/// Whether `item` is sure to have the same value after `op` as before it.
fn passes_through(syntax: &Syntax, op: &MicroOp, item: &StackItem) -> bool {
    let may_change_unseen = !item.used && op.flags.intersects(Flags::WRITES_STACK | Flags::ESCAPES);
    item.kept && !may_change_unseen && writes::changes(syntax, op.uop, item).is_empty()
}

fn write_pass_through(out: &mut Writer, syntax: &Syntax, op: &MicroOp) {
    let inputs = sizes::with_indexes(&op.uop.effect.inputs);
    let unchanged: Vec<_> = inputs.filter(|(input, _)| passes_through(syntax, op, input)).collect();
    if unchanged.is_empty() {
        return;
    }
    emit!(out, "case VM_UOP_@:", op.name);
    out.indent();
    for (input, index) in unchanged {
        copy_to_outputs(out, input, &index);
    }
    emit!(out, "break;");
    out.dedent();
}

fn copy_to_outputs(out: &mut Writer, item: &StackItem, index: &str) {
    if item.is_array() {
        let size = sizes::offset(&item.extent);
        emit!(out, "memcpy(&vm_outputs[@], &vm_inputs[@], sizeof *vm_inputs * (uint32_t)(@));", index, index, size);
    } else {
        emit!(out, "vm_outputs[@] = vm_inputs[@];", index, index);
    }
}

/// Writes a case that runs the real body of a pure micro-op on constants. Those need no references.
fn write_evaluation(out: &mut Writer, machine: &Machine, op: &MicroOp) {
    let (syntax, uop, names) = (machine.syntax, op.uop, out.names());
    let (inputs, outputs) = (&uop.effect.inputs, &uop.effect.outputs);
    let is_plain = |item: &StackItem| !item.is_array() && item.ty.is_none();
    if !op.flags.contains(Flags::IS_PURE) || !uop.effect.items().all(is_plain) {
        return;
    }
    let name_of = |item: &StackItem| names.of_token(syntax, item.def.name);
    emit!(out, "case VM_UOP_@: {", op.name);
    for (input, index) in named(inputs).filter(|(input, _)| input.used || input.kept) {
        emit!(out, "@ = vm_inputs[@]->value;", declaration(&machine.config.value, name_of(input)), index);
    }
    for (output, _) in named(outputs).filter(|(output, _)| !is_input(uop, output)) {
        emit!(out, "@;", declaration(&machine.config.value, name_of(output)));
    }
    caches::load(out, syntax, uop, &uop.body, caches::IN_TRACE, 0);
    write_body(out, syntax, uop, |token| {
        let word = uop.body.events_in(TokenRange::single(token)).first().map(|event| event.kind);
        let replacement = match word {
            Some(EventKind::Word(role, Some(condition))) if role.is_guard() => {
                let condition = source::copy(syntax, &names, condition.inside());
                format!("do {{ if ({condition}) return false; }} while (0)")
            }
            Some(EventKind::Word(Role::ErrorNoPop, _)) => "return false".to_owned(),
            Some(EventKind::Word(Role::Steal | Role::NoReturn, _)) => return None,
            Some(EventKind::Word(..)) => "(void)0".to_owned(),
            // The trace was recorded with these values, so it already goes where the jump leads.
            _ if syntax.text(token) == JUMPBY => "(void)0".to_owned(),
            _ => return None,
        };
        Some((replacement, syntax.arguments(token)?.close))
    });
    for (output, index) in named(outputs).filter(|(output, _)| !passes_through(syntax, op, output)) {
        emit!(out, "vm_outputs[@] = vm_constant_symbol(vm_optimizer, @);", index, name_of(output));
        if let Some(release) = &machine.config.release {
            emit!(out, "if (!vm_outputs[@]->is_constant) {", index);
            emit!(out, "@(@);", release, name_of(output));
            emit!(out, "}");
        }
    }
    emit!(out, "return true;");
    emit!(out, "}");
}

fn write_abstract_op(out: &mut Writer, machine: &Machine, uop: &Uop) {
    let Some(real) = machine.real_op(uop) else { return };
    let (syntax, names) = (machine.syntax, out.names());
    let (inputs, outputs) = (&uop.effect.inputs, &uop.effect.outputs);
    let name_of = |item: &StackItem| names.of_token(syntax, item.def.name);
    emit!(out, "case VM_UOP_@: {", real.name);
    let new_outputs = named(outputs).filter(|(output, _)| !is_input(uop, output));
    let variables = named(inputs).map(|it| ("vm_inputs", it)).chain(new_outputs.map(|it| ("vm_outputs", it)));
    for (array, (item, index)) in variables {
        let text = if item.is_array() { "VmSymbol **@ = &@[@];" } else { "VmSymbol *@ = @[@];" };
        emit!(out, text, name_of(item), names.generated(array), index);
    }
    caches::load(out, syntax, real.uop, &uop.body, caches::IN_TRACE, 0);
    write_body(out, syntax, uop, |_| None);
    for (output, index) in named(outputs) {
        if !output.is_array() {
            emit!(out, "vm_outputs[@] = @;", index, name_of(output));
        } else if output.kept {
            copy_to_outputs(out, output, &index);
        }
    }
    emit!(out, "return true;");
    emit!(out, "}");
}

fn write_body(out: &mut Writer, syntax: &Syntax, uop: &Uop, replace: impl FnMut(TokenId) -> Option<(String, TokenId)>) {
    let stmts = &uop.body.block.stmts;
    if let (Some(first), Some(last)) = (stmts.first().map(Stmt::tokens), stmts.last().map(Stmt::tokens)) {
        let text = source::copy_with(syntax, &out.names(), TokenRange::new(first.start, last.end), replace);
        out.source(syntax, first.start, &text);
    }
}
