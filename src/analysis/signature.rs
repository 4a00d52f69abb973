//! What a C function does with references, nulls and exceptions, and the notation for writing that down.
//!
//! `(borrow, _, steal?) -> status raises effect` is a function that borrows its first argument, which must not be
//! null, and takes over its third, which may be. It returns 0, or -1 with an exception set, and calling it twice
//! is not the same as calling it once. docs/checks.md has every word.

use crate::dialect::Primitive;

/// Parameters after this many are unknown, unless the last one repeats.
const MAX_PARAMETERS: usize = 12;

/// What is known about a name that a body calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Callee {
    Primitive(Primitive),
    Function(Signature),
    Unknown,
}

/// The default says nothing about the function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    parameters: [Parameter; MAX_PARAMETERS],
    pub returns: Returns,
    /// The result may be null.
    pub nullable: bool,
    /// The result is null where the function has no answer, which is not a failure.
    pub may_not_know: bool,
    /// When the result is null or -1, an exception may be set.
    pub raises: bool,
    /// It clears the exception.
    pub clears: bool,
    /// It changes an object or runs code of the program's, so a second call is not harmless.
    pub effect: bool,
    /// It gives the same result for the same arguments.
    pub pure: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Parameter {
    pub passing: Passing,
    /// The function reads through the argument without testing it.
    pub rejects_null: bool,
}

/// What a function does with the reference of an argument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Passing {
    #[default]
    Unknown,
    /// The caller still owns it afterwards.
    Borrow,
    /// The caller still owns it, and the result holds another.
    Keep,
    /// The function takes it over, even if it fails.
    Steal,
    Release,
    /// The caller has one more afterwards.
    Retain,
    /// The argument is `&variable`. That gets a new reference if the result is positive, and otherwise null.
    Out,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Returns {
    #[default]
    Unknown,
    /// A reference that the caller owns.
    New,
    /// An object that something else keeps alive.
    Borrowed,
    /// An object that the first argument keeps alive.
    Item,
    /// The first argument.
    Same,
    /// A pointer whose ownership is not followed.
    Pointer,
    /// Nothing, or always null. With `raises` the function always sets an exception.
    Null,
    /// 0, or -1 on failure.
    Status,
    /// 0 or more, or -1 on failure.
    Count,
    /// Any number, of which -1 may mean failure.
    Number,
}

/// A word of a signature that is not understood. It is a slice of the text that was parsed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct UnknownWord<'t>(pub &'t str);

impl Signature {
    pub fn parameter(&self, index: usize) -> Parameter {
        self.parameters.get(index).copied().unwrap_or_default()
    }

    pub fn set_parameter(&mut self, index: usize, parameter: Parameter) {
        self.parameters.get_mut(index).into_iter().for_each(|slot| *slot = parameter);
    }

    /// This signature, with what it leaves unknown taken from `other`.
    pub fn or(mut self, other: Signature) -> Signature {
        for (mine, theirs) in self.parameters.iter_mut().zip(other.parameters) {
            if mine.passing == Passing::Unknown {
                *mine = Parameter { rejects_null: mine.rejects_null || theirs.rejects_null, ..theirs };
            }
        }
        if matches!(self.returns, Returns::Unknown | Returns::Pointer | Returns::Number)
            && other.returns != Returns::Unknown
        {
            self.returns = other.returns;
            self.nullable |= other.nullable;
        }
        self.raises |= other.raises;
        Signature { clears: self.clears || other.clears, effect: self.effect || other.effect, pure: other.pure, ..self }
    }

    /// What holds for a function that has this signature in one configuration and `other` in another.
    pub fn and(mut self, other: Signature) -> Signature {
        for (mine, theirs) in self.parameters.iter_mut().zip(other.parameters) {
            mine.passing = if mine.passing == theirs.passing { mine.passing } else { Passing::Unknown };
            mine.rejects_null &= theirs.rejects_null;
        }
        let (nullable, raises) = (self.nullable || other.nullable, self.raises || other.raises);
        let otherwise = if nullable { Returns::Pointer } else { Returns::Unknown };
        Signature {
            returns: if self.returns == other.returns { self.returns } else { otherwise },
            nullable,
            may_not_know: self.may_not_know && other.may_not_know,
            raises,
            ..self
        }
    }

    pub fn parse(text: &str) -> Result<Signature, UnknownWord<'_>> {
        let text = text.trim();
        let (list, rest) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or(UnknownWord(text))?;
        let mut signature = Signature::default();
        for (index, word) in list.split(',').map(str::trim).filter(|word| !word.is_empty()).enumerate() {
            let (word, last) = word.strip_suffix("...").map_or((word, index), |word| (word, MAX_PARAMETERS));
            let parameter = Parameter::parse(word).ok_or(UnknownWord(word))?;
            (index..=last).for_each(|index| signature.set_parameter(index, parameter));
        }
        let mut words = rest.split_ascii_whitespace();
        while let Some(word) = words.next() {
            match word {
                "->" => {
                    let result = words.next().unwrap_or(word);
                    signature.nullable = result.ends_with('?');
                    signature.returns = Returns::parse(result.trim_end_matches('?')).ok_or(UnknownWord(result))?;
                }
                "raises" => signature.raises = true,
                "misses" => signature.may_not_know = true,
                "clears" => signature.clears = true,
                "effect" => signature.effect = true,
                "pure" => signature.pure = true,
                _ => return Err(UnknownWord(word)),
            }
        }
        Ok(signature)
    }
}

impl Parameter {
    fn parse(word: &str) -> Option<Parameter> {
        let passing = match word.trim_end_matches('?') {
            "_" => return Some(Parameter::default()),
            "borrow" => Passing::Borrow,
            "keep" => Passing::Keep,
            "steal" => Passing::Steal,
            "release" => Passing::Release,
            "retain" => Passing::Retain,
            "out" => Passing::Out,
            _ => return None,
        };
        Some(Parameter { passing, rejects_null: passing != Passing::Out && !word.ends_with('?') })
    }
}

impl Returns {
    fn parse(word: &str) -> Option<Returns> {
        Some(match word {
            "new" => Returns::New,
            "borrowed" => Returns::Borrowed,
            "item" => Returns::Item,
            "same" => Returns::Same,
            "pointer" => Returns::Pointer,
            "null" => Returns::Null,
            "status" => Returns::Status,
            "count" => Returns::Count,
            "number" => Returns::Number,
            _ => return None,
        })
    }
}
