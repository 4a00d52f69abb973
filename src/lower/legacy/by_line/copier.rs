//! Copies a body line by line, between the declarations of its stack items and the stores of its outputs.

use std::collections::VecDeque;

use super::lines::{Line, Lines, is_name};
use super::step::{Home, Items, LineStep};
use crate::lower::legacy::{is_unbraced, owned_inputs};
use crate::lower::{Correction, Lowered};
use crate::model::{Event, EventKind, InstructionSet, Part, Properties, Role, StackItem, Uop};
use crate::syntax::{Diagnostic, Kind, Span, is_word_char};

/// A body's outermost statements stand this far in.
pub(crate) const BODY_INDENT: usize = 12;

pub(crate) struct LineCopier<'a> {
    set: &'a InstructionSet<'a>,
    pub steps: Vec<LineStep<'a>>,
}

impl<'a> LineCopier<'a> {
    pub fn new(set: &'a InstructionSet<'a>) -> Self {
        LineCopier { set, steps: Vec::new() }
    }

    /// Lowers an `inst`. Returns whether control is taken to reach the end.
    pub fn single(&mut self, uop: &'a Uop<'a>) -> bool {
        self.steps.clear();
        let (inputs, outputs) = (&uop.effect.inputs[..], &uop.effect.outputs[..]);
        self.steps
            .extend(named(inputs).rev().map(|(index, item)| LineStep::Input(item, Home::Stack(&inputs[index..]))));
        self.steps.extend(new_outputs(uop).map(|(index, item)| match item.is_array() {
            true => LineStep::OutputArray { item, inputs, below: &outputs[..index] },
            false => LineStep::Output(item),
        }));
        let lines = Lines::of(self.set, uop);
        self.body(uop, &lines, 0);
        if lines.copied.last().is_some_and(|last| self.reads_as_exit(last)) {
            if uop.has(Properties::ALWAYS_EXITS) {
                return false;
            }
            self.steps.push(LineStep::Corrected(Correction::FalseExit, uop.body.block.close().previous()));
        }
        self.steps.push(LineStep::Move { inputs, outputs, slots: 0 });
        let stored = named(outputs).rev().filter(|(_, item)| !item.kept && !item.is_array());
        self.steps.extend(stored.map(|(index, item)| LineStep::Store(item, Home::Stack(&outputs[index..]))));
        self.steps.push(LineStep::SkipCache(uop.cache_size()));
        self.steps.extend(lines.predictions.into_iter().map(LineStep::Predict));
        self.steps.extend(lines.eval_break.then_some(LineStep::EvalBreak));
        true
    }

