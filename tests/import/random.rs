//! Seeded random inputs. `CASEGEN_SEEDS=0..100` tries more of them.

use fastrand::Rng;

use crate::host::{Host, fixture};
use crate::support::{casegen, write};

const CASES: usize = 120;

/// The declarations and the helpers of each way to keep a stack. `END` is the index just above the top.
const STACKS: [&str; 5] = [
    "static long *sp;
     #define END (sp - memory)
     #define RESET() (sp = memory + 20)
     static void push(long value) { *sp = value; sp++; }
     static long pop(void) { return *--sp; }
     #define peek(n) sp[-1 - (n)]
     #define drop(n) (sp -= (n))",
    "static struct { long *top; } vm;
     #define END (vm.top + 1 - memory)
     #define RESET() (vm.top = memory + 19)
     static void push(long value) { *++vm.top = value; }
     #define pop() (*vm.top--)
     #define peek(n) (*(vm.top - (n)))
     #define drop(n) vm.top -= n",
    "static int height;
     #define END height
     #define RESET() (height = 20)
     static void push(long value) { memory[height++] = value; }
     static long pop(void) { return memory[--height]; }
     #define peek(n) (memory[height - 1 - n])
     #define drop(n) do { height -= n; } while (0)",
    "static int last;
     #define END (last + 1)
     #define RESET() (last = 19)
     static void push(long value) { last++; memory[last] = value; }
     static long pop(void) { long value = memory[last]; last--; return value; }
     #define peek(n) memory[last - n]
     #define drop(n) last -= n",
    "static long *sp;
     #define DOWNWARDS
     #define END (memory + 64 - sp)
     #define RESET() (sp = memory + 44)
     static void push(long value) { *--sp = value; }
     #define pop() (*sp++)
     #define peek(n) sp[n]
     #define drop(n) (sp += n)",
];

/// Each call shows the stack that it finds. Some change it too, as a moving collector would.
const HELPERS: &str = r#"
#ifdef DOWNWARDS
#define SLOT(at) memory[63 - (at)]
#else
#define SLOT(at) memory[at]
#endif
static long look(long value) {
    for (int at = 14; at < END; at++) printf("%ld ", SLOT(at));
    printf("| %ld\n", value);
    return value + 1;
}
static long collect(long value) {
    for (int at = 14; at < END; at++) SLOT(at) += 100;
    return look(value);
}
static void grow(void) { push(77); }
#define TWICE(x) ((x) ? (x) : 5)
#define NEVER(x) 3
#define BUMP(x) ((x) += 1)
#define LATE(x) (collect(0), look(x))
#define BAIL(x) do { if (x) goto error; } while (0)
#define SKIP(x) if (x) break
"#;

fn value(random: &mut Rng, variables: usize) -> String {
    match random.u8(..24) {
        0..=3 => "pop()".to_owned(),
        4..=7 => format!("peek({})", random.u8(..3)),
        8..=13 if variables > 0 => format!("v{}", random.usize(..variables)),
        14 | 15 => format!("look({})", value(random, variables)),
        16 => {
            format!("{}({})", random.choice(["collect", "TWICE", "NEVER", "LATE"]).unwrap(), value(random, variables))
        }
        17 => format!("(flags & 1 && {})", value(random, variables)),
        18 => format!("-({})", value(random, variables)),
        19 => "SLOT(19)".to_owned(),
        _ => random.u8(..50).to_string(),
    }
}

