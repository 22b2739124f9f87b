//! Which cases the arguments of `conform` mean.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use mcx_specs::Error;
use mcx_specs::case::Case;
use mcx_specs::sequence::Sequence;
use serde_json::{Value, json};

/// The cases to run, and those to mention afterwards.
#[derive(Default)]
pub(crate) struct Choice {
    pub(crate) cases: Vec<Case>,
    /// Covered by the arguments, but below IP.
    radio: Vec<Case>,
    /// Covered by the arguments, but more than an adapter for the off-network cases can do.
    spared: Vec<Case>,
}

impl Choice {
    /// With `off_network_first`, an argument that covers off-network cases means just those.
    pub(crate) fn of(arguments: &[PathBuf], off_network_first: bool) -> Result<Self, Error> {
        let mut choice = Self::default();
        if arguments.is_empty() {
            choice.add_where(|_| true, off_network_first)?;
        }
        for argument in arguments {
            choice.add(argument, off_network_first)?;
        }
        choice.spared.retain(|spared| !choice.cases.iter().any(|it| it.name == spared.name));
        let mut named = Vec::from_iter(choice.cases.iter().map(|it| it.name.clone()));
        choice.radio.retain(|case| {
            let is_new = !named.contains(&case.name);
            named.push(case.name.clone());
            is_new
        });
        Ok(choice)
    }

    /// One case, all under a number, or a file.
    fn add(&mut self, argument: &Path, off_network_first: bool) -> Result<(), Error> {
        let name = argument.to_string_lossy();
        let name = name.trim().trim_end_matches('/');
        if name.eq_ignore_ascii_case("all") && !argument.is_file() {
            return self.add_where(|_| true, false);
        }
        let is_under = |case: &str| {
            case.strip_prefix(name).is_some_and(|it| it.is_empty() || it.starts_with(['.', '/']))
        };
        let is_shipped = Case::names().any(is_under);
        if is_shipped && name.starts_with("generated") {
            let cases = Case::names().filter(|case| is_under(case)).map(Case::named);
            self.cases.extend(cases.collect::<Result<Vec<_>, _>>()?);
        } else if is_shipped {
            self.add_where(is_under, off_network_first)?;
        } else if let Some(case) = below_ip(name) {
            self.cases.push(case);
        } else if argument.exists() || name.to_lowercase().ends_with(".toml") {
            self.cases.push(Case::read(argument)?);
        } else {
            self.cases.push(Case::named(name)?);
        }
        Ok(())
    }

    fn add_where(
        &mut self,
        covers: impl Fn(&str) -> bool,
        off_network_first: bool,
    ) -> Result<(), Error> {
        let covered =
            |all: Vec<Case>| Vec::from_iter(all.into_iter().filter(|it| covers(&it.name)));
        let (off_network, further) = (covered(Case::shipped()?), covered(Case::further()?));
        let spares = off_network_first && !off_network.is_empty();
        self.cases.extend(off_network);
        if spares { &mut self.spared } else { &mut self.cases }.extend(further);
        // The attach is a part of 5.4.2, and so of 5.4.2A and 5.4.2B.
        let is_part = |case: &Case| {
            let whole = case.name.strip_suffix("-attach");
            whole.is_some_and(|it| ["", "A", "B"].iter().any(|form| covers(&format!("{it}{form}"))))
        };
        let radio = Case::below_ip().into_iter();
        self.radio.extend(radio.filter(|it| covers(&it.name) || is_part(it)));
        Ok(())
    }

    /// What follows the summary.
    pub(crate) fn epilogue(&self) -> String {
        let mut out = String::new();
        if !self.radio.is_empty() {
            out += "\nNot run, since they need a radio:\n";
        }
        for case in &self.radio {
            let _ = writeln!(out, "  {:21}  {}", case.name, case.title);
        }
        if !self.radio.is_empty() {
            out += "`trace` judges a modem's log of them.\n";
        }
        if !self.spared.is_empty() {
            let _ = writeln!(
                out,
                "\nNot run, since they give the adapter further flags: {} more. Name them, or run `conform all --iut CMD`.",
                self.spared.len()
            );
        }
        out
    }

    /// The whole report, given the verdicts.
    pub(crate) fn json(&self, cases: Vec<Value>) -> Value {
        let list = |all: &[Case]| {
            Vec::from_iter(all.iter().map(|it| json!({ "name": it.name, "title": it.title })))
        };
        json!({ "cases": cases, "needs_radio": list(&self.radio), "not_run": list(&self.spared) })
    }
}

/// The procedure of that name that needs a radio. 5.4.3A and the like are forms of another.
fn below_ip(name: &str) -> Option<Case> {
    let is_form = |number: &String| format!("36.579-1/{number}").eq_ignore_ascii_case(name);
    let whole = Sequence::all().iter().find(|it| it.forms.iter().any(|form| is_form(&form.0)));
    let name = whole.map_or(name, |it| it.name);
    Case::below_ip().into_iter().find(|it| it.name.eq_ignore_ascii_case(name))
}
