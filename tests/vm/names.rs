//! No name that a user picks collides silently with a generated one.
//!
//! Each test takes every identifier of the generated files and of their standard headers, and uses it in one role.
//! casegen has to report the name, or the VM has to compile and add up the right total.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::LazyLock;

use serde_json::Value;

use crate::project::{Project, can_compile, succeed};
use crate::support::edit;

const FILES: [&str; 6] = ["interp.h", "interp_tier2.h", "code.h", "code.c", "opcodes.h", "editor.h"];

/// Together these compile every macro that surrounds a body.
const BUILDS: [&str; 2] = [
    "-DT_TIER2=1 -DT_TIER2_THRESHOLD=4 -DT_THREADS=1",
    "-DT_DISPATCH=T_DISPATCH_TAIL_CALL -DT_TRACE=1 -DT_PROFILE=1 -DT_CACHE_TOP=0",
];

/// The keywords that casegen's parser knows. They are syntax errors in every role.
const KEYWORDS: &str = "auto break case char const continue default do double else enum extern float for goto if \
    inline int long offsetof register restrict return short signed sizeof static struct switch typedef union unsigned \
    void volatile while";
const WORDS: &str = "CALL_TO DEAD DEOPT_IF ERROR_IF ERROR_NO_POP EXIT_IF GET_CACHE INPUTS_DEAD JUMPBY JUMP_TO_LABEL \
    RELEASE_INPUTS RETURN_TO SET_CACHE SPECIALIZE SYNC_SP";
const INTERPRETER_VARIABLES: &str = "next_instr oparg stack_pointer this_code this_instr";

/// Statements that make casegen write each kind of code that it puts within a body.
const GENERATED_CODE: &str = "zz_escape(); DEOPT_IF(zz_never); if (zz_never) { ERROR_NO_POP(); } \
    if (zz_never) { CALL_TO(zz_address, zz_new_top); }";

static IDENTIFIERS: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
    let project = Project::from_fixture("names");
    project.regen();
    let mut text = FILES.map(|file| without_comments(&project.read(&format!("generated/t_{file}")))).concat();
    let macros = succeed(project.command("cc").args("-std=c11 -dM -E -DT_THREADS=1 generated/t_code.c".split(' ')));
    let defined = macros.lines().filter_map(|line| line.split([' ', '(']).nth(1));
    defined.filter(|name| !name.starts_with('_')).for_each(|name| text += &format!(" {name}"));
    let is_the_fixtures = |name: &str| name.starts_with("zz_") || name.starts_with("ZZ_") || name == "unused";
    let mut names: BTreeSet<_> = identifiers(&text).filter(|name| !is_the_fixtures(name)).map(str::to_owned).collect();
    // The preprocessor pastes these together, and the last three come from casegen.toml.
    let more = "t_op_ZZ_DROP t_at_error t_wide_ZZ_DROP T_EXIT_TO_error zz_spilled zz_release ZzValue";
    // C allows this one only in the body of a macro.
    names.remove("__VA_ARGS__");
    names.extend(more.split(' ').map(str::to_owned));
    assert!(["t_top", "t_loop", "t_temp_1", "memcpy", "EOF", "T_OP_ZZ_DROP"].iter().all(|name| names.contains(*name)));
    names
});

fn without_comments(text: &str) -> String {
    text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
}

fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

fn all_but_keywords() -> Vec<&'static str> {
    IDENTIFIERS.iter().map(String::as_str).filter(|name| !is_listed(KEYWORDS, name)).collect()
}

/// One line for each name, which `pattern` has as `$`. `#` is its number, from 1. A comment tells whose line it is.
fn lines(names: &[&str], pattern: &str) -> String {
    let line = |(name, number): (&&str, usize)| pattern.replace('#', &number.to_string()).replace('$', name);
    names.iter().zip(1..).map(|pair| format!("\n{} // {}\n", line(pair), pair.0)).collect()
}

/// The sum of the numbers that [`lines`] gives to `names`, if they come in groups of `size`.
fn sum(names: &[&str], size: usize) -> usize {
    names.chunks(size).map(|group| group.len() * (group.len() + 1) / 2).sum()
}