fn statements(random: &mut Rng, mut variables: usize, depth: usize) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(1..5 - depth) {
        let (value, flag) = (value(random, variables), format!("flags & {}", 1 << random.u8(..2)));
        let exit = random.choice(["", "", "break;", "goto error;"]).unwrap();
        text += &match random.u8(..26) {
            0..=5 => {
                variables += 1;
                format!("long v{} = {value};", variables - 1)
            }
            6..=10 => format!("push({value});"),
            11 | 12 if !value.contains("pop") => format!("peek({}) = {value};", random.u8(..4) / 3),
            13 => format!("drop({});", random.u8(1..3)),
            14 => "(void)pop();".to_owned(),
            15 | 16 if depth < 2 => format!("if ({flag}) {{ {} {exit} }}", statements(random, variables, depth + 1)),
            17 if depth < 2 => {
                let [first, second] = [(); 2].map(|()| statements(random, variables, depth + 1));
                format!("if (({value}) & 1) {{ {first} {exit} }} else {{ {second} }}")
            }
            18 => format!("if ({flag}) look({value}); else if (({value}) & 1) goto error;"),
            19 => format!("{}({flag});", random.choice(["BAIL", "SKIP"]).unwrap()),
            20 => random.choice(["grow();", "BUMP(peek(0));", "SLOT(19) = 8;", "collect(0);"]).unwrap().to_owned(),
            21 if variables > 0 => format!("BUMP(v{});", random.usize(..variables)),
            22 => format!("for (int round = 0; round < flags; round++) look({});", value.replace("pop()", "round")),
            _ => format!("look({value});"),
        };
        text.push('\n');
    }
    text
}

fn interpreter(random: &mut Rng, stack: &str) -> String {
    let names: String = (0..CASES).map(|index| format!("OP{index}, ")).collect();
    let cases: String =
        (0..CASES).map(|index| format!("case OP{index}: {{\n{}break;\n}}\n", statements(random, 0, 0))).collect();
    format!(
        "#include <stdio.h>\nenum {{ {names}STOP }};\nstatic long memory[64];\n{stack}{HELPERS}
        static void run(int *pc, int flags) {{
            for (;;) switch (*pc++) {{\n{cases}case STOP: look(0); return;\n}}
            error: look(-1);
        }}
        int main(void) {{
            for (int test = 0; test < 4 * STOP; test++) {{
                for (int at = 0; at < 64; at++) memory[at] = at;
                RESET();
                printf(\"OP%d: \", test / 4);
                run((int[]){{test / 4, STOP}}, test % 4);
            }}
        }}\n"
    )
}

fn seeds(default: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let given = std::env::var("CASEGEN_SEEDS").ok();
    let range = given.as_ref().map(|it| it.split_once("..").expect("CASEGEN_SEEDS is a range, such as 10..50"));
    range.map_or(default, |(first, end)| first.parse().unwrap()..end.parse().unwrap())
}

#[test]
fn every_call_and_exit_of_a_lifted_body_finds_the_stack_as_it_was() {
    for seed in seeds(0..5) {
        println!("seed {seed}");
        let host = Host::import(&interpreter(&mut Rng::with_seed(seed), STACKS[seed as usize % STACKS.len()]), &[]);
        host.assert_same_behaviour(&["-w"]);
        let lifted = host.effects().iter().filter(|effect| effect.contains(' ')).count();
        assert!((CASES / 8..CASES).contains(&lifted), "{lifted} are lifted");
    }
}

#[test]
fn a_damaged_interpreter_is_imported_or_refused() {
    let pieces = [
        "{",
        "}",
        "(",
        ")",
        ";",
        ":",
        ",",
        "=",
        "*",
        "\"",
        "/*",
        "\n#if A\n",
        "\n#else\n",
        "\n#endif\n",
        "case",
        "é",
        "\\",
    ];
    for seed in seeds(0..60) {
        let mut random = Rng::with_seed(seed);
        let source = fixture(random.choice(["switch.c", "macros.c", "labels.c", "registers.c"]).unwrap());
        let mut words: Vec<_> = source.split_inclusive(|it: char| !it.is_alphanumeric() && it != '_').collect();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..words.len());
            match random.u8(..12) {
                0 => words.truncate(at + 1),
                1..=5 => words[at] = "",
                _ => words.insert(at, random.choice(pieces).unwrap()),
            }
        }
        let folder = tempfile::tempdir().unwrap();
        write(&folder, "host.c", words.concat());
        let run = casegen(&folder, &["import", "host.c", "-o", "vm"]);
        match run.code {
            0 => assert_eq!(casegen(folder.path().join("vm"), &["regen"]).code, 0, "seed {seed}"),
            code => assert!(code == 1 && !folder.path().join("vm").exists(), "seed {seed}: {}", run.stderr),
        }
    }
}
