//! `DECREF_INPUTS()`.
//!
//! Each release may run code that looks at the stack, so each input is first replaced in its slot. Null takes its
//! place, except that an output which is already assigned takes the place of the deepest input.

use crate::lower::Lowered;
use crate::lower::correction::Correction;
use crate::lower::lowering::Lowering;
use crate::lower::step::Step;
use crate::lower::values::{Goal, Location, Site, State, Value};
use crate::model::{Offset, StackItem};
use crate::syntax::TokenId;

/// What has to stay on the stack while the inputs are released.
enum Survivor<'a> {
    Nothing,
    /// The pending output with this index.
    Scalar(usize),
    /// An output array, which the body has already written over the only input.
    Array(Value<'a>),
}

pub(super) fn lower<T>(lowering: &mut Lowering<T>, word: TokenId) -> Lowered {
    lowering.advance(Goal::DeadInputsGone, word)?;
    if !lowering.state.kept.is_empty() {
        lowering.steps.note(Correction::KeptInputs, word);
    }
    if lowering.state.consumed == 0 {
        return Ok(());
    }
    match survivor(&lowering.state, lowering.site(word))? {
        Survivor::Nothing => {
            replace_with_null(lowering, 0, word)?;
            lowering.write_back();
            Ok(())
        }
        Survivor::Scalar(index) => release_around_scalar(lowering, index, word),
        Survivor::Array(array) => release_under_array(lowering, array, word),
    }
}

fn survivor<'a>(state: &State<'a>, site: Site) -> Lowered<Survivor<'a>> {
    let refuse = |output: &Value, problem: &str| {
        let message = format!("`{}` cannot keep output `{}` on the stack: {problem}", site.text(), output.var.name());
        let fault = site.fault_about("release-inputs", output.var, message);
        Err(fault.help("release the inputs one by one, or assign the outputs afterwards").into())
    };
    let mut in_use =
        state.pending.iter().enumerate().filter(|(_, output)| output.in_variable() || output.var.is_array());
    let Some((index, output)) = in_use.next_back() else { return Ok(Survivor::Nothing) };
    let inputs = state.consumed_inputs();
    match output.var.is_array() {
        true if inputs.len() > 1 => refuse(output, "it is an array, and there are several inputs"),
        true => Ok(Survivor::Array(*output)),
        false if in_use.next().is_some() => refuse(output, "another output is assigned too"),
        false if *inputs[0].var.extent() != Offset::constant(1) => refuse(output, "the deepest input is an array"),
        false => Ok(Survivor::Scalar(index)),
    }
}

fn release_around_scalar<T>(lowering: &mut Lowering<T>, output: usize, word: TokenId) -> Lowered {
    lowering.write_back();
    let deepest = lowering.state.kept.end;
    lowering.state.stack.values[deepest].location |= Location::VARIABLE;
    replace_and_release(lowering, deepest, lowering.state.pending[output].var.item(), true, word)?;
    replace_with_null(lowering, 1, word)?;
    if output == 0 {
        // The output is in its own slot already, so the stack pointer stays above it.
        lowering.state.pending[0].location |= Location::MEMORY;
        write_back_with(lowering, lowering.state.pending[0]);
    } else {
        lowering.write_back();
    }
    // Oddity, in CPython 3.14 and 3.15: the last reload stays even if a spill follows it.
    lowering.steps.seal();
    Ok(())
}

fn release_under_array<'a, T>(lowering: &mut Lowering<'a, T>, array: Value<'a>, word: TokenId) -> Lowered {
    let input = lowering.state.consumed_inputs()[0].var.item();
    lowering.state.pop_input();
    write_back_with(lowering, array);
    let Some(input) = input else { return Ok(()) };
    lowering.spill();
    lowering.steps.push(Step::Release { input, detached: false });
    lowering.reload(word)
}

/// Writes the stack to memory with `output` on top, although that is still pending.
fn write_back_with<'a, T>(lowering: &mut Lowering<'a, T>, output: Value<'a>) {
    lowering.state.stack.push(output);
    lowering.write_back();
    lowering.state.stack.pop();
}

/// Releases the consumed inputs from the top down, except for the deepest `released`. Then it pops them all.
fn replace_with_null<T>(lowering: &mut Lowering<T>, released: usize, word: TokenId) -> Lowered {
    let (deepest, count) = (lowering.state.kept.end, lowering.state.consumed);
    for (earlier, index) in (released..).zip((deepest + released..deepest + count).rev()) {
        replace_and_release(lowering, index, None, earlier == 0, word)?;
    }
    (0..count).for_each(|_| lowering.state.pop_input());
    Ok(())
}

fn replace_and_release<'a, T>(
    lowering: &mut Lowering<'a, T>,
    index: usize,
    replacement: Option<&'a StackItem<'a>>,
    first: bool,
    word: TokenId,
) -> Lowered {
    let value = &mut lowering.state.stack.values[index];
    let Some(input) = value.var.item() else { return Ok(()) };
    value.location -= Location::MEMORY;
    lowering.spill();
    lowering.steps.push(Step::Detach { input, replacement, first });
    lowering.steps.write_back(lowering.state.stack.store_where(|_| true));
    lowering.steps.push(Step::Release { input, detached: true });
    lowering.reload(word)
}
