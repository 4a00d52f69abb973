//! Inputs that are large in one way each.

pub struct Shape {
    pub name: &'static str,
    /// A count that is over some limit.
    pub too_many: usize,
    pub text: fn(usize) -> String,
}

const fn shape(name: &'static str, too_many: usize, text: fn(usize) -> String) -> Shape {
    Shape { name, too_many, text }
}

pub const SHAPES: &[Shape] = &[
    // One large body.
    shape("statements", 500_000, |n| plain(&"x++;\n".repeat(n))),
    shape("long line", 500_000, |n| plain(&"x++; ".repeat(n))),
    shape("long expression", 600_000, |n| plain(&format!("x = {}1;", "(y) + ".repeat(n)))),
    shape("escapes", 300_000, |n| binary(&"call();\n".repeat(n))),
    shape("branches", 200_000, |n| binary(&"if (x) { call(a); }\n".repeat(n))),
    shape("guards on a line", 300_000, |n| plain(&"ERROR_IF(x); ".repeat(n))),
    shape("unbraced guards", 200_000, |n| plain(&"if (y) ERROR_IF(x);\n".repeat(n))),
    shape("breaks", 200_000, |n| binary(&format!("while (x) {{\n{}}}", "if (y) { break; }\n".repeat(n)))),
    shape("cases", 200_000, |n| {
        binary(&format!("switch (x) {{\n{}}}", each(n, "", |i| format!("case {i}: call(); break;\n"))))
    }),
    shape("conditionals", 300_000, |n| binary(&each(n, "", |i| format!("#ifdef A{i}\ncall();\n#endif\n")))),
    shape("arms", 300_000, |n| binary(&format!("#if A\n{}#endif", "#elif B\ncall();\n".repeat(n)))),
    shape("locals", 200_000, |n| {
        binary(&each(n, "", |i| format!("PyObject *v{i} = PyStackRef_AsPyObjectBorrow(a);\n")))
    }),
    shape("comments", 1_100_000, |n| plain(&format!("{}x++;", "// allow\n".repeat(n)))),
    shape("stray brackets", 300_000, |n| plain(&"x = \"(\";\n".repeat(n))),
    // Nesting.
    shape("deep blocks", 400_000, |n| binary(&nested(190, "if (x) {\n", &"call();\n".repeat(n)))),
    shape("deep loops", 400_000, |n| {
        format!("inst(OP, (-- r)) {{\nr = X;\n{}}}\n", nested(12, "while (x) {\nr = Y;\n", &"call();\n".repeat(n)))
    }),
    // Many stack items.
    shape("items", 100_000, |n| {
        let assignments = each(250, "", |i| format!("r{i} = X;\n"));
        let outputs = each(250, ", ", |i| format!("r{i}"));
        format!(
            "op(_A, (-- {outputs})) {{\n{assignments}}}\nop(_B, (--)) {{\n{}}}\nmacro(OP) = _A + _B;\n",
            "ERROR_IF(x);\n".repeat(n)
        )
    }),
    shape("inputs", 100_000, |n| {
        let inputs = each(250, ", ", |i| format!("a{i}"));
        format!(
            "inst(OP, ({inputs} --)) {{\n{}DECREF_INPUTS();\n}}\n",
            "if (x) { DECREF_INPUTS(); ERROR_NO_POP(); }\n".repeat(n)
        )
    }),
    shape("arrays", 300, |n| {
        format!("inst(OP, ({} --)) {{\nDECREF_INPUTS();\n}}\n", each(n, ", ", |i| format!("a{i}[oparg + {i}]")))
    }),
    // Copies of bodies.
    shape("long macros", 10_000, |n| {
        let parts = each(250, " + ", |_| "_A".to_owned());
        format!("op(_A, (--)) {{\n{}}}\nmacro(OP) = {parts};\n", "call();\n".repeat(n))
    }),
    shape("tall macros", 300, |n| {
        let parts = each(n, " + ", |_| "_A".to_owned());
        "op(_A, (-- r, s)) {\nERROR_IF(x);\nr = X;\ns = Y;\n}\n".to_owned()
            + &each(100, "", |i| format!("macro(M{i}) = {parts};\n"))
    }),
    shape("replicas", 10_000, |n| format!("replicate(256) inst(OP, (--)) {{\n{}}}\n", "call(oparg);\n".repeat(n))),
    shape("supers", 10_000, |n| {
        plain(&"call();\n".repeat(n)) + &each(200, "", |i| format!("super(S{i}) = OP + OP + OP + OP;\n"))
    }),
    // Many definitions.
    shape("micro-ops", 30_000, |n| each(n, "", |i| format!("op(_OP{i}, (a -- r)) {{\nr = call(a);\nDEAD(a);\n}}\n"))),
    shape("instructions", 30_000, |n| each(n, "", |i| format!("inst(OP{i}, (--)) {{\nx = INSTRUCTION_SIZE;\n}}\n"))),
    shape("duplicates", 30_000, |n| plain("").repeat(n)),
    shape("overrides", 30_000, |n| each(n, "", |i| format!("override inst(OP{i}, (--)) {{\n}}\n"))),
    shape("families", 30_000, |n| plain("") + &each(n, "", |i| format!("family(F{i}) = {{ OP, POP }};\n"))),
    shape("labels", 30_000, |n| each(n, "", |i| format!("label(l{i}) {{\ngoto l{};\n}}\n", (i + 1) % n))),
    // Many findings.
    shape("unknown names", 15_000, |n| {
        each(n, "", |i| {
            format!("op(_KNOWN_{i}, (--)) {{}}\nmacro(M{i}) = {};\n", each(30, " + ", |j| format!("_KNOWN_{i}_{j}")))
        })
    }),
    shape("unknown labels", 15_000, |n| {
        each(n, "", |i| format!("label(known_label_{i}) {{\ngoto unknown_label_{i};\n}}\n"))
    }),
    shape("findings on a line", 300_000, |n| binary(&"PyStackRef_CLOSE(b); ".repeat(n))),
    shape("stray characters", 1_100_000, |n| "é ".repeat(n)),
    shape("unclosed bodies", 200_000, |n| "inst(OP, (--)) { if (x\n".repeat(n)),
    shape("unclosed literals", 20_000_000, |n| plain(&format!("#define X \"{}", "\\\"".repeat(n)))),
];

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn plain(body: &str) -> String {
    format!("inst(OP, (--)) {{\n{body}\n}}\n")
}

fn binary(body: &str) -> String {
    format!("inst(OP, (a, b -- r)) {{\n{body}\nDECREF_INPUTS();\nr = X;\n}}\n")
}

fn nested(depth: usize, opening: &str, inside: &str) -> String {
    [opening.repeat(depth), inside.to_owned(), "}\n".repeat(depth)].concat()
}
