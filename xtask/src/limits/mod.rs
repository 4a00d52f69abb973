//! The time and memory that casegen takes on the worst inputs that its limits let through.
//!
//! Each shape of input is made too large, and then smaller and smaller until it is no longer refused. Each command is
//! measured on that input, and `check` on the refused ones too. This needs GNU `time` and `timeout`.

mod shapes;

use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use shapes::{SHAPES, Shape};

use crate::support::{Casegen, succeed, workspace};

const MAX_SECONDS: f64 = 10.0;
const MAX_MEGABYTES: f64 = 1000.0;
const CHECK: &[&str] = &["check", "--message-format=json"];
const OTHER_COMMANDS: [&[&str]; 6] = [
    &["check"],
    &["check", "--message-format=sarif"],
    &["regen"],
    &["dump"],
    &["doc", "-o", "site"],
    &["explain", "OP"],
];

#[derive(clap::Args)]
pub struct Args {
    /// Only the shapes whose names hold one of these
    shapes: Vec<String>,
    /// The dialects of CPython to try, and `vm` for a VM project
    #[arg(long, value_delimiter = ',', default_value = "3.12,3.13,3.14,3.16,vm")]
    dialects: Vec<String>,
    /// Measure only `check` with JSON output, which generates every output too
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    casegen: Casegen,
}

#[derive(Clone, Copy)]
struct Cost {
    /// User and system time, on all threads.
    seconds: f64,
    megabytes: f64,
    /// It was killed, or it ended with a status that casegen does not give.
    crashed: bool,
    /// Its first finding is that the input is over a limit.
    is_refusal: bool,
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
            let mut last = costs[0].1;
            while count > 1 && last.is_refusal {
                count = count * 2 / 3;
                project.write(shape, count)?;
                last = project.measure(CHECK)?;
                costs.push((if last.is_refusal { "refusal" } else { "check" }, last));
            }
            for command in OTHER_COMMANDS.iter().filter(|_| !args.quick) {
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
        let version = fs::read_to_string(workspace().join("examples/mini/Include/patchlevel.h"))?;
        fs::write(root.join("Include/patchlevel.h"), version.replace("14", &dialect[2..]))?;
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

    fn measure(&self, arguments: &[&str]) -> Result<Cost> {
        let report = self.folder.path().join("cost.txt");
        let mut command = Command::new("time");
        command.args(["-f", "%U %S %M", "-o"]).arg(&report).args(["timeout", "120"]).arg(self.casegen).args(arguments);
        command.current_dir(&self.folder).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().context("cannot run GNU `time`")?;
        let (mut output, mut first_line) = (BufReader::new(child.stdout.take().context("no pipe")?), String::new());
        output.read_line(&mut first_line)?;
        io::copy(&mut output, &mut io::sink())?;
        let status = child.wait()?;
        ensure!(arguments != CHECK || status.code() != Some(2), "`check` cannot use the project for {}", self.dialect);
        let report = fs::read_to_string(report)?;
        let numbers: Vec<f64> = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse).collect();
        let [user, system, kilobytes] = numbers[..].try_into().context("`time` is not GNU's")?;
        Ok(Cost {
            seconds: user + system,
            megabytes: kilobytes * 1024.0 / 1e6,
            is_refusal: serde_json::from_str::<serde_json::Value>(&first_line).is_ok_and(|it| it["rule"] == "limit"),
            crashed: !matches!(status.code(), Some(0..=2)),
        })
    }
}
