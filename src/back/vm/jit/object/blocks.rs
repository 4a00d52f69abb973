//! A stencil as basic blocks, whose final jumps can be redirected, inverted or left out.
//!
//! Neither processor needs a disassembler. On x86-64 the compiler gives each block a section, so each jump has a
//! relocation. On AArch64 every instruction is four bytes, and the branches are easy to tell.

use super::architecture::Architecture;
use super::patch::{Format, Patch, Source};

#[derive(Clone, Default)]
pub(super) struct Block {
    /// Without `branch` and `jump`.
    pub bytes: Vec<u8>,
    pub patches: Vec<Patch>,
    /// The conditional jump that comes next.
    pub branch: Option<Branch>,
    /// Where control goes after that.
    pub jump: Option<Source>,
    pub has_call: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    /// On x86-64 the second byte of the instruction, and on AArch64 all of it.
    code: u32,
    pub target: Source,
}

const X86_CALL: u8 = 0xE8;
const X86_JUMP: u8 = 0xE9;
const ARM_JUMP: u32 = 0x1400_0000;

/// What the x86-64 instruction is whose 32-bit distance is at `offset`. No addressing mode has these bytes.
pub(super) fn is_x86_transfer(bytes: &[u8], offset: usize) -> bool {
    matches!(bytes[..offset], [.., X86_CALL | X86_JUMP] | [.., 0x0F, 0x80..=0x8F])
}

impl Block {
    pub fn of_x86_section(bytes: &[u8], patches: Vec<Patch>) -> Block {
        let is_call = |patch: &Patch| patch.format == Format::Distance && bytes[..patch.offset].ends_with(&[X86_CALL]);
        let mut block =
            Block { bytes: bytes.to_vec(), has_call: patches.iter().any(is_call), patches, ..Block::default() };
        if let [.., X86_JUMP, _, _, _, _] = *block.bytes {
            block.jump = block.take_x86_jump(5);
        }
        if let ([.., 0x0F, code @ 0x80..=0x8F, _, _, _, _], Some(_)) = (&*block.bytes, block.jump) {
            let code = u32::from(*code);
            block.branch = block.take_x86_jump(6).map(|target| Branch { code, target });
        }
        block
    }

    fn take_x86_jump(&mut self, size: usize) -> Option<Source> {
        let end = self.bytes.len();
        let patch =
            self.patches.pop_if(|it| it.offset + 4 == end && it.format == Format::Distance && it.addend == -4)?;
        self.bytes.truncate(end - size);
        Some(patch.source)
    }

    /// `None` if the function has an instruction that depends on its own address in some other way.
    pub fn of_aarch64_function(bytes: &[u8], patches: &[Patch]) -> Option<Vec<Block>> {
        let words: Vec<_> = bytes.chunks_exact(4).map(|it| u32::from_le_bytes([it[0], it[1], it[2], it[3]])).collect();
        let patch_at =
            |index: usize| patches.binary_search_by_key(&(4 * index), |it| it.offset).ok().map(|it| patches[it]);
        let mut starts = vec![0];
        for (index, &word) in words.iter().enumerate() {
            match (arm_distance(word), patch_at(index)) {
                (Some(distance), None) => starts.extend([index + 1, index.checked_add_signed(distance)?]),
                (Some(_), Some(_)) => starts.push(index + 1),
                // `br` and `ret`.
                _ if word & 0xFFBF_FC1F == 0xD61F_0000 => starts.push(index + 1),
                // `adr`, `adrp`, a load of a literal, and `bl`.
                (None, None)
                    if word & 0x1F00_0000 == 0x1000_0000 || word & 0x3B00_0000 == 0x1800_0000 || word >> 26 == 0x25 =>
                {
                    return None;
                }
                _ => {}
            }
        }
        starts.push(words.len());
        starts.sort_unstable();
        starts.dedup();
        let block_at =
            |index| starts.binary_search(&index).ok().filter(|&it| it + 1 < starts.len()).map(Source::Stencil);

        let mut blocks = Vec::new();
        for range in starts.windows(2) {
            let mut block = Block { jump: block_at(range[1]), ..Block::default() };
            for index in range[0]..range[1] {
                let (word, patch) = (*words.get(index)?, patch_at(index));
                if let Some(distance) = arm_distance(word) {
                    let target = patch.map(|it| it.source).or_else(|| block_at(index.checked_add_signed(distance)?))?;
                    block.end_with_arm_branch(word, target);
                    continue;
                }
                block.has_call |= word >> 26 == 0x25 || word & 0xFFFF_FC1F == 0xD63F_0000;
                block.jump = block.jump.filter(|_| word & 0xFFBF_FC1F != 0xD61F_0000);
                block.patches.extend(patch.map(|patch| Patch { offset: block.bytes.len(), ..patch }));
                block.bytes.extend(word.to_le_bytes());
            }
            blocks.push(block);
        }
        Some(blocks)
    }

