//! `mcxcheck replay`: runs a saved counterexample on the machines.

use std::path::PathBuf;

use mcx_checks::Trace;
use serde_json::json;

use crate::exit::{Exit, Outcome};
use crate::selection::Changes;
use crate::{terminal, verdicts};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An event file that `check` saved
    #[arg(value_name = "FILE.jsonl")]
    file: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let replay =
        mcx_checks::replay(&Trace::read(&args.file)?, |scenario| args.changes.apply(scenario))?;
    if json {
        let context = &replay.trace.lines()[0];
        terminal::print_json(json!({
            "reproduced": replay.reproduced,
            "scenario": context["scenario"],
            "property": context["property"],
            "reason": replay.difference,
            "trace": replay.trace.lines(),
        }))?;
    } else {
        let result = match &replay.difference {
            None => "REPRODUCED: the machines do just what the file says.".to_owned(),
            Some(why) => format!("NOT REPRODUCED: {}", terminal::plain(why)),
        };
        terminal::print(&format!(
            "{}\n{result}\n",
            verdicts::counterexample(&replay.trace, false)
        ))?;
    }
    Ok(if replay.reproduced { Exit::Expected } else { Exit::Unexpected })
}
