//! A modem's log, judged by the message sequences below IP (TS 36.579-1 5.4).
//!
//! `bearers` applies the rules of 5.4.1A to each message. Apart from that, `align` finds the path
//! through the `graph` of all procedures that needs the fewest faults, and `lane` reports those.

mod align;
mod bearers;
mod graph;
mod lane;
mod message;

use std::collections::BTreeMap;

use mcx_model::Basis;
use mcx_specs::sequence::Sequence;
use mcx_specs::{Error, choose};
use serde_json::Value;

use crate::exchange::{Kind, Row};
use crate::log::keys::{get, name_of};
use crate::log::text::{Lines, Numbered, Object};
use crate::names::shortened;
use crate::report::{Fault, Procedure, Record, Report, Source};
use crate::{MS, Options, log};
use bearers::{Bearers, Class, Outcome};
use graph::Graph;
use lane::Lane;
use message::{CARRIERS, Fields, Message, word};

const MOST_DEVICES: usize = 1_000;
const MOST_PROCEDURES: usize = 10_000;

/// What the caller has said of a modem's log.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wishes {
    procedure: Option<&'static Sequence>,
    service: Option<Class>,
}

impl Wishes {
    pub(crate) fn is_any(self) -> bool {
        self.procedure.is_some() || self.service.is_some()
    }

    pub(crate) fn procedure(&mut self, name: &str) -> Result<(), Error> {
        let mut options = Vec::new();
        for sequence in Sequence::all() {
            let number = sequence.name.rsplit('/').next().unwrap_or_default();
            options.push((number, (sequence, None)));
            options.extend(number.split_once('-').map(|(short, _)| (short, (sequence, None))));
            options.extend(sequence.forms.iter().map(|(it, by)| (&**it, (sequence, Some(by)))));
        }
        let name = name.trim().trim_start_matches("36.579-1/");
        let (sequence, service) = choose("procedure", name, options)?;
        self.procedure = Some(sequence);
        service.map_or(Ok(()), |service| self.service(service))
    }

    pub(crate) fn service(&mut self, name: &str) -> Result<(), Error> {
        self.service = Some(service(name)?);
        Ok(())
    }

    /// The procedures on the connection, or else those beside it.
    fn graph(self, is_broadcast: bool) -> Option<Graph> {
        let all = Sequence::all().iter().filter(|it| !it.steps.is_empty());
        let is_meant = |it: &&Sequence| match self.procedure {
            Some(named) if named.steps.is_empty() => false,
            // One that runs beside the others says nothing of them.
            Some(named) if named.is_broadcast == is_broadcast => {
                it.name == named.name || it.is_preamble
            }
            _ => true,
        };
        let mut meant =
            all.filter(|it| it.is_broadcast == is_broadcast).filter(is_meant).peekable();
        meant.peek().is_some().then(|| Graph::of(meant))
    }
}

fn service(name: &str) -> Result<Class, Error> {
    choose("service", name, Sequence::bearer_rules().dedicated_qci.iter().map(|it| (&it.0, it)))
}

/// Whether this line is one of a modem.
pub(crate) fn is_of_a_modem(line: &Object) -> bool {
    let name = get(line, "name").and_then(Value::as_str).unwrap_or_default();
    matches!(&*word(line, "event"), "tx" | "rx")
        && (message::is_nas(&word(line, "machine")).is_some()
            || message::known(name, None).is_some())
}

pub(crate) fn judge(
    first: Vec<Numbered>,
    mut rest: Lines,
    name: &str,
    options: &Options,
) -> Result<Report, Error> {
    let wishes = options.radio;
    let mut log = Log {
        wishes,
        service: wishes.service,
        graphs: [false, true].map(|is_broadcast| wishes.graph(is_broadcast)),
        devices: BTreeMap::new(),
        record: Record::new(options.chart),
        tally: Tally::default(),
    };
    log.record.report.source = Source::RadioLog;
    let mut first = first.into_iter();
    while let Some((at, line)) = first.next().map_or_else(|| rest.next(), |it| Ok(Some(it)))? {
        match line {
            Ok(line) => log.take(at, &line).map_err(|it| it.at(format!("{name}: line {at}")))?,
            Err(cause) => log.record.unreadable(at, cause),
        }
    }
    Ok(log.finish())
}

