//! The grammar of definitions: everything outside a body's braces.

use std::ops::Range;

use super::limits::{MAX_CACHE_ENTRY, MAX_REPLICATE};
use super::lookahead::{leading_words, may_annotate, word_after};
use super::operand::HOW_TO_ENABLE;
use super::parser::{Parsed, Parser};
use super::{
    Annotations, CacheDef, Definition, Diagnostic, EachDef, FamilyDef, ItemDef, Kind, LabelDef, OpDef, PartDef,
    PseudoDef, SequenceDef, Severity, Signature, TokenId, TokenRange,
};

/// The words that start a definition, after its annotations.
pub(super) const KEYWORDS: [&str; 7] = ["inst", "op", "macro", "super", "family", "pseudo", "label"];

const ANNOTATIONS: [(&str, Annotations); 10] = [
    ("override", Annotations::OVERRIDE),
    ("pure", Annotations::PURE),
    ("specializing", Annotations::SPECIALIZING),
    ("replaced", Annotations::REPLACED),
    ("tier1", Annotations::TIER1),
    ("tier2", Annotations::TIER2),
    ("no_save_ip", Annotations::NO_SAVE_IP),
    ("register", Annotations::REGISTER),
    ("split", Annotations::SPLIT),
    ("spilled", Annotations::SPILLED),
];

const EFFECT: &str = "(cache/1, left, right -- result)";

fn annotation(word: &str) -> Option<Annotations> {
    ANNOTATIONS.iter().find(|(name, _)| *name == word).map(|&(_, flag)| flag)
}

fn known_words() -> impl Iterator<Item = &'static str> {
    KEYWORDS.into_iter().chain(["replicate"]).chain(ANNOTATIONS.map(|(name, _)| name))
}

pub(super) fn is_known_word(word: &str) -> bool {
    known_words().any(|known| known == word)
}

/// What stands before a definition's keyword.
#[derive(Default)]
struct Leading {
    annotations: Annotations,
    replicate: Range<u32>,
    each: Option<EachDef>,
}

impl Parser<'_, '_> {
    pub(super) fn definition(&mut self) -> Parsed<Definition> {
        let start = self.at;
        let leading = self.annotations()?;
        let annotations = leading.annotations;
        let keyword = self.peek_text();
        let fits = match keyword {
            "inst" | "op" => !annotations.contains(Annotations::SPILLED),
            "label" => {
                (annotations - Annotations::SPILLED).is_empty()
                    && leading.replicate.is_empty()
                    && leading.each.is_none()
            }
            _ => self.at == start || !KEYWORDS.contains(&keyword),
        };
        if !fits && self.grammar.unknown_generator.is_some() {
            if self.unfamiliar.is_none() {
                let what = format!("annotation for `{keyword}`");
                self.faults.push(Diagnostic::unfamiliar(self.syntax.span(start), self.syntax.text(start), &what));
                self.unfamiliar = Some(start);
            }
        } else if !fits {
            self.note_name();
            return Err(self
                .error(start, format!("this annotation does not apply to `{keyword}`"))
                .help("`spilled` is for a `label`; the other annotations are for an `inst` or an `op`")
                .into());
        }
        Ok(match keyword {
            "inst" | "op" => Definition::Op(Box::new(self.op(start, keyword == "inst", leading)?)),
            "macro" => Definition::Macro(self.sequence("macro(NAME) = _FIRST + unused/1 + _SECOND;")?),
            "super" => {
                self.require(self.grammar.superinstructions, "`super`", "write an `inst` that does the work of both")?;
                Definition::Super(self.sequence("super(A__B) = A + B;")?)
            }
            "family" => Definition::Family(self.family()?),
            "pseudo" => Definition::Pseudo(Box::new(self.pseudo()?)),
            "label" => Definition::Label(self.label(start, annotations)?),
            _ => return Err(self.not_a_definition().into()),
        })
    }

