//! The `warpbench` command.

mod exit;
mod report;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::Exit;

/// Benchmarks and scaling studies for Time Warp parallel discrete event simulation.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  warpbench study quick")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Report(report::Args),
}

impl Command {
    fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Command::Report(args) => args.execute(),
        }
    }
}

fn main() -> ExitCode {
    // Rust ignores SIGPIPE, which turns `warpbench list | head` into a panic.
    // SAFETY: no other thread exists yet, and the default action needs no handler.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
    let outcome = Cli::parse().command.execute();
    outcome
        .unwrap_or_else(|error| {
            eprintln!("error: {error:#}");
            Exit::for_error(&error)
        })
        .into()
}