struct Log {
    wishes: Wishes,
    /// That of the caller, or else of the context.
    service: Option<Class>,
    /// For the connection, and for broadcasts.
    graphs: [Option<Graph>; 2],
    devices: BTreeMap<String, Device>,
    record: Record,
    tally: Tally,
}

#[derive(Default)]
struct Device {
    bearers: Bearers,
    lanes: [Lane; 2],
}

#[derive(Default)]
struct Tally {
    /// The names of the sequences that have had something to judge.
    applied: Vec<&'static str>,
    unlisted: u64,
    /// Each key that was needed and not given, with the first such line.
    unchecked: BTreeMap<&'static str, u64>,
    /// The first reject or failure, which is the likely cause of what is missing after it.
    refusal: Option<(u64, String)>,
}

/// Where the results on one device go.
struct Findings<'a> {
    device: &'a str,
    record: &'a mut Record,
    tally: &'a mut Tally,
}

impl Findings<'_> {
    fn deviation(&mut self, fault: Fault, basis: Basis) {
        self.record.deviation_on(basis, self.device, fault);
    }

    fn unchecked(&mut self, key: &'static str, at: u64) {
        self.tally.unchecked.entry(key).or_insert(at);
    }

    fn apply(&mut self, name: &'static str) {
        if !self.tally.applied.contains(&name) {
            self.tally.applied.push(name);
        }
    }

    fn procedure(&mut self, procedure: Procedure) {
        self.apply(procedure.name);
        match &mut self.record.report.procedures {
            all if all.len() < MOST_PROCEDURES => all.push(procedure),
            _ => self.tally.unlisted += 1,
        }
    }

    /// Gives whether the rules of 5.4.1A have judged it.
    fn bearer(&mut self, outcome: Outcome, at: u64) -> bool {
        let rules = Sequence::bearer_rules();
        match outcome {
            Outcome::Other => return false,
            Outcome::Right => {}
            Outcome::WithoutQci => self.unchecked("qci", at),
            Outcome::Fault(kind, words) => {
                self.deviation(Fault::under(at, kind, &rules.clause, words), Basis::Quoted);
            }
        }
        self.apply(rules.name);
        true
    }
}

fn is_broadcast(message: &str) -> bool {
    let mut rows = Sequence::all().iter().filter(|it| it.is_broadcast).flat_map(Sequence::rows);
    rows.any(|step| step.messages.iter().any(|it| it == message))
}

impl Log {
    fn take(&mut self, at: u64, line: &Object) -> Result<(), Error> {
        let (event, mut found) = (word(line, "event"), Vec::new());
        let is_message = matches!(&*event, "tx" | "rx");
        let layer = message::is_nas(&word(line, "machine"));
        // A line that is not judged may have any values.
        if is_message
            && let Err(cause) = message::read(line, layer, &Fields::default(), &mut found)
            && get(line, "name").and_then(|it| message::known(it.as_str()?, layer)).is_some()
        {
            self.record.unreadable(at, cause);
            return Ok(());
        }
        self.record.report.events += 1;
        let device = get(line, "ue").and_then(name_of).map_or("UE".to_owned(), |it| shortened(&it));
        let device = if device.len() == 1 { device.to_ascii_uppercase() } else { device };
        if is_message && let Some(name) = message::refusal(line) {
            self.tally.refusal.get_or_insert_with(|| (at, shortened(name)));
        }
        if log::is_context(line) {
            log::check_format(line)?;
            self.finish_devices();
            let stated = get(line, "service").and_then(Value::as_str).map(service).transpose()?;
            self.service = self.wishes.service.or(stated);
        } else if !is_message {
            self.record.skip("not a message");
        } else if device.eq_ignore_ascii_case("SS") {
            self.record.skip("the test system");
        } else if found.is_empty() {
            self.record.skip("a message of no procedure");
        } else if self.devices.len() == MOST_DEVICES && !self.devices.contains_key(&device) {
            let cause = format!("more than the limit of {MOST_DEVICES} devices");
            return Err(Error::new(cause, "split the log by `ue`"));
        } else {
            self.draw(at, line, &device, &found);
            self.messages(at, &device, event == "tx", found);
        }
        Ok(())
    }

