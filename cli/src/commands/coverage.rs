//! `mcxcheck coverage`: which rules the test cases exercise, and which mutants they catch.

use std::fmt::Write;
use std::path::PathBuf;

use mcx_mutation::{Coverage, MutantCoverage, RuleCoverage, Sight, Survey, Tally};
use mcx_specs::case::Case;

use crate::cases::Choice;
use crate::exit::{Exit, Outcome, Refusal};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The further cases to measure beside the standard's: names or files
    #[arg(value_name = "CASE", default_value = "generated")]
    cases: Vec<PathBuf>,
    /// Also list the other mutants that the further cases miss, and the rules that the standard's miss
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    bound: Bound,
}

#[derive(clap::Args)]
pub(crate) struct Bound {
    /// How many moves the search tries for each mutant on each bench
    #[arg(long, value_name = "N", default_value_t = Survey::MOVES as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    moves: u32,
}

impl Bound {
    /// A part of a survey says nothing, so Ctrl-C ends the process at once.
    pub(crate) fn survey(&self) -> Result<Survey, Refusal> {
        ctrlc::set_handler(|| std::process::exit(Exit::Incomplete as i32))?;
        Ok(Survey::new(self.moves as usize)?)
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let further =
        if args.cases.is_empty() { Vec::new() } else { Choice::of(&args.cases, true)?.cases };
    let coverage = args.bound.survey()?.measure(&Case::shipped()?, &further)?;
    match json {
        true => terminal::print_json(serde_json::to_value(&coverage)?)?,
        false => terminal::print(&text(&coverage, args.full))?,
    }
    Ok(if coverage.meets_target { Exit::Expected } else { Exit::Unexpected })
}

fn text(coverage: &Coverage, full: bool) -> String {
    let Coverage { bounds, cases, total, rules, .. } = coverage;
    let mut out = format!("{:21}{:>26}{:>30}\n", "", "rules exercised by", "mutants caught by");
    let sets = format!("{:>9} {:>8}", "standard", "further");
    let _ = writeln!(out, "{:20}{:>9}{sets}{:>12}{sets}", "", "reachable", "visible");
    for Tally { name, reachable, exercised, visible, caught, .. } in
        coverage.machines.iter().chain([total])
    {
        let _ = writeln!(
            out,
            "{name:20}{reachable:9}{:9}{:9}{visible:12}{:9}{:9}",
            exercised.standard, exercised.generated, caught.standard, caught.generated
        );
    }
    let share = |part: usize, whole: usize| {
        let permille = (1000 * part).checked_div(whole).unwrap_or_default();
        format!("{}.{}%", permille / 10, permille % 10)
    };
    let Tally { mutants, visible, undecided, caught, .. } = *total;
    let _ = writeln!(
        out,
        "\nOf {mutants} mutants, {visible} are visible, {} alike and {undecided} undecided.\n\
         Bounds: {} benches with {} states; {} moves for a mutant on each.\n\
         The standard's {} cases catch {} of the visible ones.\n\
         The {} further cases catch {}, or {} if every undecided one is visible.",
        mutants - visible - undecided,
        bounds.benches,
        bounds.states,
        bounds.moves,
        cases.standard,
        share(caught.standard, visible),
        cases.generated,
        share(caught.generated, visible),
        share(caught.generated, visible + undecided),
    );
    let unreachable =
        |it: &RuleCoverage| Some(format!("{}: {}", cite(it), it.unreachable.as_ref()?));
    out += &list("Rules that no tester reaches", rules.iter().filter_map(unreachable));
    let reachable = || rules.iter().filter(|rule| rule.unreachable.is_none());
    let idle = reachable().filter(|rule| rule.exercised_by.generated.is_empty());
    out += &list("Rules that the further cases miss", idle.map(cite));
    out += &list("Survivors", missed(rules, Sight::Visible));
    if full {
        out += &list("Undecided", missed(rules, Sight::Undecided));
        out += &list("Alike", missed(rules, Sight::Alike));
        let idle = reachable().filter(|rule| rule.exercised_by.standard.is_empty());
        out += &list("Rules that the standard's cases miss", idle.map(cite));
    }
    if !coverage.meets_target {
        let target = Coverage::TARGET;
        let _ =
            writeln!(out, "\nMISSED: every reachable rule, and {target}% of the visible mutants.");
    }
    out
}

/// The mutants of one sight that the further cases do not catch.
fn missed(rules: &[RuleCoverage], sight: Sight) -> impl Iterator<Item = String> {
    rules.iter().flat_map(move |rule| {
        let is_missed =
            move |it: &&MutantCoverage| it.sight == sight && it.caught_by.generated.is_none();
        rule.mutants.iter().filter(is_missed).map(|it| format!("{}: {}", cite(rule), it.change))
    })
}

fn cite(rule: &RuleCoverage) -> String {
    format!("{} ({})", rule.clause, rule.name.replace('_', " "))
}

fn list(heading: &str, lines: impl Iterator<Item = String>) -> String {
    let options = textwrap::Options::new(100).initial_indent("  ").subsequent_indent("    ");
    let lines: String = lines.map(|line| textwrap::fill(&line, &options) + "\n").collect();
    if lines.is_empty() { lines } else { format!("\n{heading}\n{lines}") }
}