    fn not_a_definition(&mut self) -> Diagnostic {
        let word = self.peek_text().lines().next().unwrap_or_default();
        let fault = match self.peek() {
            Kind::End => self.error(self.last, "expected a definition after this annotation"),
            _ => self.error(self.at, format!("expected a definition, found `{word}`")),
        };
        let fallback = "only `inst`, `op`, `macro`, `family`, `pseudo` and `label` stand between the markers";
        if self.peek() != Kind::Ident {
            return fault.help(fallback);
        }
        self.note_name();
        fault.suggest(word, known_words(), fallback)
    }

    /// The note for a word that casegen has never seen, which stands where `what` would. `None` if it is an error:
    /// casegen knows the tree's generator, or the word is a misspelling.
    pub(super) fn unfamiliar_word(&self, word: TokenId, what: &str) -> Option<Diagnostic> {
        let (text, span) = (self.syntax.text(word), self.syntax.span(word));
        let note = Diagnostic::unfamiliar(span, text, what);
        if self.grammar.unknown_generator.as_ref()?.mentions(text) {
            return Some(note);
        }
        let help = "the tree's generator scripts do not mention it either, so they will probably refuse it";
        let is_misspelt = known_words().any(|known| strsim::osa_distance(text, known) <= 1 + known.len() / 6);
        (!is_misspelt).then(|| Diagnostic { severity: Severity::Warning, ..note.help(help) })
    }

    /// Reads a definition of an unknown kind as an `op` or an `inst`, if it has that shape.
    pub(super) fn foreign_op(&mut self, start: TokenId, is_instruction: bool) -> Option<Definition> {
        let def = self.op(start, is_instruction, Leading::default()).ok()?;
        def.signature.is_some().then(|| Definition::Op(Box::new(OpDef { is_foreign: true, ..def })))
    }

    /// Passes over an annotation that casegen has never seen, with its arguments. Says whether there was one.
    fn unfamiliar_annotation(&mut self) -> bool {
        let (syntax, word) = (self.syntax, self.at);
        if !may_annotate(self.peek()) || is_known_word(self.peek_text()) {
            return false;
        }
        let has_keyword = leading_words(syntax, word).any(|word| KEYWORDS.contains(&syntax.text(word)));
        let note = self.unfamiliar_word(word, "annotation").filter(|_| has_keyword);
        let Some((note, next)) = note.zip(word_after(syntax, word)) else { return false };
        self.faults.push(note);
        (self.at, self.last, self.unfamiliar) = (next, word, Some(word));
        true
    }

    /// Remembers the name in a header that will not be parsed, if one is in sight.
    fn note_name(&mut self) {
        let mut token = self.at;
        while self.syntax.kind(token) == Kind::Ident {
            token = self.syntax.after(token);
        }
        let name = self.syntax.after(token);
        if self.syntax.kind(token) == Kind::LParen && self.syntax.kind(name) == Kind::Ident {
            self.name = Some(name);
        }
    }

    fn annotations(&mut self) -> Parsed<Leading> {
        let mut leading = Leading::default();
        let is_known = self.grammar.unknown_generator.is_none();
        loop {
            if self.peek_text() == "replicate" {
                leading.replicate = self.replicate()?;
            } else if is_known && self.peek_text() == "each" && leading.each.is_none() {
                leading.each = Some(self.each()?);
            } else if is_known && self.peek_text() == "commutative" {
                self.require(self.grammar.operands, "named operands", HOW_TO_ENABLE)?;
                leading.annotations |= Annotations::COMMUTATIVE;
                self.bump();
            } else if let Some(flag) = annotation(self.peek_text()) {
                if flag == Annotations::SPLIT {
                    self.require(self.grammar.split, "`split`", "use `replicate(2)`")?;
                }
                if self.grammar.lacks_annotations.contains(flag) {
                    self.note_name();
                    self.require(false, &format!("`{}`", self.peek_text()), "remove it")?;
                }
                leading.annotations |= flag;
                self.bump();
            } else if !self.unfamiliar_annotation() {
                return Ok(leading);
            }
        }
    }

