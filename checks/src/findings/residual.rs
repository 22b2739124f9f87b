//! What is still wrong with every repair on: defects that have none, and limits.

use std::collections::BTreeMap;

use mcx_model::Machine;

use super::blame::Blame;
use super::cause::{Cause, LIMIT, kind_of};
use super::lab::Lab;
use super::shown::Shown;
use super::slug;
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
        let Some(trace) = lab.confirm(&all, symptom, seen.least) else {
            unconfirmed.push(format!("{} in {}", symptom.words(), lab.probes[probe].name));
            continue;
        };
        let mut shown = Shown::new(lab, &all, symptom, trace, None);
        let mut blame = Blame::unrepaired(lab, &shown);
        let lost = every_copy_lost(&shown.trace).filter(|_| symptom.about.is_none());
        // A harm whose run shows a sign that no repair cures has that sign's cause.
        let fleet = lab.fleet(&all, symptom);
        let turns = shown.turns(lab, &all).into_iter().filter(|_| symptom.about.is_none());
        let sign = turns
            .flat_map(|turn| signs(&fleet, turn.device, &turn.old, turn.input))
            .find(|sign| survey.symptoms.contains_key(&sign.symptom));
        let key = match (&lost, sign) {
            (Some(_), _) => (seen.machine, "every-copy-lost".to_owned()),
            (None, Some(sign)) => (sign.machine, slug(&sign.symptom.words())),
            (None, None) => (seen.machine, slug(&symptom.words())),
        };
        if let Some(clauses) = &lost {
            (blame.clauses, blame.gap) = (clauses.iter().copied().collect(), None);
        } else if !seen.clauses.is_empty() {
            blame.clauses.clone_from(&seen.clauses);
        }
        blame.weigh(&mut shown, key.0);
        found.push(Remnant { key, is_limit: lost.is_some(), blame, shown });
    }
    (found, unconfirmed)
}

pub(super) fn causes(remnants: impl IntoIterator<Item = Remnant>) -> Vec<Cause> {
    let mut by_key = BTreeMap::<_, Vec<Remnant>>::new();
    remnants.into_iter().for_each(|own| by_key.entry(own.key.clone()).or_default().push(own));
    let cause = |((machine, key), mut remnants): ((Machine, String), Vec<Remnant>)| {
        remnants.sort_by_key(|own| own.shown.rank());
        let (is_limit, Blame { clauses, gap, .. }) =
            (remnants[0].is_limit, std::mem::take(&mut remnants[0].blame));
        let mut shown: Vec<Shown> = Vec::new();
        for remnant in remnants {
            if shown.iter().all(|own| own.symptom != remnant.shown.symptom) {
                shown.push(remnant.shown);
            }
        }
        let gap = gap.filter(|_| kind_of(&shown) == "violation");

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

/// Whether a message was repeated, and it or its answer was lost each time. Gives its clauses.
///
/// One of the copies may instead have come too early to count.
fn every_copy_lost(trace: &Trace) -> Option<Vec<&'static str>> {
    let with =
        |event: &'static str| trace.lines().iter().filter(move |line| line["event"] == event);
    let copies = |lost: &Line| {
        Vec::from_iter(
            with("tx").filter(|sent| (&sent["name"], &sent["ue"]) == (&lost["name"], &lost["src"])),
        )
    };
    let losses = with("drop").count();
    let sent = with("drop")
        .map(copies)
        .find(|sent| sent.len() > 1 && losses > 1 && losses + 1 >= sent.len())?;
    let is_cited =
        |clause: &&str| sent.iter().any(|line| line.get("clause").is_some_and(|own| own == clause));
    Some(mcx_model::rules().map(|rule| rule.clause).filter(is_cited).collect())
}
