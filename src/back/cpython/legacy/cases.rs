//! 3.12's `Python/generated_cases.c.h`. Bodies keep the layout that they were written in.

use memchr::memchr_iter;
use rustc_hash::FxHashSet;

use super::entries::{Count, Entry, Operand, entries};
use super::steps::{OBJECT, declarator};
use crate::back::cpython::Job;
use crate::back::cpython::declarations::CacheType;
use crate::back::cpython::miscompiles;
use crate::back::cpython::steps::Written;
use crate::back::text::{Put, Quoted, Spaces, Text};
use crate::lower::legacy::by_line::{
    BODY_INDENT, Home, Items, Line, LineCopier, LineStep, Lines, is_in_token, is_name,
};
use crate::model::{EventKind, Instruction, InstructionSet, StackItem, Uop};
use crate::syntax::{Annotations, Diagnostic, Span};

const CASE_INDENT: usize = 8;
/// The macros that jump to the instruction that is their last argument.
const JUMPS: [&str; 3] = ["PREDICT", "GO_TO_INSTRUCTION", "DEOPT_IF"];

pub(in crate::back::cpython) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let mut cases = Cases::new(job);
    job.banner(&mut cases.out, "//");
    let mut lowering = LineCopier::new(job.set);
    for entry in entries(job.set).filter(|entry| !matches!(entry, Entry::Op(_))) {
        cases.out.push('\n');
        let fault = cases.case(&mut lowering, entry).err();
        cases.findings.extend(fault.map(|fault| *fault));
    }
    (cases.out, cases.findings)
}

pub(in crate::back::cpython) struct Cases<'a> {
    pub out: String,
    pub findings: Vec<Diagnostic>,
    job: &'a Job<'a>,
    /// The instructions that others jump into.
    targets: FxHashSet<&'a str>,
    indent: usize,
    /// The part whose body is being copied.
    uop: Option<&'a Uop<'a>>,
    /// The number that a C compiler gives the next line, while a `#line` points into the definitions.
    claimed: Option<u32>,
    /// A length of `out`, and how many lines that holds.
    counted: (usize, usize),
}

