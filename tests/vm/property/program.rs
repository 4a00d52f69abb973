//! Random programs that keep the stack in order.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::Random;
use super::definitions::Set;

#[derive(Clone, Copy)]
pub enum Item {
    Random {
        instruction: usize,
        oparg: u32,
        immediate: u64,
    },
    Push(u32),
    Pop,
    /// Locals are the slots at the bottom of a function's stack.
    Load(u32),
    Store(u32),
    /// Changes a local in place.
    Bump(u32),
    Label(u32),
    JumpIfOdd(u32),
    /// Jumps back eleven times out of twelve, by the counter with that number.
    Repeat {
        label: u32,
        counter: u64,
    },
    Call,
    Return,
    Halt,
}

pub struct Program {
    pub main: Vec<Item>,
    /// It takes one argument.
    pub callee: Vec<Item>,
}

struct Builder<'a> {
    random: &'a mut Random,
    set: &'a Set,
    items: Vec<Item>,
    labels: u32,
    /// Values above the locals, which instructions may consume.
    temporaries: usize,
    locals: usize,
    may_call: bool,
}

impl Builder<'_> {
    fn operand(&mut self) -> u32 {
        self.random.next() as u32 >> [28, 28, 28, 24, 24, 16, 8, 0][self.random.below(8)]
    }

    fn need(&mut self, count: usize) {
        while self.temporaries < count {
            let item = match self.locals > 0 && self.random.one_in(2) {
                true => Item::Load(self.local()),
                false => Item::Push(self.operand()),
            };
            self.items.push(item);
            self.temporaries += 1;
        }
    }

    /// Often the newest, which may be the cached top.
    fn local(&mut self) -> u32 {
        (if self.random.one_in(2) { self.locals - 1 } else { self.random.below(self.locals) }) as u32
    }

    fn consume(&mut self, item: Item) {
        self.need(1);
        self.items.push(item);
        self.temporaries -= 1;
    }

    fn instruction(&mut self) {
        let instruction = self.random.below(self.set.instructions.len());
        let ops: Vec<_> = self.set.ops_of(instruction).collect();
        let oparg =
            if ops.iter().any(|op| op.uses_oparg || op.has_array || op.makes_array) { self.operand() } else { 0 };
        let bits = ops.iter().map(|op| 16 * op.immediate as u32).sum::<u32>();
        let immediate = self.random.next().checked_shr(64 - bits).unwrap_or(0);
        let (mut height, mut lowest) = (0, 0);
        for op in ops {
            height -= op.consumed(oparg) as isize;
            lowest = lowest.min(height - op.kept as isize - isize::from(op.has_unused));
            height += op.produced(oparg) as isize;
        }
        self.need(lowest.unsigned_abs());
        self.items.push(Item::Random { instruction, oparg, immediate });
        self.temporaries = self.temporaries.checked_add_signed(height).unwrap();
    }

    /// Stores what is left in locals, so that it shows in the result.
    fn settle(&mut self) {
        while self.temporaries > 0 {
            let item = if self.random.one_in(4) { Item::Pop } else { Item::Store(self.local()) };
            self.consume(item);
        }
    }

    /// Leaves the stack as deep as it found it.
    fn block(&mut self, depth: u64) {
        let outer = self.locals;
        for _ in 0..2 + self.random.below(8) {
            match self.random.below(12) {
                0 => {
                    self.need(1);
                    self.locals += std::mem::take(&mut self.temporaries);
                }
                1 => {
                    let local = self.local();
                    self.items.push(Item::Bump(local));
                }
                2 if self.may_call => {
                    self.need(1);
                    self.items.push(Item::Call);
                }
                3 => self.settle(),
                4 if depth < 3 => {
                    self.settle();
                    let label = self.label();
                    self.consume(Item::JumpIfOdd(label));
                    self.block(depth + 1);
                    self.items.push(Item::Label(label));
                }
                5 if depth < 2 => self.repeat(depth),
                _ => self.instruction(),
            }
        }
        self.settle();
        self.items.extend((outer..self.locals).map(|_| Item::Pop));
        self.locals = outer;
    }

    fn repeat(&mut self, depth: u64) {
        self.settle();
        let label = self.label();
        self.items.push(Item::Label(label));
        self.block(depth + 1);
        self.items.push(Item::Repeat { label, counter: depth + if self.may_call { 0 } else { 2 } });
    }

    fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels - 1
    }
}

