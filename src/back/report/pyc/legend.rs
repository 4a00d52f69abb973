//! The operands whose meaning no definition shows, such as the operator of `BINARY_OP`.
//!
//! The tree's `Lib/dis.py` has a branch for each. Those branches are matched against the few shapes that
//! they take, and the tables that they name are read from the tree's files. None of it is run.

use rustc_hash::FxHashMap;

use crate::dialect::cpython::pyc::{self, Format, LegendSources};
use crate::model::evaluate;
use crate::syntax::python::{self, Line};

/// No operand selects from more names than fit in its own byte.
const MAX_CHOICES: usize = 256;

/// How to word the operand of each instruction that has an entry.
#[derive(Default)]
pub(crate) struct Legend(FxHashMap<String, Entry>);

#[derive(Default)]
struct Entry {
    wording: Option<Wording>,
    /// The first that applies is used.
    marks: Vec<Mark>,
}

enum Wording {
    /// One of the names, by an index in terms of `oparg`.
    Choice { names: Vec<String>, index: String },
    /// A name for each bit that is set, from the lowest.
    Bits(Vec<String>),
}

/// Text that goes around the meaning when the operand has one of some bits, as in `bool(==)`.
struct Mark {
    bits: i64,
    before: String,
    after: String,
}

impl Legend {
    /// A tree without `Lib/dis.py` gets the operators that all of its series have.
    pub fn read(sources: &LegendSources, format: &Format) -> Legend {
        let tables = Tables { modules: [&sources.dis, &sources.opcode].map(|text| python::lines(text)), sources };
        let lines = &tables.modules[0];
        let mut legend = Legend::default();
        for (index, header) in lines.iter().enumerate() {
            let instruction = match *header.tokens {
                ["if" | "elif", "deop", "=", "=", name, ":"] => name,
                ["if" | "elif", "deop", "in", "hascompare", ":"] => pyc::COMPARISON,
                _ => continue,
            };
            let entry = legend.0.entry(instruction.to_owned()).or_default();
            entry.read(lines[index + 1..].iter().take_while(|line| line.indent > header.indent), &tables);
        }
        if legend.0.is_empty() {
            for (instruction, names, index) in format.operators() {
                let wording = Some(Wording::Choice { names: names.into_iter().map(str::to_owned).collect(), index });
                legend.0.insert(instruction.to_owned(), Entry { wording, marks: Vec::new() });
            }
        }
        legend
    }

    /// What `oparg` means to `instruction`. `looked_up` is the name or constant that its body finds with it.
    pub(super) fn meaning(&self, instruction: &str, oparg: i64, looked_up: String) -> String {
        let Some(entry) = self.0.get(instruction) else { return looked_up };
        let text = match &entry.wording {
            None => looked_up,
            Some(Wording::Choice { names, index }) => {
                let name = evaluate(index, oparg).and_then(|index| names.get(usize::try_from(index).ok()?));
                name.cloned().unwrap_or_default()
            }
            Some(Wording::Bits(names)) => {
                let set = names.iter().zip(0..i64::BITS).filter(|(_, bit)| oparg >> bit & 1 == 1);
                set.map(|(name, _)| &**name).collect::<Vec<_>>().join(", ")
            }
        };
        match entry.marks.iter().find(|mark| oparg & mark.bits != 0) {
            Some(mark) if text.is_empty() => mark.after.strip_prefix(", ").unwrap_or_default().to_owned(),
            Some(mark) => format!("{}{text}{}", mark.before, mark.after),
            None => text,
        }
    }
}

impl Entry {
    fn read<'l>(&mut self, branch: impl Iterator<Item = &'l Line<'l>>, tables: &Tables) {
        // The bits of the operand that the branch tested last.
        let mut bits = 0;
        for Line { tokens, .. } in branch {
            let tested = tokens.windows(3).find(|test| test[..2] == ["arg", "&"]);
            bits = tested.and_then(|test| evaluate(test[2], 0)).unwrap_or(bits);
            let text = |token| python::string(token).unwrap_or_default().to_owned();
            match **tokens {
                ["argrepr", "=", template] if template.contains("{argrepr}") => {
                    if let Some((before, after)) = text(template).split_once("{argrepr}") {
                        self.marks.push(Mark { bits, before: before.to_owned(), after: after.to_owned() });
                    }
                }
                ["argrepr", "=", before, "+", "argrepr"] => {
                    self.marks.push(Mark { bits, before: text(before), after: String::new() })
                }
                ["argrepr", "+", "=", after] => match self.marks.last_mut().filter(|mark| mark.bits == bits) {
                    Some(mark) => mark.after += &text(after),
                    None => self.marks.push(Mark { bits, before: String::new(), after: text(after) }),
                },
                ["argrepr", "=", nonzero, "if", "arg" | "argval", "else", zero] => {
                    let (names, index) = (vec![text(zero), text(nonzero)], "oparg != 0".to_owned());
                    self.wording = Some(Wording::Choice { names, index });
                }
                _ => self.wording = tables.wording(tokens).or(self.wording.take()),
            }
        }
    }
}

