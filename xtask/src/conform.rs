//! Regenerates CPython's releases, and compares with the files that they shipped.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::cpython::{self, INPUTS, Run};
use crate::support::{Casegen, output_of, short_diff};

/// The tags that casegen knows, as patterns for `git tag`; the first alphas and betas are not among them.
const RELEASES: [&str; 6] = ["v3.12.*", "v3.13.*", "v3.14.*", "v3.15.0b*", "v3.15.0rc*", "v3.15.?"];

#[derive(clap::Args)]
pub struct Args {
    /// A git clone of CPython with its tags; it may be bare
    clone: PathBuf,
    /// Tags or commits [default: every release that casegen knows]
    refs: Vec<String>,
    #[command(flatten)]
    casegen: Casegen,
}

pub fn run(args: &Args) -> Result<()> {
    let casegen = args.casegen.path()?;
    let mut refs = args.refs.clone();
    if refs.is_empty() {
        let tags = git_lines(&args.clone, &[&["tag", "--sort=version:refname", "--list"], &RELEASES[..]].concat())?;
        refs.extend(
            tags.into_iter()
                .filter(|tag| tag.starts_with("v3.15") || !tag[1..].contains(|c: char| c.is_ascii_alphabetic())),
        );
    }
    let mut failed = 0;
    for name in &refs {
        let problems = compare(&casegen, &args.clone, name).unwrap_or_else(|error| vec![format!("{error:#}")]);
        println!("{name}: {}", if problems.is_empty() { "identical".to_owned() } else { problems.join("\n") });
        failed += usize::from(!problems.is_empty());
    }
    println!("{} passed, {failed} failed", refs.len() - failed);
    ensure!(failed == 0 && !refs.is_empty(), "not every release was reproduced");
    Ok(())
}

fn compare(casegen: &Path, clone: &Path, name: &str) -> Result<Vec<String>> {
    let tree = tempfile::tempdir()?;
    let show = |path: &str| output_of(git(clone).args(["show", &format!("{name}:{path}")]));
    for path in git_lines(clone, &[&["ls-tree", "-r", "--name-only", name, "--"], &INPUTS[..]].concat())? {
        cpython::write(&tree.path().join(&path), &show(&path)?)?;
    }
    output_of(Command::new(casegen).arg("regen").current_dir(&tree))?;
    let runs = Run::all_in(tree.path());
    ensure!(!runs.is_empty(), "this has no cases generator");
    let mut problems = Vec::new();
    for path in runs.iter().flat_map(|run| run.outputs) {
        let (expected, actual) = (show(path)?, fs::read(tree.path().join(path)).unwrap_or_default());
        problems.extend((expected != actual).then(|| format!("{path} differs\n{}", short_diff(&expected, &actual))));
    }
    Ok(problems)
}

fn git(clone: &Path) -> Command {
    let mut git = Command::new("git");
    git.arg("-C").arg(clone);
    git
}

fn git_lines(clone: &Path, arguments: &[&str]) -> Result<Vec<String>> {
    Ok(String::from_utf8(output_of(git(clone).args(arguments))?)?.lines().map(str::to_owned).collect())
}
