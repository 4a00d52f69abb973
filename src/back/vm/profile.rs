//! Profiles, and the superinstructions that they suggest.
//!
//! A profile counts basic blocks: instructions that ran one after another with no jump or jump target between them.
//! To find what a set of superinstructions saves, this file covers each block with them as the generated code would.
//! So candidates that overlap are not credited twice.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::vm::Machine;
use crate::syntax::{Diagnostic, Fault, FileId, Sources, Span};

const FORMAT: &str = "casegen-profile";
const VERSION: &str = "1";
/// The profiler ends a block at this length. The work for a block grows with its square.
const MAX_BLOCK: usize = 64;

/// Instructions that ran one after another, and how often.
struct Block {
    count: u64,
    opcodes: Vec<usize>,
}

/// The count and the names on one line of a profile.
pub(crate) struct Line {
    count: u64,
    names: Vec<Span>,
}

pub(crate) fn parse(sources: &Sources, file: FileId) -> Result<Vec<Line>, Fault> {
    let whole = sources.span(file);
    let text = sources.text(whole);
    let span_of = |word: &str| {
        let start = whole.start + (word.as_ptr().addr() - text.as_ptr().addr()) as u32;
        Span::new(start, start + word.len() as u32)
    };
    let fault = |word: &str, message: &str| Diagnostic::error("profile", span_of(word), message);
    let mut lines = Vec::new();
    let mut has_header = false;
    for line in text.lines() {
        match *line.split_whitespace().collect::<Vec<_>>() {
            [] => {}
            // Profiles may be joined end to end, so a header can come again.
            [FORMAT, VERSION] => has_header = true,
            [FORMAT, version, ..] => {
                let help = format!("this release of casegen reads `{FORMAT} {VERSION}`");
                return Err(fault(version, "unknown version of this format").help(help).into());
            }
            _ if !has_header => break,
            [count, ref names @ ..] => {
                let count = count.parse().map_err(|_| fault(count, "expected a count"))?;
                if names.len() > MAX_BLOCK {
                    return Err(fault(line, &format!("a block has at most {MAX_BLOCK} instructions")).into());
                }
                lines.push(Line { count, names: names.iter().map(|name| span_of(name)).collect() });
            }
        }
    }
    if !has_header {
        let help = format!("a profile starts with the line `{FORMAT} {VERSION}`");
        return Err(fault(&text[..0], "this is not a profile").help(help).into());
    }
    Ok(lines)
}

/// Gives the definitions of up to `limit` superinstructions, to add to those that `machine` has.
pub(crate) fn definitions(
    machine: &Machine,
    profiles: &Sources,
    lines: &[Line],
    max_parts: usize,
    limit: usize,
    warnings: &mut Vec<Diagnostic>,
) -> String {
    let name_of = |opcode: usize| machine.opcodes[opcode].instruction.name;
    let opcodes: FxHashMap<&str, usize> = (0..machine.opcodes.len()).map(|opcode| (name_of(opcode), opcode)).collect();
    let (mut blocks, mut unknown) = (Vec::new(), FxHashSet::default());
    // The definitions may have changed since the profile was taken.
    for &Line { count, ref names } in lines {
        let mut block = Vec::new();
        for &span in names {
            let name = profiles.text(span);
            let opcode = opcodes.get(name).copied();
            if opcode.is_none() && unknown.insert(name) {
                let fault = Diagnostic::warning("profile", span, format!("no instruction is named `{name}`"));
                warnings.push(fault.help("take the profile again"));
            }
            block.extend(opcode);
            if opcode.is_none_or(|opcode| !machine.opcodes[opcode].always_falls_through()) {
                blocks.push(Block { count, opcodes: std::mem::take(&mut block) });
            }
        }
        blocks.push(Block { count, opcodes: block });
    }

    let parts_of = |fused| machine.parts_of(fused).iter().map(|part| opcodes[part.instruction.name]).collect();
    let existing: Vec<_> = machine.set.supers.values().map(parts_of).collect();
    let mut taken: FxHashSet<String> =
        machine.opcode_names().chain(machine.set.pseudos.keys().copied()).map(str::to_owned).collect();
    let free = machine.opcode_capacity().saturating_sub(machine.opcode_names().count());
    let total: u128 = blocks.iter().map(|block| u128::from(block.count) * block.opcodes.len() as u128).sum();
    let mut text = String::new();
    for Proposal { parts, saved } in propose(&blocks, &existing, max_parts, limit.min(free)) {
        let parts: Vec<_> = parts.into_iter().map(name_of).collect();
        let mut name = parts.join("__");
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        let share = 100.0 * saved as f64 / total as f64;
        let _ = writeln!(text, "super({name}) = {}; // saves {share:.2}% of dispatches", parts.join(" + "));
    }
    text
}