    fn end_with_arm_branch(&mut self, word: u32, target: Source) {
        if word >> 26 == ARM_JUMP >> 26 {
            self.jump = Some(target);
        } else if word & 0x7E00_0000 == 0x3600_0000 {
            // `tbz` and `tbnz` reach only 32 kB, so the opposite one skips a jump.
            self.bytes.extend((((word ^ (1 << 24)) & !(0x3FFF << 5)) | (2 << 5)).to_le_bytes());
            self.append_jump(Architecture::Aarch64, target);
        } else {
            self.branch = Some(Branch { code: word, target });
        }
    }

    /// Swaps the targets of the branch and the jump. Returns false if that cannot be done.
    pub fn invert(&mut self, architecture: Architecture) -> bool {
        // A conditional jump on AArch64 reaches only 1 MB, and so stays within one compilation.
        let is_near =
            |target| architecture == Architecture::X86_64 || matches!(target, Source::Stencil(_) | Source::Exit(_));
        let (Some(branch), Some(jump)) = (&mut self.branch, self.jump.as_mut().filter(|target| is_near(**target)))
        else {
            return false;
        };
        let tests_register = architecture == Architecture::Aarch64 && branch.code >> 24 != 0x54;
        branch.code ^= if tests_register { 1 << 24 } else { 1 };
        std::mem::swap(&mut branch.target, jump);
        true
    }

    /// Writes the branch and the jump into `bytes`.
    pub fn append_ending(&mut self, architecture: Architecture) {
        match (self.branch.take(), architecture) {
            (Some(Branch { code, target }), Architecture::X86_64) => self.append_x86(&[0x0F, code as u8], target),
            (Some(Branch { code, target }), Architecture::Aarch64) => self.append_arm(code, Format::ArmBranch, target),
            (None, _) => {}
        }
        if let Some(target) = self.jump.take() {
            self.append_jump(architecture, target);
        }
    }

    fn append_jump(&mut self, architecture: Architecture, target: Source) {
        match architecture {
            Architecture::X86_64 => self.append_x86(&[X86_JUMP], target),
            Architecture::Aarch64 => self.append_arm(ARM_JUMP, Format::ArmJump, target),
        }
    }

    fn append_x86(&mut self, opcode: &[u8], source: Source) {
        self.bytes.extend(opcode);
        self.patches.push(Patch { offset: self.bytes.len(), format: Format::Distance, source, addend: -4 });
        self.bytes.extend([0; 4]);
    }

    fn append_arm(&mut self, word: u32, format: Format, source: Source) {
        self.patches.push(Patch { offset: self.bytes.len(), format, source, addend: 0 });
        self.bytes.extend(word.to_le_bytes());
    }
}

/// How many instructions away the target of `b`, `b.cond`, `cbz`, `cbnz`, `tbz` or `tbnz` is.
fn arm_distance(word: u32) -> Option<isize> {
    let (lowest, count) = match word {
        _ if word >> 26 == ARM_JUMP >> 26 => (0, 26),
        _ if word >> 24 == 0x54 || word & 0x7E00_0000 == 0x3400_0000 => (5, 19),
        _ if word & 0x7E00_0000 == 0x3600_0000 => (5, 14),
        _ => return None,
    };
    Some(((word << (32 - lowest - count)) as i32 >> (32 - count)) as isize)
}