/// Has `write` write the project for `names`, and takes out each name that gets an error. Returns those.
fn take_out_reported<'n>(project: &Project, names: &mut Vec<&'n str>, write: impl Fn(&[&str])) -> BTreeSet<&'n str> {
    let mut reported = BTreeSet::new();
    loop {
        write(names);
        let run = project.casegen(&["regen", "--message-format", "json"]);
        if run.code == 0 {
            return reported;
        }
        let before = names.len();
        for finding in [&run.stdout, &run.stderr].into_iter().flat_map(|output| output.lines()) {
            let finding: Value = serde_json::from_str(finding).unwrap();
            let text = project.read(finding["file"].as_str().unwrap());
            let line = text.lines().nth(finding["line"].as_u64().unwrap() as usize - 1).unwrap();
            reported.extend(names.extract_if(.., |name| line.ends_with(&format!("// {name}"))));
        }
        assert!(names.len() < before, "an error is at no name's line: {run:#?}");
    }
}

#[track_caller]
fn assert_only(reported: &BTreeSet<&str>, allowed: &[&str]) {
    let others: Vec<_> = reported.iter().filter(|name| !allowed.iter().any(|list| is_listed(list, name))).collect();
    assert!(others.is_empty(), "these names should be free: {others:?}");
}

#[track_caller]
fn assert_total(project: &Project, each_round: usize) {
    for flags in BUILDS.into_iter().filter(can_compile) {
        let output = succeed(&mut project.compile(&format!("-Wno-shadow {flags}")));
        assert_eq!(output.lines().next(), Some(&*format!("total {}", 6 * each_round)), "{flags}");
    }
}

/// A family whose member has the given header and body. The member runs from the third round on, and the head until
/// then. Only the member may deopt.
fn family(index: usize, inputs: &str, body: &str) -> String {
    let head_body = body.replace("DEOPT_IF(zz_never);", "");
    format!(
        "family(ZZ_HEAD{index}) = {{ ZZ_MEMBER{index} }};
         specializing op(ZZ_CHOOSE{index}, (zz_counter/1 --)) {{ SPECIALIZE(ZZ_MEMBER{index}); }}
         op(ZZ_SLOW{index}, ({inputs} --)) {{ {head_body} }}
         macro(ZZ_HEAD{index}) = ZZ_CHOOSE{index} + ZZ_SLOW{index};
         inst(ZZ_MEMBER{index}, (unused/1, {inputs} --)) {{ {body} }}\n"
    )
}

const GROUP: usize = 50;

fn in_groups(names: &[&str], definitions: impl Fn(usize, &[&str]) -> String) -> String {
    names.chunks(GROUP).enumerate().map(|(index, group)| definitions(index, group)).collect()
}

#[test]
fn stack_items() {
    let (project, mut names) = (Project::from_fixture("names"), all_but_keywords());
    let reported = take_out_reported(&project, &mut names, |names| {
        let definitions = |index, group: &[&str]| {
            let (items, reads) = (lines(group, "$,") + "zz_top", lines(group, "zz_total += $.zz_number;"));
            let writes = lines(group, "$ = zz_make(#);") + "zz_top = zz_make(0);";
            let body = format!("{GENERATED_CODE} {reads} zz_total += zz_top.zz_number; RELEASE_INPUTS();");
            format!("pure op(ZZ_MAKE{index}, (-- {items})) {{ {writes} }}\n")
                + &format!("macro(ZZ_MAKE{index}) = ZZ_MAKE{index};\n")
                + &family(index, &format!("zz_array[oparg], {items}"), &body)
                + &format!("super(ZZ_BOTH{index}) = ZZ_MAKE{index} + ZZ_MEMBER{index};\n")
        };
        let abstract_op = |index, group: &[&str]| {
            let (items, body) = (lines(group, "$,"), lines(group, "sym_set_type($, 1);"));
            format!("op(ZZ_MEMBER{index}, (zz_array[oparg], {items} zz_top --)) {{ {body} }}\n")
        };
        project.write("tried.c", &in_groups(names, definitions));
        project.write("optimizer.c", &in_groups(names, abstract_op));
    });
    assert_only(&reported, &[WORDS, INTERPRETER_VARIABLES, "REPLACE_OP"]);
    assert_total(&project, sum(&names, GROUP));
}

