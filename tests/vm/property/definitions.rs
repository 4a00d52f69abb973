//! Random micro-ops and instructions, and their text as definitions.

use std::fmt::{self, Display, Formatter};

use super::Random;

/// What a body does with `sum`, the mix of its inputs, before it makes its outputs from that.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Switch,
    Collect,
    CollectIfOdd,
    CollectInLoop,
    CollectInSwitch,
    CollectInChain,
    CollectIfCompiled,
    /// For one sum in 1,024, with the inputs on the stack.
    FailEarly,
    /// Likewise, without them. A VM that counts references has no such step.
    Fail,
}

const STEPS: [(Step, &str); 9] = [
    (Step::Switch, "switch (sum % 3) {\ncase 0:\n sum += 5;\n // fall through\ncase 1:\n sum *= 3;\n break;\n}"),
    (Step::Collect, "collect(machine);"),
    (Step::CollectIfOdd, "if (sum & 1) collect(machine);"),
    (Step::CollectInLoop, "for (int i = 0; i < 3; i++) {\n if (sum >> i & 1) break;\n collect(machine);\n}"),
    (Step::CollectInSwitch, "switch (sum % 3) {\ncase 0:\n collect(machine);\n break;\ndefault:\n sum++;\n}"),
    (Step::CollectInChain, "if (sum % 3 == 0) {\n sum++;\n} else if (sum % 3 == 1) {\n collect(machine);\n}"),
    (Step::CollectIfCompiled, "#if 0\ncollect(machine);\n#endif"),
    (Step::FailEarly, "if (sum % 1024 == 0) {\n ERROR_NO_POP();\n}"),
    (Step::Fail, "ERROR_IF(sum % 1024 == 0);"),
];

/// `(unused, kept..., array[oparg & 3], taken... -- unused, kept..., made[oparg & 3], results...)`.
pub struct Op {
    pub has_unused: bool,
    pub kept: usize,
    pub has_array: bool,
    pub taken: usize,
    pub makes_array: bool,
    pub results: usize,
    pub uses_oparg: bool,
    /// The size of its immediate, or 0.
    pub immediate: usize,
    pub steps: Vec<Step>,
    /// It adds the sum to its deepest kept input.
    pub changes_kept: bool,
    /// It assigns its outputs in both arms of an `if`.
    pub branches: bool,
    /// It calls the collector once its outputs are assigned.
    pub collects_last: bool,
    pub salt: u64,
}

pub struct Instruction {
    pub ops: Vec<usize>,
    /// It has a member for when the top of the stack is not a multiple of four.
    pub specializes: bool,
}

/// Its number is `MEMORY` in `machine.h`.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    Tracing,
    Counting,
    /// Each collection moves the stack.
    TracingWithMovingStack,
    /// A release escapes.
    CountingWithFinalizers,
}

pub struct Set {
    pub ops: Vec<Op>,
    pub instructions: Vec<Instruction>,
    pub memory: Memory,
}

impl Memory {
    fn counts(self) -> bool {
        matches!(self, Memory::Counting | Memory::CountingWithFinalizers)
    }

    /// The end of `casegen.toml`.
    pub fn config(self) -> String {
        let release = if self == Memory::Counting { ", 'release'" } else { "" };
        let model = if self.counts() {
            "model = 'refcount'\nrelease = 'release'\nsteal = ['keep']"
        } else {
            "model = 'tracing'\n[tier2]\noptimizer = ['optimizer.c']\nconstant = 'value % 8'"
        };
        format!("non_escaping = ['mix', 'make', 'forget', 'keep', 't_*'{release}]\n{model}\n")
    }
}

impl Op {
    fn random(random: &mut Random, memory: Memory) -> Op {
        let count = [0, 0, 1, 1, 2, 3][random.below(6)];
        let steps = (0..count).map(|_| STEPS[random.below(STEPS.len() - usize::from(memory.counts()))].0).collect();
        let (kept, results) = ([0, 0, 1, 2][random.below(4)], [0, 1, 1, 1, 2, 3][random.below(6)]);
        Op {
            has_unused: random.one_in(8),
            kept,
            has_array: random.one_in(5),
            taken: random.below(3),
            makes_array: random.one_in(8) && memory != Memory::TracingWithMovingStack,
            results,
            uses_oparg: random.one_in(2),
            immediate: [0, 0, 0, 1, 2, 4][random.below(6)],
            steps,
            changes_kept: kept > 0 && random.one_in(3),
            branches: random.one_in(4),
            collects_last: results > 0 && random.one_in(6),
            salt: random.next() >> 40,
        }
    }

