//! A simple statement: its source is copied, and the words and jumps in it are acted on.

use super::gotos::Gotos;
use super::jumps::{Jump, Scopes};
use crate::lower::Lowered;
use crate::lower::correction::Correction;
use crate::lower::lowering::Lowering;
use crate::lower::step::{Place, Step};
use crate::lower::target::Target;
use crate::lower::words::{Flow, Outcome, Word};
use crate::model::{Event, EventKind, Role};
use crate::syntax::{TokenId, TokenRange};

/// `events` are those among `tokens`. Returns whether control goes on to the next statement.
pub(super) fn lower<'a, T: Target<'a>>(
    lowering: &mut Lowering<'a, T::Step>,
    target: &T,
    scopes: &mut Scopes<'a>,
    gotos: &mut Gotos<'a>,
    tokens: TokenRange,
    events: &[Event],
) -> Lowered<bool> {
    let syntax = lowering.set.syntax;
    let escape = events.iter().rfind(|event| event.is_escape());
    if let Some(call) = escape {
        target.before_escape(lowering, call.token)?;
    }
    let (mut copied, mut falls_through) = (tokens.start, true);
    for event in events {
        let token = event.token;
        if token < copied {
            continue;
        }
        if may_yield_steps(event) {
            lowering.steps.source(TokenRange::new(copied, token), Place::Statement);
            copied = token;
        }
        let outcome = match event.kind {
            EventKind::Escape => continue,
            EventKind::Assign | EventKind::AddressOf => {
                assign(lowering, token);
                continue;
            }
            EventKind::Break => Outcome::copied(scopes.jump(lowering, Jump::Break)?),
            EventKind::Continue => Outcome::copied(scopes.jump(lowering, Jump::Continue)?),
            EventKind::Return => {
                lowering.steps.source(TokenRange::new(token, tokens.end), Place::Structure);
                Outcome { resume: Some(tokens.end), flow: Flow::Leaves }
            }
            EventKind::Goto if T::HAS_PLAIN_GOTO => Outcome::copied(Flow::Leaves),
            EventKind::Goto if gotos.has(syntax.symbol(syntax.after(token))) => {
                gotos.jump(lowering, syntax.after(token))?;
                Outcome { resume: Some(tokens.end), flow: Flow::Leaves }
            }
            EventKind::Goto => {
                target.before_goto(lowering, token)?;
                let outcome = go_to_label(lowering, token)?;
                // Such a target writes the whole statement.
                if T::HAS_LOCAL_LABELS { Outcome { resume: Some(tokens.end), ..outcome } } else { outcome }
            }
            EventKind::Word(role, arguments) => {
                let past_semicolon = arguments.map(|arguments| syntax.after(arguments.close).next());
                target.word(lowering, Word { role, token, arguments, past_semicolon, statement_end: tokens.end })?
            }
        };
        copied = outcome.resume.unwrap_or(copied);
        falls_through &= outcome.flow == Flow::Continues;
    }
    lowering.steps.source(TokenRange::new(copied, tokens.end), Place::Statement);
    target.after_statement(&mut lowering.state, tokens);
    if let Some(call) = escape {
        target.after_escape(lowering, call.token)?;
    }
    Ok(falls_through)
}

/// If so, the source before `event` has to be copied first.
fn may_yield_steps(event: &Event) -> bool {
    match event.kind {
        EventKind::Escape | EventKind::Assign | EventKind::AddressOf => false,
        EventKind::Word(role, _) => {
            !matches!(role, Role::Release | Role::ReleaseWith | Role::Steal | Role::StackPointer)
        }
        _ => true,
    }
}

fn assign<T>(lowering: &mut Lowering<T>, item: TokenId) {
    let symbol = lowering.set.syntax.symbol(item);
    if !lowering.steps.corrected.at(item) {
        return lowering.state.assign_unless_pushed(symbol);
    }
    if lowering.state.has_stored(symbol) {
        lowering.steps.note(Correction::Reassigned, item);
    }
    lowering.state.assign(symbol);
}

fn go_to_label<T>(lowering: &mut Lowering<T>, keyword: TokenId) -> Lowered<Outcome> {
    let set = lowering.set;
    let label = set.syntax.after(keyword);
    let name = set.syntax.text(label);
    let Some(definition) = set.labels.get(name).map(|label| label.def) else {
        let fault = lowering.site(label).fault("unknown-name", format!("no label is named `{name}`"));
        let help = match set.dialect.vm {
            Some(_) => "put the label in this body, or define it with `label`",
            None => "`goto` goes to a `label` definition, and not to a C label in a body",
        };
        return Err(fault.suggest(name, set.labels.keys().copied(), help).into());
    };
    match (definition.spilled, lowering.state.spills > 0) {
        (true, false) => lowering.flush_and_spill(keyword)?,
        (false, true) => {
            let site = lowering.site(keyword);
            let message = format!("the stack pointer is spilled here, but `{name}` is not a `spilled` label");
            return Err(site
                .fault("unbalanced-spill", message)
                .also(set.syntax.span(definition.name), "defined here")
                .help(format!("write `{}();` first", site.word_for(Role::ReloadStack)))
                .into());
        }
        _ => {}
    }
    lowering.steps.push(Step::Goto { label });
    Ok(Outcome { resume: Some(label.next()), flow: Flow::Leaves })
}
