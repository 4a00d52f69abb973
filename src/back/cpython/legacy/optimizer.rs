//! 3.13's `Python/optimizer_cases.c.h`.

use super::steps;
use crate::back::cpython::Job;
use crate::back::cpython::declarations::CacheType;
use crate::back::cpython::optimizer::{needs_case, own_definition};
use crate::back::cpython::steps::Written;
use crate::back::cpython::writer::Writer;
use crate::back::text::Joined;
use crate::lower::legacy::by_token::{TokenCopier, TokenStep};
use crate::model::{StackItem, Uop};
use crate::syntax::Diagnostic;

const SYMBOL: &str = "_Py_UopsSymbol *";

pub(in crate::back::cpython) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    Writer::write_file(job, |w| {
        let mut lowering = TokenCopier::new(job.set);
        job.banner(&mut w.out, "//");
        w.set_level(2);
        w.blank_line();
        job.set.uops.values().filter_map(|real| case(job, w, &mut lowering, real).err()).map(|fault| *fault).collect()
    })
}

pub(in crate::back::cpython) fn case<'a>(
    job: &Job<'a>,
    w: &mut Writer,
    lowering: &mut TokenCopier<'a>,
    real: &'a Uop<'a>,
) -> Written {
    if !needs_case(job, w, real) {
        return Ok(());
    }
    let own = own_definition(job, real);
    lowering.optimizer_case(real, own)?;
    w.open(("case ", &real.name, ": {"));
    let effect = &own.unwrap_or(real).effect;
    let inputs = effect.inputs.iter().rev().filter(|_| own.is_some());
    steps::declare(w, inputs.chain(effect.outputs.iter().filter(|output| !output.kept)), SYMBOL, false);
    for step in &lowering.steps {
        match step {
            TokenStep::ReadCaches { .. } => {
                if job.options.debug {
                    let shown = effect.inputs.iter().filter(|input| own.is_some() || !input.kept);
                    w.line(("DEBUG_PRINTF(", Joined(shown.map(|input| &input.name), ", "), ");"));
                }
                for ty in real.caches.iter().filter(|cache| own.is_some() && !cache.is_placeholder()).map(CacheType) {
                    w.line((ty.declaration(), " = (", &ty, ")this_instr->operand;"));
                }
            }
            TokenStep::Unknown(output) => unknown(w, output),
            _ => steps::write_step(job.set, w, step, SYMBOL),
        }
    }
    w.line("break;");
    w.close();
    w.blank_line();
    Ok(())
}

fn unknown(w: &mut Writer, output: &StackItem) {
    if let Some(size) = output.size {
        w.open(("for (int _i = ", size, "; --_i >= 0;) {"));
    }
    let element = (&output.name, output.size.map(|_| "[_i]"));
    let is_null = output.name == "null" && !output.is_array();
    w.line((element, if is_null { " = sym_new_null(ctx);" } else { " = sym_new_not_null(ctx);" }));
    w.line(("if (", element, " == NULL) goto out_of_space;"));
    if output.is_array() {
        w.close();
    }
}
