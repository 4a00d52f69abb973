//! Definitions as lines of text. This knows only CPython's layout, and nothing that casegen works out,
//! so that where a fault goes does not depend on whether casegen would see it there.

use std::ops::Range;

pub struct File<'t> {
    pub lines: Vec<&'t str>,
    pub ops: Vec<Op<'t>>,
    pub macros: Vec<Macro<'t>>,
    /// The line of each member of each family, and its name.
    pub members: Vec<(usize, &'t str)>,
}

/// An `inst` or an `op` whose header is on one line.
pub struct Op<'t> {
    pub name: &'t str,
    pub header: usize,
    /// Without the line of the closing brace.
    pub body: Range<usize>,
    /// The scalars that are only inputs, and those that are only outputs; the deepest first.
    pub popped: Vec<&'t str>,
    pub pushed: Vec<&'t str>,
    pub caches: Vec<&'t str>,
}

pub struct Macro<'t> {
    pub name: &'t str,
    pub lines: Range<usize>,
    pub parts: Vec<&'t str>,
}

/// What stands in the place of some lines.
pub struct Edit {
    pub lines: Range<usize>,
    pub text: String,
}

impl<'t> File<'t> {
    pub fn new(text: &'t str) -> Self {
        let lines: Vec<_> = text.lines().collect();
        let mut file = File { lines: lines.clone(), ops: Vec::new(), macros: Vec::new(), members: Vec::new() };
        let begin = lines.iter().position(|line| line.contains("// BEGIN BYTECODES //")).unwrap_or(lines.len());
        for (start, line) in lines.iter().enumerate().skip(begin) {
            let ending = |end| start..start + 1 + lines[start..].iter().take_while(|line| !line.contains(end)).count();
            let code = line.trim_start();
            if let Some((name, _)) = code.strip_prefix("macro(").and_then(|rest| rest.split_once(')')) {
                let words = lines[ending(';')]
                    .iter()
                    .flat_map(|line| line.split("//").next())
                    .flat_map(|code| code.rsplit('=').take(1).flat_map(|parts| parts.split(['+', ';'])).map(str::trim));
                file.macros.push(Macro {
                    name,
                    lines: ending(';'),
                    parts: words.filter(|it| !it.is_empty()).collect(),
                });
            } else if code.starts_with("family(") {
                let listed = ending(';').filter_map(|index| Some((index, lines[index].trim().strip_suffix(',')?)));
                file.members.extend(listed.filter(|(_, name)| !name.contains(' ')));
            } else {
                file.ops.extend(op(&lines, start));
            }
        }
        file
    }

    /// The lines of all bodies, without their indentation.
    pub fn statements(&self) -> impl Iterator<Item = (&Op<'t>, usize, &'t str)> {
        self.ops.iter().flat_map(move |op| op.body.clone().map(move |index| (op, index, self.lines[index].trim())))
    }

    /// Whether a line of `op` is outside all of its inner blocks and conditionals.
    pub fn is_outermost(&self, op: &Op, index: usize) -> bool {
        let count = |word| self.lines[op.header..index].iter().filter(|line| line.trim().starts_with(word)).count();
        indent(self.lines[index]) == indent(self.lines[op.header]) + 4 && count("#if") == count("#endif")
    }

    pub fn mentions(&self, op: &Op, text: &str) -> bool {
        self.lines[op.body.clone()].iter().any(|line| line.contains(text))
    }

    pub fn is_member(&self, name: &str) -> bool {
        self.members.iter().any(|&(_, member)| member == name)
    }

    pub fn text(&self, lines: Range<usize>) -> String {
        self.lines[lines].join("\n")
    }

    pub fn edited(&self, edit: &Edit) -> String {
        [self.text(0..edit.lines.start), edit.text.clone(), self.text(edit.lines.end..self.lines.len())].join("\n")
            + "\n"
    }
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn op<'t>(lines: &[&'t str], header: usize) -> Option<Op<'t>> {
    let code = lines[header].trim().strip_suffix(")) {").filter(|code| !code.starts_with("//"))?;
    let (name, effect) = ["inst(", "op("].iter().find_map(|keyword| code.split_once(keyword))?.1.split_once(',')?;
    let (inputs, outputs) = effect.trim().strip_prefix('(')?.split_once("--")?;
    let items = |side: &'t str| side.split(',').filter_map(|item| item.split(':').next()).map(str::trim);
    let only = |side, other| {
        let is_scalar = |item: &&str| !["", "unused"].contains(item) && !item.contains(['[', '/']);
        items(side).filter(is_scalar).filter(|item| items(other).all(|it| it != *item)).collect()
    };
    let closes = |line: &&str| line.trim() == "}" && indent(line) == indent(lines[header]);
    Some(Op {
        name,
        header,
        body: header + 1..header + lines[header..].iter().position(closes)?,
        popped: only(inputs, outputs),
        pushed: only(outputs, inputs),
        caches: items(inputs).filter(|item| item.contains('/') && !item.starts_with("unused")).collect(),
    })
}
