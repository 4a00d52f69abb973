//! `vm_jit.h`: the stencils' machine code as C tables, and the compiler that copies and patches them.

use super::object::{Hole, Library, Patch, Source, Stencil, Symbol};
use super::operation::{Operation, Registers};
use super::plan::Plan;
use super::settings;
use crate::analysis::vm::Flags;
use crate::back::text::{Put, Quoted};
use crate::back::vm::writer::{Writer, emit};
use crate::back::vm::{checksum, optimizer, runtime, tables};

const TABLES: &str = include_str!("runtime/tables.h");
/// Each of these uses only those before it.
const COMPILER: [&str; 17] = [
    include_str!("runtime/patch.h"),
    include_str!("runtime/memory.h"),
    include_str!("runtime/address_table.h"),
    include_str!("runtime/feedback.h"),
    include_str!("runtime/compilations.h"),
    include_str!("runtime/copy.h"),
    include_str!("runtime/stack_cache.h"),
    include_str!("runtime/knowledge.h"),
    include_str!("runtime/merging.h"),
    include_str!("runtime/spare_registers.h"),
    include_str!("runtime/compiler.h"),
    include_str!("runtime/loops.h"),
    include_str!("runtime/jumps.h"),
    include_str!("runtime/calls.h"),
    include_str!("runtime/instructions.h"),
    include_str!("runtime/report.h"),
    include_str!("runtime/entry.h"),
];

/// Returns a note for each operation that has no machine code.
pub(super) fn write(out: &mut Writer, plan: &Plan, library: &Library) -> Result<Vec<String>, String> {
    let machine = plan.machine;
    let mut notes = Vec::new();
    // The stencil 0 stands for none. Those that join the others come next, in the order of their names.
    let glue = library.stencils.iter().filter(|(name, _)| name.starts_with(char::is_alphabetic));
    let glue = glue.map(|(name, stencil)| match stencil {
        Ok(stencil) => Ok((&**name, stencil)),
        Err(reason) => Err(format!("{} {reason}", plan.describe(name))),
    });
    let mut stencils: Vec<(&str, &Stencil)> = glue.collect::<Result<_, _>>()?;
    let glue_count = stencils.len();
    let mut firsts: Vec<Option<usize>> = vec![None; plan.operations.len()];
    let mut is_unusable = vec![false; plan.operations.len()];
    for (number, (index, operation, _)) in plan.stencils().enumerate() {
        let name = format!("{number}_{}", operation.name);
        match library.stencils.get(&name).ok_or_else(|| format!("the object file has no stencil `{name}`"))? {
            Ok(stencil) => {
                firsts[index].get_or_insert(1 + stencils.len());
                stencils.push((&operation.name, stencil));
            }
            Err(_) if is_unusable[index] => {}
            Err(reason) => {
                is_unusable[index] = true;
                notes.push(format!("{} runs in the interpreter, because it {reason}", plan.describe(&name)));
            }
        }
    }
    firsts.iter_mut().zip(is_unusable).for_each(|(first, is_unusable)| *first = first.filter(|_| !is_unusable));

    emit!(
        out,
        "#if !defined(@) || VM_DEFINITIONS_CHECKSUM != @",
        library.architecture.c_macro(),
        checksum::of_definitions(machine)
    );
    emit!(
        out,
        "#  error \"this file is for other definitions or another processor: run `casegen jit` again\"\n#endif\n"
    );
    emit!(out, "#pragma GCC diagnostic push");
    settings::write(out, machine);
    emit!(out, "static const char *\nvm_code_name(const VmCode *code)\n{");
    emit!(out, "return (@);", machine.config.jit.name.as_deref().unwrap_or("NULL"));
    emit!(out, "}\n");
    out.runtime(TABLES);
    write_symbols(out, &library.symbols);
    write_machine_code(out, library, &stencils, glue_count);
    write_operations(out, plan, &firsts);
    write_instructions(out, plan, &firsts);

    emit!(out, "#define VM_JIT_OPTIMIZES @\n", u8::from(machine.has_tier2()));
    if machine.has_tier2() {
        let sizes: Vec<_> = machine.uops.iter().map(|op| op.uop.cache_size().to_string()).collect();
        write_numbers(out, "static const uint8_t vm_uop_cache_sizes[]", &sizes);
        out.runtime(runtime::TRACE_FORMAT);
        optimizer::write(out, machine);
    }
    COMPILER.into_iter().for_each(|text| out.runtime(text));
    emit!(out, "#pragma GCC diagnostic pop");
    Ok(notes)
}

