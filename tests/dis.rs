//! `casegen dis`, on files that are put together here for a fork of `examples/mini`.

mod support;

use serde_json::{Value, json};
use support::{Run, casegen, edit, mini_tree, write};
use tempfile::TempDir;

const MAGIC: u16 = 3627;

struct Fork {
    tree: TempDir,
    set: casegen::InstructionSet,
}

impl Fork {
    fn new() -> Fork {
        let tree = mini_tree();
        let more = "
            inst(EXTENDED_ARG, (--)) { oparg = oparg << 8 | next_instr->op.arg; }
            inst(PROBE, (unused/2 --)) { int slot = oparg >> 2; probe(GETITEM(FRAME_CO_NAMES, slot)); }
            inst(TWO_LOCALS, (--)) { swap(GETLOCAL(oparg >> 4), GETLOCAL(oparg & 15)); }
            inst(RETRY, (unused/1 --)) { JUMPBY(-oparg); }
            inst(ARRIVE, (--)) { JUMPBY(0); (void)oparg; }
            // END BYTECODES //";
        let plain = ["PAINT", "STYLE", "SWITCH", "COMMON", "HOOK", "SPECIAL", "OPERATE", "BINARY_OP", "COMPARE_OP"];
        let plain = plain.map(|name| format!("inst({name}, (--)) {{ use(oparg); }}\n")).concat();
        edit(&tree, "Python/bytecodes.c", "// END BYTECODES //", &(plain + more));
        Fork { set: casegen::InstructionSet::load(&tree).unwrap(), tree }
    }

    /// Caches are filled with a byte that is no opcode.
    fn assemble(&self, instructions: &[(&str, u8)]) -> Vec<u8> {
        let units = |&(name, oparg): &(&str, u8)| {
            let instruction = self.set.instruction(name).unwrap();
            [vec![instruction.opcode.unwrap() as u8, oparg], vec![200; 2 * (instruction.size as usize - 1)]].concat()
        };
        instructions.iter().flat_map(units).collect()
    }

    fn dis(&self, file: &[u8], format: &str) -> Run {
        write(&self.tree, "m.pyc", file);
        casegen(&self.tree, &["dis", "m.pyc", "--format", format])
    }

    fn rows(&self, file: &[u8], fields: &[&str]) -> Value {
        let row = |line| {
            fields.iter().map(|field| serde_json::from_str::<Value>(line).unwrap()[field].clone()).collect::<Value>()
        };
        self.dis(file, "json").success().lines().map(row).collect()
    }

    fn module(&self) -> Vec<u8> {
        let finish = self.assemble(&[("FINISH", 0)]);
        let inner = code("f", &finish, &[code("f.g", &finish, &[])]);
        let body = self.assemble(&[
            ("PUSH_CONSTANT", 1),
            ("SKIP_FORWARD", 5),
            ("GET_FIELD_AT", 1),
            ("PROBE", 7),
            ("TWO_LOCALS", 0x10),
            ("RETRY", 6),
            ("FINISH", 9),
        ]);
        pyc(MAGIC, &code("<module>", &body, &[inner, string(b'u', "it's\n".as_bytes()), code("h", &finish, &[])]))
    }
}

