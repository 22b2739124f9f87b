//! `mcxcheck simulate`: how often each property fails in seeded random runs.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::HumanCount;
use mcx_checks::Trace;
use mcx_checks::simulation::{Options, Rate, simulate};
use mcx_specs::{Duration, Scenario, Verdict};
use serde_json::Value;

use crate::exit::{Exit, Outcome, Refusal};
use crate::limits::Effort;
use crate::progress::Meter;
use crate::rates::Simulated;
use crate::saving::Saver;
use crate::selection::Changes;
use crate::{rerun, terminal};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario that `list` names, a scenario file, or a saved trace for its scenario and property
    #[arg(value_name = "SCENARIO, FILE.toml or FILE.jsonl")]
    scenario: PathBuf,
    /// How many runs to make
    #[arg(long, value_name = "N", default_value_t = Options::default().runs)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    /// The probability that a copy of a message is lost, such as 0.05 or 5%
    #[arg(long, value_name = "P", default_value_t = Options::default().loss)]
    #[arg(value_parser = probability, allow_negative_numbers = true)]
    loss: f64,
    /// The same seed gives the same results
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
    /// The longest pause between two actions of the users
    #[arg(long, value_name = "TIME", default_value_t = Options::default().pause)]
    #[arg(value_parser = pause)]
    pause: Duration,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    effort: Effort,
    /// Exit 1 on any failure, also an expected one
    #[arg(long)]
    strict: bool,
    /// Print the rates without the failing runs
    #[arg(long)]
    brief: bool,
    /// Where to save the failing runs, as SCENARIO/PROPERTY.simulated.jsonl
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let scenario = scenario(args)?;
    let mut options = Options::default();
    (options.runs, options.loss, options.seed) = (args.runs, args.loss, args.seed);
    (options.pause, options.control) = (args.pause, args.effort.control());

    let (meter, start) = (Meter::new(&scenario.name), Instant::now());
    let show = meter.display();
    let progress =
        |done| show(&|| format!("{} of {} runs", HumanCount(done), HumanCount(args.runs)));
    let simulation = simulate(&scenario, &options, &progress)?;
    let seconds = start.elapsed().as_secs_f64();
    drop(meter);

    let mut saver = Saver::new(args.out.as_deref());
    let folder = saver.folder(&scenario);
    let save = |rate: &Rate| {
        let trace = rate.trace.as_ref()?.as_ref().ok()?;
        saver.save(&folder, &format!("{}.simulated", rate.name), trace)
    };
    let files = simulation.properties.iter().map(save).collect();
    let rates = &simulation.properties;
    let exit = match () {
        _ if args.strict && rates.iter().any(|rate| rate.failures > 0) => Exit::Unexpected,
        _ if simulation.incomplete.is_some() => Exit::Incomplete,
        _ if rates.iter().any(Rate::is_surprise) => Exit::Unexpected,
        _ => Exit::Expected,
    };
    let simulated = Simulated { scenario, options, simulation, seconds, files };
    match json {
        true => terminal::print_json(simulated.json())?,
        false => terminal::print(&simulated.text(args.brief))?,
    }
    saver.finish()?;
    Ok(exit)
}

fn scenario(args: &Args) -> Result<Scenario, Refusal> {
    if args.scenario.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("jsonl")) {
        let trace = Trace::read(&args.scenario)?;
        if rerun::case_of(&trace).is_some()
            || trace.lines()[0].get("about").is_some_and(Value::is_string)
        {
            let name = args.scenario.display();
            Err(format!(
                "{name}: this trace is about no property\n  help: name a scenario, or a trace that breaks a promise"
            ))?;
        }
        let mut scenario = trace.scenario()?;
        scenario.claims.iter_mut().for_each(|claim| claim.expect = Verdict::Violated);
        args.changes.apply(&mut scenario)?;
        return Ok(scenario);
    }
    let [scenario] = args.changes.read(&args.scenario)?.try_into().map_err(|_| {
        let name = args.scenario.display();
        format!("`{name}` is a set of scenarios\n  help: name one; `mcxcheck list` has them")
    })?;
    Ok(scenario)
}

fn pause(text: &str) -> Result<Duration, String> {
    match text.parse::<Duration>().map_err(|error| error.to_string())? {
        Duration(0) => Err("give at least 1ms".to_owned()),
        pause => Ok(pause),
    }
}

fn probability(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let probability = number.trim().parse::<f64>().ok().map(|number| number / whole);
    probability
        .filter(|own| (0.0..=1.0).contains(own))
        .map(f64::abs)
        .ok_or_else(|| "give a probability from 0 to 1, such as 0.05 or 5%".to_owned())
}