    fn replicate(&mut self) -> Parsed<Range<u32>> {
        const FORM: &str = "replicate(4)";
        self.require(!self.grammar.lacks_pseudos_and_replicas, "`replicate`", "remove it")?;
        self.bump();
        self.expect(Kind::LParen, "`(`", FORM)?;
        let mut range = 0..self.integer("`replicate`", MAX_REPLICATE, FORM)?;
        if self.peek() == Kind::Colon {
            self.require(
                self.grammar.replicate_ranges,
                "ranges in `replicate`",
                "give the number of copies, which start at 0",
            )?;
            self.bump();
            range = range.end..self.integer("`replicate`", MAX_REPLICATE, "replicate(1:4)")?;
        }
        self.expect(Kind::RParen, "`)`", FORM)?;
        Ok(range)
    }

    fn integer(&mut self, what: &str, limit: u32, form: &str) -> Parsed<u32> {
        let text = self.peek_text();
        if self.peek() != Kind::Number || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a decimal number", form));
        }
        let token = self.bump();
        text.parse().ok().filter(|&value| value <= limit).ok_or_else(|| {
            Diagnostic::error(
                "limit",
                self.syntax.span(token),
                format!("{text} is over the limit of {limit} for {what}"),
            )
            .help("use a smaller number")
            .into()
        })
    }

    /// `keyword(NAME`.
    fn opening(&mut self, form: &str) -> Parsed<TokenId> {
        self.bump();
        self.expect(Kind::LParen, "`(`", form)?;
        let name = self.expect(Kind::Ident, "a name", form)?;
        self.name = Some(name);
        Ok(name)
    }

    fn op(
        &mut self,
        start: TokenId,
        is_instruction: bool,
        Leading { annotations, replicate, each }: Leading,
    ) -> Parsed<OpDef> {
        let form = match is_instruction {
            true => "inst(NAME, (inputs -- outputs)) { ... }",
            false => "op(_NAME, (inputs -- outputs)) { ... }",
        };
        let name = self.opening(form)?;
        let signature = if is_instruction && self.grammar.effectless_instructions && self.peek() == Kind::RParen {
            None
        } else {
            self.expect(Kind::Comma, "`,` and a stack effect", form)?;
            Some(self.signature()?)
        };
        self.expect(Kind::RParen, "`)`", form)?;
        let body = if signature.is_none() && self.grammar.host_code { self.host_body(form) } else { self.body(form) }?;
        let (tokens, unfamiliar) = (self.since(start), self.unfamiliar);
        Ok(OpDef {
            tokens,
            is_instruction,
            name,
            annotations,
            replicate,
            each,
            signature,
            body,
            unfamiliar,
            is_foreign: false,
        })
    }

    fn label(&mut self, start: TokenId, annotations: Annotations) -> Parsed<LabelDef> {
        const FORM: &str = "label(name) { ... }";
        self.require(self.grammar.labels, "`label`", "define the label in the interpreter's C file")?;
        let name = self.opening(FORM)?;
        self.expect(Kind::RParen, "`)`", FORM)?;
        let body = self.body(FORM)?;
        let spilled = annotations.contains(Annotations::SPILLED);
        Ok(LabelDef { tokens: self.since(start), name, spilled, body })
    }

    fn signature(&mut self) -> Parsed<Signature> {
        let mut signature = Signature::default();
        self.expect(Kind::LParen, "a stack effect", EFFECT)?;
        self.list(Kind::MinusMinus, "`--`", EFFECT, |parser, name| {
            match parser.peek() {
                Kind::Slash => signature.caches.push(parser.cache(name, false)?),
                _ if parser.starts_operand() => signature.operands.push(parser.operand(name, false)?),
                _ => signature.inputs.push(parser.item(name)?),
            }
            Ok(())
        })?;
        self.list(Kind::RParen, "`)`", EFFECT, |parser, name| {
            match parser.starts_operand() {
                true => signature.operands.push(parser.operand(name, true)?),
                false => signature.outputs.push(parser.item(name)?),
            }
            Ok(())
        })?;
        Ok(signature)
    }

    /// One name or more, and then `close`.
    fn names(&mut self, close: Kind, shown: &str, form: &str) -> Parsed<Vec<TokenId>> {
        if self.peek() == close {
            return Err(self.expected("a name", form));
        }
        let mut names = Vec::new();
        self.list(close, shown, form, |_, name| {
            names.push(name);
            Ok(())
        })?;
        Ok(names)
    }

    fn item(&mut self, mut name: TokenId) -> Parsed<ItemDef> {
        // In `borrowed value`, the first word may be an unknown generator's annotation. Otherwise a comma is missing.
        let generator = self.grammar.unknown_generator.as_ref().filter(|_| self.peek() == Kind::Ident);
        if generator.is_some_and(|generator| generator.mentions(self.syntax.text(name))) {
            self.faults.extend(self.unfamiliar_word(name, "annotation"));
            (self.unfamiliar, name) = (Some(name), self.bump());
        }
        let mut item = ItemDef { name, ty: None, condition: None, size: None };
        if self.peek() == Kind::Colon {
            self.require(
                self.grammar.typed_stack_items,
                "typed stack items",
                "drop the type, and convert the value in the body",
            )?;
            item.ty = Some(self.c_type()?);
        }
        if self.peek() == Kind::If {
            self.require(
                self.grammar.conditional_stack_items,
                "conditional stack items",
                "use an array of size 0 or 1, as in `name[oparg & 1]`",
            )?;
            self.bump();
            self.expect(Kind::LParen, "`(`", "name if (oparg & 1)")?;
            item.condition = Some(self.expression(Kind::RParen, "`)`", "name if (oparg & 1)")?);
        }
        if let Some(bracket) = self.eat(Kind::LBracket) {
            if item.ty.is_some() || item.condition.is_some() {
                let fault = self.error(bracket, "an array takes no type and no condition");
                return Err(fault.help("the form is `name[oparg]`").into());
            }
            item.size = Some(self.expression(Kind::RBracket, "`]`", "name[oparg]")?);
        }
        Ok(item)
    }

    /// `: Type *`.
    fn c_type(&mut self) -> Parsed<TokenRange> {
        self.bump();
        self.type_name()
    }

    /// The tokens up to an unmatched `close`, which is taken too.
    fn expression(&mut self, close: Kind, shown: &str, form: &str) -> Parsed<TokenRange> {
        let start = self.at;
        let mut depth = 0usize;
        loop {
            match self.peek() {
                Kind::LParen | Kind::LBracket => depth += 1,
                Kind::RParen | Kind::RBracket if depth > 0 => depth -= 1,
                kind if kind == close && self.at == start => return Err(self.expected("an expression", form)),
                kind if kind == close => break,
                Kind::RParen
                | Kind::RBracket
                | Kind::LBrace
                | Kind::RBrace
                | Kind::Semi
                | Kind::Directive
                | Kind::Invalid
                | Kind::End => {
                    return Err(self.expected(shown, form));
                }
                _ => {}
            }
            self.bump();
        }
        let tokens = self.since(start);
        self.bump();
        Ok(tokens)
    }

    /// `/size`, after `name`.
    fn cache(&mut self, name: TokenId, may_step_back: bool) -> Parsed<CacheDef> {
        self.bump();
        let sign = if may_step_back && self.eat(Kind::Minus).is_some() { -1 } else { 1 };
        let size = sign * self.integer("a cache entry", MAX_CACHE_ENTRY, "name/1")? as i32;
        let size_token = self.last;
        let mut ty = None;
        if self.peek() == Kind::Colon {
            self.require(
                self.grammar.typed_cache_entries,
                "typed cache entries",
                "drop the type, and cast the value in the body",
            )?;
            ty = Some(self.c_type()?);
        }
        Ok(CacheDef { name, size, size_token, ty })
    }

    pub(super) fn sequence(&mut self, form: &str) -> Parsed<SequenceDef> {
        let (start, is_foreign) = (self.at, !KEYWORDS.contains(&self.peek_text()));
        let name = self.opening(form)?;
        self.expect(Kind::RParen, "`)`", form)?;
        self.expect(Kind::Assign, "`=`", form)?;
        let mut parts = Vec::new();
        loop {
            self.within_list_limit(parts.len())?;
            let part = self.expect(Kind::Ident, "a name", form)?;
            parts.push(match self.peek() {
                Kind::Slash => PartDef::Cache(self.cache(part, true)?),
                _ => PartDef::Name(part),
            });
            if self.eat(Kind::Plus).is_none() {
                self.expect(Kind::Semi, "`+` or `;`", form)?;
                return Ok(SequenceDef { tokens: self.since(start), name, parts, is_foreign });
            }
        }
    }

    fn family(&mut self) -> Parsed<FamilyDef> {
        const FORM: &str = "family(NAME, CACHE_SIZE) = { MEMBER, ... };";
        let start = self.at;
        let name = self.opening(FORM)?;
        let mut size = None;
        if self.eat(Kind::Comma).is_some() {
            size = Some(match self.eat(Kind::Number) {
                Some(number) => number,
                None => self.expect(Kind::Ident, "a name or a number", FORM)?,
            });
        }
        self.expect(Kind::RParen, "`)`", FORM)?;
        self.expect(Kind::Assign, "`=`", FORM)?;
        self.expect(Kind::LBrace, "`{`", FORM)?;
        let members = self.names(Kind::RBrace, "`}`", FORM)?;
        self.expect(Kind::Semi, "`;`", FORM)?;
        Ok(FamilyDef { tokens: self.since(start), name, size, members })
    }

    fn pseudo(&mut self) -> Parsed<PseudoDef> {
        self.require(!self.grammar.lacks_pseudos_and_replicas, "`pseudo`", "list it in Lib/opcode.py")?;
        let has_effect = match self.grammar.unknown_generator {
            Some(_) => self
                .syntax
                .arguments(self.at)
                .is_none_or(|header| header.inside().iter().any(|token| self.syntax.kind(token) == Kind::MinusMinus)),
            None => self.grammar.pseudo_stack_effects,
        };
        let form = match has_effect {
            true => "pseudo(NAME, (inputs -- outputs), (FLAG, ...)) = { TARGET, ... };",
            false => "pseudo(NAME, (FLAG, ...)) = { TARGET, ... };",
        };
        let start = self.at;
        let name = self.opening(form)?;
        let mut signature = Signature::default();
        if has_effect {
            self.expect(Kind::Comma, "`,` and a stack effect", form)?;
            signature = self.signature()?;
        }
        let mut flags = Vec::new();
        if self.eat(Kind::Comma).is_some() && self.eat(Kind::LParen).is_some() {
            flags = self.names(Kind::RParen, "`)`", form)?;
        }
        self.expect(Kind::RParen, "`)`", form)?;
        self.expect(Kind::Assign, "`=`", form)?;
        let is_sequence = has_effect && self.eat(Kind::LBracket).is_some();
        let targets = if is_sequence {
            self.names(Kind::RBracket, "`]`", form)?
        } else {
            self.expect(Kind::LBrace, "`{` or `[`", form)?;
            self.names(Kind::RBrace, "`}`", form)?
        };
        self.expect(Kind::Semi, "`;`", form)?;
        Ok(PseudoDef { tokens: self.since(start), name, signature, flags, targets, is_sequence })
    }
}
