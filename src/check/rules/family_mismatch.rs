use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Family, Instruction, Properties};

rule! {
    /// A member of a family has another cache size or stack effect than the family's head.
    ///
    /// Specializing changes only the opcode. So a member with another cache size skips the wrong number of code
    /// units, and a member with another net effect leaves the stack at a depth that the compiler did not expect. A
    /// member may serve only some operands, so two effects count as different only if they agree for no operand. It
    /// is an error.
    ///
    /// In CPython, a member that uses `SYNC_SP()` may push a frame instead of its result, and so leave one value
    /// fewer. Any other difference in such a member is a warning.
    ///
    /// ```c
    /// inst(STEP, (unused/1 --)) {
    ///     SLOW();
    /// }
    ///
    /// family(STEP, 1) = { STEP_FAST };
    ///
    /// inst(STEP_FAST, (unused/2 --)) {
    ///     FAST();
    /// }
    /// ```
    ///
    /// Pad the cache with `unused/N`, and give the member the head's inputs and outputs.
    name: "family-mismatch",
    checks: [Set(check)],
    errors: Anywhere,
}

fn check(context: &mut Context) {
    let set = context.set;
    for family in set.families.values() {
        let head = &set[family.head];
        declared_size(context, family, head);
        if context.dialect.checks.strict_definitions && family.def.members.len() < 2 {
            context.report(
                RULE.error(context.syntax.span(family.def.name), "this family has a head and no member")
                    .help("list the generic instruction, and then its specializations"),
            );
        }
        // The dialect adds a member only if it does not fit the family, and so could not be listed.
        let implicit =
            |member: &&Instruction| set.dialect.analysis.implicit_members.iter().any(|it| it.0 == member.name);
        for member in family.members.iter().map(|&id| &set[id]).filter(|member| !implicit(member)) {
            cache_size(context, head, member);
            stack_effect(context, head, member);
        }
    }
}

fn declared_size(context: &mut Context, family: &Family, head: &Instruction) {
    let syntax = context.syntax;
    let Some(token) = family.def.size else { return };
    if let Some(size) = syntax.text(token).parse::<i32>().ok().filter(|&size| size != head.cache_size()) {
        context.report(
            RULE.error(syntax.span(token), format!("family `{}` declares a cache of size {size}", family.name))
                .also(syntax.span(head.name_token), format!("its head has {}", head.cache_size()))
                .help("make the two agree"),
        );
    }
}

fn cache_size(context: &mut Context, head: &Instruction, member: &Instruction) {
    let (syntax, missing) = (context.syntax, head.cache_size() - member.cache_size());
    if missing == 0 {
        return;
    }
    let message = format!("`{}` has a cache of size {}, unlike its family", member.name, member.cache_size());
    context.report(
        RULE.error(syntax.span(member.name_token), message)
            .also(syntax.span(head.name_token), format!("the head has {}", head.cache_size()))
            .help(match missing {
                1.. => format!("add `unused/{missing}` to it"),
                _ => "make its cache smaller, or that of the whole family larger".to_owned(),
            }),
    );
}

fn stack_effect(context: &mut Context, head: &Instruction, member: &Instruction) {
    let syntax = context.syntax;
    if head.uops().chain(member.uops()).any(|uop| uop.def.signature.is_none()) {
        return;
    }
    let counts = |instruction: &Instruction| {
        let mut uops = instruction.uops();
        uops.next().filter(|_| uops.next().is_none()).map(|uop| (uop.effect.inputs.len(), uop.effect.outputs.len()))
    };
    if context.dialect.checks.strict_definitions
        && let Some((expected, actual)) = counts(head).zip(counts(member)).filter(|(a, b)| a != b)
    {
        let message = format!("`{}` pops {} and pushes {} items, unlike its family", member.name, actual.0, actual.1);
        return context.report(
            RULE.error(syntax.span(member.name_token), message)
                .also(syntax.span(head.name_token), format!("the head pops {} and pushes {}", expected.0, expected.1))
                .help("give it the inputs and outputs of the head"),
        );
    }
    let (expected, actual) = (head.depths.net(), member.depths.net());
    // The result of a frame that a member pushes comes later, when that frame returns.
    let moves_by_hand = context.dialect.checks.members_push_frames && member.has(Properties::SYNC_SP);
    let may_agree = |oparg| {
        let both = net(head, oparg).zip(net(member, oparg));
        both.is_none_or(|(head, member)| head == member || moves_by_hand && head.checked_sub(1) == Some(member))
    };
    if expected.same_as(&actual) || (0..=256).any(may_agree) {
        return;
    }
    let message = format!("`{}` changes the depth of the stack by {actual}, unlike its family", member.name);
    context.report(
        RULE.error_if(!moves_by_hand, syntax.span(member.name_token), message)
            .also(syntax.span(head.name_token), format!("the head changes it by {expected}"))
            .help("give it the inputs and outputs of the head"),
    );
}

/// How far the stack grows for one operand, if that can be worked out.
fn net(instruction: &Instruction, oparg: i64) -> Option<i64> {
    instruction.uops().try_fold(0i64, |depth, uop| {
        let depth = uop.effect.inputs.iter().try_fold(depth, |depth, input| depth.checked_sub(input.slots(oparg)?))?;
        uop.effect.outputs.iter().try_fold(depth, |depth, output| depth.checked_add(output.slots(oparg)?))
    })
}
