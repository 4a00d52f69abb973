//! The sections of an ELF object file, each with its name and what it refers to.

use object::read::elf::ElfFile64;
use object::{
    Endianness, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SectionKind, SymbolKind,
};

use super::architecture::Architecture;

pub(super) struct ObjectFile<'f> {
    pub architecture: Architecture,
    /// By their indexes in the file.
    pub sections: Vec<Section<'f>>,
}

/// The compiler's flags give each function, each variable and, on x86-64, each basic block a section of its own.
#[derive(Default)]
pub(super) struct Section<'f> {
    /// That of its function, block or variable. The constants that the compiler makes have none.
    pub name: &'f str,
    pub is_global: bool,
    pub is_code: bool,
    pub is_writable: bool,
    pub alignment: usize,
    pub bytes: &'f [u8],
    pub relocations: Vec<Relocation<'f>>,
}

#[derive(Clone, Copy)]
pub(super) struct Relocation<'f> {
    pub offset: usize,
    pub kind: u32,
    pub target: Target<'f>,
    pub addend: i64,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'f> {
    Undefined(&'f str),
    /// The addend counts from the start of this section.
    Section(usize),
}

pub(super) fn read(bytes: &[u8]) -> Result<ObjectFile<'_>, String> {
    parse(bytes).map_err(|error| format!("cannot read the object file of the stencils: {error}"))
}

fn parse(bytes: &[u8]) -> Result<ObjectFile<'_>, Box<dyn std::error::Error>> {
    let file = ElfFile64::<Endianness>::parse(bytes)?;
    let architecture = match file.architecture() {
        object::Architecture::X86_64 => Architecture::X86_64,
        object::Architecture::Aarch64 if file.is_little_endian() => Architecture::Aarch64,
        _ => return Err("it is not for x86-64 or AArch64".into()),
    };
    let count = file.sections().count() + 1;
    let mut sections: Vec<_> = std::iter::repeat_with(Section::default).take(count).collect();
    for section in file.sections() {
        let mut relocations = Vec::new();
        for (offset, relocation) in section.relocations() {
            let (RelocationTarget::Symbol(symbol), RelocationFlags::Elf { r_type }) =
                (relocation.target(), relocation.flags())
            else {
                return Err("a relocation has no symbol".into());
            };
            let symbol = file.symbol_by_index(symbol)?;
            let target = match symbol.section_index() {
                Some(index) if index.0 < count => Target::Section(index.0),
                _ => Target::Undefined(symbol.name()?),
            };
            let addend = relocation.addend().wrapping_add(symbol.address() as i64);
            relocations.push(Relocation { offset: usize::try_from(offset)?, kind: r_type.0, target, addend });
        }
        relocations.sort_by_key(|relocation| relocation.offset);
        *sections.get_mut(section.index().0).ok_or("a section is out of order")? = Section {
            is_code: section.kind() == SectionKind::Text,
            is_writable: !matches!(
                section.kind(),
                SectionKind::Text | SectionKind::ReadOnlyData | SectionKind::ReadOnlyString
            ),
            alignment: usize::try_from(section.align().clamp(1, 4096))?,
            bytes: section.data()?,
            relocations,
            ..Section::default()
        };
    }
    for symbol in file.symbols().filter(|symbol| symbol.kind() != SymbolKind::Section && symbol.address() == 0) {
        let (name, section) = (symbol.name()?, symbol.section_index().and_then(|index| sections.get_mut(index.0)));
        // The assembler's own labels start with `.`, and AArch64 marks code and data with `$`.
        if let Some(section) = section.filter(|_| !name.starts_with(['.', '$'])) {
            (section.name, section.is_global) = (name, symbol.is_global());
        }
    }
    Ok(ObjectFile { architecture, sections })
}