#[test]
fn cache_entries_and_immediates() {
    let (project, mut names) = (Project::from_fixture("names"), all_but_keywords());
    let immediates = format!("immediates = {:?}\nstate = [", names);
    edit(project.path(), "casegen.toml", "state = [", &immediates);
    let reported = take_out_reported(&project, &mut names, |names| {
        let definitions = |index, group: &[&str]| {
            let reads = lines(group, &format!("zz_total += # + $ + GET_CACHE(ZZ_HEAD{index}, $);"));
            family(index, &(lines(group, "$/2,") + "zz_last/1"), &format!("{GENERATED_CODE} {reads} (void)zz_last;"))
        };
        project.write("tried.c", &in_groups(names, definitions));
    });
    assert_only(&reported, &[WORDS, INTERPRETER_VARIABLES]);
    assert_total(&project, sum(&names, GROUP));
}

#[test]
fn locals() {
    let (project, mut names) = (Project::from_fixture("names"), all_but_keywords());
    names.push("zz_machine");
    let reported = take_out_reported(&project, &mut names, |names| {
        let definitions = |index, group: &[&str]| {
            let (declarations, reads) = (lines(group, "long $ = #;"), lines(group, "zz_total += $;"));
            let body = format!("{declarations} {GENERATED_CODE} {reads} RELEASE_INPUTS();");
            format!("macro(ZZ_MAKE{index}) = ZZ_PUSH;\n") + &family(index, "zz_array[oparg], zz_top", &body)
        };
        project.write("tried.c", &in_groups(names, definitions));
    });
    assert_only(&reported, &[WORDS, "next_instr oparg this_instr"]);
    assert_total(&project, sum(&names, GROUP));
}

#[test]
fn state() {
    let (project, mut names) = (Project::from_fixture("names"), all_but_keywords());
    // This one is a global that `spill` needs, and state of that name would rightly take its place.
    names.retain(|&name| name != "zz_spilled");
    let config = project.read("casegen.toml");
    let reported = take_out_reported(&project, &mut names, |names| {
        let state = lines(names, "\"long $\",").replace(" // ", " # // ");
        project.write("casegen.toml", &config.replace("*zz_machine\",", &format!("*zz_machine\",{state}")));
        let arguments: String = (1..=names.len()).map(|number| format!("{number}, ")).collect();
        project.write("tried.h", &format!("#define ZZ_MORE_STATE {arguments}\n"));
        let body = format!("{GENERATED_CODE} {} (void)zz_entry;", lines(names, "zz_total += $;"));
        project.write("tried.c", &family(0, "zz_entry/2", &body));
    });
    assert_only(&reported, &[WORDS, INTERPRETER_VARIABLES]);
    assert_total(&project, sum(&names, usize::MAX));
}

/// Each of these would hide a name that the code after it needs.
#[test]
fn every_form_of_declaration() {
    let project = Project::from_fixture("names");
    let declarations = [
        "long zz_first = 0, *zz_second = &zz_first, memcpy = 1; zz_total += memcpy + *zz_second;",
        "static const long zz_spilled[] = {1}; zz_total += zz_spilled[0];",
        "struct { long zz_machine; } zz_machine = {1}; zz_total += zz_machine.zz_machine;",
        "enum { zz_zero, stack_pointer }; zz_total += stack_pointer;",
        "typedef long TUnit; TUnit zz_one = 1; zz_total += zz_one;",
        "ZzValue (*zz_spilled)(long) = zz_make; zz_total += 1 + (zz_spilled == 0);",
        "for (long stack_pointer = 1; stack_pointer < 2; stack_pointer++) { zz_escape(); zz_total += stack_pointer; }",
        "{ ZzValue zz_top = zz_make(1); zz_escape(); zz_total += zz_top.zz_number; }",
        "\n#if 1\nlong zz_machine = 1;\n#endif\nzz_total += zz_machine;",
    ];
    let definitions = |(index, declaration)| {
        let body = format!("{declaration} {GENERATED_CODE} RELEASE_INPUTS();");
        format!("macro(ZZ_MAKE{index}) = ZZ_PUSH;\n") + &family(index, "zz_top", &body)
    };
    project.write("tried.c", &declarations.iter().enumerate().map(definitions).collect::<String>());
    project.regen();
    assert_total(&project, declarations.len());
}