struct Tables<'s> {
    /// `dis`, and then `opcode`.
    modules: [Vec<Line<'s>>; 2],
    sources: &'s LegendSources,
}

impl Tables<'_> {
    /// The wording in a statement that has `enumerate(TABLE)` or ends in `= TABLE[index]`.
    fn wording(&self, statement: &[&str]) -> Option<Wording> {
        if let Some(call) = statement.windows(3).find(|call| call[..2] == ["enumerate", "("]) {
            return Some(Wording::Bits(self.names(&call[2..])?));
        }
        let value = statement[statement.iter().position(|&token| token == "=")? + 1..].strip_suffix(&["]"])?;
        let (table, index) = value.split_at(value.iter().rposition(|&token| token == "[")?);
        let index = index[1..].iter().map(|&token| if token == "arg" { "oparg" } else { token }).collect();
        Some(Wording::Choice { names: self.names(table)?, index })
    }

    /// The names in a table that is written out, or is a global of either module. A row is named by its
    /// last string.
    fn names(&self, table: &[&str]) -> Option<Vec<String>> {
        let table = match table {
            [global] => self.modules.iter().find_map(|lines| python::assigned(lines, global))?,
            _ => table,
        };
        let sources = self.sources;
        Some(match table {
            ["_opcode", ".", "get_nb_ops", ..] => {
                by_number(constants(&sources.operators, "NB_"), |name| self.operator(name))
            }
            ["_opcode", ".", "get_special_method_names", ..] => {
                by_number(constants(&sources.special_methods, "SPECIAL___"), |name| {
                    name.trim_start_matches("SPECIAL").replacen('_', "", 1).to_lowercase()
                })
            }
            ["_opcode", ".", function @ ("get_intrinsic1_descs" | "get_intrinsic2_descs"), ..] => {
                let (unary, binary) = sources.intrinsics.split_once("#define MAX_INTRINSIC_1")?;
                by_number(constants(if function.contains('1') { unary } else { binary }, "INTRINSIC_"), str::to_owned)
            }
            ["(" | "[", ..] => {
                let items = python::items(table);
                let holds_constants = items.iter().any(|item| strings(item).next().is_none());
                let name = |item| {
                    if holds_constants { repr(item) } else { strings(item).last().unwrap_or_default().to_owned() }
                };
                items.into_iter().map(name).collect()
            }
            _ => return None,
        })
    }

    /// The symbol that the tree's C module gives the constant `name`, or else the usual one.
    fn operator(&self, name: &str) -> String {
        let call = self.sources.opcode_module.split_once(&format!("({name}, \""));
        let own = call.and_then(|(_, rest)| rest.split('"').next());
        own.or_else(|| pyc::operator_symbol(name)).unwrap_or(name).to_owned()
    }
}

fn strings<'t>(tokens: &[&'t str]) -> impl Iterator<Item = &'t str> {
    tokens.iter().filter_map(|token| python::string(token))
}

/// A constant as `dis` shows it: a class by its name, and anything else as `repr` does.
fn repr(constant: &[&str]) -> String {
    match constant.strip_prefix(&["builtins", "."]).unwrap_or(constant) {
        [name] if pyc::is_builtin_function(name) => format!("<built-in function {name}>"),
        [literal] => python::string(literal).map_or_else(|| literal.to_string(), |text| format!("'{text}'")),
        tokens => tokens.concat(),
    }
}

/// Each `#define NAME number` whose name starts with `prefix`.
fn constants<'h>(header: &'h str, prefix: &str) -> impl Iterator<Item = (&'h str, usize)> {
    header.lines().filter_map(move |line| {
        let mut words = line.strip_prefix("#define")?.split_whitespace();
        let name = words.next().filter(|name| name.starts_with(prefix))?;
        Some((name, words.next()?.parse().ok().filter(|&number| number < MAX_CHOICES)?))
    })
}

/// The first name for a number wins, as a later one such as `NB_OPARG_LAST` only marks the end.
fn by_number<'h>(constants: impl Iterator<Item = (&'h str, usize)>, word: impl Fn(&str) -> String) -> Vec<String> {
    let mut names = Vec::new();
    for (name, number) in constants {
        names.resize(names.len().max(number + 1), String::new());
        if names[number].is_empty() {
            names[number] = word(name);
        }
    }
    names
}
