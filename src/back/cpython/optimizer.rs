//! `Python/optimizer_cases.c.h`: the optimizer's abstract interpreter.

use super::declarations::{CacheType, declare};
use super::steps::{self, Written};
use super::writer::Writer;
use super::{Job, variants};
use crate::back::text::Joined;
use crate::lower::optimizer::{Evaluation, OptimizerStep};
use crate::lower::{self, Place, Step, Var, WriteBack};
use crate::model::{InstructionSet, Role, StackItem, Uop};
use crate::syntax::{Diagnostic, TokenRange};

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    Writer::write_file(job, |w| {
        let mut faults = Vec::new();
        job.banner(&mut w.out, "//");
        w.set_level(2);
        w.blank_line();
        for &real in set.uops.values() {
            let written = case(job, w, real);
            faults.extend(written.err().map(|fault| *fault));
        }
        faults
    })
}

pub(super) fn own_definition<'a>(job: &Job<'a>, real: &Uop) -> Option<&'a Uop<'a>> {
    job.overrides?.uops.get(&*real.name).copied()
}

/// Whether `real` gets a case. One that tier 2 cannot execute gets a comment here instead.
pub(super) fn needs_case(job: &Job, w: &mut Writer, real: &Uop) -> bool {
    if !variants::is_candidate(real) || real.replica_for.is_some() {
        return false;
    }
    let is_viable = variants::obstacle(job.set, real).is_none();
    if !is_viable {
        w.line(("/* ", &real.name, " is not a viable micro-op for tier 2 */"));
        w.blank_line();
    }
    is_viable
}

pub(super) fn case<'a>(job: &Job<'a>, w: &mut Writer, real: &'a Uop<'a>) -> Written {
    if !needs_case(job, w, real) {
        return Ok(());
    }
    let own = own_definition(job, real);
    let code = match own {
        Some(own) => lower::optimizer::definition(job.set, own, real)?,
        None => lower::optimizer::default(real),
    };
    let mut case = Optimizer { set: job.set, own, debug: job.options.debug, evaluating: None };
    w.open(("case ", &real.name, ": {"));
    let inputs = own.iter().flat_map(|own| own.effect.inputs.iter().rev()).filter(|input| input.used);
    let outputs = own.unwrap_or(real).effect.outputs.iter().filter(|output| !output.kept);
    declare(w, inputs.chain(outputs), case.symbol_types());
    if own.is_none() {
        case.print_inputs(w, &real.effect.inputs[real.effect.kept()..]);
    }
    steps::write_code(job.set, w, &code, |w, step| case.step(w, step))?;
    w.line("break;");
    w.close();
    w.blank_line();
    Ok(())
}

struct Optimizer<'a> {
    set: &'a InstructionSet<'a>,
    /// The optimizer's definition of the micro-op, if it has one.
    own: Option<&'a Uop<'a>>,
    debug: bool,
    /// The real micro-op, while its body is being copied to be executed on constants.
    evaluating: Option<&'a Uop<'a>>,
}

impl<'a> Optimizer<'a> {
    fn step(&mut self, w: &mut Writer, step: &Step<'a, OptimizerStep<'a>>) -> Written {
        let output = &self.set.dialect.output;
        match (step, self.evaluating) {
            (&Step::Source(tokens, Place::Statement | Place::Guard), Some(real)) => {
                self.with_real_outputs(w, tokens, real)
            }
            (Step::Exit { role: Role::Deopt | Role::SideExit | Role::SideExitAtEnd, .. }, Some(_)) => {
                // These constants would fail the guard in the trace too, so the trace ends here.
                w.line("ctx->done = true;");
                w.line("break;");
            }
            (Step::Error { role: Role::ErrorIf, .. }, Some(_)) => w.line("goto error;"),
            (&Step::Word { role: Role::InstructionSize, word, .. }, real @ Some(_)) => {
                steps::instruction_size(self.set, w, real, word)?
            }
            (&Step::ReadCaches { uop: real, .. }, _) => {
                self.print_inputs(w, self.own.map_or(&[], |own| &own.effect.inputs));
                for (index, cache) in real.caches.iter().filter(|cache| !cache.is_placeholder()).enumerate() {
                    let (ty, operand) = (CacheType(cache), if output.optimizer_numbers_operands { index } else { 0 });
                    w.line((ty.declaration(), " = (", &ty, ")this_instr->operand", operand, ";"));
                }
            }
            (Step::Load { var: var @ Var::Item(StackItem { ty: Some(ty), .. }), at }, _) => {
                w.line((var, " = (", ty, ")stack_pointer[", at, "];"))
            }
            (Step::WriteBack(write_back), _) => self.write_back(w, write_back),
            (Step::Target(OptimizerStep::Unknown(item)), _) => {
                let is_null = item.name == "null" && !item.is_array();
                let element = steps::each_element(w, item);
                w.line((element, if is_null { " = sym_new_null(ctx);" } else { " = sym_new_not_null(ctx);" }));
                steps::end_elements(w, item);
            }
            (Step::Target(OptimizerStep::BeginEvaluation(evaluation)), _) => {
                self.evaluating = Some(evaluation.real);
                begin_evaluation(w, evaluation);
            }
            (Step::Target(OptimizerStep::TakeResult(evaluation)), _) => {
                self.evaluating = None;
                take_result(w, evaluation);
            }
            (Step::Target(OptimizerStep::EndEvaluation), _) => {
                w.line("break;");
                w.close();
            }
            _ => steps::write_step(self.set, w, step)?,
        }
        Ok(())
    }

