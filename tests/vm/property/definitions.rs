//! Random micro-ops and instructions, and their text as definitions.

use std::fmt::{self, Display, Formatter};

use super::Random;

/// How a body gets from the mix of its inputs to its outputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Straight,
    IfElse,
    Switch,
    /// Calls the collector.
    Escaping,
    /// Calls the collector if the mix is odd.
    SometimesEscaping,
    /// Fails for one mix in 1,024.
    Failing,
}

/// `(kept..., array[oparg & 3], taken... -- kept..., results...)`.
pub struct Op {
    pub kept: usize,
    pub has_array: bool,
    pub taken: usize,
    pub results: usize,
    pub uses_oparg: bool,
    /// The size of its immediate, or 0.
    pub immediate: usize,
    pub shape: Shape,
    pub pure: bool,
    pub salt: u64,
}

pub struct Instruction {
    pub ops: Vec<usize>,
    /// It has a member for when the top of the stack is not a multiple of four.
    pub specializes: bool,
}

/// Its number is `COUNTING` in `machine.h`.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    Tracing,
    Counting,
    /// A release escapes.
    CountingWithFinalizers,
}

pub struct Set {
    pub ops: Vec<Op>,
    pub instructions: Vec<Instruction>,
    pub memory: Memory,
}

impl Op {
    fn random(random: &mut Random) -> Op {
        use Shape::*;
        let shape =
            [Straight, Straight, Straight, IfElse, Switch, Escaping, SometimesEscaping, Failing][random.below(8)];
        Op {
            kept: [0, 0, 1, 2][random.below(4)],
            has_array: random.one_in(5),
            taken: random.below(3),
            results: [0, 1, 1, 1, 2, 3][random.below(6)],
            uses_oparg: random.one_in(2),
            immediate: [0, 0, 0, 1, 2, 4][random.below(6)],
            shape,
            pure: matches!(shape, Straight | IfElse | Switch) && !random.one_in(4),
            salt: random.next() >> 40,
        }
    }

    /// The inputs that are not kept.
    pub fn consumed(&self, oparg: u32) -> usize {
        self.taken + if self.has_array { oparg as usize & 3 } else { 0 }
    }

    fn write(&self, f: &mut Formatter, index: usize, counts_references: bool) -> fmt::Result {
        let names = |stem: &str, count| (0..count).map(|i| format!("{stem}{i}")).collect::<Vec<_>>();
        let (kept, taken, results) =
            (names("kept", self.kept), names("taken", self.taken), names("result", self.results));
        let mut inputs = kept.clone();
        inputs.extend(self.has_array.then(|| "array[oparg & 3]".to_owned()));
        inputs.extend_from_slice(&taken);
        inputs.extend((self.immediate > 0).then(|| format!("extra/{}", self.immediate)));
        let outputs = [kept.as_slice(), &results].concat().join(", ");
        let pure = if self.pure { "pure " } else { "" };
        writeln!(f, "{pure}op(_OP{index}, ({} -- {outputs})) {{", inputs.join(", "))?;

        writeln!(f, "    uint64_t sum = {};", self.salt)?;
        let add = |f: &mut Formatter, term: &str| writeln!(f, "    sum = mix(sum, {term});");
        kept.iter().try_for_each(|name| add(f, name))?;
        if self.has_array {
            writeln!(
                f,
                "    for (uint32_t i = 0; i < (oparg & 3); i++) {{\n        sum = mix(sum, array[i]);\n    }}"
            )?;
        }
        taken.iter().try_for_each(|name| add(f, name))?;
        for (is_used, term) in [(self.uses_oparg, "oparg"), (self.immediate > 0, "extra")] {
            if is_used {
                add(f, term)?;
            }
        }
        match self.shape {
            Shape::Escaping => writeln!(f, "    collect(machine);")?,
            Shape::SometimesEscaping => writeln!(f, "    if (sum & 1) {{\n        collect(machine);\n    }}")?,
            Shape::Switch => writeln!(
                f,
                "    switch (sum % 3) {{\n    case 0:\n        sum += 5;\n        break;\n    default:\n        sum *= 3;\n    }}"
            )?,
            _ => {}
        }
        if counts_references && index.is_multiple_of(2) {
            writeln!(f, "    RELEASE_INPUTS();")?;
        } else if counts_references {
            if self.has_array {
                writeln!(f, "    for (uint32_t i = 0; i < (oparg & 3); i++) {{\n        forget(array[i]);\n    }}")?;
            }
            taken.iter().rev().try_for_each(|name| writeln!(f, "    release({name});"))?;
            if self.has_array {
                writeln!(f, "    DEAD(array);")?;
            }
        }
        let assign = |f: &mut Formatter, indent: &str, from: &str| {
            results.iter().enumerate().try_for_each(|(i, name)| writeln!(f, "{indent}{name} = make(mix({from}, {i}));"))
        };
        if self.shape == Shape::Failing {
            writeln!(f, "    ERROR_IF(sum % 1024 == 0);")?;
        }
        if self.shape == Shape::IfElse {
            writeln!(f, "    if (sum & 1) {{")?;
            assign(f, "        ", "~sum")?;
            writeln!(f, "    }}\n    else {{")?;
            assign(f, "        ", "sum")?;
            writeln!(f, "    }}")?;
        } else {
            assign(f, "    ", "sum")?;
        }
        writeln!(f, "}}\n")
    }
}

