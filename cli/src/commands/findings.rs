//! `mcxcheck findings`: the standard's defects, each with its cause and its repair.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use mcx_checks::findings::{self, Finding, Findings, Live};
use mcx_mutation::{Coverage, Survey};
use mcx_specs::Family;
use mcx_specs::case::Case;

use crate::exit::{Exit, Outcome, Refusal};
use crate::limits::Limits;
use crate::progress::Meter;
use crate::report::Curves;
use crate::selection::Changes;
use crate::{chart, files, report, rerun, terminal, verdicts};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Scenarios to search in place of the set `probes`: names or files
    #[arg(value_name = "SCENARIO or FILE.toml", default_value = "probes")]
    scenarios: Vec<PathBuf>,
    /// Search only the scenarios of this machine, such as private-call; repeatable
    #[arg(long = "machine", value_name = "NAME")]
    machines: Vec<Family>,
    /// Write the report into this folder: index.html, findings.md and traces/ID.jsonl
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
    /// Also print each finding's summary, repair and chart
    #[arg(long)]
    full: bool,
    /// Do not play the findings between real clients on loopback
    #[arg(long)]
    no_live: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let scenarios = args.scenarios.iter().map(|name| args.changes.load(name));
    let mut scenarios = scenarios.collect::<Result<Vec<_>, _>>()?.concat();
    scenarios.retain(|own| args.machines.is_empty() || args.machines.contains(&own.family));
    if scenarios.is_empty() {
        return Err(Refusal("--machine: none of the scenarios has that machine".to_owned()));
    }
    // A folder that cannot be made should not wait for the search.
    if let Some(folder) = &args.html {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("{}: cannot write: {error}", folder.display()))?;
    }
    let meter = Meter::new("findings");
    let show = meter.display();
    let progress =
        |done, all, name: &str| show(&|| format!("{done} of {all} steps, the last for {name}"));
    let control = args.limits.control();
    let mut found = findings::find(&scenarios, &control, &progress)?;
    // The test cases go with the shipped search, not with a user's own scenarios.
    let is_shipped =
        args.scenarios.iter().any(|name| name.as_os_str().eq_ignore_ascii_case("probes"));
    if is_shipped {
        for own in mcx_conform::cases::contradictions()? {
            found.add_contradiction(&own.case, &own.objection, own.repair, own.trace);
        }
    }
    if !args.no_live && found.incomplete.is_none() {
        show(&|| "playing each on real clients".to_owned());
        play(&mut found.findings);
    }
    let curves = match args.html {
        Some(_) => {
            show(&|| "simulating the gravest under loss".to_owned());
            Curves::of(&found, &control)?
        }
        None => Curves::default(),
    };
    let is_whole = found.incomplete.is_none() && !curves.cut_short && args.machines.is_empty();
    let mut coverage = None;
    if is_shipped && args.html.is_some() && is_whole {
        show(&|| "trying the test cases on mutants".to_owned());
        coverage =
            Some(Survey::new(Survey::MOVES)?.measure(&Case::shipped()?, &Case::generated()?)?);
    }
    drop(meter);
    if json {
        terminal::print_json(serde_json::to_value(&found)?)?;
    } else {
        terminal::print(&text(&found, args))?;
    }
    args.html.iter().try_for_each(|folder| write(folder, &found, &curves, coverage.as_ref()))?;
    Ok(if found.incomplete.is_some() || curves.cut_short {
        Exit::Incomplete
    } else {
        Exit::Expected
    })
}

/// A test case mostly waits, so those run side by side, and after the others have had the cores.
fn play(findings: &mut [Finding]) {
    let play = |finding: &mut Finding| {
        let difference = rerun::live(&finding.trace).unwrap_or_else(|Refusal(why)| Some(why));
        finding.live = Some(Live::new(difference));
    };
    let (cases, runs): (Vec<_>, Vec<_>) =
        findings.iter_mut().partition(|own| rerun::case_of(&own.trace).is_some());
    runs.into_iter().for_each(play);
    std::thread::scope(|scope| {
        for finding in cases {
            scope.spawn(move || play(finding));
        }
    });
}

