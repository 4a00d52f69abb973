//! Calls the rules on each instruction set and each body.

use rustc_hash::FxHashSet;

use super::context::{CheckedSet, Context};
use super::manual;
use super::rule::{Check, Errors, Rule};
use crate::analysis::items::ItemFlow;
use crate::analysis::vm::Machine;
use crate::model::{Body, Uop};
use crate::syntax::Diagnostic;

/// The findings that the caller needs. It may be given others too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Errors,
    Everything,
}

pub(super) fn run_rules(sets: &[CheckedSet], wanted: Wanted) -> Vec<Diagnostic> {
    let is_wanted = |rule: &&Rule| wanted == Wanted::Everything || !matches!(rule.errors, Errors::Never);
    let rules: Vec<_> = manual::rules().filter(is_wanted).collect();
    let names: Vec<_> = manual::names().collect();
    let (mut findings, mut seen) = (Vec::new(), FxHashSet::default());
    for (index, checked) in sets.iter().enumerate() {
        let mut context = Context::new(checked, &names);
        let optimizer = sets.iter().find(|other| other.describes.is_some_and(|real| std::ptr::eq(real, checked.set)));
        let is_real = checked.describes.is_none();
        let machine = is_real.then(|| Machine::new(checked.set, optimizer.map(|it| it.set))).flatten();
        for check in rules.iter().flat_map(|rule| rule.checks) {
            match check {
                Check::Vm(check) => machine.iter().for_each(|machine| check(&mut context, machine)),
                Check::Files(check) if index == 0 => check(&mut context),
                Check::Set(check) => check(&mut context),
                _ => {}
            }
        }
        let set = checked.set;
        let uops = set.uops.values().filter(|uop| uop.replica_for.is_none()).map(|&uop| (&uop.body, Some(uop)));
        let bodies = uops.chain(set.labels.values().map(|label| (&label.body, None)));
        // Two sets that share a file share its bodies.
        for (body, uop) in bodies.filter(|(body, _)| seen.insert(body.block.open())) {
            let applies = |rule: &&&Rule| match rule.errors {
                Errors::InBodies(may_fail) if wanted == Wanted::Errors => may_fail(&context, body),
                _ => true,
            };
            let checks: Vec<_> = rules.iter().filter(applies).flat_map(|rule| rule.checks).copied().collect();
            check_body(&mut context, &checks, body, uop);
        }
        findings.append(&mut context.findings);
    }
    findings
}

/// Runs each analysis only if one of `checks` reads it.
fn check_body<'a>(context: &mut Context<'a>, checks: &[Check], body: &'a Body<'a>, uop: Option<&'a Uop<'a>>) {
    context.blamed.clear();
    let (mut at_points, mut on_flow) = (Vec::new(), Vec::new());
    for check in checks {
        match check {
            Check::Files(_) | Check::Set(_) | Check::Vm(_) => {}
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