    fn write_back(&self, w: &mut Writer, WriteBack { stores, pointer_move }: &WriteBack) {
        if let Some(by) = pointer_move.as_ref().filter(|_| self.set.dialect.output.optimizer_holds_references) {
            w.line(("CHECK_STACK_BOUNDS(", by, ");"));
        }
        for (var, at) in stores {
            match var.item().and_then(|item| item.ty.as_ref()) {
                Some(_) => w.line(("stack_pointer[", at, "] = (", self.symbol_types()[0], ")", var, ";")),
                None => steps::store(w, *var, at),
            }
        }
        pointer_move.iter().for_each(|by| steps::move_to_top(self.set, w, by));
    }

    fn symbol_types(&self) -> [&'static str; 2] {
        match self.set.dialect.output.optimizer_holds_references {
            true => ["JitOptRef", "JitOptRef *"],
            false => ["JitOptSymbol *", "JitOptSymbol **"],
        }
    }

    fn print_inputs(&self, w: &mut Writer, inputs: &[StackItem]) {
        if self.debug {
            w.line(("DEBUG_PRINTF(", Joined(inputs.iter().map(|input| &input.name), ", "), ");"));
        }
    }

    /// The outputs' own names are taken by their symbols, so the real values get a suffix.
    fn with_real_outputs(&self, w: &mut Writer, tokens: TokenRange, real: &Uop) {
        let syntax = self.set.syntax;
        let mut next = tokens.start;
        for token in tokens
            .iter()
            .filter(|&token| real.effect.outputs.iter().any(|output| output.symbol == syntax.symbol(token)))
        {
            w.source(TokenRange::inclusive(next, token));
            w.inline("_stackref ");
            next = token.next();
        }
        w.source(TokenRange::new(next, tokens.end));
    }
}

fn begin_evaluation(w: &mut Writer, evaluation: &Evaluation) {
    let inputs = &evaluation.inputs;
    w.open("if (");
    for (index, input) in inputs.iter().enumerate() {
        w.line(("sym_is_safe_const(ctx, ", &input.name, if index + 1 < inputs.len() { ") &&" } else { ")" }));
    }
    steps::guard_taken(w);
    for input in inputs {
        w.line(("JitOptRef ", &input.name, "_sym = ", &input.name, ";"));
    }
    for input in inputs {
        w.line(("_PyStackRef ", &input.name, " = sym_get_const_as_stackref(ctx, ", &input.name, "_sym);"));
    }
    for output in &evaluation.real.effect.outputs {
        w.line(("_PyStackRef ", &output.name, "_stackref;"));
    }
    w.line("/* Start of uop copied from bytecodes for constant evaluation */");
}

fn take_result(w: &mut Writer, evaluation: &Evaluation) {
    const POP: (&str, &str) = ("_POP_TOP", "0, 0");
    const LOAD: (&str, &str) = ("_LOAD_CONST_INLINE_BORROW", "0, (uintptr_t)result");
    let result = &evaluation.output.name;
    w.line("/* End of uop copied from bytecodes for constant evaluation */");
    for other in evaluation.real.effect.outputs.iter().filter(|output| output.name != *result) {
        w.line(("(void)", &other.name, "_stackref;"));
    }
    w.line((result, " = sym_new_const_steal(ctx, PyStackRef_AsPyObjectSteal(", result, "_stackref));"));

    // The micro-ops with the same stack effect, for the shapes that have some.
    let (inputs, replacement): (_, &[_]) = match (evaluation.inputs.len(), evaluation.output_depth) {
        _ if !evaluation.real.name.starts_with('_') => return,
        (1, 0) => ("one input", &[POP, LOAD]),
        (1, 1) => ("one input", &[LOAD, ("_SWAP", "2, 0")]),
        (2, 0) => ("two inputs", &[POP, POP, LOAD]),
        (2, 2) => ("two inputs", &[LOAD, ("_RROT_3", "0, 0")]),
        _ => return,
    };
    w.open(("if (sym_is_const(ctx, ", result, ")) {"));
    w.line(("PyObject *result = sym_get_const(ctx, ", result, ");"));
    w.open("if (_Py_IsImmortal(result)) {");
    let names = Joined(replacement.iter().map(|&(name, _)| name), " + ");
    w.line(("// Replace with ", names, " since we have ", inputs, " and an immortal result"));
    for &(name, operands) in replacement {
        w.line(("ADD_OP(", name, ", ", operands, ");"));
    }
    w.close();
    w.close();
}
