//! Running an event file's inputs on the machines, and comparing the reactions.

use mcx_model::{CallId, MessageId};
use mcx_specs::{Error, Scenario, device_name};
use serde_json::Value;

use super::fields::{self, extend};
use super::{Line, Shows, Trace, never_idle, whole};
use crate::fleet::Fleet;
use crate::property::Judgement;
use crate::run::{Draws, InFlight, Refused, Run};

/// What came of a replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replay {
    /// Whether the machines reacted as the file says, and the run shows what the file says.
    pub reproduced: bool,
    /// If not, the place in the file and the reason.
    pub difference: Option<String>,
    /// The run as the machines made it, up to any difference.
    pub trace: Trace,
}

/// About 31 years, far from any overflow.
const LATEST_MS: u64 = 1_000_000_000_000;
/// A loop keeps the run after each of its inputs.
const MOST_LOOP_LINES: usize = 5_000;
const MOST_INPUTS: usize = 10_000;

/// Replays a trace under its own context, which `adjust` may change first.
///
/// A file that is no trace is an error. One that the machines do not follow is not reproduced.
pub fn replay(
    trace: &Trace,
    adjust: impl FnOnce(&mut Scenario) -> Result<(), Error>,
) -> Result<Replay, Error> {
    replay_on(&trace.fleet(adjust)?, trace)
}

/// Replays a trace on a fleet whose first monitor is the trace's property.
pub(crate) fn replay_on(fleet: &Fleet, trace: &Trace) -> Result<Replay, Error> {
    let events = Recorded::all(trace, fleet.len())?;
    if events.iter().filter(|event| event.is_input()).count() > MOST_INPUTS {
        let cause = format!("more than the limit of {MOST_INPUTS} inputs");
        return Err(Error::new(cause, "check that this is a counterexample").at(&trace.name));
    }
    let loop_start = loop_start(trace)?;
    let mut run = Run::new(fleet);
    run.ends_freely = fleet.monitors[0].is_liveness();
    let (mut round, mut difference) = (Vec::new(), None);
    for group in Recorded::groups(&events) {
        let in_loop = loop_start.is_some_and(|start| group[0].at >= start);
        if in_loop && round.is_empty() {
            round.push(run.snapshot());
        }
        if let Err((at, why)) = play(&mut run, group) {
            difference = Some(format!("{}: {why}", trace.place(at)));
            break;
        }
        round.extend(in_loop.then(|| run.snapshot()));
    }
    if difference.is_none() && run.ends_freely && loop_start.is_some() {
        match never_idle(&round) {
            Ok(subject) => run.record(0, Judgement::Broken, subject),
            Err(why) => difference = Some(format!("{}: {why}", trace.name)),
        }
    }
    let shows = match trace.lines[0].get("shows").and_then(Value::as_str) {
        Some("witness") => run.kept[0].then_some(Shows::Witness),
        _ => run.broken[0].map(Shows::Violation),
    };
    let unshown = || {
        format!(
            "{}: the run does not show this of `{}` within its bounds",
            trace.name, fleet.monitors[0].property.name
        )
    };
    let difference = difference.or_else(|| shows.is_none().then(unshown));
    let loop_start = round.first().map(|(_, lines)| *lines).filter(|_| difference.is_none());
    let trace = Trace::of(&run, 0, shows, loop_start);
    Ok(Replay { reproduced: difference.is_none(), difference, trace })
}

/// The place among the lines at which the loop starts.
fn loop_start(trace: &Trace) -> Result<Option<usize>, Error> {
    let Some(number) = trace.lines[0].get("loop_start").filter(|number| !number.is_null()) else {
        return Ok(None);
    };
    let lines = trace.lines.len();
    let place = whole(number).and_then(|number| usize::try_from(number).ok()?.checked_sub(1));
    let help = format!("it counts events from 1, and at most {MOST_LOOP_LINES} may follow it");
    place
        .filter(|place| (1..lines).contains(place) && lines - place <= MOST_LOOP_LINES)
        .map(Some)
        .ok_or_else(|| Error::new("`loop_start` names no fitting event", help).at(trace.place(0)))
}

/// A line after the context, with the keys that every line must have.
pub(super) struct Recorded<'a> {
    at: usize,
    pub(super) line: &'a Line,
    pub(super) time: u64,
    pub(super) device: usize,
    pub(super) event: &'a str,
    pub(super) name: &'a str,
}

impl<'a> Recorded<'a> {
    /// Every line after the context.
    pub(super) fn all(trace: &'a Trace, devices: usize) -> Result<Vec<Self>, Error> {
        (1..trace.lines.len()).map(|at| Self::new(trace, at, devices)).collect()
    }

    /// Each event that the machines do not make, with the lines of its reaction.
    pub(super) fn groups(events: &[Self]) -> impl Iterator<Item = &[Self]> {
        events.chunk_by(|_, next| !next.is_input() && !next.stands_apart())
    }

    fn new(trace: &'a Trace, at: usize, devices: usize) -> Result<Self, Error> {
        let line = &trace.lines[at];
        let bad = |key: &str, help: &str| {
            Error::new(format!("`{key}` is missing or wrong"), help).at(trace.place(at))
        };
        let text = |key| {
            line.get(key).and_then(Value::as_str).ok_or_else(|| bad(key, "give it as a string"))
        };
        let time = line.get("t_ms").and_then(whole).filter(|ms| *ms <= LATEST_MS);
        let time = time.ok_or_else(|| bad("t_ms", "give it in whole milliseconds from 0"))?;
        let names = (0..devices).map(|device| (device_name(device), device));
        let events =
            ["user", "rx", "timer", "tx", "state", "drop", "note"].map(|event| (event, event));
        let placed = |error: Error| error.at(trace.place(at));
        let device = mcx_specs::choose("device", text("ue")?, names).map_err(placed)?;
        let event = mcx_specs::choose("event", text("event")?, events).map_err(placed)?;
        Ok(Self { at, line, time, device, event, name: text("name")? })
    }

