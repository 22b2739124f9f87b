//! Runs as event files: JSON Lines that begin with their own context.

mod connectivity;
pub(crate) mod fields;
mod log;
mod recurrence;
mod replay;
mod rerun;

use std::path::Path;

use mcx_specs::{Bound, Claim, Error, Scenario, text};
use serde_json::{Map, Value, json};

pub(crate) use log::Log;
pub(crate) use recurrence::{never_idle, recurs};
#[cfg(test)]
pub(crate) use replay::replay_on;
pub use replay::{Replay, replay};
pub(crate) use rerun::rerun;

use crate::fleet::Fleet;
use crate::property::Subject;
use crate::run::Run;
use crate::world::LOSSES;

/// One event.
pub type Line = Map<String, Value>;

const FORMAT: u64 = 1;
const MOST_BYTES: u64 = 64 << 20;

/// A run with its context in the first line, so that it can be replayed by itself.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Trace {
    lines: Vec<Line>,
    /// The file, and each line's number in it, for errors.
    name: String,
    numbers: Vec<usize>,
}

/// What a trace shows of its property.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Shows {
    Violation(Subject),
    Witness,
}

impl Trace {
    /// Reads an event file of at most 64 MiB.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&path.display().to_string(), &text::read(path, MOST_BYTES)?)
    }

    /// Reads the text of the event file with this name.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        let mut trace = Self { lines: Vec::new(), name: name.to_owned(), numbers: Vec::new() };
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            trace.numbers.push(number);
            trace.lines.push(serde_json::from_str(line).map_err(|error| {
                let cause = error.to_string();
                let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
                Error::new(
                    format!("not a JSON object: {cause}"),
                    "an event file has one on each line",
                )
                .at(format!("{name}:{number}:{}", error.column().max(1)))
            })?);
        }
        if trace.lines.is_empty() {
            return Err(Error::new(
                "it has no events",
                "`mcxcheck check` saves the files to replay",
            )
            .at(name));
        }
        Ok(trace)
    }

    /// Every line, the context first.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// The text of its file.
    pub fn to_json_lines(&self) -> String {
        self.lines.iter().map(|line| Value::from(line.clone()).to_string() + "\n").collect()
    }

    /// Writes down a run. `loop_start` is the first of its lines that repeat for ever.
    pub(crate) fn of(
        run: &Run,
        monitor: usize,
        shows: Option<Shows>,
        loop_start: Option<usize>,
    ) -> Self {
        let (scenario, monitor) = (&run.fleet.scenario, &run.fleet.monitors[monitor]);
        let machines = scenario.family.machines();
        let machine = machines[if scenario.family.has_server() { machines.len() - 1 } else { 0 }];
        let mut settings = scenario.clone();
        settings.bounds = monitor.bounds;
        let number = |text: String| text.parse::<u64>().map_or(Value::from(text), Value::from);
        let mut readings: Vec<_> =
            run.fleet.configs.iter().flat_map(|own| &own.readings).map(|r| r.name()).collect();
        readings.sort_unstable();
        readings.dedup();
        let needs = monitor.bounds.named().into_iter().zip(run.spent.0);
        let context = json!({
            "format": FORMAT,
            "scenario": scenario.name,
            "family": scenario.family.name(),
            "property": monitor.property.name,
            "about": run.fleet.focus,
            "promise": monitor.say(monitor.property.promise, Subject::default()),
            "shows": if shows == Some(Shows::Witness) { "witness" } else { "violation" },
            "within_ms": monitor.within,
            "settings": settings.settings().into_iter().map(|(key, value)| (key, number(value))).collect::<Line>(),
            "readings": if readings.is_empty() { vec!["as-written"] } else { readings },
            "basis": run.basis.name(),
            "used": needs.map(|((name, _), used)| (name.to_owned(), used.into())).collect::<Line>(),
        });
        let mut log = Log::default();
        log.push((0, 0), machine, "note", "context", context);
        // Line numbers count from 1, and the context is the first.
        log.0[0].insert("loop_start".to_owned(), loop_start.map(|line| line + 2).into());
        log.0.extend_from_slice(run.lines());
        let (name, device, text) = match shows {
            Some(Shows::Violation(subject)) => {
                ("violation", subject.a(), monitor.harm(subject, run.spent.0[LOSSES] == 0))
            }
            Some(Shows::Witness) => ("witness", 0, monitor.property.witness.to_owned()),
            None => ("end", 0, "The property is not broken.".to_owned()),
        };
        log.push((run.now, device), machine, "note", name, json!({ "text": text }));
        Self::from_lines(monitor.property.name, log.0)
    }

    pub(crate) fn from_lines(name: &str, lines: Vec<Line>) -> Self {
        Self { numbers: (1..=lines.len()).collect(), lines, name: name.to_owned() }
    }

    /// The fleet of the context, which `adjust` may change first.
    pub(crate) fn fleet(
        &self,
        adjust: impl FnOnce(&mut Scenario) -> Result<(), Error>,
    ) -> Result<Fleet, Error> {
        let mut scenario = self.scenario()?;
        adjust(&mut scenario)?;
        let about = self.lines[0].get("about").and_then(Value::as_str);
        Fleet::focused(&scenario, about.map(str::to_owned))
    }

    fn place(&self, line: usize) -> String {
        format!("{}:{}", self.name, self.numbers[line])
    }

    /// The scenario of the context, with the trace's property as its only one.
    pub fn scenario(&self) -> Result<Scenario, Error> {
        let (context, place) = (&self.lines[0], self.place(0));
        let help = "a file to replay starts with the `context` line that `mcxcheck check` writes";
        let bad =
            |key: &str| Error::new(format!("the context has no valid `{key}`"), help).at(&place);
        let text = |key: &str| context.get(key).and_then(Value::as_str).ok_or_else(|| bad(key));
        if text("name").ok() != Some("context") {
            return Err(Error::new("the first line is not the context", help).at(&place));
        }
        match context.get("format").and_then(whole).ok_or_else(|| bad("format"))? {
            FORMAT => {}
            other => {
                let cause = format!("format {other} is not known to this release");
                return Err(Error::new(cause, "update mcxcheck").at(&place));
            }
        }
        let family = text("family")?.parse().map_err(|error: Error| error.at(&place))?;
        let mut scenario = Scenario::new(text("scenario")?, family);
        let settings =
            context.get("settings").and_then(Value::as_object).ok_or_else(|| bad("settings"))?;
        // A tool that sorts keys would put one device's settings before everyone's.
        let (own, shared): (Vec<_>, Vec<_>) =
            settings.iter().partition(|(key, _)| key.contains('.'));
        for (key, value) in shared.into_iter().chain(own) {
            scenario.set(
                key,
                &value.as_str().map_or_else(|| value.to_string(), str::to_owned),
                &place,
            )?;
        }
        let mut claim = Claim::new(text("property")?);
        claim.place.clone_from(&place);
        // The settings have the bounds that it was checked with, also where it assumes no loss.
        claim.bounds.losses = scenario.bounds.losses.min(Bound::AtMost(u8::MAX));
        if let Some(within) = context.get("within_ms").filter(|within| !within.is_null()) {
            let ms = whole(within).and_then(|ms| u32::try_from(ms).ok());
            claim.within = Some(mcx_specs::Duration(ms.ok_or_else(|| bad("within_ms"))?));
        }
        scenario.claims = vec![claim];
        Ok(scenario)
    }
}

/// A whole number, also where a tool has written it with a point.
fn whole(value: &Value) -> Option<u64> {
    value
        .as_u64()
        .or_else(|| value.as_f64().filter(|n| n.fract() == 0.0 && *n >= 0.0).map(|n| n as u64))
}

/// As the list of its lines.
impl serde::Serialize for Trace {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.lines.serialize(serializer)
    }
}
