//! The `mcxcheck` command: arguments and printing.

mod cases;
mod chart;
mod cluster;
mod commands;
mod console;
mod exit;
mod files;
mod limits;
mod picture;
mod progress;
mod rates;
mod report;
mod rerun;
mod saving;
mod selection;
mod terminal;
mod verdicts;
mod wire;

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
    /// Find the standard's defects, explain each, and check its repair
    Findings(commands::findings::Args),
    /// Measure how often each property fails in random runs with a lossy radio
    Simulate(commands::simulate::Args),
    /// Run a saved counterexample on the machines, or on real clients
    Replay(commands::replay::Args),
    /// Name the scenarios, properties, readings and test cases
    List(commands::list::Args),
    /// Step through a scenario's states in a browser, with stateright's Explorer
    Explore(commands::explore::Args),
    /// Be one real device, off the network or with a server
    Client(Box<commands::client::Args>),
    /// Run the conformance test cases against a client
    Conform(commands::conform::Args),
    /// Measure test cases by the rules that they exercise and the mutants that they catch
    Coverage(commands::coverage::Args),
    /// Write further test cases from the model
    Generate(commands::generate::Args),
    /// Judge an event log or a capture by the model
    Trace(commands::trace::Args),
    /// Show a message given as hex
    Decode(commands::decode::Args),
    /// Print the hex of a message given as JSON on standard input
    Encode(commands::encode::Args),
    /// Make a file of test keys for MIKEY-SAKKE
    Keys(commands::keys::Args),
    /// Build and sign a MIKEY-SAKKE I_MESSAGE, and protect a message with its key
    Seal(commands::seal::Args),
    /// Test your own codec with valid messages and near misses
    Fuzz(commands::fuzz::Args),
    /// Answer `fuzz` with this project's codec
    FuzzTarget(commands::fuzz_target::Args),
}

fn run(cli: Cli) -> Outcome {
    match cli.command {
        Command::Check(args) => commands::check::run(&args, cli.json),
        Command::Findings(args) => commands::findings::run(&args, cli.json),
        Command::Simulate(args) => commands::simulate::run(&args, cli.json),
        Command::Replay(args) => commands::replay::run(&args, cli.json),
        Command::List(args) => commands::list::run(&args, cli.json),
        Command::Explore(args) => commands::explore::run(&args, cli.json),
        Command::Client(args) => commands::client::run(&args, cli.json),
        Command::Conform(args) => commands::conform::run(&args, cli.json),
        Command::Coverage(args) => commands::coverage::run(&args, cli.json),
        Command::Generate(args) => commands::generate::run(&args, cli.json),
        Command::Trace(args) => commands::trace::run(&args, cli.json),
        Command::Decode(args) => commands::decode::run(&args, cli.json),
        Command::Encode(args) => commands::encode::run(&args, cli.json),
        Command::Keys(args) => commands::keys::run(&args, cli.json),
        Command::Seal(args) => commands::seal::run(&args, cli.json),
        Command::Fuzz(args) => commands::fuzz::run(&args, cli.json),
        Command::FuzzTarget(args) => commands::fuzz_target::run(&args),
    }
}

fn main() -> ExitCode {
    let exit = run(Cli::parse()).unwrap_or_else(|Refusal(cause)| {
        terminal::complain("error", &cause);
        Exit::Usage
    });
    ExitCode::from(exit as u8)
}
