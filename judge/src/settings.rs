//! What devices are judged under: the defaults, then a log's context, then the caller's changes.

use std::time::Duration;

use mcx_model::{Config, Counter, TimerName};
use mcx_specs::{Error, Family, MOST_DEVICES, Scenario};
use serde_json::{Map, Value};

use crate::Micros;
use crate::step::{Habit, Habits};

/// Keys of a client that change nothing that is judged.
const CLIENT_KEYS: [&str; 7] = [
    "statuses",
    "status_form",
    "organization",
    "multiplex",
    "transmission_control",
    "ssrc",
    "keys",
];

/// How to judge a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How far off a timer may be, in place of the default for the kind of file.
    pub tolerance: Option<Duration>,
    /// Whether to keep the rows of a chart, and to look for known findings.
    pub chart: bool,
    settings: Vec<(String, String)>,
    readings: Vec<String>,
    pub(crate) radio: crate::radio::Wishes,
}

/// One device's settings.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) config: Config,
    pub(crate) habits: Habits,
    /// The timers that are never started.
    pub(crate) never: Vec<TimerName>,
    /// The timers that may run out any time after so many milliseconds.
    pub(crate) loose: Vec<(TimerName, u32)>,
}

impl Options {
    /// Changes a timer, a counter or a setting of the users. `place` is for errors.
    pub fn set(&mut self, key: &str, value: &str, place: &str) -> Result<(), Error> {
        Draft::new().set(key, value, place)?;
        self.settings.push((key.to_owned(), value.to_owned()));
        Ok(())
    }

    /// Has every device follow a reading: `as-written` drops all, `repaired` adds every repair.
    pub fn follow(&mut self, reading: &str) -> Result<(), Error> {
        Draft::new().scenario.follow(reading)?;
        self.readings.push(reading.to_owned());
        Ok(())
    }

    /// Takes the file as a modem's log of this procedure, such as `5.4.3`, after any attach.
    pub fn procedure(&mut self, name: &str) -> Result<(), Error> {
        self.radio.procedure(name)
    }

    /// Takes the file as a modem's log whose dedicated bearers are for MCPTT, MCVideo or MCData.
    pub fn service(&mut self, name: &str) -> Result<(), Error> {
        self.radio.service(name)
    }

    pub(crate) fn tolerance_or(&self, default: Micros) -> Micros {
        self.tolerance.map_or(default, |it| it.as_micros().min(1 << 50) as Micros)
    }

    /// The settings of the device with this index, or of one that has none.
    pub(crate) fn settings(
        &self,
        context: Option<&Map<String, Value>>,
        device: Option<usize>,
    ) -> Result<Settings, Error> {
        let mut draft = Draft::new();
        if let Some(context) = context {
            draft.take(context)?;
        }
        self.settings.iter().try_for_each(|(key, value)| draft.set(key, value, "--set"))?;
        self.readings.iter().try_for_each(|name| draft.scenario.follow(name))?;
        let config = draft.scenario.config(device.unwrap_or(MOST_DEVICES));
        let mut habits = Habits::default();
        for habit in Habit::ALL.into_iter().filter(|it| draft.stated[*it as usize]) {
            habits.set(habit, habit.of(&config));
        }
        let loose = draft.scenario.loose.iter().map(|(timer, least)| (*timer, least.0)).collect();
        Ok(Settings { config, habits, never: draft.never, loose })
    }
}

struct Draft {
    scenario: Scenario,
    stated: [bool; 3],
    never: Vec<TimerName>,
}

/// A key without its device.
fn bare(key: &str) -> String {
    key.rsplit('.').next().unwrap_or(key).trim().to_lowercase().replace('-', "_")
}

impl Draft {
    fn new() -> Self {
        let scenario = Scenario::new("trace", Family::GroupCall);
        Self { scenario, stated: [false; 3], never: Vec::new() }
    }

    fn set(&mut self, key: &str, value: &str, place: &str) -> Result<(), Error> {
        if let Some(timer) = TimerName::from_name(key.trim()) {
            self.never.retain(|it| *it != timer);
            if value.trim().eq_ignore_ascii_case("never") {
                self.never.push(timer);
                return Ok(());
            }
        }
        let name = bare(key);
        if let Some(habit) = Habit::ALL.into_iter().find(|it| it.name() == name) {
            self.stated[habit as usize] = true;
        }
        if CLIENT_KEYS.contains(&&*name) { Ok(()) } else { self.scenario.set(key, value, place) }
    }

    /// A context also has the bounds of a search, which mean nothing here.
    fn take(&mut self, context: &Map<String, Value>) -> Result<(), Error> {
        let empty = Map::new();
        let settings = context.get("settings").and_then(Value::as_object).unwrap_or(&empty);
        // A counterexample leaves out the settings that are off.
        self.stated = [context.contains_key("family"); 3];

        if !settings.keys().any(|key| bare(key) == "readings") {
            let readings = context.get("readings").and_then(Value::as_array);
            let mut names = readings.into_iter().flatten().filter_map(Value::as_str);
            names.try_for_each(|name| self.scenario.follow(name))?;
        }
        for (key, value) in settings {
            let name = bare(key);
            if TimerName::from_name(&name).is_some()
                || Counter::from_name(&name).is_some()
                || Habit::ALL.iter().any(|it| it.name() == name)
                || matches!(&*name, "denied" | "readings" | "profile")
            {
                let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                self.set(key, &text, "")?;
            }
        }
        // The scenarios of transmission control leave out the repeats of the announcement.
        if context.get("family").and_then(Value::as_str) == Some(Family::TransmissionControl.name())
        {
            self.never.push(TimerName::Tfg2);
        }
        Ok(())
    }
}
