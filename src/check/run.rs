//! Calls the rules on each instruction set and each body.

use rustc_hash::FxHashSet;

use super::context::{CheckedSet, Context};
use super::manual;
use super::rule::{Check, Errors, Rule};
use crate::analysis::functions::Functions;
use crate::analysis::items::ItemFlow;
use crate::analysis::values::{self, Hazard};
use crate::analysis::vm::Machine;
use crate::model::{Body, Uop};
use crate::syntax::Diagnostic;
use crate::threads;

/// The findings that the caller needs. It may be given others too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Errors,
    Everything,
}

/// A body, and its micro-op unless it is a label's.
type Definition<'a> = (&'a Body<'a>, Option<&'a Uop<'a>>);

pub(super) fn run_rules(sets: &[CheckedSet], wanted: Wanted) -> Vec<Diagnostic> {
    let is_wanted = |rule: &&Rule| wanted == Wanted::Everything || !matches!(rule.errors, Errors::Never);
    let rules: Vec<_> = manual::rules().filter(is_wanted).collect();
    let (names, bodies) = (manual::names().collect::<Vec<_>>(), own_bodies(sets));
    let check_sets = || {
        let check_set = |(index, checked)| {
            let mut context = Context::new(checked, &names);
            check_whole_set(&mut context, &rules, sets, index);
            for &(body, uop) in &bodies[index] {
                let applies = |rule: &&&Rule| match rule.errors {
                    Errors::InBodies(may_fail) if wanted == Wanted::Errors => may_fail(&context, body),
                    _ => true,
                };
                let checks: Vec<_> = rules.iter().filter(applies).flat_map(|rule| rule.checks).copied().collect();
                check_body(&mut context, &checks, body, uop);
            }
            context
        };
        sets.iter().enumerate().map(check_set).collect::<Vec<_>>()
    };
    let (mut contexts, hazards) = match wanted {
        Wanted::Errors => (check_sets(), Vec::new()),
        // Following values takes about as long as all the rest.
        Wanted::Everything => {
            threads::join(check_sets, || sets.iter().zip(&bodies).map(|(set, own)| find_hazards(set, own)).collect())
        }
    };
    contexts.iter_mut().zip(hazards).for_each(|(context, hazards)| check_hazards(context, &rules, &hazards));
    contexts.into_iter().flat_map(|context| context.findings).collect()
}

/// For each set, the bodies that no earlier set has. Two sets that share a file share its bodies.
fn own_bodies<'a>(sets: &[CheckedSet<'a>]) -> Vec<Vec<Definition<'a>>> {
    let mut seen = FxHashSet::default();
    let of_set = |&CheckedSet { set, .. }: &CheckedSet<'a>| {
        let uops = set.uops.values().filter(|uop| uop.replica_for.is_none()).map(|&uop| (&uop.body, Some(uop)));
        let bodies = uops.chain(set.labels.values().map(|label| (&label.body, None)));
        bodies.filter(|(body, _)| seen.insert(body.block.open())).collect()
    };
    sets.iter().map(of_set).collect()
}

fn check_whole_set(context: &mut Context, rules: &[&Rule], sets: &[CheckedSet], index: usize) {
    let checked = &sets[index];
    let optimizer = sets.iter().find(|other| other.describes.is_some_and(|real| std::ptr::eq(real, checked.set)));
    let is_real = checked.describes.is_none();
    let machine = is_real.then(|| Machine::new(checked.set, optimizer.map(|it| it.set))).flatten();
    for check in rules.iter().flat_map(|rule| rule.checks) {
        match check {
            Check::Vm(check) => machine.iter().for_each(|machine| check(context, machine)),
            Check::Files(check) if index == 0 => check(context),
            Check::Set(check) => check(context),
            _ => {}
        }
    }
}

/// Runs each analysis only if one of `checks` reads it.
fn check_body<'a>(context: &mut Context<'a>, checks: &[Check], body: &'a Body<'a>, uop: Option<&'a Uop<'a>>) {
    context.blamed.clear();
    let (mut at_points, mut on_flow) = (Vec::new(), Vec::new());
    for check in checks {
        match check {
            Check::Files(_) | Check::Set(_) | Check::Vm(_) | Check::Hazard(_) => {}
            Check::Body(check) => check(context, body),
            Check::Uop(check) => uop.into_iter().for_each(|uop| check(context, uop)),
            Check::Point(check) => at_points.push(check),
            Check::Flow(check) => on_flow.push(check),
        }
    }
    if !(at_points.is_empty() && on_flow.is_empty())
        && let Some(flow) = ItemFlow::of(context.set, body, uop)
    {
        flow.for_each_point(|point| at_points.iter().for_each(|check| check(context, point)));
        on_flow.iter().for_each(|check| check(context, &flow));
    }
}

fn find_hazards(&CheckedSet { set, describes, c_sources }: &CheckedSet, bodies: &[Definition]) -> Vec<Hazard> {
    let Some(&file) = set.files.first() else { return Vec::new() };
    let functions = Functions::new(set.syntax, file, set.dialect, c_sources);
    let braces = bodies.iter().map(|(body, _)| body.block.open()).collect();
    let clean = (c_sources.clean_runs(), functions.own_hash(set.syntax));
    values::hazards(set, describes.is_some(), &braces, &|name| functions.callee(name), clean)
}

fn check_hazards(context: &mut Context, rules: &[&Rule], hazards: &[Hazard]) {
    let syntax = context.syntax;
    // Where a rule that follows the stack items has found a fault, a hazard about an input would repeat it.
    let follows_items = |rule: &&&Rule| rule.checks.iter().any(|check| matches!(check, Check::Point(_)));
    let names: Vec<_> = rules.iter().filter(follows_items).map(|rule| rule.name).collect();
    let mut faults: Vec<_> =
        context.findings.iter().filter(|it| names.contains(&it.rule)).map(|it| it.primary.span).collect();
    faults.sort_unstable();
    let repeats = |hazard: &Hazard| {
        let definition = syntax.range_span(hazard.definition);
        let next = faults.get(faults.partition_point(|fault| fault.start < definition.start));
        hazard.is_about_owning_an_input() && next.is_some_and(|fault| fault.start < definition.end)
    };
    for hazard in hazards.iter().filter(|hazard| !repeats(hazard)) {
        for check in rules.iter().flat_map(|rule| rule.checks) {
            if let Check::Hazard(check) = check {
                check(context, hazard);
            }
        }
    }
}
