//! A scenario's report, for people and for programs.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};
use indicatif::HumanCount;
use mcx_checks::{Outcome, Report, Trace};
use mcx_specs::{Bound, Bounds, Scenario, Verdict};
use serde_json::{Map, Value, json};

use crate::chart;
use crate::terminal::plain;

pub(crate) const BOLD: Style = Style::new().bold();

/// One scenario, checked.
pub(crate) struct Checked {
    pub(crate) scenario: Scenario,
    pub(crate) report: Report,
    pub(crate) untimed: bool,
    pub(crate) seconds: f64,
    /// For each property, where its counterexample was saved.
    pub(crate) files: Vec<Option<PathBuf>>,
}

impl Checked {
    /// An unknown verdict contradicts nothing if the search was cut short or had no time.
    pub(crate) fn is_surprise(&self, outcome: &Outcome) -> bool {
        let excused = self.untimed || self.report.incomplete.is_some();
        outcome.verdict != outcome.expected && !(outcome.verdict == Verdict::Unknown && excused)
    }

    pub(crate) fn json(&self) -> Value {
        let Self { scenario, report, .. } = self;
        let lines = |trace: &Option<Trace>| trace.as_ref().map(|trace| trace.lines().to_vec());
        let property = |(outcome, file): (&Outcome, &Option<PathBuf>)| {
            json!({
                "name": outcome.name,
                "promise": outcome.promise,
                "verdict": outcome.verdict.name(),
                "expected": outcome.expected.name(),
                "bounds": bounds_json(outcome.bounds),
                "reason": outcome.reason,
                "file": file.as_ref().map(|file| file.display().to_string()),
                "trace": lines(&outcome.trace),
            })
        };
        let witness = |outcome: &Outcome| {
            json!({
                "name": outcome.name,
                "shows": outcome.witness,
                "found": outcome.witness_trace.is_some(),
                "trace": lines(&outcome.witness_trace),
            })
        };
        let rule = |(rule, reached): &(&mcx_model::Rule, bool)| {
            json!({
                "machine": rule.machine.name(), "name": rule.name, "clause": rule.clause,
                "basis": rule.basis.name(), "reached": reached,
            })
        };
        json!({
            "name": scenario.name,
            "complete": report.incomplete.is_none(),
            "reason": report.incomplete,
            "time": if self.untimed { "untimed" } else { "zones" },
            "states": report.states,
            "control_states": report.control_states,
            "transitions": report.transitions,
            "devices": scenario.devices,
            "bounds": bounds_json(scenario.bounds),
            "short": scenario.short,
            "settings": settings_json(scenario),
            "approximations": report.approximations,
            "properties": report.properties.iter().zip(&self.files).map(property).collect::<Vec<_>>(),
            "witnesses": report.properties.iter().map(witness).collect::<Vec<_>>(),
            "coverage": report.coverage.iter().map(rule).collect::<Vec<_>>(),
        })
    }

    /// The verdicts, then unless `brief` each counterexample.
    pub(crate) fn text(&self, brief: bool) -> String {
        let mut out = self.heading();
        let width =
            self.report.properties.iter().map(|outcome| outcome.name.len()).max().unwrap_or(0);
        for outcome in &self.report.properties {
            let _ = writeln!(
                out,
                "  {} {:width$}  {}",
                label(outcome.verdict, 8),
                outcome.name,
                outcome.promise
            );
            for remark in self.remarks(outcome) {
                let _ = writeln!(out, "{:1$}{remark}", "", width + 13);
            }
        }
        for (outcome, file) in self.report.properties.iter().zip(&self.files).filter(|_| !brief) {
            if let Some(trace) = &outcome.trace {
                out += &with_replay(trace, file.as_deref());
            }
        }
        out + "\n"
    }

    fn heading(&self) -> String {
        let Self { scenario, report, seconds, .. } = self;
        let reached = report.coverage.iter().filter(|(_, reached)| *reached).count();
        let counts = format!(
            "{} {}, {} transitions, {reached} of {} rules, {seconds:.1} s",
            HumanCount(report.states),
            if self.untimed { "untimed states" } else { "zones" },
            HumanCount(report.transitions),
            report.coverage.len(),
        );
        let search = match &report.incomplete {
            None => format!("complete: {counts}"),
            Some(why) => format!("INCOMPLETE, as {why}: {counts}"),
        };
        let bounds = format!(
            "{} devices; {}{}",
            scenario.devices,
            bounds_text(scenario.bounds, Bounds::ANY),
            if scenario.short { "; runs end before TFG6, TFG13 and TFG14 do" } else { "" }
        );
        let rows = [
            ("bounds", bounds),
            ("settings", settings_text(scenario)),
            ("allows", report.approximations.join("; ")),
            ("search", search),
        ];
        heading(scenario, &rows)
    }

