//! A disassembly as lines of text or of JSON.

use std::io::{self, Write};

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::marshal::Code;
use super::operands::{Jump, Table};
use super::{Disassembly, Op, tables};
use crate::model::evaluate;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Text,
    Json,
}

/// One instruction. The fields are named as in Python's `dis.Instruction`, where that has them.
#[derive(Serialize)]
struct Line<'a> {
    code: &'a str,
    offset: usize,
    opcode: u8,
    opname: &'a str,
    arg: Option<i32>,
    argrepr: String,
    jump_target: Option<i64>,
    line_number: Option<i64>,
}

impl Op<'_> {
    fn jump_target(&self) -> Option<i64> {
        let direction = if self.opcode.jump? == Jump::Forward { 1 } else { -1 };
        Some((self.offset + self.opcode.bytes) as i64 + 2 * direction * i64::from(self.arg?))
    }
}

impl Disassembly<'_> {
    pub fn write(&self, style: Style, out: &mut impl Write) -> io::Result<()> {
        for (index, code) in self.codes.iter().enumerate() {
            let name = self.objects.name(code.qualified_name);
            // `Disassembly::new` has decoded every code object, so this cannot fail.
            let ops = self.decode(code).unwrap_or_default();
            let mut source_lines = tables::lines(code).peekable();
            let mut lines = ops.iter().map(|op| {
                while source_lines.next_if(|&(end, _)| end <= op.offset).is_some() {}
                Line {
                    code: &name,
                    offset: op.offset,
                    opcode: op.number,
                    opname: op.opcode.name,
                    arg: op.arg,
                    argrepr: self.meaning(code, op),
                    jump_target: op.jump_target(),
                    line_number: source_lines.peek().and_then(|&(_, line)| line),
                }
            });
            match style {
                Style::Json => lines.try_for_each(|line| {
                    serde_json::to_writer(&mut *out, &line)?;
                    writeln!(out)
                })?,
                Style::Text => {
                    let gap = if index == 0 { "" } else { "\n" };
                    writeln!(out, "{gap}{name} ({}:{})", self.objects.name(code.file), code.first_line)?;
                    write_text(out, code, &ops, lines)?;
                }
            }
        }
        Ok(())
    }

    fn meaning(&self, code: &Code, op: &Op) -> String {
        let Some(arg) = op.arg.map(i64::from) else { return String::new() };
        if let Some(target) = op.jump_target() {
            let preposition = if op.opcode.jump == Some(Jump::From) { "from" } else { "to" };
            return format!("{preposition} {target}");
        }
        let look_up = |&(table, index): &(Table, &str)| {
            let (items, noun) = match table {
                Table::Constants => (code.constants, "constant"),
                Table::Names => (code.names, "name"),
                Table::Locals => (code.locals, "local"),
            };
            match evaluate(index, arg).and_then(|index| self.objects.tuple(items).get(usize::try_from(index).ok()?)) {
                Some(&item) if table == Table::Constants => self.objects.repr(item),
                Some(&item) => self.objects.name(item),
                None => format!("<no such {noun}>"),
            }
        };
        let looked_up = op.opcode.lookups.iter().map(look_up).collect::<Vec<_>>().join(", ");
        self.legend.meaning(op.opcode.generic, arg, looked_up)
    }
}

fn write_text<'l>(
    out: &mut impl Write,
    code: &Code,
    ops: &[Op],
    lines: impl Iterator<Item = Line<'l>>,
) -> io::Result<()> {
    let handlers = tables::handlers(code).map(|handler| handler.target as i64);
    let targets: FxHashSet<_> = ops.iter().filter_map(Op::jump_target).chain(handlers).collect();
    let width = ops.iter().map(|op| op.opcode.name.len()).fold(20, usize::max);
    let mut previous = None;
    for Line { offset, opname, arg, argrepr, line_number, .. } in lines {
        let line = match line_number {
            _ if previous.replace(line_number) == Some(line_number) => String::new(),
            Some(line) => line.to_string(),
            None => "--".to_owned(),
        };
        let mark = if targets.contains(&(offset as i64)) { ">>" } else { "" };
        write!(out, "{line:>5} {mark:2} {offset:5} ")?;
        match arg {
            None => writeln!(out, "{opname}"),
            Some(arg) if argrepr.is_empty() => writeln!(out, "{opname:width$} {arg:5}"),
            Some(arg) => writeln!(out, "{opname:width$} {arg:5} ({argrepr})"),
        }?;
    }
    tables::handlers(code).try_for_each(|tables::Handler { start, end, target, depth, pushes_offset }| {
        let lasti = if pushes_offset { ", lasti" } else { "" };
        writeln!(out, "    exceptions in {start}..{end} go to {target} (depth {depth}{lasti})")
    })
}
