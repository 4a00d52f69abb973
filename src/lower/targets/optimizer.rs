//! CPython's optimizer: an abstract interpreter, whose stack holds a symbol for each value.
//!
//! A symbol holds no reference, so an input is simply dropped when an output needs its slot.

use crate::lower::lowering::Lowering;
use crate::lower::step::{Code, Step, Var};
use crate::lower::step_list::StepList;
use crate::lower::target::{Target, flush_for_call};
use crate::lower::upstream::lower_and_compare;
use crate::lower::values::{Location, Site, Stack, State, Value, binding};
use crate::lower::words::{self, Flow, Outcome, Word, exits};
use crate::lower::{Lowered, control};
use crate::model::{InstructionSet, Role, StackItem, Uop};
use crate::syntax::{Arguments, Diagnostic, Kind, TokenId};

/// Each evaluation is a copy of the real body. CPython has at most one in a definition.
const MAX_EVALUATIONS: usize = 4;

#[derive(Debug)]
pub(crate) enum OptimizerStep<'a> {
    /// Nothing is known of this output.
    Unknown(&'a StackItem<'a>),
    /// Opens a branch that executes the real micro-op if some inputs are constants. The real body follows.
    BeginEvaluation(Evaluation<'a>),
    /// Turns the result into a symbol. The stores follow.
    TakeResult(Evaluation<'a>),
    EndEvaluation,
}

/// What `REPLACE_OPCODE_IF_EVALUATES_PURE(input, ..., output)` asks for.
#[derive(Clone, Debug)]
pub(crate) struct Evaluation<'a> {
    pub real: &'a Uop<'a>,
    /// The inputs of the optimizer's definition that have to be constants, from the deepest.
    pub inputs: Vec<&'a StackItem<'a>>,
    pub output: &'a StackItem<'a>,
    /// How many outputs are above `output`.
    pub output_depth: usize,
}

type OptimizerLowering<'a> = Lowering<'a, OptimizerStep<'a>>;

/// Lowers `own`, which is the optimizer's definition of the micro-op `real`.
pub(crate) fn definition<'a>(
    set: &'a InstructionSet<'a>,
    own: &'a Uop<'a>,
    real: &'a Uop<'a>,
) -> Lowered<Code<'a, OptimizerStep<'a>>> {
    if let Some(word) = own.body.uses(Role::EvaluatePure).nth(MAX_EVALUATIONS) {
        let message = format!("this definition has more evaluations than the limit of {MAX_EVALUATIONS}");
        return Err(Diagnostic::error("limit", set.syntax.span(word), message)
            .help("evaluate once, at its start")
            .into());
    }
    lower_and_compare(set, |lowering| {
        lowering.owns_references = false;
        lowering.bind(own);
        lowering.steps.push(Step::ReadCaches { uop: real, cache_offset: 0 });
        let target = OnSymbols { own, real, entry: lowering.state.stack.clone() };
        // Nothing has to wait until the body is done with an input's variable.
        lowering.state.inputs().iter_mut().for_each(|input| input.location -= Location::VARIABLE);
        let falls_through = control::body(lowering, &target, &own.body)?;
        lowering.flush_after_body(own, falls_through)?;
        Ok(falls_through)
    })
}

/// Lowers a micro-op that the optimizer has no definition of. Its new outputs are unknown.
pub(crate) fn default<'a>(uop: &'a Uop<'a>) -> Code<'a, OptimizerStep<'a>> {
    let (mut stack, mut steps) = (Stack::default(), StepList::default());
    for input in uop.effect.inputs.iter().rev() {
        stack.pop_as(Var::Item(input));
    }
    let is_new = |output: &&StackItem| !output.kept && !output.is_placeholder();
    for output in &uop.effect.outputs {
        let var = Var::Item(output);
        if is_new(&output) && output.is_array() {
            steps.push(Step::Load { var, at: stack.top.clone() });
        }
        stack.push(Value::new(var, if is_new(&output) { Location::VARIABLE } else { Location::empty() }));
    }
    uop.effect.outputs.iter().filter(is_new).for_each(|output| steps.push_own(OptimizerStep::Unknown(output)));
    steps.write_back(stack.flush());
    steps.take(true)
}

/// The body of the optimizer's own definition. It has no frame to save the stack pointer in.
struct OnSymbols<'a> {
    own: &'a Uop<'a>,
    real: &'a Uop<'a>,
    /// The stack as the body found it.
    entry: Stack<'a>,
}

impl<'a> Target<'a> for OnSymbols<'a> {
    type Step = OptimizerStep<'a>;
    const HAS_PLAIN_GOTO: bool = true;

    fn word(&self, lowering: &mut OptimizerLowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::EvaluatePure, Some(parens)) => self.evaluate(lowering, word.token, parens)?,
            (Role::SaveStack, _) => lowering.flush(word.token)?,
            (Role::ReloadStack, _) => {}
            _ => return words::lower(lowering, word),
        }
        Ok(word.replaced(Flow::Continues))
    }

    fn before_escape(&self, lowering: &mut OptimizerLowering<'a>, call: TokenId) -> Lowered {
        flush_for_call(lowering, call)
    }

    fn after_escape(&self, _: &mut OptimizerLowering<'a>, _: TokenId) -> Lowered {
        Ok(())
    }
}

