//! The findings as a page that needs no network, and as Markdown.

mod curves;
mod diagram;
pub(crate) mod exchange;
mod plot;

use std::collections::BTreeSet;

use mcx_checks::findings::{Findings, Outline};
use mcx_mutation::Coverage;
use minijinja::{Environment, UndefinedBehavior, Value, context};

pub(crate) use self::curves::Curves;
use crate::chart;
use crate::exit::Refusal;

pub(crate) fn html(
    report: &Findings,
    curves: &Curves,
    coverage: Option<&Coverage>,
) -> Result<String, Refusal> {
    let charts = report.findings.iter().map(|finding| {
        let repaired = finding.repair_check.as_ref().map(|check| chart::svg::draw(&check.trace));
        Value::from_serialize((chart::svg::draw(&finding.trace), repaired))
    });
    let diagrams = report.machines.iter().map(diagram::draw).map(Value::from_serialize);
    let (style, script) = (include_str!("style.css"), include_str!("summary.js"));
    let curves = Value::from_serialize(curves);
    let section = |coverage: &Coverage| {
        let given = context! { coverage => Value::from_serialize(coverage) };
        render("coverage.html", include_str!("coverage.html"), report, given)
    };
    let coverage = coverage.map(section).transpose()?.map(Value::from_safe_string);
    let drawn = context! { curves, charts => Value::from_iter(charts), diagrams => Value::from_iter(diagrams), style, script, coverage };
    let template = concat!(include_str!("picture.html"), include_str!("report.html"));
    render("report.html", template, report, drawn)
}

pub(crate) fn markdown(report: &Findings) -> Result<String, Refusal> {
    let charts = report.findings.iter().map(|finding| chart::draw(finding.trace.lines(), true));
    render(
        "report.md",
        include_str!("report.md"),
        report,
        context! { charts => Value::from_iter(charts) },
    )
}

fn render(name: &str, template: &str, report: &Findings, drawn: Value) -> Result<String, Refusal> {
    let axes = Value::from_iter(report.machines.iter().map(axes));
    fill(name, template, context! { report => Value::from_serialize(report), axes, ..drawn })
}

/// A template whose name ends in `.html` escapes every value by itself.
fn fill(name: &str, template: &str, given: Value) -> Result<String, Refusal> {
    let mut templates = Environment::new();
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.set_trim_blocks(true);
    templates.set_lstrip_blocks(true);
    templates.set_keep_trailing_newline(true);
    templates.add_template("curves.html", include_str!("curves.html"))?;
    templates.add_filter("md", markdown_text);
    templates.add_filter("plain", |text: &str| crate::terminal::plain(text));
    templates.add_filter("count", count);

    templates.render_named_str(name, template, given).map_err(|error| Refusal(format!("{error:#}")))
}

/// The states and the inputs of a machine's matrix.
fn axes(machine: &Outline) -> Value {
    let states: BTreeSet<_> = machine.cells.iter().map(|cell| cell.state).collect();
    let inputs: BTreeSet<_> = machine.cells.iter().map(|cell| cell.input.as_str()).collect();
    let mut inputs = Vec::from_iter(inputs);
    inputs.sort_by_key(|input| (!input.starts_with("user"), input.ends_with("expires")));
    Value::from_serialize((states, inputs))
}

/// `1 loss`, `2 losses`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    let plural = if noun.ends_with(['s', 'h']) { "es" } else { "s" };
    format!("{number} {noun}{}", if number == 1 { "" } else { plural })
}

/// A user's text, so that Markdown takes none of it for markup.
fn markdown_text(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '!' | '$' => format!("\\{c}"),
        _ => c.to_string(),
    };
    crate::terminal::plain(text).chars().map(escape).collect()
}
