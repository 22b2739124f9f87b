//! What is still wrong with every repair on: defects that have none, and limits.

use std::collections::BTreeMap;

use mcx_model::Machine;
use serde_json::Value;

use super::blame::Blame;
use super::cause::{Cause, LIMIT, kind_of};
use super::lab::Lab;
use super::shown::Shown;
use crate::sign::signs;
use crate::{Line, Trace};

/// One symptom of one scenario, with the cause that it is put down to.
pub(super) struct Remnant {
    key: (Machine, String),
    is_limit: bool,
    blame: Blame,
    shown: Shown,
}

/// The confirmed symptoms, and the words for those that are not.
pub(super) fn remnants(lab: &Lab, probe: usize) -> (Vec<Remnant>, Vec<String>) {
    let (all, mut found, mut unconfirmed) = (lab.repaired(probe), Vec::new(), Vec::new());
    let survey = lab.survey(&all);
    for (symptom, seen) in &survey.symptoms {
        let Some(shown) = Shown::new(lab, &all, symptom, seen.least, None) else {
            unconfirmed.push(format!("{} in {}", symptom.words(), lab.probes[probe].name));
            continue;
        };
        let mut blame = Blame::unrepaired(lab, &shown);
        let lost = every_copy_lost(&shown.trace).filter(|_| symptom.about.is_none());
        // A harm whose run shows a sign that no repair cures has that sign's cause.
        let fleet = lab.fleet(&all, symptom);
        let turns = shown.turns(lab, &all).into_iter().filter(|_| symptom.about.is_none());
        let sign = turns
            .flat_map(|turn| signs(&fleet, turn.device, &turn.old, turn.input))
            .find(|sign| survey.symptoms.contains_key(&sign.symptom));
        let key = match (&lost, sign) {
            (Some((name, _)), _) => (seen.machine, slug(&format!("every {name} lost"))),
            (None, Some(sign)) => (sign.machine, slug(&sign.symptom.words())),
            (None, None) => (seen.machine, slug(&symptom.words())),
        };
        if let Some((_, clauses)) = &lost {
            blame = Blame { clauses: clauses.iter().copied().collect(), gap: None };
        } else if !seen.clauses.is_empty() {
            blame.clauses.clone_from(&seen.clauses);
        }
        found.push(Remnant { key, is_limit: lost.is_some(), blame, shown });
    }
    (found, unconfirmed)
}

pub(super) fn causes(remnants: impl IntoIterator<Item = Remnant>) -> Vec<Cause> {
    let mut by_key = BTreeMap::<_, Vec<Remnant>>::new();
    remnants.into_iter().for_each(|own| by_key.entry(own.key.clone()).or_default().push(own));
    let cause = |((machine, key), mut remnants): ((Machine, String), Vec<Remnant>)| {
        remnants.sort_by_key(|own| own.shown.rank());
        let (is_limit, Blame { clauses, gap }) =
            (remnants[0].is_limit, std::mem::take(&mut remnants[0].blame));
        let mut shown: Vec<Shown> = Vec::new();
        for remnant in remnants {
            if shown.iter().all(|own| own.symptom != remnant.shown.symptom) {
                shown.push(remnant.shown);
            }
        }
        let gap = gap.filter(|_| kind_of(&shown) == "violation");
        if gap.is_some() {
            shown[0].basis = shown[0].basis.max(machine.completeness());
        }
        let kind = if is_limit {
            LIMIT
        } else if gap.is_some() {
            "gap"
        } else {
            kind_of(&shown)
        };
        Cause { machine, key, kind, clauses, gap, shown, repair: None }
    };
    by_key.into_iter().map(cause).collect()
}

fn slug(words: &str) -> String {
    let words = words.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_ascii_lowercase()
}

/// A message that was sent more than once to some device and never arrived, with its clauses.
fn every_copy_lost(trace: &Trace) -> Option<(String, Vec<&'static str>)> {
    let is = |line: &Line, event: &str| line.get("event").is_some_and(|own| own == event);
    let alike = |a: &Line, b: &Line| {
        ["name", "ue", "src", "call_id", "message_id"].iter().all(|key| a.get(*key) == b.get(*key))
    };
    let lines = trace.lines();
    let count =
        |event, like| lines.iter().filter(|line| is(line, event) && alike(line, like)).count();
    let lost = lines
        .iter()
        .find(|line| is(line, "drop") && count("drop", line) > 1 && count("rx", line) == 0)?;
    let sent = lines.iter().filter(|line| is(line, "tx") && line.get("name") == lost.get("name"));
    let cited: Vec<_> =
        sent.filter_map(|line| line.get("clause").and_then(Value::as_str)).collect();
    let clauses =
        mcx_model::rules().map(|rule| rule.clause).filter(|clause| cited.contains(clause));
    Some((lost.get("name")?.as_str()?.to_owned(), clauses.collect()))
}
