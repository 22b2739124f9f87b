//! `mcxcheck generate`: writes test cases for the rules and their mutants.

use std::fmt::Write;
use std::path::PathBuf;

use mcx_mutation::Generated;
use serde_json::json;

use super::coverage::Bound;
use crate::exit::{Exit, Outcome};
use crate::files::write_whole;
use crate::terminal::{self, plain};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the case files
    #[arg(long, value_name = "DIR", default_value = "generated")]
    out: PathBuf,
    #[command(flatten)]
    bound: Bound,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    // A folder that cannot be made should not wait for the search.
    std::fs::create_dir_all(&args.out)
        .map_err(|error| format!("{}: cannot write: {error}", args.out.display()))?;
    let all = args.bound.survey()?.generate()?;
    let path = |it: &Generated| args.out.join(&it.file_name);
    all.iter().try_for_each(|it| write_whole(&path(it), it.text.as_bytes()))?;
    for entry in std::fs::read_dir(&args.out)? {
        let other = entry?.path();
        if other.extension().is_some_and(|it| it == "toml")
            && all.iter().all(|it| path(it) != other)
        {
            let text = format!("{} is not of this set, and stays as it is", other.display());
            terminal::complain("warning", &text);
        }
    }
    if json {
        let describe = |it: &Generated| {
            let (case, file) = (&it.case, path(it).display().to_string());
            json!({ "name": case.name, "title": case.title, "steps": case.steps.len(), "file": file })
        };
        terminal::print_json(json!({ "cases": Vec::from_iter(all.iter().map(describe)) }))?;
    } else {
        let mut out = String::new();
        for Generated { file_name, case, .. } in &all {
            let _ = writeln!(out, "{file_name:30} {:3} steps  {}", case.steps.len(), case.title);
        }
        let (count, folder) = (all.len(), plain(&args.out.to_string_lossy()));
        let _ = writeln!(
            out,
            "{count} cases are in {folder}. `conform` and `coverage` take the files."
        );
        terminal::print(&out)?;
    }
    Ok(Exit::Expected)
}
