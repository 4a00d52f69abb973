//! Tier 2: which executors a VM gets, and the order of the runtime's files.

use indexmap::IndexMap;

use super::handler::Handlers;
use super::machine::{Machine, MicroOp, Opcode};
use super::optimizer;
use super::traits::Flags;
use super::writer::{Writer, emit};
use crate::syntax::Diagnostic;

/// The count of a run is a byte, and each row of their table is as long as the longest.
const MAX_RUN: usize = 32;

pub(super) fn write(out: &mut Writer, machine: &Machine, faults: &mut Vec<Diagnostic>) {
    let runs = runs(machine);
    let singles = machine.uops.iter().filter(|op| op.is_traced());
    let mut executors: Vec<_> = singles.map(|op| (out.format("VM_UOP_@", &[&op.name]), vec![op])).collect();
    let single_count = executors.len();
    executors.extend(runs.iter().enumerate().map(|(index, run)| (out.format("VM_RUN_@", &[&index]), run.clone())));

    emit!(out, "#if VM_TIER2\n");
    out.runtime(include_str!("runtime/uops.h"));
    emit!(out, "enum {");
    for (index, (name, _)) in executors[single_count..].iter().enumerate() {
        emit!(out, "@ = VM_FIRST_RUN + @,", name, index);
    }
    emit!(out, "VM_RUN_COUNT = @,\nVM_LONGEST_RUN = @", runs.len(), runs.iter().map(Vec::len).fold(1, usize::max));
    emit!(out, "};\n");
    let each = out.rename("vm_each");
    out.define("VM_EXECUTORS(vm_each)", executors.iter().map(|(name, _)| format!("{each}({name})")));
    out.blank();
    out.template(include_str!("runtime/runs.h"), |out, _| {
        for run in &runs {
            let uops: Vec<_> = run.iter().map(|op| out.format("VM_UOP_@", &[&op.name])).collect();
            emit!(out, "{@, {@}},", run.len(), uops.join(", "));
        }
    });
    optimizer::write(out, machine);
    let mut handlers = Handlers::new(machine);
    out.template(include_str!("runtime/execute.h"), |out, _| {
        for (name, ops) in &executors {
            faults.extend(handlers.tier2(out, name, ops).err().map(|fault| *fault));
        }
    });
    emit!(out, "#endif /* VM_TIER2 */\n");
}

/// The sequences of micro-ops that get an executor of their own: see `runtime/runs.h`.
fn runs<'m, 'a>(machine: &'m Machine<'a>) -> Vec<Vec<&'m MicroOp<'a>>> {
    let plain = machine.opcodes.iter().map(|opcode| vec![opcode]);
    let fused = machine.set.supers.values().map(|fused| machine.parts_of(fused));
    let is_always_removed = |op: &MicroOp| {
        op.flags.contains(Flags::IS_PURE) && op.uop.effect.inputs.is_empty() && op.uop.effect.outputs.is_empty()
    };
    let may_be_redundant = |op: &MicroOp| {
        let is_described =
            machine.overrides.iter().any(|uop| machine.described_by(uop).is_some_and(|real| real.name == op.name));
        machine.only_looks(op)
            && op.flags.intersects(Flags::DEOPTS | Flags::FAILS)
            && (is_described || op.flags.contains(Flags::IS_PURE))
    };

    let mut runs = IndexMap::new();
    for parts in plain.chain(fused) {
        // A check that the trace is still valid follows an instruction that escapes.
        for stretch in parts.split_inclusive(|part: &&Opcode| part.flags.contains(Flags::ESCAPES)) {
            if stretch.iter().any(|part| part.flags.contains(Flags::TIER1_ONLY)) {
                continue;
            }
            let steps = stretch.iter().flat_map(|part| machine.steps(part.instruction)).map(|(op, _)| op);
            let whole: Vec<_> = steps.filter(|op| op.is_traced() && !is_always_removed(op)).collect();
            let unguarded = whole.iter().copied().filter(|op| !may_be_redundant(op)).collect();
            for run in [whole, unguarded].into_iter().filter(|run| (2..=MAX_RUN).contains(&run.len())) {
                runs.insert(run.iter().map(|op| op.name).collect::<Vec<_>>(), run);
            }
        }
    }
    runs.into_values().collect()
}