    fn is_input(&self) -> bool {
        matches!(self.event, "user" | "rx")
            || (self.event == "timer" && self.has("action", "expire"))
    }

    /// Neither an input nor a reaction: the radio's doing, or the run's end.
    fn stands_apart(&self) -> bool {
        self.event == "drop"
            || (self.event == "note"
                && matches!(self.name, "duplicate" | "violation" | "witness" | "end"))
    }

    fn has(&self, key: &str, value: &str) -> bool {
        self.line.get(key).is_some_and(|own| same(own, &value.into()))
    }

    /// Whether the line has just these values for these keys.
    fn says(&self, keys: Value) -> bool {
        let mut expected = Line::new();
        extend(&mut expected, keys);
        expected.iter().all(|(key, value)| self.line.get(key).is_some_and(|own| same(own, value)))
    }

    /// Whether the line contradicts nothing in one that the machines made. A later release may
    /// cite other clauses, and keys of the user's own do no harm.
    fn fits(&self, made: &Line) -> bool {
        let cites = |key: &str| matches!(key, "clause" | "rules");
        self.line
            .iter()
            .all(|(key, own)| cites(key) || made.get(key).is_none_or(|value| same(own, value)))
    }

    /// The oldest copy in flight that the line can mean.
    fn copy(&self, run: &Run, name: &str) -> Result<InFlight, Refused> {
        let seq = self.line.get("seq").and_then(whole);
        let fits = |copy: &InFlight| {
            let mut made = Line::new();
            extend(&mut made, fields::message(&copy.message));
            made.insert("src".to_owned(), device_name(copy.from).into());
            self.fits(&made)
        };
        let means = |copy: &&InFlight| {
            copy.to == self.device
                && copy.message.name().eq_ignore_ascii_case(name)
                && seq.is_none_or(|seq| seq == u64::from(copy.seq))
                && fits(copy)
        };
        run.air
            .iter()
            .find(means)
            .copied()
            .ok_or_else(|| format!("no such {name} is on its way to this device"))
    }
}

/// Equality, whatever the letter case and however a number is spelt.
fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::String(a), Value::String(b)) => a.eq_ignore_ascii_case(b),
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
        }
        _ => a == b,
    }
}

/// Plays one event, and checks the lines recorded after it against the machines' reaction.
fn play(run: &mut Run, group: &[Recorded]) -> Result<(), (usize, Refused)> {
    let (first, reaction) = (&group[0], &group[1..]);
    let start = run.lines().len();
    run.advance(first.time)
        .and_then(|()| cause(run, first, group))
        .map_err(|why| (first.at, why))?;
    let mut made: Vec<&Line> = run.lines().iter().skip(start + 1).collect();
    for recorded in reaction {
        let Some(place) = made.iter().position(|made| recorded.fits(made)) else {
            let what = format!("{} {}", recorded.event, recorded.name);
            return Err((recorded.at, format!("the machines do not react with this `{what}`")));
        };
        made.remove(place);
    }
    Ok(())
}

/// The random values that a group of lines records.
pub(super) fn draws(group: &[Recorded]) -> Draws {
    let number = |own: &Recorded, key| own.line.get(key).and_then(whole);
    let call = group.iter().find_map(|own| number(own, "call_id")).unwrap_or(0);
    let mut ranged = group.iter().filter(|own| own.name.eq_ignore_ascii_case("TFG2"));
    let duration = ranged.find_map(|own| number(own, "duration_ms"));
    Draws { call: CallId(call as u16), duration }
}

pub(super) fn cause(run: &mut Run, event: &Recorded, group: &[Recorded]) -> Result<(), Refused> {
    let draws = draws(group);
    match event.event {
        "user" => {
            let id =
                event.line.get("message_id").and_then(Value::as_str).and_then(fields::parse_uuid);
            let choices = run.choices(event.device, id.unwrap_or(MessageId(0)));
            // Of two that fit, the one with more to say: a bad offer rather than a plain one.
            let fitting = choices.into_iter().filter_map(|choice| {
                let (_, name, keys) = fields::action(choice.action);
                let size = keys
                    .as_object()
                    .map_or(0, |keys| keys.values().filter(|v| !v.is_null()).count());
                (name.eq_ignore_ascii_case(event.name) && event.says(keys))
                    .then_some((size, choice))
            });
            let choice = fitting.max_by_key(|(size, _)| *size).map(|(_, choice)| choice);
            run.act(
                event.device,
                choice.ok_or_else(|| format!("the user cannot `{}` like this here", event.name))?,
                draws,
            )
        }
        "timer" if event.is_input() => {
            let mut own =
                run.timers.iter().filter(|own| own.device == event.device).map(|own| own.timer);
            let timer = own.find(|timer| {
                timer.name.name().eq_ignore_ascii_case(event.name)
                    && event.says(fields::scope(timer.name.machine(), timer.scope))
            });
            run.expire(
                event.device,
                timer.ok_or_else(|| format!("{} is not running", event.name))?,
                draws,
            )
        }
        "rx" => run.deliver(event.copy(run, event.name)?, draws),
        "drop" => run.lose(event.copy(run, event.name)?),
        "note" if event.name == "duplicate" => {
            let name = event.line.get("message").and_then(Value::as_str).unwrap_or_default();
            event.copy(run, name).map(|copy| run.duplicate(copy))
        }
        _ if event.stands_apart() => Ok(()),
        _ => Err("a reaction stands here with no input before it".to_owned()),
    }
}
