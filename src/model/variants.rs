//! Makes one instruction for each variant of a definition: each type of its `each`, with each choice of places.
//!
//! The variants of `ADD` for `u32` are called `ADD_U32_RRR`, `ADD_U32_RIR` and so on, and `ADD_U32` is a
//! pseudo-instruction that stands for them. The members of a family get the variants of its head, so that specializing
//! still changes only the opcode.

use super::effect::{Depths, StackEffect};
use super::operands::{self, Operand, Variant};
use super::set::{Family, FamilyId, InstId, Instruction, InstructionSet, Pseudo};
use super::table::Table;
use super::vm::family_of;
use crate::dialect::Properties;
use crate::dialect::vm::Config;
use crate::syntax::{Diagnostic, MAX_DEFINITIONS, MAX_EXPANDED_SIZE, Places, PseudoDef, Signature, TokenId};

/// For one type of one definition. The assembler tries them in turn.
const MAX_VARIANTS: usize = 1024;

/// A variant that has no place in the set yet.
struct Draft<'a> {
    definition: InstId,
    name: String,
    /// The name without the letters for places, if it has any.
    group: Option<String>,
    variant: Variant<'a>,
    size: i32,
}

/// Replaces the instructions and the families of `set`, which has no superinstructions and no pseudo-instructions yet.
pub(super) fn expand<'a>(set: &mut InstructionSet<'a>, config: &Config, faults: &mut Vec<Diagnostic>) {
    let (mut drafts, mut budget) = (Vec::new(), MAX_EXPANDED_SIZE as usize);
    for instruction in set.instructions.values() {
        let cost = expanded_size(instruction);
        match drafts_of(set, config, instruction, (MAX_DEFINITIONS - drafts.len()).min(budget / cost)) {
            Some(more) => {
                budget -= cost * more.len();
                drafts.extend(more);
            }
            None => {
                let message = format!("`{}` has too many variants", instruction.name);
                let help = format!(
                    "one type can have {MAX_VARIANTS}, and a VM {MAX_DEFINITIONS} small ones: allow fewer places"
                );
                faults.push(Diagnostic::error("limit", set.syntax.span(instruction.name_token), message).help(help));
                set.broken.insert(instruction.name);
            }
        }
    }
    let names = drafts.iter().flat_map(|draft| [draft.name.clone(), draft.group.clone().unwrap_or_default()]);
    let names = set.catalog.made_up_names.keep(names.collect());

    let definitions = std::mem::take(&mut set.instructions);
    let mut groups: Table<Vec<InstId>> = Table::default();
    let mut variants: Vec<Vec<InstId>> = vec![Vec::new(); definitions.len()];
    for (Draft { definition, variant, size, .. }, names) in drafts.into_iter().zip(names.chunks(2)) {
        let (name, group, original) = (&*names[0], &*names[1], &definitions[definition.0 as usize]);
        if let Some(first) = set.instructions.get(name) {
            faults.push(defined_twice(set, name, original.name_token, first.name_token));
            continue;
        }
        let id = InstId(set.instructions.len() as u32);
        let variant = Variant { suffix: &name[original.name.len()..], ..variant };
        set.instructions
            .insert(name, Instruction { id, name, size, variant, family: None, heads: None, ..original.clone() });
        set.first_variants.entry(original.name).or_insert(id);
        variants[definition.0 as usize].push(id);
        if !group.is_empty() && original.family.is_none() {
            groups.entry(group).or_default().push(id);
        }
    }
    link_families(set, &variants);
    add_pseudos(set, groups, faults);
}

/// What one more copy of `instruction` costs to compile, by about the measure that limits the definitions themselves.
fn expanded_size(instruction: &Instruction) -> usize {
    let tokens: usize = instruction.uops().map(|uop| uop.def.tokens.iter().len()).sum();
    let items = instruction.uops().map(|uop| uop.effect.inputs.len() + uop.effect.outputs.len() + uop.operands().len());
    (1 + tokens) * (8 + items.sum::<usize>())
}

/// `None` if there would be more than `room`.
fn drafts_of<'a>(
    set: &InstructionSet<'a>,
    config: &Config,
    instruction: &Instruction<'a>,
    room: usize,
) -> Option<Vec<Draft<'a>>> {
    let (syntax, head) = (set.syntax, set.generic(instruction));
    let has_oparg = family_of(set, head).any(|it| it.has(Properties::OPARG));
    let types: Vec<_> = match head.each() {
        Some(each) => each.types.iter().map(|&ty| Some(syntax.text(ty))).collect(),
        None => vec![None],
    };
    let mut drafts = Vec::new();
    for ty in types {
        let operands = operands::merged(syntax, config, head.uops(), ty);
        let typed =
            ty.map_or_else(|| instruction.name.to_owned(), |ty| format!("{}_{}", instruction.name, ty.to_uppercase()));
        for operands in placings(operands, head.is_commutative())? {
            let choices = operands.iter().filter(|operand| operand.def.places.is_choice());
            let letters: String = choices.map(|operand| letter(operand.place)).collect();
            let mut variant = Variant { definition: instruction.name, suffix: "", ty, operands, oparg_offset: None };
            let size = variant.lay_out(config, instruction.cache_size(), has_oparg);
            let group = (!letters.is_empty()).then(|| typed.clone());
            let name = if letters.is_empty() { typed.clone() } else { format!("{typed}_{letters}") };
            drafts.push(Draft { definition: instruction.id, name, group, variant, size });
        }
        if drafts.len() > room {
            return None;
        }
    }
    Some(drafts)
}

