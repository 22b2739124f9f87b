//! `mcxcheck replay`: runs a saved counterexample on the machines, or on real clients.

use std::path::PathBuf;
use std::time::Duration;

use mcx_checks::Trace;
use mcx_client::live::{self, Live};
use serde_json::json;

use crate::exit::{Exit, Outcome};
use crate::selection::Changes;
use crate::{chart, rerun, terminal, verdicts};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An event file that `check` or `findings` saved
    #[arg(value_name = "FILE.jsonl")]
    file: PathBuf,
    /// Play it between real clients on loopback, through a relay that delays and drops
    #[arg(long)]
    live: bool,
    /// Scale a longer live run down to this time
    #[arg(long, value_name = "TIME", default_value = "2s", requires = "live")]
    longest: mcx_specs::Duration,
    #[command(flatten)]
    changes: Changes,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let trace = Trace::read(&args.file)?;
    if let Some(case) = rerun::case_of(&trace) {
        return run_case(case, &trace, args, json);
    }
    let replay = mcx_checks::replay(&trace, |scenario| args.changes.apply(scenario))?;
    let longest = Duration::from_millis(args.longest.0.into());
    // Clients run the same machines, so what those do not follow is not worth sending.
    let live = (args.live && replay.reproduced)
        .then(|| live::replay(&replay.trace.scenario()?, replay.trace.lines(), longest))
        .transpose()?;
    let difference = live.as_ref().map_or(&replay.difference, |live| &live.difference);
    if json {
        let context = &replay.trace.lines()[0];
        terminal::print_json(json!({
            "reproduced": difference.is_none(),
            "scenario": context["scenario"],
            "property": context["property"],
            "reason": difference,
            "live": live.as_ref().map(|live| json!({
                "delivered": live.delivered,
                "dropped": live.dropped,
                "duration_ms": live.duration.as_millis() as u64,
                "elapsed_ms": live.elapsed.as_millis() as u64,
                "events": live.lines,
            })),
            "trace": replay.trace.lines(),
        }))?;
    } else {
        let result = match (difference, &live) {
            (None, None) => "REPRODUCED: the machines do just what the file says.".to_owned(),
            (None, Some(live)) => reproduced_live(live),
            (Some(why), _) => format!("NOT REPRODUCED: {}", terminal::plain(why)),
        };
        terminal::print(&format!(
            "{}\n{result}\n",
            verdicts::counterexample(&replay.trace, false)
        ))?;
    }
    Ok(if difference.is_none() { Exit::Expected } else { Exit::Unexpected })
}

fn run_case(case: &str, trace: &Trace, args: &Args, json: bool) -> Outcome {
    if !args.changes.is_empty() {
        Err("this is a test case's run; to change it, use `mcxcheck conform` with these flags")?;
    }
    let (run, difference) = rerun::case(case, trace, args.live)?;
    if json {
        let reproduced = difference.is_none();
        terminal::print_json(
            json!({ "reproduced": reproduced, "case": case, "reason": difference, "trace": run.events }),
        )?;
    } else {
        let result = match &difference {
            None => "REPRODUCED: the case ends as the file says.".to_owned(),
            Some(why) => format!("NOT REPRODUCED: {}", terminal::plain(why)),
        };
        terminal::print(&format!("{}\n{result}\n", chart::draw(&run.events, true)))?;
    }
    Ok(if difference.is_none() { Exit::Expected } else { Exit::Unexpected })
}

fn reproduced_live(live: &Live) -> String {
    let Live { delivered, dropped, duration, elapsed, .. } = live;
    format!(
        "REPRODUCED: real clients over UDP do just what the file says.\n  \
         The relay passed on {delivered} and dropped {dropped} of their datagrams; \
         the run's {:.3} s took {:.3} s.",
        duration.as_secs_f64(),
        elapsed.as_secs_f64(),
    )
}
