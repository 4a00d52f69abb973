//! Finds what each relocation of a stencil stands for.
//!
//! A variable or a function that has an identity, such as any that a body names, must be the running program's own, so
//! it becomes a symbol. Constants and static helpers that the compiler did not inline are copied, once for all stencils.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::architecture::Architecture;
use super::blocks::{Block, is_x86_transfer};
use super::elf::{self, ObjectFile, Relocation, Section, Target};
use super::layout::lay_out;
use super::patch::{Format, Patch, Source, Stencil};

pub(in super::super) struct Library {
    pub architecture: Architecture,
    /// By the end of their C names. The error completes a sentence that starts "it".
    pub stencils: BTreeMap<String, Result<Stencil, String>>,
    pub shared: Shared,
    /// The offset in the shared code of the function that the interpreter calls.
    pub enter: usize,
    pub symbols: Vec<Symbol>,
}

#[derive(Default)]
pub(in super::super) struct Shared {
    pub bytes: Vec<u8>,
    pub alignment: usize,
    pub patches: Vec<Patch>,
}

#[derive(PartialEq, Eq, Hash)]
pub(in super::super) struct Symbol {
    pub name: String,
    /// Only C in the interpreter's own file can name it.
    pub is_static: bool,
    pub is_called: bool,
}

/// Each completes a sentence that starts "it".
#[derive(Clone)]
enum Problem {
    /// The interpreter has to run the instruction.
    NoStencil(String),
    Fatal(String),
}

struct Linker<'o, 'f> {
    file: &'o ObjectFile<'f>,
    shared: Shared,
    /// Where each section is that has been copied.
    copies: FxHashMap<usize, usize>,
    symbols: IndexSet<Symbol>,
}

/// `describe` gives the words for a stencil in an error.
pub(in super::super) fn read(bytes: &[u8], describe: &dyn Fn(&str) -> String) -> Result<Library, String> {
    let file = elf::read(bytes)?;
    let mut linker =
        Linker { file: &file, shared: Shared::default(), copies: FxHashMap::default(), symbols: IndexSet::new() };
    let enter = file.sections.iter().position(|section| section.name == "casegen_enter");
    let enter = enter.ok_or("the object file has no stencils: compile the C file that includes the interpreter")?;
    let enter = linker
        .copy(enter)
        .map_err(|(Problem::NoStencil(text) | Problem::Fatal(text))| format!("the JIT's entry {text}"))?;

    // The blocks of a function `f` are called `f.__part.1` and so on.
    let mut functions: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, section) in file.sections.iter().enumerate().filter(|(_, section)| section.is_code) {
        if let Some(name) = section.name.strip_prefix("casegen_stencil_") {
            let blocks = functions.entry(name.split('.').next().unwrap_or(name)).or_default();
            blocks.insert(if name.contains('.') { blocks.len() } else { 0 }, index);
        }
    }
    let mut stencils = BTreeMap::new();
    for (name, sections) in functions {
        let stencil = match linker.stencil(&sections) {
            Ok(stencil) => Ok(stencil),
            Err(Problem::NoStencil(reason)) => Err(reason),
            Err(Problem::Fatal(reason)) => {
                return Err(format!("{} {reason}. If you mark it `tier1`, it runs in the interpreter", describe(name)));
            }
        };
        stencils.insert(name.to_owned(), stencil);
    }
    let Linker { shared, symbols, .. } = linker;
    Ok(Library { architecture: file.architecture, stencils, shared, enter, symbols: symbols.into_iter().collect() })
}

impl Linker<'_, '_> {
    fn stencil(&mut self, sections: &[usize]) -> Result<Stencil, Problem> {
        let (file, shared_before) =
            (self.file, (self.shared.bytes.len(), self.shared.patches.len(), self.symbols.len()));
        let mut blocks = Vec::new();
        for section in sections.iter().map(|&index| &file.sections[index]) {
            let patches = self.patches(section, sections).inspect_err(|_| self.roll_back(shared_before))?;
            blocks.extend(match file.architecture {
                Architecture::X86_64 => vec![Block::of_x86_section(section.bytes, patches)],
                Architecture::Aarch64 => Block::of_aarch64_function(section.bytes, &patches)
                    .filter(|blocks| !blocks.is_empty())
                    .ok_or_else(|| Problem::NoStencil("has code that depends on its own address".into()))?,
            });
        }
        Ok(lay_out(file.architecture, blocks))
    }

