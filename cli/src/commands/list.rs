//! `mcxcheck list`: names what the other commands take.

use std::fmt::Write;

use mcx_model::{Basis, Reading};
use mcx_specs::Shipped;
use mcx_specs::case::Case;
use mcx_specs::sequence::Sequence;
use serde_json::{Value, json};

use crate::exit::{Exit, Outcome};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print this scenario's, test case's or sequence's file instead, to copy and change
    #[arg(long, value_name = "NAME")]
    show: Option<String>,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    if let Some(name) = &args.show {
        let (name, text) = match name.contains('/') {
            true => {
                match Sequence::all().iter().find(|it| it.name.eq_ignore_ascii_case(name.trim())) {
                    Some(sequence) => (sequence.name, sequence.text),
                    None => (name.trim(), Case::text_of(name)?),
                }
            }
            false => Shipped::named(name).map(|shipped| (shipped.name, shipped.text))?,
        };
        match json {
            true => terminal::print_json(json!({ "name": name, "text": text }))?,
            false => terminal::print(text)?,
        }
        return Ok(Exit::Expected);
    }
    let (scenarios, properties, readings) = (scenarios()?, properties(), readings());
    let standard = [Case::shipped()?, Case::further()?].concat();
    let (cases, generated) = (cases(&standard), cases(&Case::generated()?));
    let sequences = sequences();
    if json {
        let all = json!({ "scenarios": scenarios, "properties": properties, "readings": readings, "cases": cases, "generated_cases": generated, "sequences": sequences });
        terminal::print_json(all)?;
    } else {
        let tables = [
            table("Scenarios", &scenarios, "set"),
            table("Properties", &properties, "machines"),
            table("Readings", &readings, "kind"),
            table("Test cases", &cases, "readings"),
            table("Sequences below IP, for `trace`", &sequences, "basis"),
            table("Generated test cases", &generated, "readings"),
        ];
        terminal::print(&tables.join("\n"))?;
    }
    Ok(Exit::Expected)
}

fn scenarios() -> Result<Vec<Value>, mcx_specs::Error> {
    let describe = |shipped: &Shipped| {
        let scenario = shipped.scenario()?;
        Ok(json!({
            "name": shipped.name, "set": shipped.set.name(),
            "machine": scenario.family.name(), "summary": scenario.description,
        }))
    };
    Shipped::ALL.iter().chain(Shipped::PROBES).map(describe).collect()
}

fn properties() -> Vec<Value> {
    let describe = |property: &mcx_checks::Property| {
        let machines: Vec<_> = property.families.iter().map(|family| family.name()).collect();
        json!({ "name": property.name, "machines": machines, "summary": property.promise() })
    };
    mcx_checks::properties().map(describe).collect()
}

fn readings() -> Vec<Value> {
    let sets = [
        ("as-written", "The text as it stands, defects included."),
        ("repaired", "Every repair at once."),
    ];
    let sets = sets
        .into_iter()
        .map(|(name, summary)| json!({ "name": name, "kind": "set", "summary": summary }));
    let named = Reading::ALL.iter().map(|reading| {
        let other = if reading.is_mcptt() { "mcptt" } else { "reading" };
 let kind = if reading.is_repair() { "repair" } else { other };
        json!({ "name": reading.name(), "kind": kind, "machine": reading.machine().name(), "summary": reading.summary() })
    });
    sets.chain(named).collect()
}

fn cases(all: &[Case]) -> Vec<Value> {
    let describe = |case: &Case| {
        let needed = case.readings.iter().map(|(name, _)| *name);
        let readings = if case.readings.is_empty() { vec!["as-written"] } else { needed.collect() };
        json!({ "name": case.name, "summary": case.title, "clauses": case.clauses, "readings": readings })
    };
    all.iter().map(describe).collect()
}

fn sequences() -> Vec<Value> {
    let describe = |it: &Sequence| {
        let basis = it.steps.first().map_or(Basis::Quoted, |step| step.basis).name();
        json!({ "name": it.name, "summary": it.title, "clauses": [it.clause], "basis": basis })
    };
    Sequence::all().iter().map(describe).collect()
}

fn table(title: &str, rows: &[Value], tag: &str) -> String {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let width = rows.iter().map(|row| text(&row["name"]).len()).max().unwrap_or(0);
    let mut out = format!("{title}\n");
    for row in rows {
        let tags = row[tag]
            .as_array()
            .map_or_else(|| vec![text(&row[tag])], |tags| tags.iter().map(text).collect());
        let _ = writeln!(
            out,
            "  {:width$}  {} [{}]",
            text(&row["name"]),
            text(&row["summary"]),
            tags.join(", ")
        );
    }
    out
}
