//! What a judge has found, and the record that it keeps on the way.

use std::collections::BTreeMap;

use mcx_model::{Basis, Reading, Rule};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::exchange::{Exchange, Row};
use crate::names::Names;

/// Past this many, deviations and the like are counted but not listed.
const MOST_LISTED: usize = 10_000;
/// Past this many, devices are judged but not listed.
const MOST_PARTIES: usize = 1_000;

/// The result of judging one file. It is also the JSON of `mcxcheck trace`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What the file is.
    pub source: Source,
    /// The lines of a log, or the mission-critical datagrams of a capture.
    pub events: u64,
    /// Those events that were not judged.
    pub skipped: u64,
    /// The same, counted by reason.
    pub skipped_for: BTreeMap<&'static str, u64>,
    /// The frames of a capture that are other traffic, or a fragment before the last.
    pub ignored: u64,
    /// Whether the whole file was read, and every search came to an end.
    pub complete: bool,
    /// How many deviations there are, listed or not.
    pub deviation_count: u64,
    /// The first 10,000 that were found, in the order of the file.
    pub deviations: Vec<Deviation>,
    /// The first 1,000 devices.
    pub devices: Vec<Party>,
    /// In a modem's log, the first 10,000 procedures, in the order of the file.
    pub procedures: Vec<Procedure>,
    /// Where the text's known defects showed. They are looked for only with a chart.
    pub findings: Vec<Occurrence>,
    /// The lines or frames that could not be read.
    pub unreadable: Vec<Unreadable>,
    /// What else limits the verdict.
    pub warnings: Vec<String>,
    /// The rows of the chart, if one was asked for.
    #[serde(skip)]
    pub rows: Vec<Row>,
}

/// What a file is, and so what can be judged.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Source {
    /// A log with the inputs and the reactions.
    #[default]
    Log,
    /// A log without timers, of which only the messages are judged.
    MessageLog,
    /// A pcap or a pcapng.
    Capture,
    /// A modem's log of RRC and NAS messages.
    RadioLog,
}

impl Source {
    /// What [`Deviation::at`] counts: `line` or `frame`.
    pub fn unit(self) -> &'static str {
        if self == Self::Capture { "frame" } else { "line" }
    }
}

/// Something that a device did or left undone, against the model.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Deviation {
    /// The line or the frame, from 1. For what is missing, the one that called for it.
    pub at: u64,
    /// The device's name in the log, or its address.
    pub device: String,
    /// `missing`, `extra`, `wrong`, `early`, `late`, `malformed` or `abort`.
    pub kind: &'static str,
    /// The clause that it is against.
    pub clause: &'static str,
    /// How well that clause is known.
    pub basis: &'static str,
    /// What happened, in a sentence.
    pub message: String,
    /// A reading under which it is right. `as-written` means: without one that was asked for.
    pub explained_by: Option<&'static str>,
}

/// One device, summed up.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Party {
    /// Its name in the log, or its address.
    pub name: String,
    /// Its user, where known.
    pub user: Option<String>,
    /// How many deviations it has.
    pub deviations: u64,
    /// How many of them no reading explains.
    pub unexplained: u64,
    /// The readings that it follows, each with the number of deviations that it explains.
    pub readings: BTreeMap<&'static str, u64>,
    /// The settings that nobody gave, and that its behaviour shows to be on.
    pub assumed: Vec<&'static str>,
}

/// One run of a procedure below IP.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Procedure {
    /// Such as `36.579-1/5.4.3`.
    pub name: &'static str,
    /// What it is, in a line.
    pub title: &'static str,
    /// The device's name in the log.
    pub device: String,
    /// Its first line.
    pub from: u64,
    /// Its last line.
    pub to: u64,
    /// `whole`, `with-gaps` or `cut-short`. One that is whole may still have deviations.
    pub seen: &'static str,
}

/// A place where a device follows the text, and the repair of a finding would have it do otherwise.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Occurrence {
    /// The line or the frame.
    pub at: u64,
    /// The device.
    pub device: String,
    /// The finding's `id`.
    pub id: String,
    /// The finding's title.
    pub title: String,
}

/// A line or a frame that could not be read.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unreadable {
    /// Its number.
    pub at: u64,
    /// The cause.
    pub message: String,
}

/// A deviation before it has a device and an explanation.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) at: u64,
    pub(crate) kind: &'static str,
    pub(crate) rule: Option<&'static Rule>,
    /// The clause to cite where no rule applies.
    pub(crate) section: &'static str,
    pub(crate) message: String,
    pub(crate) explained_by: Option<&'static str>,
}

impl Fault {
    pub(crate) fn new(at: u64, kind: &'static str, rule: &'static Rule, message: String) -> Self {
        Self { rule: Some(rule), ..Self::under(at, kind, rule.clause, message) }
    }

