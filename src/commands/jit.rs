//! `casegen jit`: has the user's C compiler build the stencils, and writes the JIT from its object file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::cli::{Common, Jit as Args};
use crate::analysis::vm::Machine;
use crate::back::vm::jit::{Architecture, Jit};
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Error, Outcome, messages};
use crate::pipeline;
use crate::project::c_compiler::CCompiler;
use crate::project::vm::CONFIG;
use crate::project::{Project, locate};

/// The first release that has the calling convention `preserve_none`.
const OLDEST_CLANG: u32 = 19;

const HELP: &str = "the page \"The JIT\" of the manual says what stencils need from a body and from the compiler";

pub(super) fn run(common: &Common, args: &Args) -> Outcome {
    let project = locate::whole(&common.selection())?;
    let not_own_vm = || Error::setup("the JIT is for your own VM", format!("run this in a project with a {CONFIG}"));
    let Some((program, arguments)) = args.compiler.split_first().filter(|_| project.dialect.vm.is_some()) else {
        return Err(not_own_vm());
    };
    let compiler = CCompiler { program, arguments };
    let prefix = project.dialect.vm.as_ref().map(|config| config.prefix.to_uppercase()).unwrap_or_default();
    let architecture = target_of(&compiler, &prefix)?;

    // The stencils are made only from definitions that `regen` accepts.
    pipeline::compile(&project, &common.allowed())?;
    let mut faults = Vec::new();
    let sources = project.read_sources(&mut faults)?;
    let written = pipeline::analyse(&project, &sources, &mut faults, |sets, _| {
        let machine = Machine::new(&sets[0], project.optimizer_of(0).map(|index| &sets[index]));
        machine
            .map(|machine| Jit::new(&machine).map(|jit| write(&project, &jit, &compiler, architecture, &args.output)))
    });
    written.ok_or_else(not_own_vm)?.map_err(|fault| Error::in_definitions(sources, vec![*fault]))?
}

/// `None` if there can be no JIT on the platform that the compiler builds for, or with its switches.
fn target_of(compiler: &CCompiler, prefix: &str) -> Outcome<Option<Architecture>> {
    let macros = compiler.predefined_macros()?;
    let is_on = |switch| macros.get(&format!("{prefix}_{switch}")).is_some_and(|value| value != "0");
    let architecture =
        Architecture::of_macros(|name| macros.contains_key(name)).filter(|_| !is_on("THREADS") && !is_on("PROFILE"));
    let version = macros.get("__clang_major__").and_then(|number| number.parse::<u32>().ok());
    if architecture.is_some() && version.is_none_or(|version| version < OLDEST_CLANG) {
        let found = version.map_or("is not clang".to_owned(), |version| format!("is clang {version}"));
        let message =
            format!("the stencils need clang {OLDEST_CLANG} or later, and `{}` {found}", compiler.program.display());
        return Err(Error::setup(message, "any compiler can build the rest of the program"));
    }
    Ok(architecture)
}

fn write(
    project: &Project,
    jit: &Jit,
    compiler: &CCompiler,
    architecture: Option<Architecture>,
    output: &Path,
) -> Outcome {
    let save = |path: PathBuf, text| {
        replace::files(&[Generated { path, text }], &project.input_paths(), MissingFolder::Make).map(drop)
    };
    let Some(architecture) = architecture else {
        messages::note(
            "the interpreter will run: the JIT needs x86-64 or AArch64, Linux, and neither threads nor a profile",
        );
        return save(output.to_owned(), jit.empty_header());
    };
    let folder = output.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let stencils = folder.join(jit.stencils_name());
    let inputs: Vec<_> = project.inputs.iter().map(|input| input.names.in_line_directives.clone()).collect();
    save(stencils.clone(), jit.stencils(&stencils.to_string_lossy(), &inputs))?;

    let flags =
        jit.compiler_flags(architecture).into_iter().map(OsString::from).chain(["-iquote".into(), folder.into()]);
    let header = jit.header(&compiler.object_file(flags)?).map_err(|message| Error::setup(message, HELP))?;
    header.notes.iter().for_each(|note| messages::note(note));
    save(output.to_owned(), header.text)
}
