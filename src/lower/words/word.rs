//! One use of a word, and what acting on it did to its statement.

use crate::lower::lowering::Lowering;
use crate::lower::step::Step;
use crate::model::Role;
use crate::syntax::{Arguments, TokenId, TokenRange};

#[derive(Clone, Copy)]
pub(in crate::lower) struct Word {
    pub role: Role,
    pub token: TokenId,
    pub arguments: Option<Arguments>,
    /// The token after the `;` that follows the arguments.
    pub past_semicolon: Option<TokenId>,
    pub statement_end: TokenId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Flow {
    Continues,
    Leaves,
}

pub(in crate::lower) struct Outcome {
    /// Where the copying of source goes on, if some tokens have been replaced by steps.
    pub resume: Option<TokenId>,
    pub flow: Flow,
}

impl Flow {
    pub fn leaves_if(leaves: bool) -> Flow {
        if leaves { Flow::Leaves } else { Flow::Continues }
    }
}

impl Outcome {
    /// The source stays as it is.
    pub fn copied(flow: Flow) -> Outcome {
        Outcome { resume: None, flow }
    }
}

impl Word {
    /// Steps have taken the place of the word, its arguments and its `;`.
    pub fn replaced(self, flow: Flow) -> Outcome {
        Outcome { resume: self.past_semicolon, flow }
    }

    /// Leaves the tokens from the word up to `end` for the back end to rewrite.
    pub fn for_back_end<T>(self, lowering: &mut Lowering<T>, end: TokenId, flow: Flow) -> Outcome {
        let Word { role, token: word, .. } = self;
        lowering.steps.push(Step::Word { role, word, tokens: TokenRange::new(word, end) });
        Outcome { resume: Some(end), flow }
    }
}
