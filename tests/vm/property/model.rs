//! What a program should do, on a plain vector.

use super::definitions::{Op, Set, Step};
use super::program::{Item, Program};

/// As in `machine.h`.
fn mix(sum: u64, term: u64) -> u64 {
    let product = (sum ^ term).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ (product >> 29)
}

struct Model<'a> {
    set: &'a Set,
    program: &'a Program,
    stack: Vec<u64>,
    counters: [u32; 4],
    /// A digest of each stack that the collector saw.
    seen: u64,
}

/// The index of the item that failed.
struct Failure(usize);

impl Model<'_> {
    fn collect(&mut self) {
        self.seen = self.stack.iter().fold(mix(self.seen, 0), |sum, &value| mix(sum, value));
    }

    fn pop(&mut self) -> u64 {
        self.stack.pop().unwrap()
    }

    /// False if the micro-op fails.
    fn op(&mut self, op: &Op, oparg: u32, immediate: u64) -> bool {
        let base = self.stack.len() - op.consumed(oparg);
        let operands = op.uses_oparg.then_some(oparg.into()).into_iter().chain((op.immediate > 0).then_some(immediate));
        let mut sum = self.stack[base - op.kept..].iter().copied().chain(operands).fold(op.salt, mix);
        for step in &op.steps {
            match step {
                Step::Switch if sum % 3 < 2 => sum = sum.wrapping_add(5 * (1 - sum % 3)).wrapping_mul(3),
                Step::Collect => self.collect(),
                Step::CollectIfOdd if sum & 1 == 1 => self.collect(),
                Step::CollectInLoop => (0..sum.trailing_zeros().min(3)).for_each(|_| self.collect()),
                Step::CollectInSwitch if sum.is_multiple_of(3) => self.collect(),
                Step::CollectInChain if sum % 3 == 1 => self.collect(),
                Step::CollectInSwitch => sum = sum.wrapping_add(1),
                Step::CollectInChain if sum.is_multiple_of(3) => sum = sum.wrapping_add(1),
                Step::FailEarly if sum.is_multiple_of(1024) => return false,
                Step::Fail if sum.is_multiple_of(1024) => {
                    self.stack.truncate(base);
                    return false;
                }
                _ => {}
            }
        }
        self.stack.truncate(base);
        if op.changes_kept {
            self.stack[base - op.kept] = self.stack[base - op.kept].wrapping_add(sum);
        }
        self.stack.extend((0..(op.produced(oparg) - op.results) as u64).map(|i| sum.wrapping_add(i)));
        let seed = if op.branches && sum & 1 == 1 { !sum } else { sum };
        self.stack.extend((0..op.results as u64).map(|i| mix(seed, i)));
        if op.collects_last {
            self.collect();
        }
        true
    }

    fn function(&mut self, items: &[Item], base: usize) -> Result<(), Failure> {
        let find = |label| items.iter().position(|item| matches!(*item, Item::Label(bound) if bound == label)).unwrap();
        let mut at = 0;
        loop {
            match items[at] {
                Item::Random { instruction, oparg, immediate } => {
                    if !self.set.ops_of(instruction).all(|op| self.op(op, oparg, immediate)) {
                        return Err(Failure(at));
                    }
                }
                Item::Push(value) => self.stack.push(value.into()),
                Item::Pop => drop(self.pop()),
                Item::Load(local) => self.stack.push(self.stack[base + local as usize]),
                Item::Store(local) => {
                    let value = self.pop();
                    self.stack[base + local as usize] = mix(self.stack[base + local as usize], value);
                }
                Item::Bump(local) => self.stack[base + local as usize] ^= 0x55,
                Item::Label(_) => {}
                Item::JumpIfOdd(label) => {
                    if self.pop() & 1 == 1 {
                        at = find(label);
                    }
                }
                Item::Repeat { label, counter } => {
                    self.counters[counter as usize] += 1;
                    if !self.counters[counter as usize].is_multiple_of(12) {
                        at = find(label);
                    }
                }
                Item::Call => self.function(&self.program.callee, self.stack.len() - 1)?,
                Item::Return => {
                    self.stack[base] = self.pop();
                    return Ok(());
                }
                Item::Halt => return Ok(()),
            }
            at += 1;
        }
    }
}

/// The line that the generated VM should print.
pub fn run(set: &Set, program: &Program) -> String {
    let mut model = Model { set, program, stack: Vec::new(), counters: [0; 4], seen: 0 };
    let failed_line = model.function(&program.main, 0).map_or_else(|Failure(at)| at + 1, |()| 0);
    model.collect();
    format!("{failed_line} {}\n", model.seen)
}