    pub(crate) fn under(
        at: u64,
        kind: &'static str,
        section: &'static str,
        message: String,
    ) -> Self {
        Self { at, kind, rule: None, section, message, explained_by: None }
    }
}

/// The name under which following, or no longer following, a reading explains something.
pub(crate) fn explanation(reading: Reading, was_asked_for: bool) -> &'static str {
    if was_asked_for { "as-written" } else { reading.name() }
}

/// A report in the making.
pub(crate) struct Record {
    pub(crate) report: Report,
    pub(crate) names: Names,
    pub(crate) exchange: Option<Exchange>,
    /// The first line or frame that only something before the file explains.
    pub(crate) unseen_past: Option<u64>,
    parties: FxHashMap<String, usize>,
    unlisted: u64,
}

impl Record {
    pub(crate) fn new(chart: bool) -> Self {
        Self {
            report: Report { complete: true, ..Report::default() },
            names: Names::default(),
            exchange: chart.then(Exchange::default),
            unseen_past: None,
            parties: FxHashMap::default(),
            unlisted: 0,
        }
    }

    pub(crate) fn has_room_for_parties(&self) -> bool {
        self.parties.len() < MOST_PARTIES
    }

    pub(crate) fn party(&mut self, name: &str) -> Option<&mut Party> {
        if self.has_room_for_parties() && !self.parties.contains_key(name) {
            self.parties.insert(name.to_owned(), self.parties.len());
            self.report.devices.push(Party { name: name.to_owned(), ..Party::default() });
        }
        self.report.devices.get_mut(*self.parties.get(name)?)
    }

    pub(crate) fn skip(&mut self, reason: &'static str) {
        self.report.skipped += 1;
        *self.report.skipped_for.entry(reason).or_default() += 1;
    }

    pub(crate) fn deviation(&mut self, device: &str, fault: Fault) {
        let rule = fault.rule.or_else(|| mcx_model::rules().find(|it| it.clause == fault.section));
        self.deviation_on(rule.map_or(Basis::Inferred, |it| it.basis), device, fault);
    }

    pub(crate) fn deviation_on(&mut self, basis: Basis, device: &str, fault: Fault) {
        let Fault { at, kind, section, message, explained_by, .. } = fault;
        if let Some(party) = self.party(device) {
            party.deviations += 1;
            match explained_by {
                Some(reading) => *party.readings.entry(reading).or_default() += 1,
                None => party.unexplained += 1,
            }
        }
        self.report.deviation_count += 1;
        if self.report.deviations.len() < MOST_LISTED {
            self.exchange.iter_mut().for_each(|exchange| exchange.mark(at));
            self.report.deviations.push(Deviation {
                at,
                device: device.to_owned(),
                kind,
                clause: section,
                basis: basis.name(),
                message: format!("{device} {message}"),
                explained_by,
            });
        }
    }

    pub(crate) fn occurrence(&mut self, at: u64, device: &str, repair: Reading) {
        let id = format!("{}.{}", repair.machine().name(), repair.name());
        let all = &mut self.report.findings;
        // One defect often shows at every repeat; the first few tell the story.
        let earlier = || all.iter().filter(|it| it.id == id && it.device == device);
        if all.len() < MOST_PARTIES
            && earlier().count() < 3
            && earlier().all(|it| it.at != at)
            && let Some(wording) = mcx_specs::wording(&id)
        {
            all.push(Occurrence { at, device: device.to_owned(), id, title: wording.title });
            self.exchange.iter_mut().for_each(|exchange| exchange.mark(at));
        }
    }

    pub(crate) fn unreadable(&mut self, at: u64, message: String) {
        self.report.complete = false;
        if self.report.unreadable.len() < MOST_LISTED {
            self.report.unreadable.push(Unreadable { at, message });
        } else {
            self.unlisted += 1;
        }
    }

    /// Notes that a part of the file has no verdict.
    pub(crate) fn leave_open(&mut self, warning: String) {
        self.report.complete = false;
        if self.report.warnings.len() < 100 {
            self.report.warnings.push(warning);
        }
    }

    pub(crate) fn finish(self) -> Report {
        let unit = self.report.source.unit();
        let mut report = self.report;
        if let Some(at) = self.unseen_past {
            report.warnings.push(format!(
                "{unit} {at} is right only if the file begins in the middle of an exchange"
            ));
        }
        if self.unlisted > 0 {
            report.warnings.push(format!("{} more could not be read", self.unlisted));
        }
        report.deviations.sort_by_key(|it| it.at);
        report.findings.sort_by_key(|it| it.at);
        report.rows = self.exchange.map(Exchange::finish).unwrap_or_default();
        report
    }
}
