//! Running a saved trace again, whether a search or a test case made it.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use mcx_checks::Trace;
use mcx_conform::cases::{Iut, Plan, Run, Verdict};
use mcx_specs::case::Case;
use serde_json::Value;

use crate::exit::Refusal;

/// The test case of which this is a run, if it is one.
pub(crate) fn case_of(trace: &Trace) -> Option<&str> {
    trace.lines()[0].get("case")?.as_str()
}

/// Plays a trace on real clients with no waiting, or a test case with its waits.
/// Gives the first difference.
pub(crate) fn live(trace: &Trace) -> Result<Option<String>, Refusal> {
    Ok(match case_of(trace) {
        Some(name) => case(name, trace, true)?.1,
        None => {
            mcx_client::live::replay(&trace.scenario()?, trace.lines(), Duration::ZERO)?.difference
        }
    })
}

/// Runs a shipped case as the trace's context says. It must end as the trace does, at the same step.
pub(crate) fn case(
    name: &str,
    trace: &Trace,
    live: bool,
) -> Result<(Run, Option<String>), Refusal> {
    let (case, context) = (Case::named(name)?, &trace.lines()[0]);
    let case = if context.contains_key("preamble") { case.with_preamble()? } else { case };
    let words = |key: &str| {
        context.get(key).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str)
    };
    let plan = words("as_printed").fold(Plan::new(&case), Plan::step_as_printed);
    let mut plan = words("readings").fold(plan, Plan::follow);
    let settings = context.get("settings").and_then(Value::as_object).into_iter().flatten();
    for (key, value) in settings.filter_map(|(key, value)| Some((key, value.as_str()?))) {
        plan = plan.set(key, value, "the context");
    }
    let run = if live { over_udp(&plan)? } else { plan.simulate()? };
    let end = |lines: &[mcx_checks::Line], key: &str| lines.last()?.get(key).cloned();
    let agrees =
        ["name", "step"].iter().all(|key| end(&run.events, key) == end(trace.lines(), key));
    let text = end(&run.events, "text").unwrap_or_default();
    let difference =
        (!agrees).then(|| format!("it ends otherwise. {}", text.as_str().unwrap_or_default()));
    Ok((run, difference))
}

/// A run in which the test system was held up says nothing, so it gets two more tries.
fn over_udp(plan: &Plan) -> Result<Run, Refusal> {
    let (iut, never) = (Iut::Mcxcheck(std::env::current_exe()?), AtomicBool::new(false));
    let mut run = plan.run(&iut, &never)?;
    for _ in 0..2 {
        if run.verdict == Verdict::Inconclusive {
            run = plan.run(&iut, &never)?;
        }
    }
    Ok(run)
}