fn write(
    folder: &Path,
    found: &Findings,
    curves: &Curves,
    coverage: Option<&Coverage>,
) -> Result<(), Refusal> {
    for Finding { id, trace, .. } in &found.findings {
        files::write_whole(
            &folder.join(format!("traces/{id}.jsonl")),
            trace.to_json_lines().as_bytes(),
        )?;
    }
    files::write_whole(&folder.join("findings.md"), report::markdown(found)?.as_bytes())?;
    Ok(files::write_whole(
        &folder.join("index.html"),
        report::html(found, curves, coverage)?.as_bytes(),
    )?)
}

fn text(found: &Findings, args: &Args) -> String {
    let mut out = String::new();
    let headings = [
        ("defect", "Defects"),
        ("question", "Questions: each needs a rule that is only inferred"),
        ("limit", "Limits that no protocol escapes"),
    ];
    let mut counts = Vec::new();
    for (status, heading) in headings {
        let own: Vec<_> = found.findings.iter().filter(|own| own.status == status).collect();
        counts.push(format!("{status}s: {}", own.len()));
        if !own.is_empty() {
            let _ = writeln!(
                out,
                "{heading}\n\n{}",
                own.iter().map(|own| entry(own, args.full)).collect::<String>()
            );
        }
    }
    for machine in &found.machines {
        for rule in machine.rules.iter().filter(|rule| rule.moves.is_empty()) {
            let _ = writeln!(out, "Not reached: {} ({})", rule.clause, rule.name.replace('_', " "));
        }
    }
    for symptom in &found.unconfirmed {
        let _ = writeln!(out, "Not confirmed with exact timers: {}", terminal::plain(symptom));
    }
    for Finding { id, live, .. } in &found.findings {
        if let Some(why) = live.as_ref().and_then(|live| live.reason.as_ref()) {
            let _ = writeln!(out, "Not reproduced live: {id}: {}", terminal::plain(why));
        }
    }
    let live = found.findings.iter().flat_map(|own| &own.live).filter(|own| own.reproduced).count();
    let repairs = found.findings.iter().filter(|own| own.repair.is_some()).count();
    let _ = writeln!(
        out,
        "{} findings ({}); {repairs} have a repair, and real clients reproduced {live}.",
        found.findings.len(),
        counts.join(", ")
    );
    if let Some(why) = &found.incomplete {
        let _ = writeln!(out, "INCOMPLETE: {why}, so findings may be missing.");
    }
    out + &match &args.html {
        Some(folder) => format!(
            "The report is {}\n",
            terminal::plain(&folder.join("index.html").to_string_lossy())
        ),
        None => "`--html DIR` writes the report, with a chart for each.\n".to_owned(),
    }
}

fn entry(finding: &Finding, full: bool) -> String {
    let Finding { id, title, kind, basis, losses, actions, .. } = finding;
    let (severity, clauses) =
        (format!("{:?}", finding.severity).to_lowercase(), finding.clauses.join(", "));
    let mut out = format!(
        "  {severity:8}  {title}\n{:12}{id}: {kind}; {basis}; losses: {losses}, actions: {actions}\n{:12}{clauses}\n",
        "", ""
    );
    if full {
        let change = finding.repair_check.iter().map(|check| format!("Repair: {}", check.change));
        let options = textwrap::Options::new(100).initial_indent("  ").subsequent_indent("  ");
        for paragraph in [finding.summary.clone()].into_iter().chain(change) {
            let _ = writeln!(out, "\n{}", textwrap::fill(&paragraph, &options));
        }
        let run = match rerun::case_of(&finding.trace) {
            Some(_) => chart::draw(finding.trace.lines(), true),
            None => verdicts::counterexample(&finding.trace, true),
        };
        let _ = writeln!(out, "\n{run}");
    }
    out
}
