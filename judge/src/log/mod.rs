//! An event log: reading its lines, and handing each to the judge of its device.

pub(crate) mod action;
pub(crate) mod keys;
pub(crate) mod line;
mod message;
mod survey;
pub(crate) mod text;
mod upgrade;

use std::io::Read;

use mcx_specs::Error;
use rustc_hash::FxHashMap;
use serde_json::Value;

use self::keys::Keys;
use self::line::{Line, Says};
use self::survey::Survey;
use self::text::{Lines, Numbered, Object};
use self::upgrade::Upgrade;
use crate::exchange::{Kind, Row};
use crate::messages::{self, Who};
use crate::names::shortened;
use crate::report::{Fault, Record, Report, Source};
use crate::stamps::Clock;
use crate::{MS, Micros, Options, fields, radio, reactions};

pub(crate) use self::survey::Shows;
pub(crate) use self::upgrade::EMERGENCY;

/// How much is read before the first line is judged.
const SURVEYED_LINES: usize = 2_000;
const SURVEYED_BYTES: usize = 8 << 20;
const MOST_DEVICES: usize = 10_000;
/// The format of the newest `context` that is known.
const FORMAT: u64 = 1;

pub(crate) fn judge(
    input: impl Read + 'static,
    start: &[u8],
    name: &str,
    options: &Options,
) -> Result<Report, Error> {
    let (mut lines, mut first) = (Lines::new(input, start, name), Vec::new());
    while first.len() < SURVEYED_LINES && lines.bytes_read < SURVEYED_BYTES {
        let Some(line) = lines.next()? else { break };
        first.push(line);
    }
    let mut record = Record::new(options.chart);
    let survey = Survey::of(&first, &mut record.names);
    if !survey.has_events {
        let help = "give an event log with one JSON object on each line, a pcap or a pcapng";
        return Err(match first.first() {
            None => Error::new("the file is empty", help).at(name),
            Some((at, line)) => {
                let cause = line.as_ref().err().map_or("it has no `event`", String::as_str);
                Error::new(format!("neither a log nor a capture: {cause}"), help)
                    .at(format!("{name}: line {at}"))
            }
        });
    }
    let is_of_a_modem = |(_, line): &Numbered| line.as_ref().is_ok_and(radio::is_of_a_modem);
    if options.radio.is_any() || (!survey.has_messages && first.iter().any(is_of_a_modem)) {
        return radio::judge(first, lines, name, options);
    }
    record.report.source = if survey.shows.timers { Source::Log } else { Source::MessageLog };
    let mut log = Log {
        name,
        options,
        survey,
        record,
        context: None,
        devices: FxHashMap::default(),
        aired: None,
        last: (0, 0),
        asides: 0,
    };
    first.into_iter().try_for_each(|line| log.take(line))?;
    while let Some(line) = lines.next()? {
        log.take(line)?;
    }
    log.finish_all();
    log.skip_asides_if_alone();
    Ok(log.record.finish())
}

struct Log<'a> {
    name: &'a str,
    options: &'a Options,
    survey: Survey,
    record: Record,
    /// The context of all devices. A client's is for itself alone.
    context: Option<Object>,
    devices: FxHashMap<String, Logged>,
    /// The last message that any device has sent.
    aired: Option<mcx_model::Message>,
    /// The last line and its time.
    last: (u64, Micros),
    /// How many lines are about the run, and not about what a device did.
    asides: u64,
}

/// A device in a log.
struct Logged {
    judge: Judge,
    upgrade: Upgrade,
    /// The last line and time of one that has a clock of its own.
    own_last: Option<(u64, Micros)>,
    first_line: u64,
}

enum Judge {
    Reactions(Box<reactions::Judge>),
    Messages(Box<messages::Judge>, Who),
}

