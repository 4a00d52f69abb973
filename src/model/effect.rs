//! Stack effects: what a micro-op takes from the stack and leaves on it.

use std::borrow::Cow;

use super::{Offset, UNUSED, evaluate};
use crate::syntax::{Diagnostic, ItemDef, Kind, MAX_SCALARS, Signature, Symbol, Syntax, TokenRange};

#[derive(Clone, Debug)]
pub(crate) struct StackItem<'a> {
    pub name: Cow<'a, str>,
    /// How a body names it; [`Symbol::NONE`] if none can.
    pub symbol: Symbol,
    pub def: ItemDef,
    /// The declared C type, with one space before any `*`.
    pub ty: Option<String>,
    /// The size of an array, as written.
    pub size: Option<&'a str>,
    /// When it is on the stack at all, as written; `0` or `1` in a copy that `split` made.
    pub condition: Option<&'a str>,
    /// How many slots it takes.
    pub extent: Offset<'a>,
    /// It is an input and an output, with nothing changed below it: it stays where it is.
    pub kept: bool,
    /// The body needs it in a C variable.
    pub used: bool,
}

impl<'a> StackItem<'a> {
    pub fn is_array(&self) -> bool {
        self.size.is_some()
    }

    /// Whether its size depends on the operand.
    pub fn varies(&self) -> bool {
        self.size.is_some_and(|size| size.contains("oparg"))
    }

    /// Its extent, with any sign left in the text of its size.
    pub fn extent_as_written(&self) -> Offset<'a> {
        self.size.map_or_else(|| self.extent.clone(), Offset::verbatim)
    }

    /// How many slots it takes for one operand, if that can be worked out.
    pub fn slots(&self, oparg: i64) -> Option<i64> {
        match (self.size, self.condition) {
            (Some(size), _) => evaluate(size, oparg),
            (_, Some(condition)) => evaluate(condition, oparg).map(|value| i64::from(value != 0)),
            _ => Some(1),
        }
    }

    pub fn is_placeholder(&self) -> bool {
        self.name == UNUSED
    }
}

/// Both lists go from the bottom of the stack to the top.
#[derive(Clone, Debug, Default)]
pub(crate) struct StackEffect<'a> {
    pub inputs: Vec<StackItem<'a>>,
    pub outputs: Vec<StackItem<'a>>,
}

impl<'a> StackEffect<'a> {
    /// The effect that `signature` declares, with nothing marked as used.
    pub(super) fn declared(syntax: &Syntax<'a>, signature: &Signature) -> Self {
        let items = |defs: &[ItemDef]| defs.iter().map(|&def| declared_item(syntax, def)).collect();
        let mut effect = StackEffect { inputs: items(&signature.inputs), outputs: items(&signature.outputs) };
        for (input, output) in effect.inputs.iter_mut().zip(&mut effect.outputs) {
            if input.symbol != output.symbol {
                break;
            }
            (input.kept, output.kept) = (true, true);
        }
        effect
    }

