//! The `mcxcheck` command: arguments and printing.

mod chart;
mod commands;
mod exit;
mod files;
mod limits;
mod progress;
mod selection;
mod terminal;
mod verdicts;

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
enum Command {
    /// Explore scenarios exhaustively and judge their properties
    Check(commands::check::Args),
    /// Run a saved counterexample on the machines
    Replay(commands::replay::Args),
    /// Name the scenarios, properties and readings
    List(commands::list::Args),
    /// Step through a scenario's states in a browser, with stateright's Explorer
    Explore(commands::explore::Args),
}

fn run(cli: Cli) -> Outcome {
    match cli.command {
        Command::Check(args) => commands::check::run(&args, cli.json),
        Command::Replay(args) => commands::replay::run(&args, cli.json),
        Command::List(args) => commands::list::run(&args, cli.json),
        Command::Explore(args) => commands::explore::run(&args, cli.json),
    }
}

fn main() -> ExitCode {
    let exit = run(Cli::parse()).unwrap_or_else(|Refusal(cause)| {
        terminal::complain("error", &cause);
        Exit::Usage
    });
    ExitCode::from(exit as u8)
}