impl Program {
    pub fn random(random: &mut Random, set: &Set) -> Program {
        let mut builder =
            Builder { random, set, items: Vec::new(), labels: 0, temporaries: 0, locals: 1, may_call: false };
        builder.block(1);
        builder.items.extend([Item::Load(0), Item::Return]);
        let callee = std::mem::replace(&mut builder.items, vec![Item::Push(1), Item::Push(2), Item::Push(3)]);
        (builder.locals, builder.labels, builder.may_call) = (3, 0, true);
        builder.repeat(0);
        builder.items.push(Item::Halt);
        Program { main: builder.items, callee }
    }
}

impl Item {
    /// Its instruction, operand and immediate.
    fn encoding(self) -> (String, u32, u64) {
        let (name, oparg, immediate) = match self {
            Item::Random { instruction, oparg, immediate } => return (format!("I{instruction}"), oparg, immediate),
            Item::Push(value) => ("PUSH", value, 0),
            Item::Pop => ("POP", 0, 0),
            Item::Load(local) => ("LOAD", local, 0),
            Item::Store(local) => ("STORE", local, 0),
            Item::Bump(local) => ("BUMP", local, 0),
            Item::Label(label) => ("LABEL", label, 0),
            Item::JumpIfOdd(label) => ("JUMP_IF_ODD", label, 0),
            Item::Repeat { label, counter } => ("REPEAT", label, counter),
            Item::Call => ("CALL", 0, 0),
            Item::Return => ("RETURN", 0, 0),
            Item::Halt => ("HALT", 0, 0),
        };
        (name.to_owned(), oparg, immediate)
    }

    fn transfers(self) -> bool {
        matches!(self, Item::JumpIfOdd(_) | Item::Repeat { .. } | Item::Call | Item::Return | Item::Halt)
    }
}

/// Definitions of superinstructions that the programs hold, some with specialized parts.
pub fn superinstructions(random: &mut Random, set: &Set, programs: &[Program]) -> String {
    let mut definitions = BTreeSet::new();
    while definitions.len() < 60 {
        let program = &programs[random.below(programs.len())];
        let items = if random.one_in(4) { &program.callee } else { &program.main };
        let start = random.below(items.len());
        let Some(parts) = items.get(start..start + 2 + random.below(4)) else { continue };
        if parts.iter().any(|item| matches!(item, Item::Label(_)))
            || parts[..parts.len() - 1].iter().any(|item| item.transfers())
        {
            continue;
        }
        let names = parts.iter().map(|item| match *item {
            Item::Random { instruction, .. } if set.instructions[instruction].specializes && !random.one_in(3) => {
                format!("I{instruction}_FAST")
            }
            _ => item.encoding().0,
        });
        let names: Vec<_> = names.collect();
        definitions.insert(format!("super({}) = {};\n", names.join("__"), names.join(" + ")));
    }
    definitions.into_iter().collect()
}

/// The programs as C: a callee and then its caller, each ended by `END`.
pub fn table(programs: &[Program]) -> String {
    let mut text = String::new();
    for items in programs.iter().flat_map(|program| [&program.callee, &program.main]) {
        for item in items {
            let (name, oparg, immediate) = item.encoding();
            let opcode = if name == "LABEL" { "T_LABEL".to_owned() } else { format!("T_OP_{name}") };
            writeln!(text, "{{{opcode}, {oparg}u, 0, {{{immediate}u}}}},").unwrap();
        }
        text.push_str("{END, 0, 0, {0}},\n");
    }
    text
}
