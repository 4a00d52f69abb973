//! What all tasks need: the workspace, a casegen to run, and commands that must succeed.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

#[derive(clap::Args)]
pub struct Casegen {
    /// The casegen to run [default: a release build of this workspace]
    #[arg(long, value_name = "PATH")]
    bin: Option<PathBuf>,
}

impl Casegen {
    /// The binary's absolute path, after building it if none was named.
    pub fn path(&self) -> Result<PathBuf> {
        if let Some(bin) = &self.bin {
            return bin.canonicalize().with_context(|| format!("cannot find {}", bin.display()));
        }
        let target =
            env::var_os("CARGO_TARGET_DIR").map_or_else(|| workspace().join("target"), |dir| workspace().join(dir));
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo
            .current_dir(workspace())
            .args(["build", "--release", "--package", "casegen", "--target-dir"])
            .arg(&target);
        ensure!(cargo.status()?.success(), "casegen does not build");
        Ok(target.join("release").join(format!("casegen{}", env::consts::EXE_SUFFIX)))
    }
}

/// The arguments of a task that times casegen and upstream in turns.
#[derive(clap::Args)]
pub struct Pairs {
    /// A CPython tree with its generator scripts; it is only read
    pub tree: PathBuf,
    /// How many times to run upstream
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    pub pairs: u16,
    /// The Python that runs upstream's scripts
    #[arg(long, default_value = "python3")]
    pub python: PathBuf,
    #[command(flatten)]
    pub casegen: Casegen,
}

/// The standard output of a command that has to succeed.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    succeed(command).map(|output| output.stdout)
}

pub fn succeed(command: &mut Command) -> Result<Output> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(output)
}

/// The start of a diff between two texts.
pub fn short_diff(expected: &[u8], actual: &[u8]) -> String {
    let [expected, actual] = [expected, actual].map(String::from_utf8_lossy);
    let diff =
        similar::TextDiff::from_lines(&expected, &actual).unified_diff().header("expected", "actual").to_string();
    diff.split_inclusive('\n').take(40).collect()
}

/// How long a command that has to succeed takes, from its start to its exit.
pub fn seconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    let elapsed = start.elapsed();
    ensure!(status.success(), "{command:?} failed");
    Ok(elapsed.as_secs_f64())
}

/// The user and system time of all the child processes that have ended.
#[cfg(unix)]
pub fn children_seconds() -> Result<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

#[cfg(not(unix))]
pub fn children_seconds() -> Result<f64> {
    anyhow::bail!("this benchmark needs getrusage")
}

/// The most memory that a command holds at once. `None` without GNU `time`.
pub fn peak_megabytes(command: &Command) -> Option<f64> {
    let mut timed = Command::new("time");
    timed.args(["-f", "%M"]).arg(command.get_program()).args(command.get_args());
    timed.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
    let output = timed.output().ok().filter(|output| output.status.success())?;
    let kilobytes: f64 = String::from_utf8_lossy(&output.stderr).lines().last()?.parse().ok()?;
    Some(kilobytes * 1024.0 / 1e6)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