fn write_numbers(out: &mut Writer, declaration: &str, numbers: &[String]) {
    emit!(out, &format!("{declaration} = {{"));
    out.rows(numbers.chunks(24), |out, line| emit!(out, "@,", line.join(",")));
    emit!(out, "};\n");
}

/// An external symbol gets a name of its own, because its type is not known and the program may not declare it.
fn write_symbols(out: &mut Writer, symbols: &[Symbol]) {
    for (index, symbol) in symbols.iter().enumerate().filter(|(_, symbol)| !symbol.is_static) {
        let mut name = String::new();
        name.put(Quoted(&symbol.name));
        let declaration = if symbol.is_called { "void casegen_symbol_@(void)" } else { "char casegen_symbol_@[]" };
        emit!(out, &format!("extern {declaration} __asm__(@);"), index, name);
    }
    emit!(out, "\nenum { VM_SYMBOL_COUNT = @ };\n", symbols.len());
    emit!(out, "static uintptr_t\nvm_symbol_address(uint32_t vm_symbol)\n{");
    emit!(out, "switch (vm_symbol) {");
    for (index, Symbol { name, is_static, .. }) in symbols.iter().enumerate() {
        let address = if *is_static { format!("&{name}") } else { format!("casegen_symbol_{index}") };
        emit!(out, "case @: return (uintptr_t)@;", index, address);
    }
    emit!(out, "default: return 0;");
    emit!(out, "}");
    emit!(out, "}\n");
}

fn write_machine_code(out: &mut Writer, library: &Library, stencils: &[(&str, &Stencil)], glue_count: usize) {
    let shared = &library.shared;
    let bytes = |bytes: &mut dyn Iterator<Item = &u8>| bytes.map(u8::to_string).collect::<Vec<_>>();
    write_numbers(out, "static const unsigned char vm_shared_code[]", &bytes(&mut shared.bytes.iter()));
    let mut code = stencils.iter().flat_map(|(_, stencil)| &stencil.bytes);
    write_numbers(out, "static const unsigned char vm_stencil_code[]", &bytes(&mut code));

    emit!(out, "enum {");
    emit!(out, "VM_SHARED_ALIGNMENT = @,\nVM_SHARED_PATCH_COUNT = @,", shared.alignment, shared.patches.len());
    emit!(out, "VM_ENTER_OFFSET = @,", library.enter);
    for (index, (name, _)) in stencils[..glue_count].iter().enumerate() {
        emit!(out, "VM_STENCIL_@ = @,", name, 1 + index);
    }
    emit!(out, "};\n\n/* Those of the shared code come first. */\nstatic const VmPatch vm_patches[] = {");
    shared.patches.iter().chain(stencils.iter().flat_map(|(_, it)| &it.patches)).for_each(|it| write_patch(out, it));
    emit!(out, "};\n\nstatic const VmStencil vm_stencils[] = {");
    emit!(out, "{0},");
    let (mut code, mut patches) = (0, shared.patches.len());
    for (name, Stencil { bytes, hot_size, patches: own, falls_to }) in stencils {
        let (cold_size, falls_to) = (bytes.len() - hot_size, falls_to.map_or(-1, |exit| i64::from(exit.0)));
        emit!(out, "{\"@\", @, @, @, @, @, @},", name, code, patches, hot_size, cold_size, own.len(), falls_to);
        (code, patches) = (code + bytes.len(), patches + own.len());
    }
    emit!(out, "};\n");
}