impl Log<'_> {
    fn take(&mut self, (at, object): Numbered) -> Result<(), Error> {
        let read = object.and_then(|object| Ok((self.read(at, &object)?, object)));
        let ((device, mut line), object) = match read {
            Ok(read) => read,
            Err(cause) => {
                self.record.unreadable(at, cause);
                return Ok(());
            }
        };
        self.record.report.events += 1;
        if is_context(&object) {
            self.asides += 1;
            return self.begin(at, device, object);
        }
        self.last = (at, line.time);
        self.draw(&device, &line, &object);
        if device == "B" && self.context.as_ref().is_some_and(|it| it.contains_key("case")) {
            self.record.skip("the test system");
            return Ok(());
        }
        if !self.devices.contains_key(&device) {
            self.admit(at, &device, None)?;
        }
        let Some(logged) = self.devices.get_mut(&device) else { return Ok(()) };
        logged.own_last = logged.own_last.and(Some(self.last));
        logged.upgrade.sift(&mut line.says);
        let (record, aired) = (&mut self.record, self.aired);
        if let Says::Tx(sent) = &line.says {
            self.aired = Some(sent.message);
        }
        match (&mut logged.judge, &line.says) {
            (_, Says::Aside) => self.asides += 1,
            (_, Says::Malformed(clause, words)) => {
                record.deviation(&device, Fault::under(at, "malformed", clause, words.clone()))
            }
            (_, Says::Skipped(reason)) => record.skip(reason),
            (judge, Says::Abort(machine)) => {
                if let Judge::Reactions(judge) = judge {
                    judge.cut_short();
                }
                let message = "aborts, which no clause has it do".to_owned();
                record.deviation(
                    &device,
                    Fault::under(at, "abort", fields::section(*machine), message),
                );
            }
            (Judge::Reactions(judge), _) => judge.take(line, aired, record),
            (Judge::Messages(judge, who), Says::Tx(it)) => {
                if let (mcx_model::Message::Broadcast(..), Some(odd)) = (it.message, &it.odd_type) {
                    record.deviation(&device, fields::wrong_broadcast_type(at, odd));
                }
                judge.logged(who, at, line.time, it.message, true, record)
            }
            (Judge::Messages(judge, who), Says::Rx(it)) => {
                judge.logged(who, at, line.time, it.message, false, record)
            }
            (Judge::Messages(..), Says::UnknownInput(reason)) => record.skip(reason),
            (Judge::Messages(..), _) => record.skip("not a message, in a log without timers"),
        }
        Ok(())
    }

    fn read(&mut self, at: u64, line: &Object) -> Result<(String, Line), String> {
        let mut keys = Keys { line, names: &mut self.record.names, group: self.survey.group };
        let says = Says::read(&mut keys)?;
        let (time, device) = (keys.time("t_ms")?, keys.get("ue").and_then(keys::name_of));
        if is_context(line) {
            return Ok((device.unwrap_or_default(), Line { at, time: 0, says }));
        }
        let mut device = device.ok_or("it has no `ue`")?;
        if device.len() == 1 {
            device.make_ascii_uppercase();
        }
        Ok((device, Line { at, time: time.ok_or("it has no `t_ms`")?, says }))
    }

    /// A context starts a run, so logs can be put end to end.
    fn begin(&mut self, at: u64, device: String, context: Object) -> Result<(), Error> {
        check_format(&context).map_err(|error| error.at(self.place(at)))?;
        self.options.settings(Some(&context), None).map_err(|error| error.at(self.place(at)))?;
        if context.contains_key("start_ms") && !context.contains_key("case") && !device.is_empty() {
            if let Some(earlier) = self.devices.remove(&device) {
                self.finish(earlier);
            }
            return self.admit(at, &device, Some(&context));
        }
        self.finish_all();
        self.context = Some(context);
        Ok(())
    }

    fn place(&self, at: u64) -> String {
        format!("{}: line {at}", self.name)
    }

    fn admit(&mut self, at: u64, device: &str, own: Option<&Object>) -> Result<(), Error> {
        if self.devices.len() >= MOST_DEVICES {
            let cause = format!("more than the limit of {MOST_DEVICES} devices");
            return Err(Error::new(cause, "split the log by `ue`").at(self.place(at)));
        }
        let context = own.or(self.context.as_ref());
        let mut settings = self.options.settings(context, survey::index_of(device))?;
        let user = self.survey.user(device, &mut self.record.names);
        settings.config.user = user;
        let (name, shown) = (shortened(device), self.record.names.name(user.0));
        self.record.party(&name).into_iter().for_each(|party| party.user = Some(shown.clone()));
        let start =
            context.and_then(|it| it.get("start_ms")?.as_i64()).map(|it| it.clamp(0, 1 << 48));
        let judge = if self.survey.shows.timers {
            // Only a real clock has jitter.
            let tolerance = self.options.tolerance_or(if start.is_some() {
                messages::TOLERANCE
            } else {
                2 * MS
            });
            let clock = start.map_or(Clock::Unseen, |ms| Clock::Ahead(ms, 1));
            let (shows, group) = (self.survey.shows, self.survey.group);
            Judge::Reactions(Box::new(reactions::Judge::new(
                name, settings, shows, group, clock, tolerance,
            )))
        } else {
            let begins_idle = context.is_some() || self.survey.begins_idle;
            let judge = messages::Judge::new(settings, self.options, begins_idle);
            Judge::Messages(Box::new(judge), Who::Logged(name.into(), user))
        };
        let own_last = own.map(|_| (at, 0));
        self.devices.insert(
            device.to_owned(),
            Logged { judge, upgrade: Upgrade::default(), own_last, first_line: at },
        );
        Ok(())
    }

    fn finish(&mut self, logged: Logged) {
        let (at, time) = logged.own_last.unwrap_or(self.last);
        match logged.judge {
            Judge::Reactions(judge) => judge.finish(at, time, &mut self.record),
            Judge::Messages(mut judge, _) => judge.close_all(time, &mut self.record),
        }
    }

    fn finish_all(&mut self) {
        let mut all: Vec<Logged> = self.devices.drain().map(|(_, logged)| logged).collect();
        all.sort_by_key(|it| it.first_line);
        all.into_iter().for_each(|logged| self.finish(logged));
    }

    /// A `context` must not make a log look judged whose every deed was skipped.
    fn skip_asides_if_alone(&mut self) {
        let Report { events, skipped, .. } = self.record.report;
        if skipped > 0 && skipped + self.asides == events {
            (0..self.asides).for_each(|_| self.record.skip("about the run"));
        }
    }

    fn draw(&mut self, device: &str, line: &Line, object: &Object) {
        let Some(exchange) = &mut self.record.exchange else { return };
        let word = |key| keys::get(object, key).and_then(keys::name_of).map(|it| shortened(&it));
        let (name, source) = (word("name").unwrap_or_default(), word("src"));
        let action = word("action").unwrap_or_default().to_lowercase();
        let (kind, name) = match &*word("event").unwrap_or_default().to_lowercase() {
            "tx" => (Kind::Sent(None), name),
            "rx" => (Kind::Received(source), name),
            "drop" => (Kind::Lost(source), name),
            "user" => (Kind::Action, format!("user: {name}")),
            "timer" if action == "expire" => (Kind::Expiry, format!("{name} expires")),
            "timer" => (Kind::Other, format!("{action}s {name}")),
            "state" => (Kind::State, format!("{} → {name}", word("from").unwrap_or_default())),
            _ => (Kind::Other, name),
        };
        let details = match &line.says {
            Says::Tx(it) | Says::Rx(it) => fields::details(&it.message, &self.record.names),
            _ => String::new(),
        };
        let device = shortened(device);
        exchange.push(Row {
            at: line.at,
            micros: line.time,
            device,
            kind,
            name,
            details,
            left_out: 0,
        });
    }
}

pub(crate) fn check_format(context: &Object) -> Result<(), Error> {
    match context.get("format").and_then(Value::as_u64) {
        Some(format) if format > FORMAT => {
            let cause = format!("format {format} is newer than this program's, which is {FORMAT}");
            Err(Error::new(cause, "upgrade mcxcheck"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn is_context(line: &Object) -> bool {
    let is = |key, word: &str| {
        keys::get(line, key).and_then(Value::as_str).is_some_and(|it| it.eq_ignore_ascii_case(word))
    };
    is("name", "context") && is("event", "note")
}