/// A global of the user's own may have any name that the C API does not.
#[test]
fn globals_that_bodies_and_settings_use() {
    let project = Project::from_fixture("names");
    project.regen();
    let api = project.read("generated/t_code.h") + &project.read("generated/t_opcodes.h") + " t_run";
    let api: BTreeSet<_> = identifiers(&api).collect();
    let mut names = all_but_keywords();
    names.retain(|name| name.starts_with("t_") && !api.contains(name));
    let (in_bodies, in_spill) = names.split_at(names.len() / 2);
    for (in_bodies, in_spill) in [(in_bodies, in_spill), (in_spill, in_bodies)] {
        let project = Project::from_fixture("names");
        let globals = lines(in_bodies, "static const long $ = #;") + &lines(in_spill, "static const long $ = #;");
        project.write("tried.h", &(project.read("tried.h") + &globals));
        let spill = format!("spill = \"zz_total += {};", in_spill.join(" + "));
        edit(project.path(), "casegen.toml", "spill = \"", &spill);
        let body = format!("{GENERATED_CODE} {} (void)zz_entry;", lines(in_bodies, "zz_total += $;"));
        project.write("tried.c", &family(0, "zz_entry/2", &body));
        project.regen();
        assert_total(&project, sum(in_bodies, usize::MAX) + sum(in_spill, usize::MAX));
    }
}

/// These names are pasted onto others, so the end of any generated name is worth trying too.
#[test]
fn instructions_micro_ops_and_labels() {
    let ends = IDENTIFIERS.iter().flat_map(|name| name.match_indices('_').map(|(at, _)| &name[at + 1..]));
    let is_new = |name: &&str| !name.starts_with("ZZ_") && !is_listed(KEYWORDS, name) && *name != "error";
    let all: BTreeSet<_> = ends.flat_map(identifiers).chain(all_but_keywords()).filter(is_new).collect();
    let mut reported = BTreeSet::new();
    for group in Vec::from_iter(all).chunks(240) {
        let (project, mut names) = (Project::from_fixture("names"), group.to_vec());
        reported.extend(take_out_reported(&project, &mut names, |names| {
            let instruction = "inst($, (--)) { zz_total += #; if (zz_never) { JUMP_TO_LABEL($); } }";
            project.write("tried.c", &lines(names, &format!("{instruction} label($) {{ return 1; }}")));
        }));
        assert_total(&project, sum(&names, usize::MAX));
    }
    assert!(reported.contains("jump") && reported.contains("EXTENDED_ARG"));
    assert_only(&reported, &[WORDS, "EXTENDED_ARG jump next_instr oparg this_instr"]);
}

/// Tries each prefix that turns a generated name into one that has no prefix, as `sym` turns `t_value` into `sym_value`.
#[test]
fn prefixes() {
    let project = Project::from_fixture("names");
    project.regen();
    let headers = succeed(project.command("cc").args("-E -P -DT_THREADS=1 generated/t_code.c".split(' ')));
    let (generated, others): (BTreeSet<_>, BTreeSet<_>) = (identifiers(&headers).chain(all_but_keywords()))
        .partition(|name| name.starts_with("t_") || name.starts_with("T_"));
    let mut prefixes = BTreeSet::new();
    for (other, generated) in others.iter().flat_map(|other| generated.iter().map(move |name| (other, name))) {
        prefixes.extend(other.strip_suffix(&generated[1..]).map(str::to_lowercase));
    }
    prefixes.retain(|prefix| prefix.split('_').all(|word| !word.is_empty()) && !prefix.starts_with("zz"));
    assert!(prefixes.contains("sym") && prefixes.contains("this"));

    let (config, machine) = (project.read("casegen.toml"), project.read("machine.h"));
    let mut failures = String::new();
    for prefix in prefixes {
        let camel: String = prefix.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        project.write("casegen.toml", &config.replace("\"t\"", &format!("\"{prefix}\"")));
        project.write(
            "machine.h",
            &machine
                .replace("t_code", &format!("{prefix}_code"))
                .replace("TCode", &format!("{camel}Code"))
                .replace("TUnit", &format!("{camel}Unit")),
        );
        let run = project.casegen(&["regen"]);
        if run.code != 0 {
            run.failure(2, "this prefix");
            continue;
        }
        let upper = prefix.to_uppercase();
        let arguments = format!(
            "-xc -std=c11 -fsyntax-only -Werror -Wshadow -D{upper}_TIER2=1 -D{upper}_THREADS=1 -I. -Igenerated \
             generated/{prefix}_interp.h generated/{prefix}_code.c"
        );
        let output = project.command("cc").args(arguments.split(' ')).output().unwrap();
        write!(failures, "{}", String::from_utf8_lossy(&output.stderr)).unwrap();
    }
    assert!(failures.is_empty(), "{failures}");
}
