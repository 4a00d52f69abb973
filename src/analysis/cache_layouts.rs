//! The layout of an inline cache as other files give it: a C struct, and a table in a Python module.

use super::c_sources::{CKind, CSources, calls, is_name, tokens};
use crate::dialect::runtime::Files;
use crate::syntax::python;

const BITS_PER_UNIT: i32 = 16;
/// How deeply braces may nest. A member whose type is another struct counts for [`TYPE_DEPTH`] levels.
const MAX_DEPTH: usize = 6;
const TYPE_DEPTH: usize = 3;

/// Every name is a slice of a side file. Offsets and sizes are in code units.
pub(crate) struct Layout<'c> {
    /// The name of the struct, or the key in the table.
    pub name: &'c str,
    pub size: i32,
    pub fields: Vec<Field<'c>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field<'c> {
    pub name: &'c str,
    pub offset: i32,
    pub size: i32,
}

/// The struct that the macro `constant` gives the size of. `None` unless all of its fields have known sizes.
pub(crate) fn of_struct<'c>(sources: &CSources<'c>, files: &Files, constant: &str) -> Option<Layout<'c>> {
    let call = calls(sources.definitions(constant).next()?.body).into_iter().next()?;
    let name = Some(call.argument_list.trim()).filter(|_| call.name == files.struct_size)?;
    let definition = sources.definitions(name).find(|definition| definition.kind == CKind::Struct)?;
    let mut fields = Vec::new();
    let bits = members(sources, &mut tokens(definition.body).skip(1), false, 0, &mut fields, 0)?;
    let in_units =
        |Field { name, offset, size }| Field { name, offset: offset / BITS_PER_UNIT, size: size / BITS_PER_UNIT };
    Some(Layout {
        name: definition.name,
        size: bits / BITS_PER_UNIT,
        fields: fields.into_iter().map(in_units).collect(),
    })
}

/// Reads members up to a `}`, adds them to `fields` in bits from `start`, and gives their size.
fn members<'c>(
    sources: &CSources<'c>,
    text: &mut dyn Iterator<Item = &'c str>,
    is_union: bool,
    start: i32,
    fields: &mut Vec<Field<'c>>,
    depth: usize,
) -> Option<i32> {
    let (mut total, mut member, mut inner) = (0i32, Vec::new(), None);
    loop {
        let offset = if is_union { start } else { start.checked_add(total)? };
        match text.next().filter(|_| depth < MAX_DEPTH)? {
            "}" => return Some(total),
            "{" => inner = Some(members(sources, text, member.contains(&"union"), offset, fields, depth + 1)?),
            ";" => {
                let size = match (inner.take(), &*member) {
                    (Some(size), _) => size,
                    (None, [_, _, ":", bits]) => bits.parse().ok()?,
                    (None, &[ty, name, ref array @ ..]) if is_name(name) => {
                        let count: i32 = match array {
                            [] => 1,
                            ["[", count, "]"] => count.parse().ok()?,
                            _ => return None,
                        };
                        let size = bits_of(sources, ty, depth)?.checked_mul(count)?;
                        fields.push(Field { name, offset, size });
                        size
                    }
                    _ => return None,
                };
                total = if is_union { total.max(size) } else { total.checked_add(size)? };
                member.clear();
            }
            token => member.push(token),
        }
    }
}

/// The size of a type. One that is wider than a code unit would bring padding, and counts as unknown.
fn bits_of(sources: &CSources, ty: &str, depth: usize) -> Option<i32> {
    match ty.trim_start_matches('u') {
        "int8_t" => Some(8),
        "int16_t" => Some(16),
        _ => {
            let definition = sources.definitions(ty).find(|definition| definition.kind == CKind::Struct)?;
            let is_union = tokens(definition.head).any(|word| word == "union");
            members(sources, &mut tokens(definition.body).skip(1), is_union, 0, &mut Vec::new(), depth + TYPE_DEPTH)
        }
    }
}

/// The table's own name in the module, and its entries. `None` unless the table is written out in full.
pub(crate) fn of_table<'c>(module: &'c str, files: &Files) -> Option<(&'c str, Vec<Layout<'c>>)> {
    let lines = python::lines(module);
    let mut uses = lines.iter().filter(|line| line.tokens[0] == files.cache_table);
    // A second statement that starts with the table's name changes the table.
    let (line, None) = (uses.next()?, uses.next()) else { return None };
    let layout = |(name, value)| {
        let (mut fields, mut offset) = (Vec::new(), 0i32);
        for (name, size) in entries(value)? {
            let size = size.concat().parse().ok()?;
            fields.push(Field { name, offset, size });
            offset = offset.checked_add(size)?;
        }
        Some(Layout { name, size: offset, fields })
    };
    Some((line.tokens[0], entries(&line.tokens)?.into_iter().map(layout).collect::<Option<_>>()?))
}

/// The keys and values of `{"key": value}`, `dict(key=value)` or `dict({"key": value})`.
fn entries<'l, 'c>(tokens: &'l [&'c str]) -> Option<Vec<(&'c str, &'l [&'c str])>> {
    let entry = |item: &'l [&'c str]| match item {
        [key, ":", value @ ..] => Some((python::string(key)?, value)),
        [key, "=", value @ ..] => Some((*key, value)),
        _ => None,
    };
    match &*python::items(tokens) {
        [inner @ ["{", ..]] => python::items(inner).into_iter().map(entry).collect(),
        items => items.iter().copied().map(entry).collect(),
    }
}
