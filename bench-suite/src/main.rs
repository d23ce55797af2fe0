//! The `warpbench` command.

mod exit;
mod host;
mod provenance;
mod report;
mod run;

use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use exit::Exit;

/// Benchmarks and scaling studies for Time Warp parallel discrete event simulation.
#[derive(Parser)]
#[command(
    version,
    args_override_self = true,
    after_help = "Example:\n  warpbench study quick"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Args>),
    Report(report::Args),
}

impl Command {
    fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Report(args) => args.execute(),
        }
    }
}

fn main() -> ExitCode {
    // Rust ignores SIGPIPE, which turns `warpbench list | head` into a panic.
    // SAFETY: no other thread exists yet, and the default action needs no handler.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
    let outcome = parse().and_then(|cli| cli.command.execute());
    outcome.unwrap_or_else(|error| Exit::report(&error)).into()
}

fn parse() -> anyhow::Result<Cli> {
    // With this, `--end -1` is refused for its value, and not as an unknown flag.
    fn take_negative_numbers(command: clap::Command) -> clap::Command {
        let allow = |arg: clap::Arg| match arg.get_action().takes_values() {
            true => arg.allow_negative_numbers(true),
            false => arg,
        };
        command
            .mut_args(allow)
            .mut_subcommands(take_negative_numbers)
    }
    let matches = take_negative_numbers(Cli::command()).try_get_matches();
    matches
        .and_then(|matches| Cli::from_arg_matches(&matches))
        .map_err(|error| match error.kind() {
            ErrorKind::ValueValidation | ErrorKind::InvalidValue | ErrorKind::UnknownArgument => {
                exit::bad_input(exit::one_line(&error))
            }
            _ => error.exit(),
        })
}