fn letter(place: Places) -> char {
    match place {
        Places::REG => 'R',
        Places::ACC => 'A',
        Places::IMM => 'I',
        _ => 'K',
    }
}

/// Each useful way to give every operand one place, or `None` if there are too many.
fn placings(operands: Vec<Operand>, is_commutative: bool) -> Option<Vec<Vec<Operand>>> {
    const KNOWN: Places = Places::IMM.union(Places::CONST);
    let mut placings: Vec<Vec<Places>> = vec![Vec::new()];
    for operand in &operands {
        let extended = |start: &Vec<Places>| {
            operand.def.places.iter().map(|place| [start, &[place][..]].concat()).collect::<Vec<_>>()
        };
        placings = placings.iter().flat_map(extended).collect();
        // A compiler folds an operation on two constants, or can put one of them in a register.
        placings.retain(|places| {
            let is_constant =
                |(place, operand): &(&Places, &Operand)| KNOWN.contains(**place) && !KNOWN.contains(operand.def.places);
            places.iter().zip(&operands).filter(is_constant).count() <= 1
        });
        if placings.len() > MAX_VARIANTS {
            return None;
        }
    }
    // Of two orders, the one that is kept has the accumulator first and a constant last.
    let rank = |place: Places| if place == Places::ACC { 0 } else { place.bits() };
    let is_mirror_image = |places: &[Places]| match (places, &*operands) {
        (&[first, second, ..], [left, right, ..]) => {
            rank(first) > rank(second) && left.def.places.contains(second) && right.def.places.contains(first)
        }
        _ => false,
    };
    placings.retain(|places| !(is_commutative && is_mirror_image(places)));
    let placed = |places: Vec<Places>| {
        operands.iter().zip(places).map(|(operand, place)| Operand { place, ..operand.clone() }).collect()
    };
    Some(placings.into_iter().map(placed).collect())
}

/// Gives each variant of a head a family of the same variants of its members.
fn link_families(set: &mut InstructionSet, variants: &[Vec<InstId>]) {
    for family in std::mem::take(&mut set.families).into_values() {
        for (index, &head) in variants[family.head.0 as usize].iter().enumerate() {
            let members = family.members.iter().filter_map(|member| variants[member.0 as usize].get(index).copied());
            let members: Vec<_> =
                members.filter(|&member| set[member].variant.suffix == set[head].variant.suffix).collect();
            let (id, name) = (Some(FamilyId(set.families.len() as u32)), set[head].name);
            set.instructions[head.0 as usize].heads = id;
            members.iter().for_each(|member| set.instructions[member.0 as usize].family = id);
            set.families.insert(name, Family { name, head, members, ..family });
        }
    }
}

fn add_pseudos<'a>(set: &mut InstructionSet<'a>, groups: Table<'a, Vec<InstId>>, faults: &mut Vec<Diagnostic>) {
    let stand_in = |targets: &Vec<InstId>| {
        let Instruction { tokens, name_token: name, .. } = set[targets[0]];
        PseudoDef {
            tokens,
            name,
            signature: Signature::default(),
            flags: Vec::new(),
            targets: Vec::new(),
            is_sequence: false,
        }
    };
    let defs = set.catalog.made_up_pseudos.keep(groups.values().map(stand_in).collect());
    for ((name, targets), def) in groups.into_iter().zip(defs) {
        let first = &set[targets[0]];
        if let Some(other) = targets.iter().map(|&target| &set[target]).find(|other| other.name_token != def.name) {
            faults.push(defined_twice(set, name, other.name_token, def.name));
        }
        let (effect, depths, properties) = (StackEffect::default(), Depths::clone(&first.depths), first.properties);
        set.pseudos.insert(name, Pseudo { name, def, effect, depths, targets, properties, opcode: 0 });
    }
}

pub(super) fn defined_twice(set: &InstructionSet, name: &str, second: TokenId, first: TokenId) -> Diagnostic {
    Diagnostic::error("duplicate-definition", set.syntax.span(second), format!("`{name}` is defined twice"))
        .also(set.syntax.span(first), "first defined here")
        .help("a variant has the name of its definition, its type and its places: rename one, and list each type once")
}
