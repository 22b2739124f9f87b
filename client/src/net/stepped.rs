//! The `clock` note, by which a relay moves a client's clock and gives it a trace's random values.

use std::time::Duration;

use mcx_model::{CallId, TimerName};
use mcx_specs::Error;
use serde_json::Value;

use crate::client::Draws;
use crate::{Client, Line};

/// Every repeat that falls within a step is sent, so a step must have an end.
const LONGEST_STEP: Duration = Duration::from_secs(86_400);

pub(super) fn is_clock(line: &Line) -> bool {
    line.get("name").is_some_and(|name| name == "clock")
}

/// Answers with a `clock` note, after whatever happens on the way.
pub(super) fn step(client: &mut Client, line: &Line) -> Result<(), Error> {
    let time = line.get("t_ms").and_then(Value::as_u64).map(Duration::from_millis);
    let time = time.filter(|time| (client.now()..=client.now() + LONGEST_STEP).contains(time));
    let help = "give whole milliseconds, from the client's present time to a day after it";
    let time = time.ok_or(Error::new("`t_ms` is missing or wrong", help))?;
    let durations = line.get("durations_ms").and_then(Value::as_object).into_iter().flatten();
    let durations = durations.filter_map(|(name, ms)| {
        Some((TimerName::from_name(name)?, ms.as_u64()?.try_into().unwrap_or(u32::MAX)))
    });
    let call = line.get("call_id").and_then(|id| id.as_u64()?.try_into().ok()).map(CallId);
    client.draws = Draws { call, durations: durations.collect() };
    client.step_to(time, line.get("expire").and_then(Value::as_object));
    client.note("clock", Value::Null);
    Ok(())
}
