//! Random Lox programs, aimed at what a JIT assumes: they run long enough to be compiled, and then
//! the types, shapes and callees at their sites change. Half of them end in an error.

use fastrand::Rng;

const CLASSES: usize = 11;
const FUNCTIONS: usize = 5;
const METHODS: usize = 3;
const ROUNDS: usize = 450;

/// What a variable always holds. A function takes one number and returns one.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Object,
    Function,
    Any,
}

use Kind::{Any, Function, Number, Object};

const KINDS: [Kind; 6] = [Number, Number, Number, Object, Function, Any];

struct Writer {
    rng: Rng,
    variables: Vec<(String, Kind)>,
    names_made: usize,
    /// How many classes the sites of this program see.
    classes: usize,
    may_call: bool,
    is_in_method: bool,
    has_superclass: bool,
}

impl Writer {
    fn pick(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    fn variable(&mut self, kind: Kind) -> String {
        let names: Vec<_> = self.variables.iter().filter(|it| it.1 == kind).collect();
        // The later ones are the locals.
        names[self.rng.usize(..names.len()).max(self.rng.usize(..names.len()))].0.clone()
    }

    fn new_name(&mut self) -> String {
        self.names_made += 1;
        format!("v{}", self.names_made)
    }

    fn phase(&mut self) -> String {
        if self.rng.bool() { format!("round > {}", self.rng.usize(..ROUNDS)) } else { "isOdd".to_owned() }
    }

    fn value(&mut self, kind: Kind, depth: usize) -> String {
        match (self.rng.usize(..12), depth.checked_sub(1)) {
            (0, Some(depth)) => format!("({} = {})", self.variable(kind), self.value(kind, depth)),
            (1, Some(depth)) => {
                format!("({} and {} or {})", self.condition(depth), self.value(kind, depth), self.value(kind, depth))
            }
            (_, None) if kind == Number && self.rng.usize(..3) == 0 => self.pick("0 1 2 3 7 0.5 0.25 100").to_owned(),
            (_, None) | (2, _) => self.variable(kind),
            (_, Some(depth)) => match kind {
                Number => self.number(depth),
                Object => self.object(depth),
                Function => self.function(depth),
                Any => self.any(depth),
            },
        }
    }

    fn number(&mut self, depth: usize) -> String {
        let method = self.rng.usize(..METHODS);
        match self.rng.usize(..if self.may_call { 20 } else { 14 }) {
            0..=5 => {
                format!("({} {} {})", self.value(Number, depth), self.pick("+ + - - *"), self.value(Number, depth))
            }
            6 => format!("({} / {})", self.value(Number, depth), self.pick("2 3 8")),
            7 => format!("(-{})", self.value(Number, depth)),
            8..=10 => format!("{}.{}", self.value(Object, depth), self.pick("a b")),
            11 => format!("({}.{} = {})", self.value(Object, depth), self.pick("a b"), self.value(Number, depth)),
            12 => {
                // All of its operands wait on the stack, and the innermost may change some of them.
                let count = self.rng.usize(3..9);
                let operands: String =
                    (0..count).map(|_| format!("({} {} ", self.value(Number, 0), self.pick("+ -"))).collect();
                operands + &self.value(Number, depth) + &")".repeat(count)
            }
            13 if self.rng.usize(..4) == 0 => {
                self.pick("oddNumber oddObject.a oddFunction(1) oddObject.leaf()").to_owned()
            }
            13 => format!("{}.leaf()", self.value(Object, depth)),
            14 | 15 => format!("{}({})", self.value(Function, depth), self.value(Number, depth)),
            16 => {
                format!("mix({}, {}, {})", self.value(Number, depth), self.value(Any, depth), self.value(Number, depth))
            }
            17 if self.has_superclass => format!("super.m{method}({})", self.value(Number, depth)),
            _ => format!("{}.m{method}({})", self.value(Object, depth), self.value(Number, depth)),
        }
    }

    fn object(&mut self, depth: usize) -> String {
        match self.rng.usize(..8) {
            0 => format!("C{}({})", self.rng.usize(..self.classes), self.value(Number, depth)),
            1 => format!("someClass({})", self.value(Number, depth)),
            2 => format!("{}.next", self.value(Object, depth)),
            3 => "(ring = ring.next)".to_owned(),
            4 | 5 if self.is_in_method => "this".to_owned(),
            _ => self.variable(Object),
        }
    }

    fn function(&mut self, depth: usize) -> String {
        match self.rng.usize(..6) {
            0 => format!("{}.m{}", self.value(Object, depth), self.rng.usize(..METHODS)),
            1 => format!("counter({})", self.value(Number, depth)),
            2 => self.variable(Function),
            _ => format!("f{}", self.rng.usize(..FUNCTIONS)),
        }
    }

    fn any(&mut self, depth: usize) -> String {
        match self.rng.usize(..9) {
            0 | 1 => self.condition(depth),
            2 => self.pick("nil true false \"s\" (0/0) (-0) (1/0)").to_owned(),
            3 => "(addend + addend)".to_owned(),
            4 => format!("{}.any", self.value(Object, depth)),
            5 => format!("({} {} {})", self.value(Any, depth), self.pick("and or"), self.value(Any, depth)),
            _ => {
                let kind = self.rng.choice(KINDS).unwrap();
                self.value(kind, depth)
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.rng.usize(..8) {
            0 | 1 => format!("({})", self.phase()),
            2 => format!("({} {} {})", self.value(Any, depth), self.pick("== !="), self.value(Any, depth)),
            3 => format!("({}{})", self.pick("! !! "), self.value(Any, depth)),
            _ => format!(
                "({} {} {})",
                self.value(Number, depth),
                self.pick("< <= > >= == !="),
                self.value(Number, depth)
            ),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let (kind, name, size) = (self.rng.choice(KINDS).unwrap(), self.new_name(), self.rng.usize(1..4));
        match self.rng.usize(..if depth > 0 { 22 } else { 14 }) {
            0..=2 => {
                let value = self.value(kind, size);
                self.variables.push((name.clone(), kind));
                format!("var {name} = {value};")
            }
            3 | 4 => format!("{} = {};", self.variable(kind), self.value(kind, size)),
            5 => format!("note({});", self.value(Number, size)),
            6 => format!("{}.{} = {};", self.value(Object, 1), self.pick("any any x y z"), self.value(Any, size)),
            7 => format!("if (isShown) print {};", self.value(Any, size)),
            // A field hides a method.
            8 => format!("if ({}) {}.m0 = {};", self.phase(), self.value(Object, 1), self.value(Function, 1)),
            9 => {
                let [first, second] = [Number, Object].map(|kind| self.value(kind, size));
                format!(
                    "{{ var t = {first}; t = t * 2; note(t); t = {second}; t = t.a; note(t - 1); t = addend; any = t + t; }}"
                )
            }
            10 => format!("if ({}) return {};", self.condition(1), self.value(Number, size)),
            11..=13 => self.meeting_paths(),
            14..=16 => format!(
                "if ({}) {{\n{}}} else {{\n{}}}",
                self.condition(size),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            17 | 18 => {
                let (count, body) = (self.rng.usize(1..4), self.block(depth - 1));
                format!("for (var {name} = 0; {name} < {count}; {name} = {name} + 1) {{\n{body}}}")
            }
            19 | 20 => self.busy_loop(),
            _ => {
                let body = self.body(depth - 1);
                self.variables.push((name.clone(), Function));
                format!("fun {name}{body}")
            }
        }
    }

    /// Paths meet that know different things about a local, and then the code depends on which is true.
    fn meeting_paths(&mut self) -> String {
        let (values, learn, depend) = if self.rng.bool() {
            let number = self.value(Number, 1);
            let values = vec!["3".into(), "\"s\"".into(), "addend".into(), format!("{number} * 2"), number];
            (values, "any = t + t;", "any = t + t; if (isShown) print any;")
        } else {
            ((0..3).map(|_| self.value(Object, 1)).collect(), "note(t.a);", "note(t.a - t.b + t.leaf());")
        };
        let [first, second] = [(); 2].map(|()| self.rng.choice(&values).unwrap());
        let [yes, no] = [(); 2].map(|()| match self.rng.usize(..5) {
            0 => String::new(),
            1 => learn.to_owned(),
            2 => format!("t = {second};"),
            3 => format!("t = {second}; {learn}"),
            _ => format!("t = either({first}, {second});"),
        });
        format!("{{ var t = {first}; if ({}) {{ {yes} }} else {{ {no} }} {depend} }}", self.phase())
    }

    /// More locals than there are registers, which trade values. One stops being a number, and is one again later.
    fn busy_loop(&mut self) -> String {
        let (outer, mut text) = (self.variables.len(), String::from("{ var t = 1; var step = 0;\n"));
        for _ in 0..if self.rng.usize(..12) == 0 { 70 } else { self.rng.usize(1..9) } {
            let (name, kind) = (self.new_name(), self.rng.choice([Number, Number, Object]).unwrap());
            text += &format!("var {name} = {};\n", self.value(kind, 0));
            self.variables.push((name, kind));
        }
        text += &format!("while ((step = step + 1) < {}) {{\n", self.rng.usize(2..7));
        for _ in 0..self.rng.usize(1..7) {
            let [(a, kind), (b, other_kind)] =
                [(); 2].map(|()| self.rng.choice(&self.variables[outer..]).unwrap().clone());
            let step = self.rng.usize(1..5);
            text += &match self.rng.usize(..9) {
                0 | 1 if kind == other_kind => format!("{{ var old = {a}; {a} = {b}; {b} = old; }}\n"),
                2 if kind == other_kind => format!("if (step == {step}) {a} = {b};\n"),
                3 => format!("if (step == {step}) t = {}; else any = t + t;\n", self.pick("addend \"s\" 2 step")),
                4 => format!("any = t + t; t = {};\n", self.pick("addend 0.5 step*2")),
                5 => self.block(0),
                _ if kind == Number && other_kind == Number => format!("{a} = {a} / 2 - {b} / 4 + step;\n"),
                _ => format!("{a} = {};\n", self.value(kind, 1)),
            };
        }
        text += "}\n";
        for (name, kind) in self.variables.drain(outer..) {
            text += &format!("note({name}{});\n", if kind == Object { ".a" } else { "" });
        }
        text + "if (isShown) print t; }"
    }

    fn statements(&mut self, depth: usize) -> String {
        (0..self.rng.usize(depth..depth + 4)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn block(&mut self, depth: usize) -> String {
        let outer = self.variables.len();
        let text = self.statements(depth);
        self.variables.truncate(outer);
        text
    }

    /// Of a function or a method. One that calls others pays with fuel, so that every round ends.
    fn body(&mut self, depth: usize) -> String {
        let (outer, could_call, parameter) = (self.variables.len(), self.may_call, self.new_name());
        self.may_call = self.rng.usize(..3) > 0;
        self.variables.push((parameter.clone(), Number));
        let payment =
            if self.may_call { format!("if ((fuel = fuel - 1) < 0) return {parameter};\n") } else { String::new() };
        let text =
            format!("({parameter}) {{\n{payment}{}return {};\n}}\n", self.statements(depth), self.value(Number, 2));
        self.variables.truncate(outer);
        self.may_call = could_call;
        text
    }

    fn class(&mut self, number: usize) -> String {
        self.is_in_method = true;
        self.has_superclass = number > 0;
        let mut fields = ["this.a = n;", "this.b = 2;", "this.any = nil;", "this.next = ring;", "this.x = true;"];
        self.rng.shuffle(&mut fields);
        let superclass = if number > 0 { format!(" < C{}", self.rng.usize(..number)) } else { String::new() };
        let mut text = format!("class C{number}{superclass} {{\ninit(n) {{ {} }}\n", fields.join(" "));
        text += &format!("leaf() {{ return this.{} + {number}; }}\n", self.pick("a b"));
        for method in 0..METHODS {
            if number == 0 || self.rng.usize(..3) == 0 {
                let depth = self.rng.usize(..2);
                text += &format!("m{method}{}", self.body(depth));
            }
        }
        (self.is_in_method, self.has_superclass) = (false, false);
        text + "}\n"
    }
}

/// `note` folds numbers into the sum that each round prints. The `odd` variables are the ones that a fault spoils.
const PRELUDE: &str = r#"
var round = 0; var isOdd = false; var isShown = false; var fuel = 0; var sum = 0;
var number = 1; var other = 2; var any; var object; var function; var ring; var someClass; var addend = 1;
var oddNumber = 3; var oddObject; var oddFunction;
fun tame(n) { if (n > -1000 and n < 1000) return n; return 7; }
fun note(n) { sum = sum / 2 + tame(n); return n; }
fun mix(a, flag, b) { if (flag) return a - b; return b; }
fun either(a, b) { if (isOdd) return a; return b; }
fun counter(n) { fun step(by) { return n = tame(n + by); } return step; }
"#;

const FAULTS: [&str; 7] = [
    "oddNumber = nil",
    "oddNumber = \"text\"",
    "oddObject = 4",
    "oddObject = Empty()",
    "oddFunction = mix",
    "oddFunction = 5",
    "oddFunction = endless",
];

pub fn program(seed: u64) -> String {
    let globals = [("number", Number), ("other", Number), ("object", Object), ("function", Function), ("any", Any)];
    let mut rng = Rng::with_seed(seed);
    let mut writer = Writer {
        classes: rng.choice([1, 2, 3, 5, CLASSES]).unwrap(),
        rng,
        variables: globals.map(|(name, kind)| (name.to_owned(), kind)).into(),
        names_made: 0,
        may_call: false,
        is_in_method: false,
        has_superclass: false,
    };
    let mut text = PRELUDE.to_owned();
    text += "class Empty {}\nfun endless(n) { return endless(n) + 1; }\n";
    for number in 0..writer.classes {
        text += &writer.class(number);
        text += &format!("ring = C{number}({number}); if (object == nil) object = ring;\n");
    }
    for number in 0..FUNCTIONS {
        text += &format!("fun f{number}{}", writer.body(number % 3));
    }
    let calls: String = (0..FUNCTIONS).map(|number| format!("fuel = 8; note(f{number}(round));\n")).collect();
    let fault = if seed.is_multiple_of(2) { writer.rng.choice(FAULTS).unwrap() } else { "nil" };
    let (last_class, class_changes, addend_changes) = (writer.classes - 1, writer.phase(), writer.phase());
    text + &format!(
        "object.next = ring; oddObject = C0(1); oddFunction = tame; function = f0; someClass = C0;
         for (var wait = 0; round < {ROUNDS}; round = round + 1) {{
         isOdd = !isOdd; isShown = (wait = wait - 1) < 0; if (isShown) wait = 10;
         if ({class_changes}) someClass = C{last_class}; else someClass = C0;
         if ({addend_changes}) addend = \"ab\"; else addend = round;
         if (round == {ROUNDS} - 20) {fault};
         number = tame(number); other = tame(other); ring.a = tame(ring.a); ring.b = tame(ring.b);
         {calls}print sum;
         }}\n"
    )
}