impl<'a> Cases<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let mut findings = Vec::new();
        let targets = jump_targets(job.set, &mut findings);
        let out = String::new();
        Cases { out, findings, job, targets, indent: CASE_INDENT, uop: None, claimed: None, counted: (0, 0) }
    }

    pub fn case(&mut self, lowering: &mut LineCopier<'a>, entry: Entry<'a>) -> Written {
        let set = self.job.set;
        let (mut reachable, mut head) = (true, None);
        match entry {
            Entry::Op(_) => return Ok(()),
            Entry::Overridden(name) => {
                self.line(("// TARGET(", name, ") overridden by later definition"));
                return Ok(());
            }
            Entry::Inst(_, uop) => {
                reachable = lowering.single(uop);
                if uop.is(Annotations::OVERRIDE) {
                    self.line("// Override");
                }
            }
            Entry::Macro(instruction) => {
                lowering.sequence(&instruction.parts, false)?;
                head = Some(instruction);
            }
            Entry::Super(found) => {
                if let Some(part) = found.parts.iter().map(|&part| &set[part]).find(|part| !is_inst(set, part.name)) {
                    let message = format!("this dialect has no `super` of a macro such as `{}`", part.name);
                    let fault = Diagnostic::error("unsupported", set.syntax.span(found.def.name), message);
                    return Err(fault.help("write that part as an `inst`").into());
                }
                lowering.sequence(&entry.parts(set), true)?;
            }
        }
        self.open(("TARGET(", entry.name(), ") {"));
        if let Entry::Inst(instruction, _) = entry {
            if self.targets.contains(instruction.name) {
                self.line(("PREDICTED(", instruction.name, ");"));
            }
            self.assert_cache_size(instruction);
        }
        let mut stored = 0;
        for step in &lowering.steps {
            match (step, head) {
                (LineStep::Move { .. }, Some(instruction)) => self.assert_cache_size(instruction),
                (LineStep::StoreTemporary(number), _) => {
                    stored += 1u32;
                    self.line(("stack_pointer[-", stored, "] = _tmp_", number, ";"));
                }
                _ => {}
            }
            self.step(step);
        }
        if reachable {
            self.line("DISPATCH();");
        }
        self.close();
        Ok(())
    }

    fn assert_cache_size(&mut self, instruction: &Instruction) {
        if let Some(size) = instruction.heads.and_then(|family| self.job.set[family].size) {
            self.line(("static_assert(", size, " == ", instruction.size - 1, ", \"incorrect cache size\");"));
        }
    }

    fn step(&mut self, step: &LineStep<'a>) {
        match *step {
            LineStep::DeclareTemporary { number, depth } => {
                self.line((OBJECT, "_tmp_", number, depth.map(|depth| (" = stack_pointer[-", depth, "]")), ";"))
            }
            LineStep::StoreTemporary(_) => {}
            LineStep::BeginPart => self.open("{"),
            LineStep::EndPart => self.close(),
            LineStep::NextOperand => self.line("oparg = (next_instr++)->op.arg;"),
            LineStep::Input(item, home) => self.input(item, home),
            LineStep::Output(item) => self.line((declarator(item, OBJECT), item.condition.map(|_| " = NULL"), ";")),
            LineStep::OutputArray { item, inputs, below } => {
                let (down, up) = (Count::of(inputs).text(), Count::of(below).text());
                let moves = |count: &str| down != up && count != "0";
                let (minus, plus) = (moves(&down).then_some((" - (", &down, ")")), moves(&up).then_some((" + ", &up)));
                self.line((declarator(item, OBJECT), " = stack_pointer", minus, plus, ";"));
            }
            LineStep::ReadCaches { uop, cache_offset } => self.read_caches(uop, cache_offset),
            LineStep::EndBody => self.claim_own_line(),
            LineStep::Store(item, home) => {
                let store = (home, " = ", item.ty.as_ref().map(|_| "(PyObject *)"), &item.name, ";");
                match item.condition {
                    Some(condition) => self.line(("if (", condition, ") { ", store, " }")),
                    None => self.line(store),
                }
            }
            LineStep::Move { inputs, outputs, slots } => self.move_stack_pointer(inputs, outputs, slots),
            LineStep::SkipCache(0) => {}
            LineStep::SkipCache(size) => self.line(("next_instr += ", size, ";")),
            LineStep::Predict(target) => self.line(("PREDICT(", target, ");")),
            LineStep::EvalBreak => self.line("CHECK_EVAL_BREAKER();"),
            LineStep::BeginLine(line) => self.begin_line(line),
            LineStep::Source(span) => self.source(span),
            LineStep::EndLine => self.out.push('\n'),
            LineStep::ReleaseLines { ref inputs, indentation } => {
                self.out.truncate(self.out.trim_end_matches(' ').len());
                self.claim_own_line();
                let margin = Spaces(indentation + self.indent - BODY_INDENT);
                inputs.iter().for_each(|input| release(&mut self.out, input, &margin, "\n"));
            }
            LineStep::Release(ref inputs) => {
                self.out.put("{");
                inputs.iter().for_each(|input| release(&mut self.out, input, &Spaces(1), ""));
                self.out.put(" }");
            }
            LineStep::Guard { braced } => self.out.put((braced.then_some("{ "), "if (")),
            LineStep::Error { label, popped, braced } => {
                let Count { fixed, varying } = Count::of(popped);
                let jump = ("goto ", (fixed > 0).then_some(("pop_", fixed, "_")), label, ";");
                match varying.is_empty() {
                    true => self.out.put((") ", jump)),
                    false => self.out.put((") { STACK_SHRINK(", varying, "); ", jump, " }")),
                }
                self.out.put(braced.then_some(" }"));
            }
            LineStep::Corrected(correction, at) => {
                self.findings.push(miscompiles::warning(self.job.set, correction, at))
            }
        }
    }

    fn input(&mut self, item: &StackItem, home: Home) {
        let start = (declarator(item, OBJECT), " = ", item.ty.as_ref().map(|ty| ("(", ty, ")")));
        match (home, item.condition) {
            (Home::Stack(top), _) if item.is_array() => self.line((start, "(stack_pointer - ", depth(top), ");")),
            // A cast has to apply to the whole choice.
            (Home::Stack(_), Some(condition)) if item.ty.is_some() => {
                self.line((start, "((", condition, ") ? ", home, " : NULL);"))
            }
            (Home::Stack(_), Some(condition)) => self.line((start, "(", condition, ") ? ", home, " : NULL;")),
            _ => self.line((start, home, ";")),
        }
    }

    fn read_caches(&mut self, uop: &'a Uop<'a>, mut offset: i32) {
        self.uop = Some(uop);
        for cache in &uop.caches {
            if !cache.is_placeholder() {
                self.line(CacheType(cache).read_at("next_instr", offset));
            }
            offset += cache.size;
        }
    }

    fn move_stack_pointer(&mut self, inputs: Items, outputs: Items, slots: i64) {
        let (popped, pushed) = (Count::of(inputs), Count::of(outputs));
        let differs = |count: &Count| popped.varying != pushed.varying && !count.varying.is_empty();
        if differs(&popped) {
            self.line(("STACK_SHRINK(", &popped.varying, ");"));
        }
        match slots + pushed.fixed - popped.fixed {
            0 => {}
            by => self.line((if by < 0 { "STACK_SHRINK(" } else { "STACK_GROW(" }, by.abs(), ");")),
        }
        if differs(&pushed) {
            self.line(("STACK_GROW(", &pushed.varying, ");"));
        }
    }

    fn begin_line(&mut self, line: Line) {
        let syntax = self.job.set.syntax;
        if self.job.options.line_directives && self.claimed != Some(line.number) {
            let file = &self.job.names[syntax.sources.file_of(line.span).index()].in_line_directives;
            self.line(("#line ", line.number, " ", Quoted(file)));
        }
        self.claimed = Some(line.number + 1);
        // What shares a line with the opening brace has no indentation of its own.
        let follows_brace = self.uop.is_some_and(|uop| syntax.span(uop.body.block.open()).end == line.span.start);
        let missing = if follows_brace { BODY_INDENT.saturating_sub(line.indentation()) } else { 0 };
        self.out.put(Spaces(self.indent - BODY_INDENT + missing));
    }

    /// Points `#line` back at the output.
    fn claim_own_line(&mut self) {
        if self.claimed.take().is_some() && self.job.options.line_directives {
            let (len, lines) = self.counted;
            self.counted = (self.out.len(), lines + memchr_iter(b'\n', &self.out.as_bytes()[len..]).count());
            self.line(("#line ", self.counted.1 + 2, " ", Quoted(self.job.own_name)));
        }
    }

    /// Copies source, with a space for each tab between tokens.
    fn source(&mut self, span: Span) {
        let syntax = self.job.set.syntax;
        let text = syntax.sources.text(span);
        let Some(uop) = self.uop.filter(|_| text.bytes().any(|byte| byte < b' ')) else { return self.out.put(text) };
        self.out.extend(text.char_indices().map(|(at, character)| {
            let is_gap = character < ' ' && !is_in_token(syntax, uop.body.block.tokens, span.start + at as u32);
            if is_gap { ' ' } else { character }
        }));
    }

    fn line(&mut self, text: impl Text) {
        self.out.put((Spaces(self.indent), text, "\n"));
    }

    fn open(&mut self, text: impl Text) {
        self.line(text);
        self.indent += 4;
    }

    fn close(&mut self) {
        self.indent -= 4;
        self.line("}");
    }
}