    fn remarks(&self, outcome: &Outcome) -> Vec<String> {
        let own = bounds_text(outcome.bounds, self.scenario.bounds);
        let vacuous = outcome.verdict == Verdict::Holds && outcome.witness_trace.is_none();
        let remarks = [
            (!own.is_empty()).then(|| format!("with {own}")),
            outcome.reason.clone().filter(|_| self.report.incomplete.is_none()),
            vacuous
                .then(|| format!("perhaps VACUOUS: no run was found in which {}", outcome.witness)),
            self.is_surprise(outcome).then(|| {
                format!(
                    "{BOLD}UNEXPECTED{BOLD:#}: the scenario expects `{}`",
                    outcome.expected.name()
                )
            }),
        ];
        remarks.into_iter().flatten().collect()
    }
}

/// A scenario's name and description, and below them the rows that have a text.
pub(crate) fn heading(scenario: &Scenario, rows: &[(&str, String)]) -> String {
    let mut out = format!("{BOLD}{}{BOLD:#}", plain(&scenario.name));
    if !scenario.description.is_empty() {
        let _ = write!(out, ": {}", plain(&scenario.description));
    }
    out.push('\n');
    for (name, text) in rows.iter().filter(|(_, text)| !text.is_empty()) {
        let first = format!("  {name:9}");
        let options =
            textwrap::Options::new(100).initial_indent(&first).subsequent_indent("           ");
        let _ = writeln!(
            out,
            "{}",
            textwrap::fill(
                text,
                options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation)
            )
        );
    }
    out + "\n"
}

/// The timers, the counters and the like.
pub(crate) fn settings_text(scenario: &Scenario) -> String {
    let settings = scenario.settings();
    let is_bound = |key: &str| {
        key == "devices" || scenario.bounds.named().iter().any(|(name, _)| *name == key)
    };
    let shown = settings.iter().filter(|(key, _)| !is_bound(key) && !key.ends_with("may"));
    shown.map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
}

pub(crate) fn settings_json(scenario: &Scenario) -> Value {
    Value::from_iter(scenario.settings())
}

/// A counterexample, and the command that replays its file.
pub(crate) fn with_replay(trace: &Trace, file: Option<&Path>) -> String {
    let command = |file: &Path| {
        format!("  Replay: mcxcheck replay {}\n", shell_word(&file.display().to_string()))
    };
    format!("\n{}{}", counterexample(trace, true), file.map(command).unwrap_or_default())
}

/// The verdict, the assumptions and the chart.
pub(crate) fn counterexample(trace: &Trace, fold: bool) -> String {
    let (context, last) = (&trace.lines()[0], &trace.lines()[trace.lines().len() - 1]);
    let word = |key: &str| plain(context[key].as_str().unwrap_or_default());
    let verdict = match last["name"].as_str() {
        Some("violation") => label(Verdict::Violated, 0),
        Some("witness") => "WITNESS".to_owned(),
        _ => "NOT BROKEN".to_owned(),
    };
    let readings: Vec<_> =
        context["readings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let used = |key: &str| context["used"][key].as_u64().unwrap_or(0);
    format!(
        "{verdict} {BOLD}{}{BOLD:#}: {}\n  {}, {}; {} devices; losses: {}, duplicates: {}; least sure rule: {}\n\n{}",
        word("property"),
        word("promise"),
        word("scenario"),
        readings.join(", "),
        context["settings"]["devices"],
        used("losses"),
        used("duplicates"),
        word("basis"),
        chart::draw(trace.lines(), fold),
    )
}

fn label(verdict: Verdict, width: usize) -> String {
    let colour = match verdict {
        Verdict::Holds => AnsiColor::Green,
        Verdict::Violated => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    let style = BOLD.fg_color(Some(colour.into()));
    format!("{style}{:width$}{style:#}", verdict.name().to_uppercase())
}

/// The bounds that differ from `others`. The losses always count against no bounds at all.
pub(crate) fn bounds_text(bounds: Bounds, others: Bounds) -> String {
    let pairs = bounds.named().into_iter().zip(others.named());
    let differing =
        pairs.filter(|(own, other)| own != other || (others == Bounds::ANY && own.0 != "calls"));
    differing.map(|((name, bound), _)| format!("{name}: {bound}")).collect::<Vec<_>>().join(", ")
}

pub(crate) fn bounds_json(bounds: Bounds) -> Value {
    let value = |bound| match bound {
        Bound::AtMost(most) => Value::from(most),
        Bound::Any => "any".into(),
    };
    bounds
        .named()
        .into_iter()
        .map(|(name, bound)| (name.to_owned(), value(bound)))
        .collect::<Map<_, _>>()
        .into()
}

/// Quotes a path so that the line can be pasted into a shell.
fn shell_word(word: &str) -> String {
    let word = plain(word);
    if word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        word
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
