//! Orders the blocks of a stencil so that its usual path is straight, and runs into the next stencil.

use super::architecture::Architecture;
use super::blocks::Block;
use super::patch::{Patch, Source, Stencil};

/// `blocks` are in the compiler's order, which has the likely ones first.
pub(super) fn lay_out(architecture: Architecture, mut blocks: Vec<Block>) -> Stencil {
    skip_jumps(&mut blocks);
    let order = reachable(&blocks);
    let hot_count = (1..order.len()).find(|&count| ends_usual_path(&blocks, &order, count)).unwrap_or(order.len());

    let mut stencil = Stencil { bytes: Vec::new(), hot_size: 0, patches: Vec::new(), falls_to: None };
    let mut starts = vec![0; blocks.len()];
    for (position, &index) in order.iter().enumerate() {
        let block = &mut blocks[index];
        let branch = block.branch.map(|branch| branch.target);
        if position + 1 == hot_count {
            if rank(branch) > rank(block.jump) {
                block.invert(architecture);
            }
            if let Some(Source::Exit(exit)) = block.jump {
                (stencil.falls_to, block.jump) = (Some(exit), None);
            }
        } else if let Some(next) = order.get(position + 1).map(|&next| Source::Stencil(next)) {
            if branch == Some(next) {
                block.invert(architecture);
            }
            block.jump = block.jump.filter(|&target| target != next);
        }
        block.append_ending(architecture);
        starts[index] = stencil.bytes.len();
        stencil
            .patches
            .extend(block.patches.iter().map(|patch| Patch { offset: starts[index] + patch.offset, ..*patch }));
        stencil.bytes.extend(&block.bytes);
        if position < hot_count {
            stencil.hot_size = stencil.bytes.len();
        }
    }
    for patch in &mut stencil.patches {
        if let Source::Stencil(index) = &mut patch.source {
            *index = starts[*index];
        }
    }
    stencil
}

fn rank(target: Option<Source>) -> u8 {
    if let Some(Source::Exit(exit)) = target { exit.rank() } else { 0 }
}

fn targets(block: &Block) -> impl Iterator<Item = Source> {
    block.patches.iter().map(|patch| patch.source).chain(block.branch.map(|branch| branch.target)).chain(block.jump)
}

/// Whether the usual path ends after the first `count` blocks of `order`.
fn ends_usual_path(blocks: &[Block], order: &[usize], count: usize) -> bool {
    let last = &blocks[order[count - 1]];
    let goes_on = |&index: &usize| targets(&blocks[index]).any(|target| rank(Some(target)) > 0);
    // The compiler also jumps to the next stencil conditionally where it expects to, and falls into the slow path.
    let rest_is_slow = blocks[order[count]].has_call || !order[count..].iter().any(goes_on);
    rank(last.jump) > 0 || (rank(last.branch.map(|branch| branch.target)) > 0 && rest_is_slow)
}

/// A jump to a block that only jumps goes straight to that one's target.
fn skip_jumps(blocks: &mut [Block]) {
    let is_near = |target: &Source| matches!(target, Source::Stencil(_) | Source::Exit(_));
    let only_jump =
        |block: &Block| block.jump.filter(|it| block.bytes.is_empty() && block.branch.is_none() && is_near(it));
    let onward: Vec<_> = blocks.iter().map(only_jump).collect();
    let step = |target: &Source| if let Source::Stencil(index) = *target { onward[index] } else { None };
    for block in blocks {
        let others = block.patches.iter_mut().filter(|patch| patch.format.is_relative()).map(|patch| &mut patch.source);
        for target in others.chain(block.branch.as_mut().map(|branch| &mut branch.target)).chain(&mut block.jump) {
            *target = std::iter::successors(Some(*target), step).take(onward.len()).last().unwrap_or(*target);
        }
    }
}

fn reachable(blocks: &[Block]) -> Vec<usize> {
    let (mut is_reached, mut pending) = (vec![false; blocks.len()], vec![0]);
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_reached[index], true) {
            pending.extend(
                targets(&blocks[index]).filter_map(|it| if let Source::Stencil(to) = it { Some(to) } else { None }),
            );
        }
    }
    (0..blocks.len()).filter(|&index| is_reached[index]).collect()
}
