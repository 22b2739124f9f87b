//! The report of `conform`, for people and for programs.

mod chart;
mod choice;
mod junit;

use std::fmt::Write;
use std::io;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use mcx_client::Capture;
use mcx_conform::cases::{Plan, Run, Verdict};
use mcx_specs::case::{Erratum, Step};
use serde_json::{Map, Value, json};

use crate::terminal::plain;
pub(crate) use choice::Choice;
pub(crate) use junit::junit;

/// One case, run.
pub(crate) struct Tested<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) run: Run,
    pub(crate) attempts: u16,
}

impl Tested<'_> {
    pub(crate) fn json(&self) -> Value {
        let (case, run) = (self.plan.case(), &self.run);
        let erratum = |(step, erratum): (&Step, &Erratum)| {
            json!({
                "step": step.number,
                "kind": if erratum.instead.is_some() { "correction" } else { "wording" },
                "applied": self.is_applied(step, erratum),
                "reason": erratum.objection.reason,
                "against": erratum.objection.against,
            })
        };
        let stop = run.stop.as_ref();
        json!({
            "name": case.name,
            "title": case.title,
            "verdict": run.verdict.name(),
            "step": stop.map(|it| &it.step),
            "preamble": case.preamble.as_ref().map(|it| &it.name),
            "stopped_in_preamble": stop.and_then(|it| it.preamble.as_ref()),
            "purposes": stop.map(|it| &it.purposes),
            "reason": stop.map(|it| &it.reason),
            "readings": Vec::from_iter(case.readings.iter().map(|(name, _)| name)),
            "settings": Map::from_iter(case.settings.iter().map(|it| (it.key.clone(), json!(it.value)))),
            "errata": Vec::from_iter(case.errata().map(erratum)),
            "attempts": self.attempts,
            "time_ms": run.time.as_millis() as u64,
            "client": run.client.to_string(),
            "trace": stop.map(|_| &run.events),
        })
    }

    /// The verdict first; then, unless it is a quiet pass, the reason and the chart.
    pub(crate) fn text(&self, verbose: bool) -> String {
        let (case, run) = (self.plan.case(), &self.run);
        let colour = match run.verdict {
            Verdict::Pass => AnsiColor::Green,
            Verdict::Fail => AnsiColor::Red,
            Verdict::Inconclusive => AnsiColor::Yellow,
        };
        let style = Style::new().bold().fg_color(Some(colour.into()));
        let (verdict, name) = (run.verdict.name().to_uppercase(), plain(&case.name));
        let mut out = format!("{style}{verdict}{style:#} {name:16}  {}", plain(&case.title));
        let applied = case.errata().filter(|(step, it)| self.is_applied(step, it));
        let applied: Vec<_> = applied.map(|(step, _)| plain(&step.number)).collect();
        if !applied.is_empty() {
            let _ = write!(out, " [errata at {}]", applied.join(", "));
        }
        if let Some(preamble) = &case.preamble {
            let _ = write!(out, " [after {}]", preamble.name);
        }
        if self.attempts > 1 {
            let _ = write!(out, " [attempt {}]", self.attempts);
        }
        out.push('\n');
        if verbose || run.stop.is_some() {
            out += &self.details(verbose);
            out.push('\n');
        }
        out
    }

    /// Why it stopped, the errata that bear on that or else `all`, and the chart.
    fn details(&self, all: bool) -> String {
        let (case, stop) = (self.plan.case(), self.run.stop.as_ref());
        let mut notes = Vec::from_iter(stop.map(|it| it.headline()));
        let says = stop.map(|stop| &stop.says).filter(|says| !says.is_empty());
        notes.extend(says.map(|says| format!("The step: {says}")));
        let is_missed = |number: &u8| stop.is_some_and(|stop| stop.purposes.contains(number));
        let preamble = stop.and_then(|stop| stop.preamble.as_ref());
        let part = case.parts().into_iter().find(|it| Some(&it.name) == preamble).unwrap_or(case);
        for (number, words) in part.purposes.iter().filter(|(number, _)| is_missed(number)) {
            notes.push(format!("Test purpose {number}: {words}"));
        }
        for (name, why) in case.readings.iter().filter(|_| all) {
            notes.push(format!("Needs the reading {name}: {}", why.reason));
        }
        for (step, erratum) in case.errata() {
            let label = match (&erratum.instead, self.plan.is_printed(step)) {
                (Some(_), true) => "Erratum, left out,",
                _ if !all => continue,
                (Some(_), false) => "Erratum",
                (None, _) => "Slip of wording",
            };
            notes.push(format!("{label} at step {}: {}", step.number, erratum.objection.reason));
        }
        let options = textwrap::Options::new(100).initial_indent("  ").subsequent_indent("    ");
        let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation);
        let wrapped = notes.iter().map(|note| textwrap::fill(&plain(note), &options) + "\n");
        wrapped.collect::<String>() + &chart::draw(&self.run.rows)
    }

    fn is_applied(&self, step: &Step, erratum: &Erratum) -> bool {
        erratum.instead.is_some() && !self.plan.is_printed(step)
    }
}

fn count(all: &[Tested], verdict: Verdict) -> usize {
    all.iter().filter(|tested| tested.run.verdict == verdict).count()
}

pub(crate) fn summary(all: &[Tested], time: Duration) -> String {
    let [passed, failed, open] =
        [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive].map(|verdict| count(all, verdict));
    let seconds = time.as_secs_f64();
    format!("\n{passed} passed, {failed} failed, {open} inconclusive, in {seconds:.1} s\n")
}

/// One pcap file of all cases, in the order of time.
pub(crate) fn capture(all: &[Tested]) -> io::Result<Vec<u8>> {
    let datagrams = all.iter().flat_map(|tested| &tested.run.datagrams).map(|it| (it, false));
    let streams = all.iter().flat_map(|tested| &tested.run.streams).map(|it| (it, true));
    let mut messages = Vec::from_iter(datagrams.chain(streams));
    messages.sort_by_key(|((time, _), _)| *time);
    let mut capture = Capture::new(Vec::new())?;
    for ((time, message), is_tcp) in messages {
        if is_tcp {
            capture.record_stream(*time, message)
        } else {
            capture.record(*time, message)
        }?;
    }
    Ok(capture.into_inner())
}
