//! `vm_interp_tier2.h`: the recorder, the optimizer, and an executor for each micro-op and each fused op.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::writer::{Writer, emit};
use super::{handler, optimizer, runtime};
use crate::analysis::vm::{Flags, Machine, MicroOp, Opcode};
use crate::syntax::Diagnostic;

/// Each row in the table of fused ops is as long as the longest, so very long ones are left out.
const MAX_FUSED: usize = 32;

/// The code for one opcode of a trace.
struct Executor<'m, 'a> {
    /// The C name of the opcode.
    opcode: String,
    uops: Vec<&'m MicroOp<'a>>,
}

pub(super) fn write(out: &mut Writer, machine: &Machine, faults: &mut Vec<Diagnostic>) {
    if !machine.has_tier2() {
        return emit!(out, "#error \"VM_TIER2 needs a VM that has a stack\"");
    }
    let traced = machine.uops.iter().filter(|op| op.is_traced());
    let singles: Vec<_> =
        traced.map(|op| Executor { opcode: out.format("VM_UOP_@", &[&op.name]), uops: vec![op] }).collect();
    let fused = fused_ops(out, machine);

    out.runtime(runtime::TRACE_FORMAT);
    out.template(runtime::FUSED_OPS, |out, part| match part {
        "opcodes" => {
            for (index, Executor { opcode, .. }) in fused.iter().enumerate() {
                emit!(out, if index == 0 { "@ = VM_FIRST_FUSED_OP," } else { "@," }, opcode);
            }
            let longest = fused.iter().map(|executor| executor.uops.len()).fold(1, usize::max);
            emit!(out, "VM_NUMBER_OF_FUSED_OPS = @,\nVM_LONGEST_FUSED_OP = @", fused.len(), longest);
        }
        _ => out.rows(&fused, |out, Executor { opcode, uops }| {
            let parts: Vec<_> = uops.iter().map(|op| out.format("VM_UOP_@", &[&op.name])).collect();
            emit!(out, "[@ - VM_FIRST_FUSED_OP] =", opcode);
            emit!(out, "    {.count = @, .uops = {@}},", uops.len(), parts.join(", "));
        }),
    });
    optimizer::write(out, machine);
    out.runtime(runtime::RECORD);
    out.define_list("VM_EXECUTORS", singles.iter().chain(&fused).map(|executor| &executor.opcode));
    out.template(runtime::EXECUTE, |out, part| {
        for Executor { opcode, uops } in if part == "micro-ops" { &singles } else { &fused } {
            faults.extend(handler::write_tier2(out, machine, opcode, uops).err().map(|fault| *fault));
        }
    });
}

/// The sequences of micro-ops that get an executor of their own. `runtime/fused_ops.h` says why.
fn fused_ops<'m, 'a>(out: &Writer, machine: &'m Machine<'a>) -> Vec<Executor<'m, 'a>> {
    let described: FxHashSet<_> =
        machine.abstract_ops.iter().filter_map(|uop| Some(machine.real_op(uop)?.name)).collect();
    let is_always_removed = |op: &MicroOp| {
        op.flags.contains(Flags::IS_PURE) && op.uop.effect.inputs.is_empty() && op.uop.effect.outputs.is_empty()
    };
    let is_removable_guard = |op: &MicroOp| {
        op.keeps_stack
            && op.flags.intersects(Flags::DEOPTS | Flags::FAILS)
            && (described.contains(op.name) || op.flags.contains(Flags::IS_PURE))
    };

    let plain = machine.opcodes.iter().map(|opcode| vec![opcode]);
    let supers = machine.set.supers.values().map(|fused| machine.parts_of(fused));
    let (mut executors, mut opcodes) = (IndexMap::new(), FxHashSet::default());
    for parts in plain.chain(supers) {
        // After an instruction that escapes, a trace checks that it is still valid, and that ends a sequence.
        for instructions in parts.split_inclusive(|part: &&Opcode| part.flags.contains(Flags::ESCAPES)) {
            if instructions.iter().any(|part| part.flags.contains(Flags::TIER1_ONLY)) {
                continue;
            }
            let name = instructions.iter().map(|part| part.instruction.name).collect::<Vec<_>>().join("__");
            let uops = instructions.iter().flat_map(|part| machine.uops_of(part.instruction)).map(|(op, _)| op);
            let whole: Vec<_> = uops.filter(|op| op.is_traced() && !is_always_removed(op)).collect();
            let unguarded = whole.iter().copied().filter(|op| !is_removable_guard(op)).collect();
            for (pattern, uops) in [("VM_FUSED_@", whole), ("VM_UNGUARDED_@", unguarded)] {
                if (2..=MAX_FUSED).contains(&uops.len()) {
                    executors.entry(uops.iter().map(|op| op.name).collect::<Vec<_>>()).or_insert_with(|| {
                        // An instruction `A__B` and the pair `A + B` would get the same name.
                        let mut opcode = out.format(pattern, &[&name]);
                        while !opcodes.insert(opcode.clone()) {
                            opcode.push('_');
                        }
                        Executor { opcode, uops }
                    });
                }
            }
        }
    }
    executors.into_values().collect()
}