/// The real body, executed on constants. They are not on any stack, so an escape or an error does nothing to one.
struct OnConstants;

impl<'a> Target<'a> for OnConstants {
    type Step = OptimizerStep<'a>;
    const HAS_PLAIN_GOTO: bool = true;

    fn word(&self, lowering: &mut OptimizerLowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::ErrorIf, Some(parens)) => exits::error_if(lowering, word, parens, |_, _| Ok(0)),
            (Role::Release, _) => Ok(Outcome::copied(Flow::Continues)),
            (Role::ReleaseInputs | Role::ReloadStack, _) => Ok(word.replaced(Flow::Continues)),
            (Role::SaveStack, _) => lowering.flush(word.token).map(|()| word.replaced(Flow::Continues)),
            _ => words::lower(lowering, word),
        }
    }

    fn before_escape(&self, _: &mut OptimizerLowering<'a>, _: TokenId) -> Lowered {
        Ok(())
    }

    fn after_escape(&self, _: &mut OptimizerLowering<'a>, _: TokenId) -> Lowered {
        Ok(())
    }
}

impl<'a> OnSymbols<'a> {
    fn evaluate(&self, lowering: &mut OptimizerLowering<'a>, word: TokenId, parens: Arguments) -> Lowered {
        let evaluation = self.evaluation(lowering.site(word), parens)?;
        lowering.steps.push_own(OptimizerStep::BeginEvaluation(evaluation.clone()));

        // The back end declares the real micro-op's variables itself, so the loads are thrown away.
        let mut assigned = State { stack: self.entry.clone(), ..State::default() };
        binding::bind(&mut assigned, &self.real.effect, &mut StepList::<()>::default());
        assigned.kept_outputs_mut().iter_mut().for_each(|output| output.location |= Location::VARIABLE);
        assigned.pending.iter_mut().for_each(Value::assign);

        let mut branch = Lowering {
            state: assigned.clone(),
            steps: std::mem::take(&mut lowering.steps),
            declared_inputs: &self.real.effect.inputs,
            ..*lowering
        };
        let lowered = control::body(&mut branch, &OnConstants, &self.real.body).and_then(|_| {
            branch.steps.push_own(OptimizerStep::TakeResult(evaluation));
            branch.state = assigned;
            branch.flush(word)
        });
        lowering.steps = branch.steps;
        lowering.steps.push_own(OptimizerStep::EndEvaluation);
        lowered
    }

    /// Reads the arguments of the word at `site`.
    fn evaluation(&self, site: Site, parens: Arguments) -> Lowered<Evaluation<'a>> {
        const HELP: &str = "list the inputs, and then the output";
        let (syntax, effect) = (site.set.syntax, &self.own.effect);
        let names: Vec<_> = parens.inside().iter().filter(|&token| syntax.kind(token) == Kind::Ident).collect();
        let [inputs @ .., output] = &names[..] else {
            return Err(site.fault("evaluate-pure", "this names no stack item").help(HELP).into());
        };
        if inputs.is_empty() {
            let help = "list the inputs that must be constants, and then the output";
            return Err(site.fault("evaluate-pure", "this names no input").help(help).into());
        }
        let find = |token: TokenId, items: &[StackItem], side: &str| {
            items.iter().position(|item| item.symbol == syntax.symbol(token)).ok_or_else(|| {
                let name = syntax.text(token);
                let message = format!("`{name}` is not an {side} of `{}`", self.own.name);
                let fault = Site { token, ..site }.fault("evaluate-pure", message);
                Box::new(fault.suggest(name, items.iter().map(|item| &*item.name), HELP))
            })
        };
        let mut positions: Vec<_> =
            inputs.iter().map(|&input| find(input, &effect.inputs, "input")).collect::<Lowered<_>>()?;
        positions.sort_unstable();
        positions.dedup();
        let inputs: Vec<_> = positions.into_iter().map(|position| &effect.inputs[position]).collect();
        let output = find(*output, &effect.outputs, "output")?;
        if let Some(array) = inputs.iter().copied().chain(&self.real.effect.outputs).find(|item| item.is_array()) {
            let message = format!("`{}` is an array, and only scalars can be evaluated", array.name);
            let fault = site.fault_about("evaluate-pure", Var::Item(array), message);
            return Err(fault.help("evaluate this micro-op by hand").into());
        }
        let output_depth = effect.outputs.len() - 1 - output;
        Ok(Evaluation { real: self.real, inputs, output: &effect.outputs[output], output_depth })
    }
}