    /// Lowers the parts of a macro or, if `is_super`, the instructions of a superinstruction.
    pub fn sequence(&mut self, parts: &[Part<'a>], is_super: bool) -> Lowered {
        self.steps.clear();
        let (mut lowest, mut level, mut highest) = (0, 0, 0);
        for uop in parts.iter().filter_map(Part::uop) {
            self.refuse_arrays(uop)?;
            level -= uop.effect.inputs.len() as i64;
            lowest = lowest.min(level);
            level += uop.effect.outputs.len() as i64;
            highest = highest.max(level);
        }
        // There is a temporary for each level that is reached, numbered from the highest.
        let number = |level: i64| (highest - level) as usize;
        let declare =
            |level| LineStep::DeclareTemporary { number: number(level), depth: (level < 0).then(|| -level as usize) };
        self.steps.extend((lowest..highest).rev().map(declare));

        let (mut level, mut cache_offset) = (0, 0);
        for (index, part) in parts.iter().enumerate() {
            self.steps.extend((is_super && index > 0).then_some(LineStep::NextOperand));
            if let Some(uop) = part.uop() {
                level -= uop.effect.inputs.len() as i64;
                self.part(uop, cache_offset, |index| Home::Temporary(number(level + index as i64)));
                level += uop.effect.outputs.len() as i64;
            }
            cache_offset += part.cache_size();
            if is_super || index + 1 == parts.len() {
                self.steps.push(LineStep::SkipCache(std::mem::take(&mut cache_offset)));
            }
        }
        self.steps.push(LineStep::Move { inputs: &[], outputs: &[], slots: level });
        self.steps.extend((lowest..level).rev().map(|level| LineStep::StoreTemporary(number(level))));
        Ok(())
    }

    /// `home` gives the temporary of an input or an output by its index.
    fn part(&mut self, uop: &'a Uop<'a>, cache_offset: i32, home: impl Fn(usize) -> Home<'a>) {
        self.steps.push(LineStep::BeginPart);
        self.steps.extend(named(&uop.effect.inputs).rev().map(|(index, item)| LineStep::Input(item, home(index))));
        self.steps.extend(new_outputs(uop).map(|(_, item)| LineStep::Output(item)));
        let lines = Lines::of(self.set, uop);
        self.body(uop, &lines, cache_offset);
        let lost = uop.body.uses(Role::EvalBreak).last().filter(|_| lines.eval_break);
        self.steps.extend(lost.map(|word| LineStep::Corrected(Correction::LostEvalBreak, word)));
        let conditional = uop.effect.items().find(|item| item.condition.is_some());
        self.steps.extend(conditional.map(|item| LineStep::Corrected(Correction::ConditionalInPart, item.def.name)));
        self.steps.extend(named(&uop.effect.outputs).map(|(index, item)| LineStep::Store(item, home(index))));
        self.steps.push(LineStep::EndPart);
    }

    fn refuse_arrays(&self, uop: &Uop) -> Lowered {
        let Some(array) = uop.effect.items().find(|item| item.is_array()) else {
            return Ok(());
        };
        let message = "this dialect has no arrays in the parts of a `macro` or a `super`";
        let fault = Diagnostic::error("unsupported", self.set.syntax.span(array.def.name), message);
        Err(fault.help("write the whole as one `inst`").into())
    }

    fn word_for(&self, role: Role) -> &'a str {
        self.set.dialect.vocabulary.spelling(role)
    }

    /// Oddity: a body is followed by dead code unless its last line starts with an exit, in the usual column.
    fn reads_as_exit(&self, line: &Line) -> bool {
        let text = line.text.trim_ascii_start();
        let name = text.split(|c| !is_word_char(c)).next().unwrap_or_default();
        let rest = &text[name.len()..];
        let word = self.set.word_named(name);
        line.indentation() == BODY_INDENT
            && (word.implies.contains(Properties::ALWAYS_EXITS)
                || (matches!(name, "goto" | "return") && rest.starts_with([' ', '\t']))
                || (word.role == Some(Role::ErrorIf) && rest.starts_with("(true, ")))
    }

    fn body(&mut self, uop: &'a Uop<'a>, lines: &Lines<'a>, cache_offset: i32) {
        let syntax = self.set.syntax;
        self.steps.push(LineStep::ReadCaches { uop, cache_offset });
        let is_replaced = |event: &&Event| matches!(event.role(), Some(Role::ErrorIf | Role::ReleaseInputs));
        let words: Vec<_> = uop.body.events.iter().filter(is_replaced).collect();
        let mut rest = &words[..];
        let mut edits = VecDeque::new();
        let mut copied = 0;
        for line in &lines.copied {
            let here;
            (here, rest) = rest.split_at(rest.partition_point(|event| syntax.span(event.token).start < line.span.end));
            self.steps.push(LineStep::BeginLine(*line));
            let fits = here.len() <= 1 && !here.iter().any(|event| self.needs_braces(uop, event));
            if fits && self.whole_line(uop, line) {
                continue;
            }
            for event in here {
                edits.extend(self.edits(uop, event));
            }
            copied = copied.max(line.span.start);
            let on_this_line = edits.iter().take_while(|(span, _)| span.start < line.span.end).count();
            for (span, step) in edits.drain(..on_this_line) {
                self.steps.extend([LineStep::Source(Span::new(copied.min(span.start), span.start)), step]);
                copied = span.end;
            }
            self.steps
                .extend([LineStep::Source(Span::new(copied.min(line.span.end), line.span.end)), LineStep::EndLine]);
        }
        self.steps.push(LineStep::EndBody);
    }

