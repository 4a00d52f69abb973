//! `casegen completions` and `casegen man`, which are made from the command line's definition.

use std::io;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::cli::Cli;
use crate::io::{Error, Outcome, streams};

pub(super) fn completions(shell: Shell) -> Outcome {
    print(|out| {
        clap_complete::generate(shell, &mut Cli::command(), "casegen", out);
        Ok(())
    })
}

/// One page, with the options of every command after the overview.
pub(super) fn man_page() -> Outcome {
    let mut casegen = Cli::command().disable_help_subcommand(true);
    print(|out| {
        let overview = Man::new(casegen.clone());
        overview.render_title(out)?;
        overview.render_name_section(out)?;
        overview.render_synopsis_section(out)?;
        overview.render_options_section(out)?;
        for command in casegen.get_subcommands_mut() {
            let name = format!("casegen {}", command.get_name());
            let page = Man::new(command.clone().bin_name(&name).disable_help_flag(true));
            let mut sections = Vec::new();
            page.render_synopsis_section(&mut sections)?;
            page.render_description_section(&mut sections)?;
            page.render_options_section(&mut sections)?;
            // The command's own headings become paragraphs under one heading for all of it.
            out.extend(format!(".SH \"{}\"\n", name.to_uppercase()).bytes());
            for line in String::from_utf8_lossy(&sections).lines() {
                out.extend(if line.starts_with(".SH") { ".PP" } else { line }.bytes().chain([b'\n']));
            }
        }
        overview.render_extra_section(out)
    })
}

fn print(render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Outcome {
    let mut text = Vec::new();
    render(&mut text).map_err(Error::standard_output)?;
    streams::print(&String::from_utf8_lossy(&text))
}
