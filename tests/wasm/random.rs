//! Random functions that mix the things for which the translator and the assembler have short cuts:
//! assignments in the middle of expressions, branches that carry values, comparisons and addresses.

use fastrand::Rng;

const TYPES: [&str; 4] = ["i32", "i64", "f32", "f64"];
const LOCALS_OF_EACH_TYPE: usize = 3;

struct Writer {
    rng: Rng,
    /// The types of the enclosing blocks that a branch may leave, outermost first.
    labels: Vec<Option<&'static str>>,
}

impl Writer {
    fn pick(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    fn local(&mut self, of: &str) -> String {
        format!("${of}_{}", self.rng.usize(..LOCALS_OF_EACH_TYPE))
    }

    fn inside(&mut self, label: Option<&'static str>, write: impl FnOnce(&mut Self) -> String) -> String {
        self.labels.push(label);
        let text = write(self);
        self.labels.pop();
        text
    }

    /// The distance to some block of this type.
    fn label(&mut self, of: &str) -> Option<usize> {
        let fitting = self.labels.iter().rev().enumerate().filter(|(_, label)| **label == Some(of));
        self.rng.choice(fitting.map(|(distance, _)| distance).collect::<Vec<_>>())
    }

    /// The bits of a NaN are not specified, so each type has its own aligned part of the memory.
    fn address(&mut self, of: &str, depth: u32) -> String {
        let base = 256 * TYPES.iter().position(|name| *name == of).unwrap();
        let index = format!("(i32.and {} (i32.const 56))", self.value("i32", depth));
        if self.rng.bool() { format!("offset={base} {index}") } else { format!("(i32.add {index} (i32.const {base}))") }
    }

    fn conversion(&mut self, to: &'static str, depth: u32) -> String {
        let from = self.pick("i32 i64 f32 f64");
        let (sign, value) = (self.pick("s u"), self.value(from, depth));
        let name = match (to, from) {
            ("i32", "i64") => "wrap_i64".to_owned(),
            ("i64", "i32") => format!("extend_i32_{sign}"),
            ("f32", "f64") => "demote_f64".to_owned(),
            ("f64", "f32") => "promote_f32".to_owned(),
            ("i32" | "i64", "f32" | "f64") => format!("trunc_sat_{from}_{sign}"),
            ("f32" | "f64", "i32" | "i64") => format!("convert_{from}_{sign}"),
            ("i32" | "i64", _) => self.pick("extend8_s extend16_s clz ctz popcnt").to_owned(),
            _ => self.pick("neg abs floor nearest").to_owned(),
        };
        format!("({to}.{name} {value})")
    }

    fn condition(&mut self, depth: u32) -> String {
        let of = self.pick("i32 i32 i64 f32 f64");
        let relations =
            if of.starts_with('i') { "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u" } else { "eq ne lt gt le ge" };
        match self.rng.u32(..6) {
            0 => self.value("i32", depth),
            1 => format!("(i32.eqz {})", self.condition(depth)),
            2 => format!("(i32.xor {} (i32.const 1))", self.condition(depth)),
            _ => format!("({of}.{} {} {})", self.pick(relations), self.value(of, depth), self.value(of, depth)),
        }
    }

    fn value(&mut self, of: &'static str, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u32(..6) > 0) else {
            let constant = format!("({of}.const {})", self.rng.i32(-40..300));
            return if self.rng.u32(..3) == 0 { constant } else { format!("(local.get {})", self.local(of)) };
        };
        let is_integer = of.starts_with('i');
        match (self.rng.u32(..18), self.label(of)) {
            (0 | 1, _) => format!("(local.tee {} {})", self.local(of), self.value(of, depth)),
            (2, _) => self.conversion(of, depth),
            (3, _) if of == "i32" => self.condition(depth),
            (4, _) => {
                let load = if is_integer { self.pick("load load8_s load8_u load16_s load16_u") } else { "load" };
                format!("({of}.{load} {})", self.address(of, depth))
            }
            (5, _) => format!("(select {} {} {})", self.value(of, depth), self.value(of, depth), self.condition(depth)),
            (6, _) => format!("(block (result {of}) {})", self.body(Some(of), of, depth)),
            (7, _) => format!("(loop (result {of}) {})", self.body(None, of, depth)),
            (8, _) => {
                let (condition, then) = (self.condition(depth), self.body(Some(of), of, depth));
                format!("(if (result {of}) {condition} (then {then}) (else {}))", self.body(Some(of), of, depth))
            }
            (9, Some(label)) => format!("(br_if {label} {} {})", self.value(of, depth), self.condition(depth)),
            (10, _) => format!("({of}.sub (call $swap_{of} {} {}))", self.value(of, depth), self.value(of, depth)),
            _ => {
                let operators = if is_integer {
                    "add add add sub mul and or xor shl shr_s shr_u rotl rotr"
                } else {
                    "add add sub mul mul div min max"
                };
                format!("({of}.{} {} {})", self.pick(operators), self.value(of, depth), self.value(of, depth))
            }
        }
    }

    fn statement(&mut self, depth: u32) -> String {
        let of = self.pick("i32 i32 i64 f32 f64");
        match self.rng.u32(..6) {
            0 => format!("(drop {})", self.value(of, depth)),
            1 => {
                let store = if of.starts_with('i') { self.pick("store store8 store16") } else { "store" };
                format!("({of}.{store} {} {})", self.address(of, depth), self.value(of, depth))
            }
            2 => format!("(if {} (then {}))", self.condition(depth), self.inside(None, |this| this.statement(depth))),
            _ => format!("(local.set {} {})", self.local(of), self.value(of, depth)),
        }
    }

    fn body(&mut self, label: Option<&'static str>, of: &'static str, depth: u32) -> String {
        self.inside(label, |this| {
            let start = format!("{} {}", this.statement(depth), this.value(of, depth));
            match (this.rng.u32(..6), this.label(of), this.label(of)) {
                (0, Some(label), _) => format!("{start} (br {label})"),
                (1, Some(first), Some(last)) => format!("{start} (br_table {first} {last} {})", this.condition(depth)),
                _ => start,
            }
        })
    }

    /// A function that ends with a hash of all its locals.
    fn function(&mut self, index: usize) -> String {
        let (mut locals, mut hash) = (String::new(), "(i64.const 0)".to_owned());
        for (of, number) in TYPES.iter().flat_map(|of| (0..LOCALS_OF_EACH_TYPE).map(move |number| (*of, number))) {
            locals += &format!("(local ${of}_{number} {of})");
            let widen = match of {
                "i32" => "i64.extend_i32_u".to_owned(),
                "i64" => "nop".to_owned(),
                _ => format!("({of}.const 1024) {of}.mul i64.trunc_sat_{of}_s"),
            };
            hash += &format!(" (i64.const 31) i64.mul (local.get ${of}_{number}) {widen} i64.add");
        }
        let statements: Vec<_> = (0..16).map(|_| self.statement(4)).collect();
        format!("(func (export \"{index}\") (result i64) {locals}\n{}\n{hash})\n", statements.join("\n"))
    }
}

/// A module whose exports are named from "0" on. Each takes nothing, and returns an i64.
pub fn module(seed: u64, functions: usize) -> String {
    let mut writer = Writer { rng: Rng::with_seed(seed), labels: Vec::new() };
    let swaps =
        TYPES.map(|of| format!("(func $swap_{of} (param {of} {of}) (result {of} {of}) (local.get 1) (local.get 0))\n"));
    let functions: String = (0..functions).map(|index| writer.function(index)).collect();
    format!("(module (memory 1)\n{}{functions})\n", swaps.concat())
}
