//! Named operands: their types, their fields in an instruction, and the stack at a jump to a label.

use super::catalog::Uop;
use super::effect::{StackItem, type_text};
use super::offset::Offset;
use crate::dialect::vm::{Config, OperandType, VALUE};
use crate::syntax::{Kind, OperandDef, Places, Syntax, TokenId};

/// The size in bytes of `oparg` as a field, and of the count that starts a jump table.
pub(crate) const WORD: i32 = 4;

/// Which variant of its definition an instruction is. A definition with no `each` and no choice of places has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variant<'a> {
    /// The name of the definition, such as `ADD`.
    pub definition: &'a str,
    /// What the variant adds to that, such as `_U32_RIR`.
    pub suffix: &'a str,
    /// The type that the parameter of `each` stands for.
    pub ty: Option<&'a str>,
    /// Each name once, in the order in which the parts first have it.
    pub operands: Vec<Operand<'a>>,
    /// Where `oparg` is, in bytes from the opcode, if it is a field.
    pub oparg_offset: Option<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Operand<'a> {
    pub name: &'a str,
    /// Its first declaration, and the type that this gives it.
    pub def: &'a OperandDef,
    pub ty: OperandType,
    pub is_read: bool,
    pub is_written: bool,
    /// One of the places that `def` allows.
    pub place: Places,
    /// Its field, in bytes from the opcode. An accumulator has an empty one.
    pub offset: i32,
    pub size: i32,
}

impl Operand<'_> {
    /// Whether a compiler states it. It does not state an operand that is always the accumulator.
    pub fn is_stated(&self) -> bool {
        self.def.places != Places::ACC
    }

    /// The accumulator that it is in, in this variant or in another.
    pub fn accumulator(&self) -> Option<usize> {
        self.ty.accumulator.filter(|_| self.def.places.contains(Places::ACC))
    }
}

impl<'a> Variant<'a> {
    pub fn operand(&self, name: &str) -> Option<&Operand<'a>> {
        self.operands.iter().find(|operand| operand.name == name)
    }

    pub fn stated_operands(&self) -> impl Iterator<Item = &Operand<'a>> {
        self.operands.iter().filter(|operand| operand.is_stated())
    }

    /// Its `label[]`, whose distances follow the rest of the instruction.
    pub fn jump_table(&self) -> Option<&Operand<'a>> {
        self.operands.iter().find(|operand| operand.place == Places::TABLE)
    }

    /// Places the fields after a cache of this many entries of 16 bits. Returns the instruction's size in units.
    pub(super) fn lay_out(&mut self, config: &Config, cache_size: i32, has_oparg: bool) -> i32 {
        let format = config.format;
        let mut end = format.header() + 2 * cache_size;
        let mut take = |size| {
            end += size;
            end - size
        };
        self.oparg_offset = (has_oparg && !format.has_prefixes()).then(|| take(WORD));
        for operand in &mut self.operands {
            operand.size = match operand.place {
                Places::REG | Places::CONST => format.register,
                Places::IMM => operand.ty.immediate.map_or(0, |scalar| scalar.size),
                Places::LABEL => format.label,
                Places::TABLE => WORD,
                _ => 0,
            };
            operand.offset = take(operand.size);
        }
        (end + format.unit - 1).div_euclid(format.unit)
    }
}

/// The name of the type of `def`, which is an operand of `uop`, if the parameter of its `each` stands for `bound`.
pub(crate) fn type_name(syntax: &Syntax, uop: &Uop, def: &OperandDef, bound: Option<&str>) -> String {
    let name = def.ty.map_or_else(|| VALUE.to_owned(), |ty| type_text(syntax, ty));
    bound.filter(|_| is_parameter(syntax, uop, &name)).map_or(name, str::to_owned)
}

/// Whether `name` is the parameter of the `each` before `uop`.
pub(crate) fn is_parameter(syntax: &Syntax, uop: &Uop, name: &str) -> bool {
    uop.def.each.as_ref().is_some_and(|each| syntax.text(each.parameter) == name)
}

/// That type. An unknown one, which the checker reports, can do nothing.
pub(crate) fn type_of(
    syntax: &Syntax,
    config: &Config,
    uop: &Uop,
    def: &OperandDef,
    bound: Option<&str>,
) -> OperandType {
    config.registers.resolve(&type_name(syntax, uop, def, bound)).unwrap_or_default()
}