#[derive(Debug, PartialEq, Eq)]
struct Proposal {
    parts: Vec<usize>,
    /// The dispatches that it saves, once the proposals before it are in use.
    saved: u128,
}

/// Picks the candidate that saves the most, and repeats that `limit` times. `existing` are superinstructions already.
fn propose(blocks: &[Block], existing: &[Vec<usize>], max_parts: usize, limit: usize) -> Vec<Proposal> {
    let longest = existing.iter().map(Vec::len).fold(max_parts, usize::max);
    let mut ids: FxHashMap<&[usize], usize> = FxHashMap::default();
    let mut candidates: Vec<&[usize]> = Vec::new();
    let mut covers: Vec<Cover> = Vec::new();
    for block in blocks {
        let starting_at = (0..block.opcodes.len()).map(|start| {
            let ends = start + 2..=block.opcodes.len().min(start + longest);
            ends.map(|end| {
                *ids.entry(&block.opcodes[start..end]).or_insert_with_key(|parts| {
                    candidates.push(parts);
                    candidates.len() - 1
                })
            })
            .collect()
        });
        covers.push(Cover { count: block.count, starting_at: starting_at.collect(), savings: Vec::new() });
    }

    let mut chosen: Vec<bool> = candidates.iter().map(|parts| existing.iter().any(|old| old == parts)).collect();
    let mut savings = vec![0; candidates.len()];
    for cover in &mut covers {
        cover.revalue(&chosen, &mut savings);
    }
    let mut proposals = Vec::new();
    while proposals.len() < limit {
        let best = (0..candidates.len())
            .filter(|&id| savings[id] > 0 && candidates[id].len() <= max_parts)
            .min_by_key(|&id| (std::cmp::Reverse(savings[id]), candidates[id].len(), candidates[id]));
        let Some(best) = best else { break };
        proposals.push(Proposal { parts: candidates[best].to_vec(), saved: savings[best] });
        chosen[best] = true;
        for cover in covers.iter_mut().filter(|cover| cover.savings.iter().any(|&(id, _)| id == best)) {
            cover.revalue(&chosen, &mut savings);
        }
    }
    proposals
}

/// The ways to cover one block.
struct Cover {
    count: u64,
    /// For each place in the block, the candidates of two parts, three parts, and so on.
    starting_at: Vec<Vec<usize>>,
    /// What each of those candidates would save here.
    savings: Vec<(usize, u128)>,
}

impl Cover {
    fn dispatches(&self, is_fused: impl Fn(usize) -> bool) -> usize {
        let mut from = vec![0; self.starting_at.len() + 1];
        for (start, candidates) in self.starting_at.iter().enumerate().rev() {
            let fused = candidates.iter().zip(2..).filter(|&(&id, _)| is_fused(id));
            from[start] = 1 + fused.map(|(_, parts)| from[start + parts]).fold(from[start + 1], usize::min);
        }
        from[0]
    }

    /// Works out again what each candidate would save in this block, and updates `totals` by the difference.
    fn revalue(&mut self, chosen: &[bool], totals: &mut [u128]) {
        for (id, saving) in self.savings.drain(..) {
            totals[id] -= saving;
        }
        let mut candidates = self.starting_at.concat();
        candidates.sort_unstable();
        candidates.dedup();
        let now = self.dispatches(|id| chosen[id]);
        for candidate in candidates {
            let fewer = now - self.dispatches(|id| chosen[id] || id == candidate);
            let saving = fewer as u128 * u128::from(self.count);
            totals[candidate] += saving;
            self.savings.push((candidate, saving));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(count: u64, opcodes: &[usize]) -> Block {
        Block { count, opcodes: opcodes.to_vec() }
    }

    #[test]
    fn overlapping_candidates_are_not_credited_twice() {
        let blocks = [block(100, &[1, 2, 3]), block(10, &[4, 5])];
        let expected = [Proposal { parts: vec![1, 2], saved: 100 }, Proposal { parts: vec![4, 5], saved: 10 }];
        assert_eq!(propose(&blocks, &[], 2, 5), expected);
    }

    #[test]
    fn a_candidate_counts_once_for_each_place_that_it_fits() {
        assert_eq!(propose(&[block(7, &[1, 1, 1, 1, 1])], &[], 2, 5), [Proposal { parts: vec![1, 1], saved: 14 }]);
    }

    #[test]
    fn existing_superinstructions_keep_their_savings() {
        let proposals = propose(&[block(10, &[1, 2, 3])], &[vec![1, 2]], 3, 5);
        assert_eq!(proposals, [Proposal { parts: vec![1, 2, 3], saved: 10 }]);
    }
}
