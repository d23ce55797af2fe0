//! `warpbench completions` and `warpbench man`, both made from the command line's own definition.

use std::path::PathBuf;

use clap::{Command, CommandFactory};

use crate::Cli;
use crate::exit::{Exit, bad_input};

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  warpbench completions bash > ~/.local/share/bash-completion/completions/warpbench"
)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write a page for each command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  warpbench man | man -l -\n  warpbench man --out ~/.local/share/man/man1"
)]
pub struct Man {
    /// The folder for all pages
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// The commands that users type. Completion scripts would offer the hidden ones too.
fn public_commands() -> Command {
    let all = Cli::command();
    let public = all
        .get_subcommands()
        .filter(|command| !command.is_hide_set())
        .cloned();
    let about = all.get_about().cloned().unwrap_or_default();
    let examples = all.get_after_help().cloned().unwrap_or_default();
    Command::new("warpbench")
        .version(env!("CARGO_PKG_VERSION"))
        .about(about)
        .after_help(examples)
        .subcommands(public)
}

impl Completions {
    pub fn execute(self) -> anyhow::Result<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut public_commands(), "warpbench", &mut script);
        print!("{}", String::from_utf8_lossy(&script));
        Ok(Exit::Success)
    }
}

impl Man {
    pub fn execute(self) -> anyhow::Result<Exit> {
        let Some(folder) = self.out else {
            let mut page = Vec::new();
            clap_mangen::Man::new(public_commands()).render(&mut page)?;
            print!("{}", String::from_utf8_lossy(&page));
            return Ok(Exit::Success);
        };
        std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(public_commands(), &folder))
            .map_err(|error| bad_input(format!("cannot write to {}: {error}", folder.display())))?;
        Ok(Exit::Success)
    }
}