    /// Replaces `line`, comment and all, if it is one word in the usual form.
    fn whole_line(&mut self, uop: &'a Uop<'a>, line: &Line<'a>) -> bool {
        let indentation = line.indentation();
        if line.call_of(self.word_for(Role::ReleaseInputs)) == Some("") {
            self.steps.push(LineStep::ReleaseLines { inputs: owned_inputs(uop).collect(), indentation });
            return true;
        }
        let word = self.word_for(Role::ErrorIf);
        let arguments = line.call_of(word).and_then(|arguments| arguments.rsplit_once(", "));
        let Some((condition, label)) = arguments.filter(|&(condition, label)| is_name(label) && is_balanced(condition))
        else {
            return false;
        };
        let start = line.span.start + indentation as u32;
        let condition_start = start + word.len() as u32 + 1;
        self.steps.extend([
            LineStep::Source(Span::new(line.span.start, start)),
            LineStep::Guard { braced: false },
            LineStep::Source(Span::new(condition_start, condition_start + condition.len() as u32)),
            LineStep::Error { label, popped: consumed(uop), braced: false },
            LineStep::EndLine,
        ]);
        true
    }

    /// Whether the word is a branch without braces, and what it becomes would not be.
    fn needs_braces(&self, uop: &Uop, event: &Event) -> bool {
        let syntax = self.set.syntax;
        let misleads = match event.kind {
            EventKind::Word(Role::ErrorIf, Some(parens)) => {
                syntax.kind(syntax.after(syntax.after(parens.close))) == Kind::Else
            }
            _ => owned_inputs(uop).count() != 1,
        };
        misleads && is_unbraced(uop, event.token)
    }

    /// The steps that replace parts of a word's statement, wherever on its lines they are.
    fn edits(&mut self, uop: &'a Uop<'a>, event: &Event) -> Vec<(Span, LineStep<'a>)> {
        let syntax = self.set.syntax;
        let EventKind::Word(role, Some(parens)) = event.kind else { return Vec::new() };
        let braced = self.needs_braces(uop, event);
        self.steps
            .push(LineStep::Corrected(if braced { Correction::Unbraced } else { Correction::SharedLine }, event.token));
        let (word, semi) = (syntax.span(event.token), syntax.span(syntax.after(parens.close)));
        match syntax.split_last_name(parens) {
            (condition, Some(label)) if role == Role::ErrorIf => vec![
                (word.to(syntax.span(parens.open)), LineStep::Guard { braced }),
                (
                    syntax.span(condition.end).to(semi),
                    LineStep::Error { label: syntax.text(label), popped: consumed(uop), braced },
                ),
            ],
            _ => vec![(word.to(semi), LineStep::Release(owned_inputs(uop).collect()))],
        }
    }
}

fn named<'a>(items: Items<'a>) -> impl DoubleEndedIterator<Item = (usize, &'a StackItem<'a>)> {
    items.iter().enumerate().filter(|(_, item)| !item.is_placeholder())
}

/// The outputs that have no variable yet.
fn new_outputs<'a>(uop: &'a Uop<'a>) -> impl Iterator<Item = (usize, &'a StackItem<'a>)> {
    let (inputs, outputs) = (&uop.effect.inputs, &uop.effect.outputs);
    named(outputs)
        .filter(|&(index, output)| !inputs.iter().chain(&outputs[..index]).any(|item| item.symbol == output.symbol))
}

/// The inputs that an error pops: all but those at the bottom that are outputs too, in every respect.
fn consumed<'a>(uop: &'a Uop<'a>) -> Items<'a> {
    let same =
        |(a, b): &(&StackItem, &StackItem)| a.kept && (&a.ty, a.size, a.condition) == (&b.ty, b.size, b.condition);
    &uop.effect.inputs[uop.effect.inputs.iter().zip(&uop.effect.outputs).take_while(same).count()..]
}

/// Whether no parenthesis in `condition` closes one outside it, as when a second statement follows.
fn is_balanced(condition: &str) -> bool {
    let mut depth = 0;
    condition.contains(['"', '\'', '/'])
        || condition.bytes().all(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth >= 0
        })
}