    /// Forgets the helpers that were copied for a stencil which cannot be used, as they may be half done.
    fn roll_back(&mut self, (size, patch_count, symbol_count): (usize, usize, usize)) {
        self.shared.bytes.truncate(size);
        self.shared.patches.truncate(patch_count);
        self.symbols.truncate(symbol_count);
        self.copies.retain(|_, offset| *offset < size);
    }

    /// `blocks` are the sections of the stencil that `section` belongs to, if it does.
    fn patches(&mut self, section: &Section, blocks: &[usize]) -> Result<Vec<Patch>, Problem> {
        section.relocations.iter().map(|relocation| self.patch(section, relocation, blocks)).collect()
    }

    fn patch(&mut self, from: &Section, relocation: &Relocation, blocks: &[usize]) -> Result<Patch, Problem> {
        let &Relocation { offset, kind, target, addend } = relocation;
        let name = match target {
            Target::Undefined(name) => name,
            Target::Section(index) => self.file.sections[index].name,
        };
        let unknown =
            || Problem::Fatal(format!("has a relocation that casegen does not know: type {kind}, for `{name}`"));
        let format = self.file.architecture.format_of(kind).ok_or_else(unknown)?;
        let addend = i32::try_from(addend).map_err(|_| unknown())?;
        if offset.checked_add(format.size()).is_none_or(|end| end > from.bytes.len()) {
            return Err(unknown());
        }
        let is_transfer =
            format == Format::ArmJump || (format == Format::Distance && is_x86_transfer(from.bytes, offset));
        let source = match (target, Source::named(name)) {
            (_, Some(Source::Hole { .. })) if format.is_relative() => return Err(unknown()),
            (_, Some(_)) if blocks.is_empty() => {
                return Err(Problem::NoStencil("has code that the compiler has moved out".into()));
            }
            (_, Some(source)) => source,
            // The program may be anywhere, so only a call or a 64-bit address can reach it.
            _ if matches!(format, Format::U32 | Format::I32) => {
                return Err(Problem::NoStencil(format!("takes a 32-bit address of `{name}`")));
            }
            (Target::Section(index), None) => match blocks.iter().position(|&block| block == index) {
                Some(block) if is_transfer && addend == -4 => Source::Stencil(block),
                Some(_) => return Err(Problem::NoStencil("takes the address of a label".into())),
                None => self.defined(index, format, is_transfer)?,
            },
            (Target::Undefined(_), None) => self.symbol(name, false, format, is_transfer)?,
        };
        Ok(Patch { offset, format, source, addend })
    }

    fn defined(&mut self, index: usize, format: Format, is_transfer: bool) -> Result<Source, Problem> {
        let Section { name, is_global, is_writable, .. } = self.file.sections[index];
        // The compiler may have changed how a static function is called, so only its own copy will do.
        let is_static_call = is_transfer && !is_global;
        if !name.is_empty() && !name.contains('.') && !is_static_call {
            self.symbol(name, !is_global, format, is_transfer)
        } else if is_writable {
            Err(Problem::NoStencil(format!("uses `{name}`, which is a static variable inside a function")))
        } else {
            self.copy(index).map(Source::Shared)
        }
    }

    fn symbol(&mut self, name: &str, is_static: bool, format: Format, is_call: bool) -> Result<Source, Problem> {
        if format.is_relative() && !is_call {
            return Err(Problem::NoStencil(format!("takes a 32-bit distance to `{name}`")));
        }
        let (index, _) = self.symbols.insert_full(Symbol { name: name.to_owned(), is_static, is_called: is_call });
        Ok(if is_call { Source::Function(index) } else { Source::Symbol(index) })
    }

    /// The offset of the section in the shared code.
    fn copy(&mut self, index: usize) -> Result<usize, Problem> {
        if let Some(&offset) = self.copies.get(&index) {
            return Ok(offset);
        }
        let section = &self.file.sections[index];
        let start = self.shared.bytes.len().next_multiple_of(section.alignment.max(1));
        self.copies.insert(index, start);
        self.shared.alignment = self.shared.alignment.max(section.alignment);
        self.shared.bytes.resize(start, 0);
        self.shared.bytes.extend(section.bytes);
        let patches = self.patches(section, &[])?;
        self.shared.patches.extend(patches.into_iter().map(|patch| Patch { offset: start + patch.offset, ..patch }));
        Ok(start)
    }
}