    fn messages(&mut self, at: u64, device: &str, is_tx: bool, found: Vec<(&'static str, Fields)>) {
        self.record.party(device);
        let Device { bearers, lanes } = self.devices.entry(device.to_owned()).or_default();
        let out = &mut Findings { device, record: &mut self.record, tally: &mut self.tally };
        let (mut is_judged, mut steps) = (false, Vec::new());
        for (name, fields) in found {
            let before = bearers.facts();
            let message = Message { at, name, is_tx, fields, before, stands_for_line: false };
            is_judged |= out.bearer(bearers.take(&message, self.service), at);
            let lane = usize::from(is_broadcast(name));
            match &self.graphs[lane] {
                // Its NAS message may be on a line of its own.
                Some(_) if CARRIERS.contains(&name) => is_judged = true,
                Some(graph) if name != bearers::DEACTIVATE => steps.push((message, lane, graph)),
                _ => {}
            }
        }
        match steps.first_mut() {
            Some((first, ..)) => first.stands_for_line = !is_judged,
            None if is_judged => {}
            None => out.record.skip("a message of no procedure"),
        }
        for (message, lane, graph) in steps {
            lanes[lane].push(message, graph, out);
        }
    }

    fn draw(&mut self, at: u64, line: &Object, device: &str, found: &[(&str, Fields)]) {
        let Some(exchange) = &mut self.record.exchange else { return };
        let ms = get(line, "t_ms").and_then(Value::as_f64).unwrap_or_default().clamp(0.0, 1e15);
        let shown = || found.iter().filter(|it| found.len() == 1 || !CARRIERS.contains(&it.0));
        let fields = found.last().map(|it| it.1.shown()).filter(|it| !it.is_empty());
        let inner = shown().skip(1).map(|it| it.0.to_owned());
        exchange.push(Row {
            at,
            micros: (ms * MS as f64) as i64,
            device: device.to_owned(),
            kind: if word(line, "event") == "tx" { Kind::Sent(None) } else { Kind::Received(None) },
            name: shown().next().map(|it| it.0.to_owned()).unwrap_or_default(),
            details: Vec::from_iter(inner.chain(fields)).join(", "),
            left_out: 0,
        });
    }

    fn finish_devices(&mut self) {
        for (device, Device { bearers, lanes }) in std::mem::take(&mut self.devices) {
            let out =
                &mut Findings { device: &device, record: &mut self.record, tally: &mut self.tally };
            for (lane, graph) in lanes.into_iter().zip(&self.graphs) {
                if let Some(graph) = graph {
                    lane.finish(graph, bearers.facts(), out);
                }
            }
        }
    }

    fn finish(mut self) -> Report {
        self.finish_devices();
        let Self { mut record, tally, wishes, .. } = self;
        match wishes.procedure {
            Some(Sequence { name, .. }) if !tally.applied.contains(name) => {
                record.leave_open(format!("the log holds nothing of {name}"));
            }
            None if tally.applied.is_empty() => {
                record.leave_open("the log holds no procedure".to_owned());
            }
            _ => {}
        }
        let warnings = &mut record.report.warnings;
        for (key, at) in tally.unchecked {
            warnings.push(format!("`{key}` is not checked where it is not given, as at line {at}"));
        }
        if let Some((at, name)) = tally.refusal {
            warnings.push(format!("line {at} has {name}, which no table has, so it is not judged"));
        }
        if tally.unlisted > 0 {
            warnings.push(format!("{} more procedures are not listed", tally.unlisted));
        }
        record.report.procedures.sort_by_key(|it| it.from);
        record.finish()
    }
}