impl Text for Home<'_> {
    fn append_to(&self, out: &mut String) {
        match *self {
            Home::Stack(top) => out.put(("stack_pointer[-", depth(top), "]")),
            Home::Temporary(number) => out.put(("_tmp_", number)),
        }
    }
}

/// How far down the first of `top` starts, summed from the top.
fn depth(top: Items) -> String {
    let mut depth = String::new();
    depth.put(Operand(&Count::of(top.iter().rev()).text()));
    depth
}

/// The release of `input`, with each statement between `before` and `after`.
fn release(out: &mut String, input: &StackItem, before: &Spaces, after: &str) {
    let Some(size) = input.size else {
        return out.put((before, "Py_", input.condition.map(|_| "X"), "DECREF(", &input.name, ");", after));
    };
    out.put((before, "for (int _i = ", size, "; --_i >= 0;) {", after));
    out.put((before, "    Py_DECREF(", &input.name, "[_i]);", after, before, "}", after));
}

fn is_inst(set: &InstructionSet, name: &str) -> bool {
    set.uops.get(name).is_some_and(|uop| uop.def.is_instruction)
}

/// The instructions that need a `PREDICTED` label.
fn jump_targets<'a>(set: &InstructionSet<'a>, faults: &mut Vec<Diagnostic>) -> FxHashSet<&'a str> {
    let syntax = set.syntax;
    let mut targets = FxHashSet::default();
    for uop in set.uops.values() {
        for event in &uop.body.events {
            let EventKind::Word(_, Some(arguments)) = event.kind else { continue };
            if !JUMPS.contains(&syntax.text(event.token)) {
                continue;
            }
            let is_guard = event.role().is_some_and(|role| role.is_guard());
            let named = if is_guard { syntax.split_last_name(arguments).1 } else { Some(syntax.after(arguments.open)) };
            let Some(token) = named else { continue };
            let name = syntax.text(token);
            if !set.uops.contains_key(name) {
                let fault =
                    Diagnostic::error("unknown-name", syntax.span(token), format!("no `inst` is named `{name}`"));
                faults.push(fault.suggest(name, set.uops.keys().copied(), "only an `inst` can be jumped to"));
            }
            targets.insert(name);
        }
        // Oddity: a line in a comment that reads as a jump asks for the label too.
        if syntax.range_text(uop.body.block.tokens).contains("/*") {
            let lines = Lines::of(set, uop).copied;
            let calls = lines.iter().filter_map(|line| JUMPS.iter().find_map(|word| line.call_of(word)));
            targets.extend(
                calls.filter_map(|arguments| arguments.rsplit(',').next()).map(str::trim).filter(|name| is_name(name)),
            );
        }
    }
    targets
}
