//! The `mcxcheck` command: arguments and printing.

mod commands;
mod exit;
mod files;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Exit, Outcome, Refusal};

/// Checks the 3GPP mission-critical off-network protocols.
#[derive(Parser)]
#[command(version)]
struct Cli {
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

fn run(cli: Cli) -> Outcome {
    match cli.command {}
}

fn main() -> ExitCode {
    let exit = run(Cli::parse()).unwrap_or_else(|Refusal(cause)| {
        terminal::complain("error", &cause);
        Exit::Usage
    });
    ExitCode::from(exit as u8)
}
