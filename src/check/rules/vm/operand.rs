use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::{OperandType, VALUE};
use crate::model::{Uop, operands};
use crate::syntax::{Diagnostic, OperandDef, Places, TokenId};

rule! {
    /// A named operand has a type that is unknown, or a place that it cannot be in.
    ///
    /// `reg` needs `registers.base` in `casegen.toml`, and `const` needs `registers.constants`. `acc` needs a type that
    /// has an accumulator, and `imm` a type that fits in the code. Only `reg` and `acc` can be written. The length of
    /// `reg[n]` is a number, or an unsigned `imm` operand. A name on both sides of the `--` has one type, even if it
    /// is a stack item. A cache entry has one size, so its type cannot be the parameter of `each`. It is an error.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(SET, (value: imm -- copy: reg)) {
    ///     copy = value;
    /// }
    /// ```
    ///
    /// State a type, as in `value: imm i64`, or describe yours under `[types]`.
    name: "vm-operand",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for uop in machine.uops.iter().map(|op| op.uop) {
        check_other_types(context, machine, uop);
        let listed = uop.def.each.iter().flat_map(|each| &each.types);
        let unknown: Vec<_> = listed.clone().filter_map(|&ty| resolve(machine, syntax.text(ty), ty).err()).collect();
        if !unknown.is_empty() {
            unknown.into_iter().for_each(|finding| context.report(*finding));
            continue;
        }
        let bindings: Vec<_> =
            listed.map(|&ty| Some(syntax.text(ty))).chain(uop.def.each.is_none().then_some(None)).collect();
        for (index, def) in uop.operands().iter().enumerate() {
            let of_type = |&bound: &Option<&str>| {
                let name = operands::type_name(syntax, uop, def, bound);
                match resolve(machine, &name, def.ty.map_or(def.name, |ty| ty.start)) {
                    Ok(ty) => misplaced(machine, def, &ty),
                    Err(unknown) => Some(*unknown),
                }
            };
            let finding = repeated(machine, uop, &uop.operands()[..index], def)
                .or_else(|| bindings.iter().find_map(of_type))
                .or_else(|| bad_length(machine, uop, def.window?));
            finding.into_iter().for_each(|finding| context.report(finding));
        }
    }
    for def in machine.set.pseudos.values().flat_map(|pseudo| &pseudo.def.signature.operands) {
        let finding = RULE.error(syntax.span(def.name), "a pseudo-instruction has the operands of its targets");
        context.report(finding.help("list only its stack items"));
    }
}

/// The types of the cache entries and the stack items.
fn check_other_types(context: &mut Context, machine: &Machine, uop: &Uop) {
    let syntax = machine.syntax;
    let has_each_type = |ty: &String| ty.split(' ').any(|name| operands::is_parameter(syntax, uop, name));
    for cache in uop.caches.iter().filter(|cache| cache.ty.as_ref().is_some_and(has_each_type)) {
        let finding = RULE.error(syntax.span(cache.def.name), format!("the type of `{}` varies", cache.name));
        context.report(finding.help("give a cache entry one C type"));
    }
    for (input, output) in uop.effect.inputs.iter().zip(&uop.effect.outputs) {
        if machine.config.has_operands && input.kept && !input.is_placeholder() && input.ty != output.ty {
            let finding = RULE.error(syntax.span(output.def.name), format!("`{}` has two types", input.name));
            context.report(finding.help("it is one C variable: give both the same type, or rename the output"));
        }
    }
}

fn resolve(machine: &Machine, name: &str, at: TokenId) -> Result<OperandType, Box<Diagnostic>> {
    let registers = &machine.config.registers;
    registers.resolve(name).ok_or_else(|| {
        let finding = RULE.error(machine.syntax.span(at), format!("no type is named `{name}`"));
        let help = "use `u8` to `u64`, `i8` to `i64`, `f32` or `f64`, or describe it under `[types]` in casegen.toml";
        match registers.types.values().find(|ty| ty.c == name) {
            Some(ty) => finding.help(format!("that C type is called `{}` here", ty.name)).into(),
            None => finding.suggest(name, registers.types.keys().map(String::as_str), help).into(),
        }
    })
}

fn misplaced(machine: &Machine, def: &OperandDef, ty: &OperandType) -> Option<Diagnostic> {
    let (registers, has) = (&machine.config.registers, |places| def.places.intersects(places));
    let (fault, help) = if def.is_output && def.window.is_some() {
        ("cannot be an output".to_owned(), "list it only before the `--`: the body can write through it")
    } else if def.is_output && has(!(Places::REG | Places::ACC)) {
        ("cannot be written".to_owned(), "an output is `reg`, `acc` or both: put any other operand before the `--`")
    } else if has(Places::REG) && registers.base.is_none() {
        ("is a register, and the VM has none".to_owned(), "set `base` under `[registers]` in casegen.toml")
    } else if has(Places::CONST) && registers.constants.is_none() {
        ("is a constant, and the VM has none".to_owned(), "set `constants` under `[registers]` in casegen.toml")
    } else if has(Places::ACC) && ty.accumulator.is_none() {
        (
            format!("may be `acc`, but `{}` has no accumulator", ty.name),
            "give the type an `accumulator` under `[types]`",
        )
    } else if has(Places::IMM) && ty.immediate.is_none() {
        let help = if ty.name == VALUE {
            "state its type, as in `imm i32`"
        } else {
            "give the type an `immediate` under `[types]`"
        };
        (format!("may be `imm`, but the code cannot hold a `{}`", ty.name), help)
    } else {
        return None;
    };
    Some(RULE.error(machine.syntax.span(def.name), format!("`{}` {fault}", machine.syntax.text(def.name))).help(help))
}

/// A name may be there twice only to be read and then written, as one variable.
fn repeated(machine: &Machine, uop: &Uop, earlier: &[OperandDef], def: &OperandDef) -> Option<Diagnostic> {
    let syntax = machine.syntax;
    let first = earlier.iter().rfind(|first| syntax.symbol(first.name) == syntax.symbol(def.name))?;
    let [first_type, second_type] = [first, def].map(|def| operands::type_name(syntax, uop, def, None));
    let (fault, help) = if first.is_output == def.is_output {
        ("is declared twice", "rename one")
    } else if first_type != second_type {
        ("is read as one type and written as another", "give both the same type, or make them two operands")
    } else {
        return None;
    };
    let finding = RULE.error(syntax.span(def.name), format!("`{}` {fault}", syntax.text(def.name)));
    Some(finding.also(syntax.span(first.name), "the other one is here").help(help))
}

fn bad_length(machine: &Machine, uop: &Uop, length: TokenId) -> Option<Diagnostic> {
    let Machine { syntax, config, .. } = machine;
    let gives_length = |def: &OperandDef| {
        let field = operands::type_of(syntax, config, uop, def, None).immediate;
        syntax.symbol(def.name) == syntax.symbol(length)
            && def.places == Places::IMM
            && field.is_some_and(|field| !field.is_signed() && !field.is_float())
    };
    let is_valid = operands::fixed_length(syntax, length).is_some() || uop.operands().iter().any(gives_length);
    let help = "give a number up to 65535, or the name of an operand such as `count: imm u8`";
    (!is_valid).then(|| RULE.error(syntax.span(length), "the verifier cannot work this length out").help(help))
}
