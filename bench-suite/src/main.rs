//! The `warpbench` command.

// First, as its macros apply to the modules after it.
#[macro_use]
mod output;

mod batch;
mod catalogue;
mod exit;
mod gate;
mod history;
mod host;
mod manual;
mod provenance;
mod report;
mod run;
mod study;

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
    Study(study::command::Args),
    /// Queue a study as job arrays on a batch scheduler
    Submit(batch::submit::Args),
    /// Show which runs of a study are done, running, queued or failed
    Status(batch::status::Args),
    /// End a study's jobs, keeping its finished runs
    Cancel(batch::cancel::Args),
    #[command(hide = true)]
    Task(batch::task::Args),
    Report(report::Args),
    /// Tell whether a revision is slower than another
    Gate(gate::Args),
    /// Measure each commit in a range and find where the event rate dropped
    History(history::Args),
    List(catalogue::ListArgs),
    Show(catalogue::ShowArgs),
    Completions(manual::Completions),
    Man(manual::Man),
    #[command(hide = true)]
    Supervise(study::supervisor::Args),
}

impl Command {
    fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Study(args) => study::command::execute(args),
            Command::Submit(args) => batch::submit::execute(args),
            Command::Status(args) => batch::status::execute(args),
            Command::Cancel(args) => batch::cancel::execute(args),
            Command::Task(args) => batch::task::execute(args),
            Command::Report(args) => args.execute(),
            Command::Gate(args) => gate::execute(args),
            Command::History(args) => history::execute(args),
            Command::List(args) => catalogue::list(args),
            Command::Show(args) => catalogue::show(args),
            Command::Completions(args) => args.execute(),
            Command::Man(args) => args.execute(),
            Command::Supervise(args) => study::supervisor::execute(args),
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
