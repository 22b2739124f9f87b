//! A trace as cues for the relay, and the comparison of its lines with a client's.

use std::time::Duration;

use mcx_model::{CallId, TimerName};
use mcx_specs::{Error, device_name};
use serde_json::Value;

use crate::Line;
use crate::client::Draws;

/// Every repeat that falls before a cue is sent, so a run must have an end.
const LATEST_MS: u64 = 1_000_000_000;
/// The keys that say where a line stands, and not what happened.
const PLACE: [&str; 5] = ["t_ms", "ue", "src", "seq", "rules"];

/// One thing for the relay to do.
pub(super) struct Cue<'a> {
    /// Of its first line in the trace, from 1.
    pub(super) number: usize,
    pub(super) time: Duration,
    pub(super) device: usize,
    pub(super) kind: Kind,
    pub(super) draws: Draws,
    /// The input and its reaction.
    pub(super) lines: &'a [Line],
}

pub(super) enum Kind {
    User(Line),
    /// With the keys that tell the timer from others.
    Expire(Line),
    Receive(u64),
    Drop(u64),
    Duplicate(u64),
    End,
}

pub(super) fn text<'a>(line: &'a Line, key: &str) -> &'a str {
    line.get(key).and_then(Value::as_str).unwrap_or_default()
}

pub(super) fn number(line: &Line, key: &str) -> Option<u64> {
    line.get(key)?.as_u64()
}

pub(super) fn seq(line: &Line) -> Option<u64> {
    number(line, "seq")
}

fn is_reaction(line: &Line) -> bool {
    match text(line, "event") {
        "tx" | "state" => true,
        "timer" => text(line, "action") != "expire",
        "note" => !matches!(text(line, "name"), "duplicate" | "violation" | "witness" | "end"),
        _ => false,
    }
}

pub(super) fn cues(trace: &[Line], devices: usize) -> Result<Vec<Cue<'_>>, Error> {
    let help = "give the trace as `replay` makes it, with every reaction";
    if trace.len() < 2 || text(&trace[0], "name") != "context" {
        return Err(Error::new("there is no context with events after it", help));
    }
    let (mut cues, mut at) = (Vec::new(), 1);
    for lines in trace[1..].chunk_by(|_, next| is_reaction(next)) {
        let cue = cue(at, lines, &trace[at + lines.len()..], devices);
        cues.push(cue.ok_or_else(|| Error::new(format!("event {} is no input", at + 1), help))?);
        at += lines.len();
    }
    Ok(cues)
}

fn cue<'a>(at: usize, lines: &'a [Line], later: &[Line], devices: usize) -> Option<Cue<'a>> {
    let input = lines.first().filter(|line| !is_reaction(line))?;
    let ms = number(input, "t_ms").filter(|ms| *ms <= LATEST_MS)?;
    let device = (0..devices).find(|device| device_name(*device) == text(input, "ue"))?;
    let mut keys = input.clone();
    keys.retain(|key, _| !PLACE.contains(&&**key));
    let kind = match (text(input, "event"), text(input, "name")) {
        ("user", _) => {
            let conversation = lines.iter().find_map(|line| line.get_key_value("conversation_id"));
            keys.extend(conversation.map(|(key, id)| (key.clone(), id.clone())));
            Kind::User(keys)
        }
        ("timer", _) => Kind::Expire(keys),
        ("rx", _) => Kind::Receive(seq(input)?),
        ("drop", _) => Kind::Drop(seq(input)?),
        (_, "duplicate") => Kind::Duplicate(seq(input)?),
        _ => Kind::End,
    };
    let starts = lines.iter().filter(|line| text(line, "action") == "start");
    let durations = starts.filter_map(|start| {
        let ms = number(start, "duration_ms").or_else(|| expiry(start, later)?.checked_sub(ms));
        let ms = ms.and_then(|ms| ms.try_into().ok()).unwrap_or(u32::MAX);
        Some((TimerName::from_name(text(start, "name"))?, ms))
    });
    let call = number(input, "call_id").and_then(|id| id.try_into().ok()).map(CallId);
    let draws = Draws { call, durations: durations.collect() };
    Some(Cue { number: at + 1, time: Duration::from_millis(ms), device, kind, draws, lines })
}

/// When a timer runs out that the trace has given no duration, if it does.
fn expiry(start: &Line, later: &[Line]) -> Option<u64> {
    let is_same = |line: &&Line| ["ue", "name"].iter().all(|key| line.get(*key) == start.get(*key));
    number(later.iter().find(is_same).filter(|line| text(line, "action") == "expire")?, "t_ms")
}

/// Says how a client's lines differ from those that the trace has for it.
pub(super) fn compare(said: &[Line], made: &[Line]) -> Result<(), String> {
    if let Some(trouble) = made.iter().find(|line| text(line, "machine") == "client") {
        return Err(format!("reports: {}", text(trouble, "text")));
    }
    let title = |line: Option<&Line>| match line {
        Some(line) => {
            format!("`{}`", ["event", "name", "action"].map(|it| text(line, it)).join(" ").trim())
        }
        None => "nothing".to_owned(),
    };
    for at in 0..said.len().max(made.len()) {
        let (wanted, found) = (title(said.get(at)), title(made.get(at)));
        if wanted != found {
            return Err(format!("has {found} where the trace has {wanted}"));
        }
        for (key, value) in &said[at] {
            // A client's line has the SDP itself where the trace says what kind of `offer` it is.
            if !matches!(&**key, "ue" | "src" | "seq" | "rules" | "offer")
                && let Some(own) = made[at].get(key)
                && !is_same(value, own)
            {
                return Err(format!("has `{key}` {own} in {found}, where the trace has {value}"));
            }
        }
    }
    Ok(())
}

/// A trace writes octets as a list, and a client as hex.
fn is_same(said: &Value, made: &Value) -> bool {
    let octets = made.as_str().and_then(|text| hex::decode(text).ok());
    said == made || octets.is_some_and(|octets| *said == Value::from(octets))
}