fn write_patch(out: &mut Writer, Patch { offset, format, source, addend }: &Patch) {
    let (name, index) = match *source {
        Source::Hole { hole: Hole::Field { offset, .. }, .. } => ("FIELD", offset),
        Source::Hole { hole: Hole::Oparg, .. } => ("OPARG", 0),
        Source::Hole { hole: Hole::ThisInstr, .. } => ("THIS_INSTR", 0),
        Source::Hole { hole: Hole::NextInstr, .. } => ("NEXT_INSTR", 0),
        Source::Hole { hole: Hole::Argument(index), .. } => ("ARGUMENT", index),
        Source::Exit(exit) => ("EXIT", exit.0 as usize),
        Source::Stencil(offset) => ("STENCIL", offset),
        Source::Shared(offset) => ("SHARED", offset),
        Source::Symbol(index) => ("SYMBOL", index),
        Source::Function(index) => ("FUNCTION", index),
    };
    let size = if let Source::Hole { hole: Hole::Field { size, .. }, .. } = *source { size } else { 0 };
    let is_scaled = matches!(source, Source::Hole { is_scaled: true, .. });
    emit!(out, "{@, VM_AS_@, VM_FROM_@, @, @, @, @},", offset, format.c_name(), name, size, is_scaled, index, addend);
}

fn write_operations(out: &mut Writer, plan: &Plan, firsts: &[Option<usize>]) {
    emit!(out, "static const VmOperation vm_operations[] = {");
    out.rows(plan.operations.iter().zip(firsts).enumerate(), |out, (index, pair)| {
        let (Some(Operation { name, flags, calls_out, registers, uses_aliases, replicas, target, .. }), Some(first)) =
            pair
        else {
            return emit!(out, "{0},");
        };
        let [pairs, inlined] =
            [&plan.pairs, &plan.inlined_returns].map(|table| table.get(index).copied().flatten().unwrap_or(0));
        emit!(out, "/* @ */ {", name);
        emit!(out, ".flags = @, .calls_out = @,", tables::flag_list(out, *flags - Flags::IS_PURE), calls_out);
        let row = ".stencils = @, .pairs = @, .inlined_return = @, .target = @, .replicas = @, .uses_aliases = @,";
        emit!(out, row, first, pairs, inlined, target.unwrap_or(0), replicas, uses_aliases);
        if let Some(Registers { inputs, outputs, kept, needed, float_inputs, tested_inputs, float_outputs }) = registers
        {
            emit!(
                out,
                ".in_registers = true, .inputs = @, .outputs = @, .kept = @, .needed = @,",
                inputs,
                outputs,
                kept,
                needed
            );
            emit!(
                out,
                ".float_inputs = @, .tested_inputs = @, .float_outputs = @",
                float_inputs,
                tested_inputs,
                float_outputs
            );
        }
        emit!(out, "},");
    });
    emit!(out, "};\n");
}

fn write_instructions(out: &mut Writer, plan: &Plan, firsts: &[Option<usize>]) {
    let instructions = || plan.machine.opcodes.iter().map(|opcode| opcode.instruction.name).zip(&plan.instructions);
    emit!(out, "static const VmOperationPart vm_operation_parts[] = {");
    out.rows(instructions().filter(|(_, it)| !it.parts.is_empty()), |out, (name, instruction)| {
        let parts: Vec<_> = instruction.parts.iter().map(|(index, fields)| format!("{{{index}, {fields}}},")).collect();
        emit!(out, "/* @ */ @", name, parts.join(" "));
    });
    emit!(out, "};\n\nstatic const VmOpcodeOperations vm_opcode_operations[VM_FIRST_SUPER] = {");
    emit!(out, "{0},");
    let mut first_part = 0;
    for (name, instruction) in instructions() {
        let is_usable = instruction.parts.iter().all(|&(index, _)| firsts[index].is_some());
        let count = if is_usable { instruction.parts.len() } else { 0 };
        let branch = instruction.branch.filter(|_| is_usable).map_or(0, |index| index + 1);
        let row = "[VM_OP_@] = {.parts = @, .part_count = @, .branch = @, .temporaries = @, .escapes = @},";
        emit!(out, row, name, first_part, count, branch, instruction.temporaries, instruction.escapes);
        first_part += instruction.parts.len();
    }
    emit!(out, "};\n");
}