fn string(kind: u8, bytes: &[u8]) -> Vec<u8> {
    [&[kind][..], &(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn tuple(items: &[Vec<u8>]) -> Vec<u8> {
    [&b"("[..], &(items.len() as u32).to_le_bytes(), &items.concat()].concat()
}

/// Its first unit is on line 7, and its next eight on line 8. A handler at 14 covers 2 to 6.
fn code(name: &str, bytecode: &[u8], constants: &[Vec<u8>]) -> Vec<u8> {
    let texts = |texts: [&str; 2]| tuple(&texts.map(|text| string(b'u', text.as_bytes())));
    let (name, handlers) =
        (string(b'u', name.as_bytes()), if bytecode.len() > 14 { &[0x81, 2, 7, 3][..] } else { &[] });
    [
        [b'c'].into_iter().chain([0; 20]).collect(),
        string(b's', bytecode),
        tuple(constants),
        texts(["real", "imag"]),
        texts(["x", "y"]),
        string(b's', &[0x20; 2]),
        string(b'u', b"m.py"),
        name.clone(),
        name,
        7i32.to_le_bytes().into(),
        string(b's', &[0xE8, 0, 0xEF, 2]),
        string(b's', handlers),
    ]
    .concat()
}

fn pyc(magic: u16, object: &[u8]) -> Vec<u8> {
    [&magic.to_le_bytes()[..], b"\r\n", &[0; 12], object].concat()
}

#[test]
fn operands_mean_what_the_definitions_do_with_them() {
    let fork = Fork::new();
    let expected = json!([
        ["<module>", 0, "PUSH_CONSTANT", 1, "\"it's\\n\"", null],
        ["<module>", 2, "SKIP_FORWARD", 5, "to 14", 14],
        ["<module>", 4, "GET_FIELD_AT", 1, "imag", null],
        ["<module>", 14, "PROBE", 7, "imag", null],
        ["<module>", 20, "TWO_LOCALS", 16, "y, x", null],
        ["<module>", 22, "RETRY", 6, "to 14", 14],
        ["<module>", 26, "FINISH", null, "", null],
        ["f", 0, "FINISH", null, "", null],
        ["f.g", 0, "FINISH", null, "", null],
        ["h", 0, "FINISH", null, "", null],
    ]);
    assert_eq!(fork.rows(&fork.module(), &["code", "offset", "opname", "arg", "argrepr", "jump_target"]), expected);
    snapbox::assert_data_eq!(fork.dis(&fork.module(), "text").success(), snapbox::file!["reports/dis.txt"].raw());
}

#[test]
fn the_trees_dis_module_words_the_operands_that_no_definition_explains() {
    let fork = Fork::new();
    let module = r#"
from opcode import _colours
STYLES = ('bold',  # it's first
          'italic', 'struck')

def describe(deop, arg):
    if deop == PROBE:
        if (arg & 1) and argrepr:
            argrepr = f"{argrepr} + twice"
        elif (arg & 2) and argrepr:
            argrepr = "deep + " + argrepr
    elif deop == PAINT:
        argrepr = _colours[arg >> 4]
        if arg & 8:
            argrepr = f"pale({argrepr})"
    elif deop == STYLE:
        argrepr = ', '.join(s for i, s in enumerate(STYLES)
                            if arg & (1<<i))
    elif deop == SWITCH:
        argrepr = 'on' if argval else 'off'
    elif deop == COMMON:
        obj = _common[arg]
    elif deop == HOOK:
        argrepr = _hooks[arg]
    elif deop == SPECIAL:
        argrepr = _special[arg]
    elif deop == OPERATE:
        _, argrepr = _operators[arg]
"#;
    write(&fork.tree, "Lib/dis.py", module);
    let tables = "_colours = ['red', 'green']\n_common = [builtins.KeyError, builtins.any, builtins.set, \"\", -1, ()]\n\
        _hooks = _opcode.get_intrinsic2_descs()\n_special = _opcode.get_special_method_names()\n\
        _operators = _opcode.get_nb_ops()\n";
    write(&fork.tree, "Lib/opcode.py", tables);
    let intrinsics = "#define INTRINSIC_ONE 1\n#define MAX_INTRINSIC_1 1\n#define INTRINSIC_TWO 1\n";
    write(&fork.tree, "Include/internal/pycore_intrinsics.h", intrinsics);
    write(&fork.tree, "Include/internal/pycore_ceval.h", "#define SPECIAL___OPEN__ 0\n#define SPECIAL_MAX 0\n");
    write(&fork.tree, "Include/opcode.h", "#define NB_INPLACE_OR 0\n#define NB_PIPE 1\n#define NB_OPARG_LAST 1\n");
    write(&fork.tree, "Modules/_opcode.c", "ADD_NB_OP(NB_PIPE, \"|>\");\n");

    let cases = [
        (("PROBE", 4), "imag"),
        (("PROBE", 7), "imag + twice"),
        (("PROBE", 2), "deep + real"),
        (("PAINT", 0x10), "green"),
        (("PAINT", 0x08), "pale(red)"),
        (("PAINT", 0x28), ""),
        (("STYLE", 5), "bold, struck"),
        (("SWITCH", 0), "off"),
        (("SWITCH", 3), "on"),
        (("COMMON", 0), "KeyError"),
        (("COMMON", 1), "<built-in function any>"),
        (("COMMON", 2), "set"),
        (("COMMON", 3), "''"),
        (("COMMON", 4), "-1"),
        (("COMMON", 5), "()"),
        (("HOOK", 1), "INTRINSIC_TWO"),
        (("SPECIAL", 0), "__open__"),
        (("OPERATE", 0), "|="),
        (("OPERATE", 1), "|>"),
    ];
    let file = pyc(MAGIC, &code("m", &fork.assemble(&cases.map(|case| case.0)), &[]));
    assert_eq!(fork.rows(&file, &["argrepr"]), json!(cases.map(|case| [case.1])));
}

#[test]
fn a_tree_without_a_dis_module_has_the_usual_operators() {
    let fork = Fork::new();
    let body = fork.assemble(&[("BINARY_OP", 14), ("COMPARE_OP", 2 << 5), ("ARRIVE", 3)]);
    assert_eq!(fork.rows(&pyc(MAGIC, &code("m", &body, &[])), &["argrepr"]), json!([["&="], ["=="], ["from 0"]]));
}

#[test]
fn prefixes_reach_the_last_of_many_constants() {
    let fork = Fork::new();
    let constants: Vec<_> = (0..70_000).map(|number: i32| [&b"i"[..], &(-number).to_le_bytes()].concat()).collect();
    let body =
        fork.assemble(&[("EXTENDED_ARG", 1), ("EXTENDED_ARG", 0x11), ("PUSH_CONSTANT", 0x6F), ("PUSH_CONSTANT", 2)]);
    let rows = fork.rows(&pyc(MAGIC, &code("m", &body, &constants)), &["offset", "arg", "argrepr"]);
    assert_eq!(rows, json!([[0, 1, ""], [2, 0x111, ""], [4, 69_999, "-69999"], [6, 2, "-2"]]));
}

#[test]
fn another_version_is_refused_unless_it_is_the_trees_own() {
    let fork = Fork::new();
    let with_magic = |magic| fork.dis(&pyc(magic, &fork.module()[16..]), "text");
    with_magic(3531).failure(2, "m.pyc is from Python 3.12 (magic number 3531), but the definitions are for 3.14");
    with_magic(3604).failure(2, "is from another version of Python 3.14");
    with_magic(62211).failure(2, "is from another version of Python (magic");
    write(&fork.tree, "Include/internal/pycore_magic_number.h", "/* ours */\n#define PYC_MAGIC_NUMBER 62211\n");
    with_magic(62211).success();
    with_magic(MAGIC).failure(2, "(62211)");
}

#[test]
fn a_corrupt_file_is_refused_and_nothing_is_listed() {
    let fork = Fork::new();
    // Each level holds the one below it twice, the second time by reference.
    let doubled = (0..60u32).fold(code("c", &[], &[]), |mut inner, level| {
        inner[0] |= 0x80;
        code("c", &[], &[inner, [&b"r"[..], &(59 - level).to_le_bytes()].concat()])
    });
    for (file, problem) in [
        (b"print('hello')\n".to_vec(), "is not a .pyc file"),
        (Vec::new(), "is not a .pyc file"),
        (pyc(MAGIC, b"")[..9].to_vec(), "header is cut short"),
        (pyc(MAGIC, b"N"), "does not hold a code object"),
        (pyc(MAGIC, b"(\xFF\xFF\xFF\x7F"), "ends in the middle"),
        (pyc(MAGIC, b"l\0\0\0\x80"), "ends in the middle"),
        (pyc(MAGIC, b"s\xFF\xFF\xFF\xFF"), "length is negative"),
        (pyc(MAGIC, b"\xA9\x01r\0\0\0\0"), "no finished object"),
        (pyc(MAGIC, &b")\x01".repeat(100_000)), "nested too deeply"),
        (pyc(MAGIC, &[&b"c"[..], &[0; 20]].concat().repeat(100_000)), "nested too deeply"),
        (pyc(MAGIC, &doubled), "repeat beyond all reason"),
        (pyc(MAGIC, &code("m", &[], &[code("f", &[200, 0], &[])])), "has opcode 200 at offset 0 of f"),
        (pyc(MAGIC, &code("m", &fork.assemble(&[("PROBE", 0)])[..4], &[])), "the PROBE at offset 0 of m is cut short"),
    ] {
        let run = fork.dis(&file, "text");
        assert_eq!(run.stdout, "");
        run.failure(2, problem);
    }
}

#[test]
fn no_damage_to_a_file_makes_it_crash() {
    let (fork, mut state) = (Fork::new(), 7u32);
    let whole = fork.module();
    for index in (0..whole.len()).step_by(5) {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let mut damaged = whole.clone();
        damaged[index] = (state >> 24) as u8;
        let run = fork.dis(&damaged, "text");
        assert!(run.code == 0 || (run.code == 2 && run.stderr.starts_with("error: m.pyc ")), "byte {index}: {run:?}");
        fork.dis(&whole[..index], "text").failure(2, "error: m.pyc is ");
    }
}

#[test]
fn a_vm_has_no_pyc_files() {
    casegen(support::repository("examples/lox"), &["dis", "m.pyc"]).failure(2, "a VM of your own");
}
