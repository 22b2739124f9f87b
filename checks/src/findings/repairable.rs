//! The defect that a repair cures, if the search finds one.
//!
//! With every other repair on, whatever comes back when this one is taken away has this cause and
//! no other. That is how a property is split by cause, however many causes hide behind the first.

use std::collections::{BTreeMap, BTreeSet};

use mcx_engine::Spent;
use mcx_model::Reading;

use super::blame::Blame;
use super::cause::{Cause, kind_of};
use super::lab::{Lab, Setup};
use super::report::RepairCheck;
use super::shown::Shown;
use crate::Trace;
use crate::sign::{DIFFERS, OVERLAP, Symptom};
use crate::trace::rerun;

/// How many ways to one symptom are tried before it is left unconfirmed.
const MOST_TRIES: usize = 3;

struct Lead {
    setup: Setup,
    symptom: Symptom,
    least: Spent,
    clauses: BTreeSet<&'static str>,
}

pub(super) fn cause(lab: &Lab, repair: Reading) -> Option<Cause> {
    let choices: Vec<Reading> =
        Reading::ALL.iter().copied().filter(|own| own.closed_by() == Some(repair)).collect();
    let matters = |probe: &usize| {
        let switches = &lab.survey(&lab.repaired(*probe)).switches;
        !lab.is_given(*probe, repair)
            && choices.iter().chain([&repair]).any(|own| switches.contains_key(own))
    };
    let probes: Vec<usize> = lab.probes_of(repair).filter(matters).collect();
    let mut leads: Vec<Lead> =
        probes.iter().flat_map(|probe| left_out(lab, *probe, repair, &choices)).collect();
    // Where another repair would do as well, or the run can be had as written, this one alone tells.
    let harms = leads.iter().filter(|lead| lead.symptom.about.is_none());
    let gravest =
        harms.min_by_key(|lead| (lead.symptom.severity(), lead.least)).map(|lead| lead.setup.probe);
    for probe in
        probes.iter().filter(|probe| choices.is_empty() && gravest.is_none_or(|own| own == **probe))
    {
        let given = Setup::as_given(*probe);
        leads.extend(cured(lab, &given, &given.with(repair)));
    }

    let mut by_symptom = BTreeMap::<&Symptom, Vec<&Lead>>::new();
    leads.iter().for_each(|lead| by_symptom.entry(&lead.symptom).or_default().push(lead));
    let (mut told, mut clauses) = (Vec::new(), BTreeSet::new());
    for mut leads in by_symptom.into_values() {
        leads.sort_by_key(|lead| (lead.least, lead.setup.readings[0].len()));
        let show =
            |lead: &&Lead| Shown::new(lab, &lead.setup, &lead.symptom, lead.least, Some(repair));
        let Some(mut shown) = leads.iter().take(MOST_TRIES).find_map(show) else { continue };
        let blame = Blame::of(lab, &shown, repair);
        if blame.gap.is_some() && choices.is_empty() {
            shown.basis = shown.basis.max(repair.machine().completeness());
        }
        clauses.extend(leads.iter().flat_map(|lead| &lead.clauses).chain(&blame.clauses));
        told.push((shown, blame.gap));
    }
    told.sort_by_key(|(shown, _)| shown.rank());
    let gap = told.first()?.1.clone().filter(|_| choices.is_empty());
    let shown: Vec<Shown> = told.into_iter().map(|(shown, _)| shown).collect();
    let kind = match kind_of(&shown) {
        kind if kind == OVERLAP.name => kind,
        _ if !choices.is_empty() => "ambiguity",
        _ if gap.is_some() => "gap",
        kind => kind,
    };
    let check = check(lab, repair, &shown[0], &probes);
    let (machine, key) = (repair.machine(), repair.name().to_owned());
    Some(Cause { machine, key, kind, clauses, gap, shown, repair: Some((repair, check)) })
}

/// What comes back without the repair, under each way in which the text can then be read.
fn left_out(lab: &Lab, probe: usize, repair: Reading, choices: &[Reading]) -> Vec<Lead> {
    let all = lab.repaired(probe);
    let rest = all.without(repair);
    let mut leads = cured(lab, &rest, &all);
    for choice in choices {
        if let Some(&least) = lab.survey(&all).switches.get(choice) {
            let symptom = Symptom::sign(&DIFFERS, choice.name());
            leads.push(Lead { setup: rest.clone(), symptom, least, clauses: BTreeSet::new() });
            leads.extend(cured(lab, &rest.with(*choice), &all));
        }
    }
    leads
}

/// The symptoms of one setup that another rules out, at least at their price.
fn cured(lab: &Lab, ill: &Setup, well: &Setup) -> Vec<Lead> {
    let (before, after) = (lab.survey(ill), lab.survey(well));
    let gone =
        before.symptoms.iter().filter(|(symptom, seen)| after.rules_out(symptom, seen.least));
    gone.map(|(symptom, seen)| Lead {
        setup: ill.clone(),
        symptom: symptom.clone(),
        least: seen.least,
        clauses: if after.lacks(symptom) { seen.clauses.clone() } else { BTreeSet::new() },
    })
    .collect()
}

/// The confirmed symptoms of a setup that none of some others has.
pub(super) fn novelties(lab: &Lab, setup: &Setup, others: &[&Setup]) -> Vec<Symptom> {
    let others: Vec<_> = others.iter().map(|other| lab.survey(other)).collect();
    let survey = lab.survey(setup);
    let new = survey
        .symptoms
        .iter()
        .filter(|(symptom, _)| others.iter().all(|other| other.lacks(symptom)));
    let real = new.filter(|(symptom, seen)| lab.confirm(setup, symptom, seen.least).is_some());
    real.map(|(symptom, _)| symptom.clone()).collect()
}

fn check(lab: &Lab, repair: Reading, shown: &Shown, probes: &[usize]) -> RepairCheck {
    let words = |symptoms: Vec<Symptom>| {
        Vec::from_iter(symptoms.iter().map(Symptom::words).collect::<BTreeSet<_>>())
    };
    let with_all = probes.iter().flat_map(|probe| {
        let all = lab.repaired(*probe);
        novelties(lab, &all, &[&all.without(repair)])
    });
    let (given, all) = (Setup::as_given(shown.setup.probe), lab.repaired(shown.setup.probe));
    // The unrepaired device reads the text as the finding's run does.
    let choices = shown.setup.readings[0].iter().filter(|own| !own.is_repair());
    let rest = choices.fold(all.without(repair), |rest, own| rest.with(*own));
    let mixed = lab.both_ways(rest.with_at(0, repair));
    let goes = |setup: &Setup| {
        shown.symptom.name != DIFFERS.name
            && !lab.survey(&rest).rules_out(&shown.symptom, shown.spent)
            && lab.survey(setup).rules_out(&shown.symptom, shown.spent)
    };
    let sides = [("A", mixed.first()), ("the others", mixed.last())];
    let fleet = lab.fleet(&shown.setup.with(repair), &shown.symptom);
    let run = rerun(&fleet, &shown.trace, false).run;
    RepairCheck {
        change: repair.summary(),
        new_with_all: words(with_all.collect()),
        new_alone: words(novelties(lab, &given.with(repair), &[&given])),
        new_beside_unrepaired: words(
            mixed.iter().flat_map(|own| novelties(lab, own, &[&all, &rest])).collect(),
        ),
        suffices_at: sides
            .into_iter()
            .filter(|(_, setup)| setup.is_some_and(goes))
            .map(|(side, _)| side)
            .collect(),
        trace: Trace::of(&run, 0, run.broken[0].map(crate::trace::Shows::Violation), None),
    }
}