    /// The inputs, and then the outputs.
    pub fn items(&self) -> impl Iterator<Item = &StackItem<'a>> + Clone {
        self.inputs.iter().chain(&self.outputs)
    }

    /// What keeps a lowering from following each item by its name and place.
    pub(super) fn untrackable(&self, syntax: &Syntax) -> Option<Diagnostic> {
        self.repeated_name(syntax).or_else(|| self.moved_item(syntax)).or_else(|| self.buried_input(syntax))
    }

    /// This effect for one value of the operand's lowest bit, if that decides whether an item is there.
    pub(super) fn for_low_bit(&self, bit: &'static str) -> Option<Self> {
        let mut effect = self.clone();
        let mut depends = false;
        for item in effect.inputs.iter_mut().chain(&mut effect.outputs) {
            let bare = item.condition.unwrap_or_default().replace(['(', ')', ' '], "");
            if matches!(bare.strip_prefix("oparg&1"), Some("" | "!=0" | "==1" | ">0" | "?1:0")) {
                (item.condition, item.extent, depends) = (Some(bit), Offset::of_condition(bit), true);
            }
        }
        depends.then_some(effect)
    }

    /// Marks the items that the body `mentions`. Releasing the inputs uses them all.
    pub(super) fn mark_used(&mut self, mentions: impl Fn(Symbol) -> bool, releases_inputs: bool) {
        for input in self.inputs.iter_mut().filter(|input| !input.is_placeholder()) {
            let returns = !input.kept && self.outputs.iter().any(|output| output.symbol == input.symbol);
            input.used = releases_inputs || returns || mentions(input.symbol);
        }
        for output in self.outputs.iter_mut().filter(|output| !output.is_placeholder()) {
            output.used = mentions(output.symbol);
        }
    }

    /// Whether `other` has as many items on each side, and arrays of the same sizes in the same places.
    pub fn has_shape_of(&self, other: &StackEffect) -> bool {
        let sizes = |items: &[StackItem]| items.iter().map(|it| Some(it.size?.replace(' ', ""))).collect::<Vec<_>>();
        sizes(&self.inputs) == sizes(&other.inputs) && sizes(&self.outputs) == sizes(&other.outputs)
    }

    /// How many inputs, from the bottom, are [`kept`](StackItem::kept).
    pub fn kept(&self) -> usize {
        self.inputs.iter().take_while(|input| input.kept).count()
    }

    /// This effect for one operand, with a side's only array that depends on it replaced by scalars.
    pub(super) fn scalarized(&self, oparg: u32) -> Self {
        let side = |items: &[StackItem<'a>]| {
            let mut varying = items.iter().enumerate().filter(|(_, item)| item.varies());
            let (Some((index, array)), None) = (varying.next(), varying.next()) else { return None };
            let count = evaluate(array.size?, oparg.into()).filter(|&count| count <= MAX_SCALARS.into())?;
            let scalars = (0..count).map(|number| StackItem {
                name: format!("{}_{number}", array.name).into(),
                symbol: Symbol::NONE,
                size: None,
                extent: Offset::constant(1),
                ..array.clone()
            });
            Some(items[..index].iter().cloned().chain(scalars).chain(items[index + 1..].iter().cloned()).collect())
        };
        StackEffect {
            inputs: side(&self.inputs).unwrap_or_else(|| self.inputs.clone()),
            outputs: side(&self.outputs).unwrap_or_else(|| self.outputs.clone()),
        }
    }

    fn repeated_name(&self, syntax: &Syntax) -> Option<Diagnostic> {
        let (first, second) = [&self.inputs, &self.outputs].into_iter().find_map(|items| {
            items.iter().enumerate().find_map(|(index, item)| {
                let earlier = items[..index].iter().find(|earlier| earlier.symbol == item.symbol)?;
                (!item.is_placeholder()).then_some((earlier, item))
            })
        })?;
        Some(
            Diagnostic::error(
                "stack-effect",
                syntax.span(second.def.name),
                format!("two stack items are named `{}`", first.name),
            )
            .also(syntax.span(first.def.name), "the first is here")
            .help("give each its own name"),
        )
    }

    fn moved_item(&self, syntax: &Syntax) -> Option<Diagnostic> {
        self.outputs.iter().enumerate().filter(|(_, output)| !output.is_placeholder()).find_map(|(index, output)| {
            let position = self.inputs.iter().position(|input| input.symbol == output.symbol)?;
            (position != index).then(|| {
                let message = format!("`{}` is an input and an output at different depths", output.name);
                Diagnostic::error("stack-effect", syntax.span(output.def.name), message)
                    .label("pushed here")
                    .also(syntax.span(self.inputs[position].def.name), "popped here")
                    .help("give the output a name of its own, and assign it in the body")
            })
        })
    }

    /// An input cannot leave the stack while an `unused` one above it stays.
    fn buried_input(&self, syntax: &Syntax) -> Option<Diagnostic> {
        let consumed = &self.inputs[self.kept()..];
        let cover = consumed.iter().rposition(StackItem::is_placeholder)?;
        let buried = consumed[..cover].iter().rfind(|input| !input.is_placeholder())?;
        let message = format!("`{}` is consumed from below an `unused` item", buried.name);
        Some(
            Diagnostic::error("stack-effect", syntax.span(buried.def.name), message)
                .also(syntax.span(consumed[cover].def.name), "this is above it")
                .help("name the item above it too"),
        )
    }
}

fn declared_item<'a>(syntax: &Syntax<'a>, def: ItemDef) -> StackItem<'a> {
    let size = def.size.map(|size| syntax.range_text(size));
    let condition = def.condition.map(|condition| syntax.range_text(condition));
    StackItem {
        name: syntax.text(def.name).into(),
        symbol: syntax.symbol(def.name),
        def,
        ty: def.ty.map(|ty| type_text(syntax, ty)),
        size,
        condition,
        extent: size.map(Offset::of_size).or(condition.map(Offset::of_condition)).unwrap_or(Offset::constant(1)),
        kept: false,
        used: false,
    }
}

/// A C type with its spaces made regular, as in `struct Shape **`.
pub(super) fn type_text(syntax: &Syntax, ty: TokenRange) -> String {
    let mut text = String::new();
    for token in syntax.code(ty) {
        if !(text.is_empty() || syntax.kind(token) == Kind::Star && text.ends_with('*')) {
            text.push(' ');
        }
        text.push_str(syntax.text(token));
    }
    text
}

/// The effect of a whole instruction, as counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Depths<'a> {
    pub popped: Offset<'a>,
    pub pushed: Offset<'a>,
}

impl<'a> Depths<'a> {
    /// The counts for `effects` in turn. An input takes the last output only if their sizes read the
    /// same. If not, counting starts afresh from there, as CPython's metadata does.
    pub fn of<'e>(effects: impl IntoIterator<Item = &'e StackEffect<'a>>) -> Self
    where
        'a: 'e,
    {
        let (mut base, mut top) = (Offset::default(), Offset::default());
        let mut sizes: Vec<Option<&str>> = Vec::new();
        for effect in effects {
            for input in effect.inputs.iter().rev() {
                top -= &input.extent;
                if sizes.pop() != Some(input.size) {
                    sizes.clear();
                    base.clone_from(&top);
                }
            }
            for output in &effect.outputs {
                top += &output.extent;
                sizes.push(output.size);
            }
        }
        Depths { pushed: &top - &base, popped: -base }
    }

    /// How far the stack grows.
    pub fn net(&self) -> Offset<'a> {
        &self.pushed - &self.popped
    }
}