impl Set {
    pub fn random(random: &mut Random, memory: Memory) -> Set {
        let ops: Vec<Op> = (0..14).map(|_| Op::random(random)).collect();
        let mut instructions = Vec::new();
        while instructions.len() < 16 {
            let parts: Vec<usize> = (0..[1, 1, 2, 3][random.below(4)]).map(|_| random.below(ops.len())).collect();
            let (first, later) = (&ops[parts[0]], || parts[1..].iter().map(|&op| &ops[op]));
            // An array must line up with what is already in memory, and a name is one immediate.
            if later().any(|op| op.has_array) || later().chain([first]).filter(|op| op.immediate > 0).count() > 1 {
                continue;
            }
            let specializes = first.taken > 0 && random.one_in(2);
            instructions.push(Instruction { ops: parts, specializes });
        }
        Set { ops, instructions, memory }
    }

    pub fn ops_of(&self, instruction: usize) -> impl Iterator<Item = &Op> {
        self.instructions[instruction].ops.iter().map(|&op| &self.ops[op])
    }

    pub fn memory_config(&self) -> &'static str {
        match self.memory {
            Memory::Tracing => {
                "model = 'tracing'\nnon_escaping = ['mix', 'make', 't_*']\n[tier2]\noptimizer = ['optimizer.c']\nconstant = 'value % 8'"
            }
            Memory::Counting => {
                "model = 'refcount'\nrelease = 'release'\nsteal = ['keep']\nnon_escaping = ['mix', 'make', 'forget', 'keep', 'release']"
            }
            Memory::CountingWithFinalizers => {
                "model = 'refcount'\nrelease = 'release'\nsteal = ['keep']\nnon_escaping = ['mix', 'make', 'forget', 'keep']"
            }
        }
    }
}

impl Display for Set {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let counts_references = self.memory != Memory::Tracing;
        f.write_str(if counts_references {
            include_str!("../fixtures/property/counted.c")
        } else {
            include_str!("../fixtures/property/traced.c")
        })?;
        for (index, op) in self.ops.iter().enumerate() {
            op.write(f, index, counts_references)?;
        }
        for (index, instruction) in self.instructions.iter().enumerate() {
            let ops = instruction.ops.iter().map(|op| format!("_OP{op}")).collect::<Vec<_>>().join(" + ");
            if !instruction.specializes {
                writeln!(f, "macro(I{index}) = {ops};")?;
                continue;
            }
            writeln!(
                f,
                "family(I{index}) = {{ I{index}_FAST }};
specializing op(_SPECIALIZE{index}, (counter/1, top -- top)) {{
    if (top % 4 != 0) {{
        SPECIALIZE(I{index}_FAST);
    }}
}}
macro(I{index}) = _SPECIALIZE{index} + {ops};
macro(I{index}_FAST) = unused/1 + _GUARD + _GUARD + {ops};"
            )?;
        }
        Ok(())
    }
}