    /// The inputs that are not kept.
    pub fn consumed(&self, oparg: u32) -> usize {
        self.taken + if self.has_array { oparg as usize & 3 } else { 0 }
    }

    pub fn produced(&self, oparg: u32) -> usize {
        self.results + if self.makes_array { oparg as usize & 3 } else { 0 }
    }

    fn definition(&self, index: usize, memory: Memory) -> String {
        let names = |stem: &str, count| (0..count).map(|i| format!("{stem}{i}")).collect::<Vec<_>>();
        let one = |is_there: bool, text: &str| Vec::from_iter(is_there.then(|| text.to_owned()));
        let (kept, taken, results) =
            (names("kept", self.kept), names("taken", self.taken), names("result", self.results));
        let below = [one(self.has_unused, "unused"), kept.clone()].concat();
        let immediate = one(self.immediate > 0, &format!("extra/{}", self.immediate));
        let inputs = [below.clone(), one(self.has_array, "array[oparg & 3]"), taken.clone(), immediate].concat();
        let outputs = [below, one(self.makes_array, "made[oparg & 3]"), results.clone()].concat();
        // casegen sees for itself that one which escapes is not pure.
        let pure = if index.is_multiple_of(4) { "" } else { "pure " };
        let mut lines = vec![format!("{pure}op(_OP{index}, ({} -- {})) {{", inputs.join(", "), outputs.join(", "))];

        let each = |statement: &str| format!("for (uint32_t i = 0; i < (oparg & 3); i++) {{ {statement} }}");
        let add = |term: &String| format!("sum = mix(sum, {term});");
        lines.push(format!("uint64_t sum = {};", self.salt));
        lines.extend(kept.iter().map(add));
        lines.extend(self.has_array.then(|| each("sum = mix(sum, array[i]);")));
        lines.extend(
            [taken.clone(), one(self.uses_oparg, "oparg"), one(self.immediate > 0, "extra")].concat().iter().map(add),
        );
        lines.extend(self.steps.iter().map(|&step| STEPS[step as usize].1.to_owned()));
        if memory.counts() && index.is_multiple_of(2) {
            lines.push("RELEASE_INPUTS();".to_owned());
        } else if memory.counts() {
            lines.extend(taken.iter().rev().map(|name| format!("release({name});")));
            lines.extend(self.has_array.then(|| each("forget(array[i]);") + "\nDEAD(array);"));
        }
        lines.extend(one(self.changes_kept, ["kept0 += sum;", "kept0 = kept0 + sum;"][index % 2]));
        lines.extend(self.makes_array.then(|| each("made[i] = make(sum + i);")));
        let assign = |from: &str| {
            let statements = results.iter().enumerate().map(|(i, name)| format!("{name} = make(mix({from}, {i}));"));
            statements.collect::<Vec<_>>().join("\n")
        };
        lines.push(match self.branches {
            true => format!("if (sum & 1) {{\n{}\n}}\nelse {{\n{}\n}}", assign("~sum"), assign("sum")),
            false => assign("sum"),
        });
        lines.extend(one(self.collects_last, "collect(machine);"));
        lines.join("\n") + "\n}\n"
    }
}

impl Set {
    pub fn random(random: &mut Random, memory: Memory) -> Set {
        let ops: Vec<Op> = (0..14).map(|_| Op::random(random, memory)).collect();
        let mut instructions = Vec::new();
        while instructions.len() < 16 {
            let parts: Vec<usize> = (0..[1, 1, 2, 3][random.below(4)]).map(|_| random.below(ops.len())).collect();
            // A name is one immediate.
            if parts.iter().filter(|&&op| ops[op].immediate > 0).count() <= 1 {
                let specializes = ops[parts[0]].taken > 0 && random.one_in(2);
                instructions.push(Instruction { ops: parts, specializes });
            }
        }
        Set { ops, instructions, memory }
    }

    pub fn ops_of(&self, instruction: usize) -> impl Iterator<Item = &Op> {
        self.instructions[instruction].ops.iter().map(|&op| &self.ops[op])
    }
}

impl Display for Set {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(if self.memory.counts() {
            include_str!("../fixtures/property/counted.c")
        } else {
            include_str!("../fixtures/property/traced.c")
        })?;
        for (index, op) in self.ops.iter().enumerate() {
            writeln!(f, "{}", op.definition(index, self.memory))?;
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
