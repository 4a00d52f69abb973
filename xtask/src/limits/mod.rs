//! The time and memory that casegen takes on the worst inputs that its limits let through.
//!
//! Each shape of input is made too large, and then smaller and smaller until it is no longer refused. Each command is
//! measured on that input, and `check` on the largest one too. This needs GNU `time` and `timeout`.

mod shapes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use shapes::{SHAPES, Shape};

use crate::support::{Casegen, succeed};

const MAX_SECONDS: f64 = 10.0;
const MAX_MEGABYTES: f64 = 1000.0;
const CHECK: &[&str] = &["check", "--message-format=json"];
const COMMANDS: [&[&str]; 6] = [CHECK, &["check"], &["regen"], &["dump"], &["doc", "-o", "site"], &["explain", "OP"]];

#[derive(clap::Args)]
pub struct Args {
    /// Only the shapes whose names hold one of these
    shapes: Vec<String>,
    /// The dialects of CPython to try, and `vm` for a VM project
    #[arg(long, value_delimiter = ',', default_value = "3.12,3.13,3.14,3.16,vm")]
    dialects: Vec<String>,
    #[command(flatten)]
    casegen: Casegen,
}

struct Cost {
    /// User and system time, on all threads.
    seconds: f64,
    megabytes: f64,
    /// It was killed, or it ended with a status that casegen does not give.
    crashed: bool,
}

/// A tree or a VM project whose definitions can be replaced.
struct Project<'a> {
    casegen: &'a Path,
    dialect: &'a str,
    folder: tempfile::TempDir,
    definitions: PathBuf,
    /// What stands before and after a shape.
    frame: (String, &'static str),
}

pub fn run(args: &Args) -> Result<()> {
    let casegen = args.casegen.path()?;
    let is_wanted = |shape: &&Shape| args.shapes.is_empty() || args.shapes.iter().any(|name| shape.name.contains(name));
    let mut failures = 0;
    for shape in SHAPES.iter().filter(is_wanted) {
        for dialect in &args.dialects {
            let project = Project::new(&casegen, dialect)?;
            let mut count = shape.too_many;
            project.write(shape, count)?;
            let mut costs = vec![("refusal", project.measure(CHECK)?)];
            while count > 1 && project.is_refused()? {
                count = count * 2 / 3;
                project.write(shape, count)?;
            }
            for command in COMMANDS {
                costs.push((command[0], project.measure(command)?));
            }
            let worst = |of: fn(&Cost) -> f64| {
                costs
                    .iter()
                    .map(|(command, cost)| (of(cost), *command))
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .unwrap_or_default()
            };
            let ((seconds, slowest), (megabytes, largest)) = (worst(|cost| cost.seconds), worst(|cost| cost.megabytes));
            let crash =
                costs.iter().find(|(_, cost)| cost.crashed).map(|(command, _)| format!(" `{command}` did not finish"));
            let fails = seconds > MAX_SECONDS || megabytes > MAX_MEGABYTES || crash.is_some();
            failures += u32::from(fails);
            println!(
                "{:<22} {dialect:<4} {count:>7}: {seconds:5.2} s ({slowest:<7}) {megabytes:4.0} MB ({largest}){}{}",
                shape.name,
                if fails { " FAILS" } else { "" },
                crash.unwrap_or_default()
            );
        }
    }
    ensure!(failures == 0, "{failures} cases take over {MAX_SECONDS} s or {MAX_MEGABYTES} MB, or do not finish");
    Ok(())
}

impl<'a> Project<'a> {
    fn new(casegen: &'a Path, dialect: &'a str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let root = folder.path();
        if dialect == "vm" {
            succeed(Command::new(casegen).arg("new").arg(root))?;
            let definitions = root.join("instructions.c");
            let frame = (fs::read_to_string(&definitions)?, "");
            return Ok(Project { casegen, dialect, folder, definitions, frame });
        }
        let frame = ("// BEGIN BYTECODES //\n".to_owned(), "\n// END BYTECODES //\n");
        ["Include/internal", "Lib", "Python"].iter().try_for_each(|path| fs::create_dir_all(root.join(path)))?;
        fs::write(
            root.join("Include/patchlevel.h"),
            format!("#define PY_MAJOR_VERSION 3\n#define PY_MINOR_VERSION {}\n", &dialect[2..]),
        )?;
        fs::write(root.join("Python/optimizer_bytecodes.c"), [&frame.0, frame.1].concat())?;
        Ok(Project { casegen, dialect, definitions: root.join("Python/bytecodes.c"), folder, frame })
    }

    fn write(&self, shape: &Shape, count: usize) -> Result<()> {
        let mut text = (shape.text)(count);
        match self.dialect {
            "vm" => text = text.replace("DECREF_INPUTS", "RELEASE_INPUTS"),
            "3.12" | "3.13" => text = text.replace("ERROR_IF(x)", "ERROR_IF(x, error)"),
            _ => {}
        }
        Ok(fs::write(&self.definitions, [&self.frame.0, &text, self.frame.1].concat())?)
    }

    /// A refusal is the first finding, so this does not wait for the others.
    fn is_refused(&self) -> Result<bool> {
        let mut command = Command::new("timeout");
        let output = command.arg("3").arg(self.casegen).args(CHECK).current_dir(&self.folder).output()?;
        let first = output.stdout.split(|&byte| byte == b'\n').next().unwrap_or_default();
        Ok(serde_json::from_slice::<serde_json::Value>(first).is_ok_and(|finding| finding["rule"] == "limit"))
    }

    fn measure(&self, arguments: &[&str]) -> Result<Cost> {
        let report = self.folder.path().join("cost.txt");
        let mut command = Command::new("time");
        command.args(["-f", "%U %S %M", "-o"]).arg(&report).args(["timeout", "40"]).arg(self.casegen).args(arguments);
        command.current_dir(&self.folder).stdout(Stdio::null()).stderr(Stdio::null());
        let status = command.status().context("cannot run GNU `time`")?;
        let report = fs::read_to_string(report)?;
        let numbers: Vec<f64> = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse).collect();
        let [user, system, kilobytes] = numbers[..].try_into().context("`time` is not GNU's")?;
        Ok(Cost {
            seconds: user + system,
            megabytes: kilobytes * 1024.0 / 1e6,
            crashed: !matches!(status.code(), Some(0..=2)),
        })
    }
}
