//! The grammar of named operands, and of `each`.

use super::parser::{Parsed, Parser};
use super::{EachDef, Kind, OperandDef, Places, TokenId};

const PLACES: [(&str, Places); 5] = [
    ("reg", Places::REG),
    ("acc", Places::ACC),
    ("imm", Places::IMM),
    ("const", Places::CONST),
    ("label", Places::LABEL),
];

const FORM: &str = "name: reg|imm u32";

pub(super) const HOW_TO_ENABLE: &str =
    "in a VM of your own, a `[format]` or `[registers]` table in casegen.toml adds them";

fn place(word: &str) -> Option<Places> {
    PLACES.iter().find(|(name, _)| *name == word).map(|&(_, place)| place)
}

impl Parser<'_, '_> {
    /// Whether the next tokens are a colon and a place. In a dialect without operands, a place could be a C type.
    pub(super) fn starts_operand(&self) -> bool {
        let (syntax, word) = (self.syntax, self.syntax.after(self.at));
        let next = syntax.after(word);
        let is_no_type =
            || syntax.text(next) == "|" || (syntax.kind(word), syntax.kind(next)) == (Kind::Ident, Kind::Ident);
        self.peek() == Kind::Colon && place(syntax.text(word)).is_some() && (self.grammar.operands || is_no_type())
    }

    /// What follows the `name` of an operand.
    pub(super) fn operand(&mut self, name: TokenId, is_output: bool) -> Parsed<OperandDef> {
        self.bump();
        self.require(self.grammar.operands, "named operands", HOW_TO_ENABLE)?;
        let places = self.places()?;
        let mut operand = OperandDef { name, is_output, places, ty: None, window: None, left_at_jump: None };
        if places == Places::LABEL {
            if self.eat(Kind::LBracket).is_some() {
                self.expect(Kind::RBracket, "`]`", "targets: label[]")?;
                operand.places = Places::TABLE;
            }
            if self.eat(Kind::LParen).is_some() {
                operand.left_at_jump = Some(self.name_list("target: label(item, ...)")?);
            }
        } else if places == Places::REG && self.eat(Kind::LBracket).is_some() {
            const FORM: &str = "name: reg[length]";
            let number = self.eat(Kind::Number);
            operand.window = Some(number.map_or_else(|| self.expect(Kind::Ident, "a name or a number", FORM), Ok)?);
            self.expect(Kind::RBracket, "`]`", FORM)?;
        } else if matches!(self.peek(), Kind::Ident | Kind::Keyword) {
            operand.ty = Some(self.type_name()?);
        }
        Ok(operand)
    }

    fn places(&mut self) -> Parsed<Places> {
        let mut places = Places::empty();
        loop {
            let Some(place) = place(self.peek_text()) else {
                return Err(self.expected("`reg`, `acc`, `imm` or `const`", FORM));
            };
            places |= place;
            if places.contains(Places::LABEL) && places.is_choice() {
                let fault = self.error(self.at, "a label cannot be in another place too");
                return Err(fault.help("make two instructions").into());
            }
            self.bump();
            if self.peek_text() != "|" {
                return Ok(places);
            }
            self.bump();
        }
    }

    pub(super) fn each(&mut self) -> Parsed<EachDef> {
        const FORM: &str = "each(T: u32, u64)";
        self.require(self.grammar.operands, "`each`", HOW_TO_ENABLE)?;
        self.bump();
        self.expect(Kind::LParen, "`(`", FORM)?;
        let parameter = self.expect(Kind::Ident, "a name", FORM)?;
        self.expect(Kind::Colon, "`:`", FORM)?;
        if self.peek() == Kind::RParen {
            return Err(self.expected("a type", FORM));
        }
        Ok(EachDef { parameter, types: self.name_list(FORM)? })
    }

    /// Any number of names, and then `)`.
    fn name_list(&mut self, form: &str) -> Parsed<Vec<TokenId>> {
        let mut names = Vec::new();
        self.list(Kind::RParen, "`)`", form, |_, name| {
            names.push(name);
            Ok(())
        })?;
        Ok(names)
    }
}