/// The operands of `uops`, each in all the places that it allows and with no field yet.
pub(super) fn merged<'a>(
    syntax: &Syntax<'a>,
    config: &Config,
    uops: impl Iterator<Item = &'a Uop<'a>>,
    bound: Option<&str>,
) -> Vec<Operand<'a>> {
    let mut operands: Vec<Operand> = Vec::new();
    for (uop, def) in uops.flat_map(|uop| uop.operands().iter().map(move |def| (uop, def))) {
        let (name, is_read, is_written) = (syntax.text(def.name), !def.is_output, def.is_output);
        if let Some(known) = operands.iter_mut().find(|known| known.name == name) {
            known.is_read |= is_read;
            known.is_written |= is_written;
        } else {
            let ty = type_of(syntax, config, uop, def, bound);
            operands.push(Operand { name, def, ty, is_read, is_written, place: def.places, offset: 0, size: 0 });
        }
    }
    operands
}

/// The length of `reg[length]`, if that is a number which the generated tables can hold.
pub(crate) fn fixed_length(syntax: &Syntax, length: TokenId) -> Option<u16> {
    syntax.text(length).parse().ok().filter(|_| syntax.kind(length) == Kind::Number)
}

/// The label that the `JUMP` at `word` starts its argument with.
pub(crate) fn label_of_jump<'a>(syntax: &Syntax, uop: &Uop<'a>, word: TokenId) -> Option<&'a OperandDef> {
    let symbol = syntax.symbol(syntax.after(syntax.arguments(word)?.open));
    uop.operands().iter().find(|def| def.places.intersects(Places::JUMPS) && syntax.symbol(def.name) == symbol)
}

/// The items of a micro-op that are on the stack when it jumps.
#[derive(Clone, Copy)]
pub(crate) struct LeftAtJump<'u, 'a> {
    pub items: &'u [StackItem<'a>],
    /// They are the first few inputs. If not, they are the first few outputs.
    pub are_inputs: bool,
}

/// What a jump to `label` leaves on the stack. `None` if its list does not start the inputs or the outputs.
pub(crate) fn left_at_jump<'u, 'a>(
    syntax: &Syntax,
    uop: &'u Uop<'a>,
    label: &OperandDef,
) -> Option<LeftAtJump<'u, 'a>> {
    let effect = &uop.effect;
    let Some(names) = &label.left_at_jump else {
        return Some(LeftAtJump { items: &effect.outputs, are_inputs: effect.outputs.len() == effect.kept() });
    };
    [(&effect.inputs, true), (&effect.outputs, false)].into_iter().find_map(|(side, are_inputs)| {
        let items = side.get(..names.len())?;
        let is_listed = items.iter().zip(names).all(|(item, &name)| item.symbol == syntax.symbol(name));
        is_listed.then_some(LeftAtJump { items, are_inputs })
    })
}

/// Each declaration of the label `name` in the parts of an instruction, with how much deeper the stack is at that
/// label than at the next instruction. There is no depth if it depends on `oparg`.
pub(crate) fn depths_at_jumps<'a>(
    syntax: &Syntax,
    uops: impl Iterator<Item = &'a Uop<'a>>,
    name: &str,
) -> Vec<(&'a OperandDef, Option<i32>)> {
    let uops: Vec<_> = uops.collect();
    let declared = uops.iter().enumerate().flat_map(|(index, uop)| uop.operands().iter().map(move |def| (index, def)));
    let labels = declared.filter(|(_, def)| def.places.intersects(Places::JUMPS) && syntax.text(def.name) == name);
    labels.map(|(index, label)| (label, depth_at_jump(syntax, &uops[index..], label))).collect()
}

/// The label is an operand of the first of `uops`.
fn depth_at_jump(syntax: &Syntax, uops: &[&Uop], label: &OperandDef) -> Option<i32> {
    let (first, later) = uops.split_first()?;
    let mut depth = Offset::ZERO;
    let left = left_at_jump(syntax, first, label)?.items.iter();
    left.chain(later.iter().flat_map(|uop| &uop.effect.inputs)).for_each(|item| depth += &item.extent);
    uops.iter().flat_map(|uop| &uop.effect.outputs).for_each(|item| depth -= &item.extent);
    depth.as_constant().and_then(|depth| i16::try_from(depth).ok()).map(i32::from)
}
