//! Micro-ops as the optimizer runs them: on symbols that stand for values.

use std::mem::{replace, take};

use super::stack::Slot;
use super::state::State;
use super::{ErrorExit, Escapes, Evaluation, Lowered, Lowering, Policy, Step, Var};
use crate::model::{StackItem, Uop};
use crate::syntax::{Arguments, Kind, TokenId};

impl<'a> Lowering<'a> {
    /// The optimizer's own definition of the micro-op `real`.
    pub(crate) fn abstract_override(&mut self, uop: &'a Uop<'a>, real: &'a Uop<'a>) -> Lowered {
        self.reset();
        self.uop = Some(uop);
        self.state.enter(&uop.effect, &mut self.steps);
        self.steps.push(Step::ReadCaches { uop: real, cache_offset: 0 });
        self.real = Some((real, self.state.stack.clone()));
        // A symbol holds no reference, so nothing waits for an input's variable to be done with.
        self.state.inputs().iter_mut().for_each(|input| input.in_variable = false);
        let reachable = self.body(&uop.body)?;
        self.flush_at_end(uop, reachable)
    }

    /// A micro-op that the optimizer has no definition of: its outputs are unknown.
    pub(crate) fn abstract_default(&mut self, uop: &'a Uop<'a>) {
        self.reset();
        let stack = &mut self.state.stack;
        for input in uop.effect.inputs.iter().rev() {
            stack.pop(Var::Item(input), false, &mut self.steps);
        }
        let is_new = |output: &StackItem| !output.kept && !output.is_placeholder();
        for output in &uop.effect.outputs {
            let var = Var::Item(output);
            if is_new(output) && output.is_array() {
                self.steps.push(Step::Load { var, at: stack.top.clone() });
            }
            stack.push(if is_new(output) { Slot::in_variable(var) } else { Slot::unset(var) });
        }
        uop.effect
            .outputs
            .iter()
            .filter(|output| is_new(output))
            .for_each(|output| self.steps.push(Step::Unknown(output)));
        stack.flush(&mut self.steps);
    }

    /// `REPLACE_OPCODE_IF_EVALUATES_PURE(input, ..., output)`: the real body, run on constants.
    pub(super) fn evaluate(&mut self, word: TokenId, parens: Arguments) -> Lowered {
        let (Some(uop), Some((real, stack))) = (self.uop, self.real.clone()) else {
            let message = format!("`{}` belongs in an optimizer definition", self.set.syntax.text(word));
            return Err(self.context(word).fault("evaluate-pure", message).help("move it there").into());
        };
        let evaluation = Box::new(self.evaluation(uop, real, word, parens)?);
        self.steps.push(Step::Evaluate(evaluation.clone()));

        let mut on_constants = State { stack, ..State::default() };
        let start = self.steps.len();
        on_constants.enter(&real.effect, &mut self.steps);
        // The back end declares the variables afresh, as real values.
        self.steps.truncate(start);
        on_constants.kept_outputs().iter_mut().for_each(|output| output.in_variable = true);
        on_constants.pending.iter_mut().for_each(Slot::assign);

        let policy = Policy { escapes: Escapes::Ignore, errors: ErrorExit::Abandon, ..self.policy };
        let outer = (
            replace(&mut self.state, on_constants.clone()),
            replace(&mut self.policy, policy),
            take(&mut self.scopes),
            self.real.take(),
        );
        self.uop = Some(real);
        let lowered = self.body(&real.body).and_then(|_| {
            self.steps.push(Step::Evaluated(evaluation));
            self.state = on_constants;
            self.flush(word)
        });
        (self.state, self.policy, self.scopes, self.real) = outer;
        self.uop = Some(uop);
        self.steps.push(Step::EndEvaluate);
        lowered
    }

    fn evaluation(
        &self,
        uop: &'a Uop<'a>,
        real: &'a Uop<'a>,
        word: TokenId,
        parens: Arguments,
    ) -> Lowered<Evaluation<'a>> {
        let syntax = self.set.syntax;
        let fault = |at, message: String| self.context(at).fault("evaluate-pure", message);
        let names: Vec<_> = parens.inside().iter().filter(|&token| syntax.kind(token) == Kind::Ident).collect();
        let [inputs @ .., output] = &names[..] else {
            return Err(fault(word, "this names no stack item".to_owned())
                .help("list the inputs, and then the output")
                .into());
        };
        if inputs.is_empty() {
            return Err(fault(word, "this names no input".to_owned())
                .help("list the inputs that must be constants, and then the output")
                .into());
        }
        let find = |token: TokenId, items: &[StackItem], side: &str| {
            items.iter().position(|item| item.symbol == syntax.symbol(token)).ok_or_else(|| {
                let name = syntax.text(token);
                let fault = fault(token, format!("`{name}` is not an {side} of `{}`", uop.name));
                Box::new(fault.suggest(
                    name,
                    items.iter().map(|item| &*item.name),
                    "list the inputs, and then the output",
                ))
            })
        };
        let mut positions =
            inputs.iter().map(|&input| find(input, &uop.effect.inputs, "input")).collect::<Result<Vec<_>, _>>()?;
        positions.sort_unstable();
        positions.dedup();
        let inputs: Vec<_> = positions.into_iter().map(|position| &uop.effect.inputs[position]).collect();
        let output = find(*output, &uop.effect.outputs, "output")?;
        if let Some(array) = inputs.iter().copied().chain(&real.effect.outputs).find(|item| item.is_array()) {
            return Err(fault(word, format!("`{}` is an array, and only scalars can be evaluated", array.name))
                .also(syntax.span(array.def.name), "declared here")
                .help("evaluate this micro-op by hand")
                .into());
        }
        Ok(Evaluation {
            real,
            inputs,
            output: &uop.effect.outputs[output],
            output_depth: uop.effect.outputs.len() - 1 - output,
        })
    }
}
