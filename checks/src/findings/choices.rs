//! The ways to read the text: whether they show on the wire, and whether they work together.

use std::collections::BTreeSet;

use mcx_model::{CallId, MessageId, Reading};

use super::lab::{Lab, Setup};
use super::repairable::novelties;
use super::report::{Choice, Pairing};
use crate::run::Draws;
use crate::sign::{DIFFERS, Symptom};
use crate::trace::rerun;
use crate::{Line, Trace};

/// How long a run goes on after the readings part: longer than any timer but TFG6.
const AFTERWARDS_MS: u64 = 400_000;

/// Nothing, if the reading changes no reaction in any scenario.
pub(super) fn judge(lab: &Lab, choice: Reading) -> Option<Choice> {
    let own = probe_for(lab, choice)?;
    let is_rival =
        |own: &Reading| !own.is_repair() && !own.is_mcptt() && own.machine() == choice.machine();
    let rivals = Reading::ALL.iter().copied().filter(is_rival);
    let rivals = rivals.filter_map(|other| Some((Some(other), probe_for(lab, other)?)));
    let pairing = |(other, theirs): (Option<Reading>, usize)| {
        let setups = BTreeSet::from([own, theirs]).into_iter().flat_map(|probe| {
            let open = opened(lab, probe, [Some(choice), other]).with_at(0, choice);
            lab.both_ways(other.iter().fold(open, |open, other| open.with_at(1, *other)))
        });
        let new = setups.flat_map(|setup| novelties(lab, &setup, &[&lab.repaired(setup.probe)]));
        let breaks: BTreeSet<_> =
            new.filter(|own| own.about.is_none()).map(|own| own.name).collect();
        Pairing { reading: other.map_or("default", Reading::name), breaks: Vec::from_iter(breaks) }
    };
    Some(Choice {
        name: choice.name(),
        machine: choice.machine().name(),
        summary: choice.summary(),
        on_the_wire: on_the_wire(lab, own, choice),
        beside: [(None, own)].into_iter().chain(rivals).map(pairing).collect(),
    })
}

/// Every repair but those that would close these choices.
fn opened(lab: &Lab, probe: usize, choices: [Option<Reading>; 2]) -> Setup {
    let closers = choices.map(|choice| choice.and_then(Reading::closed_by));
    lab.repaired(probe).keeping(|own| !closers.contains(&Some(*own)))
}

/// The scenario in which the reading breaks most, and of those the smallest.
fn probe_for(lab: &Lab, choice: Reading) -> Option<usize> {
    let is_open =
        |probe: &usize| choice.closed_by().is_none_or(|closer| !lab.is_given(*probe, closer));
    let weigh = |probe| {
        let default = lab.survey(&lab.repaired(probe));
        default.switches.get(&choice)?;
        let read = lab.survey(&opened(lab, probe, [Some(choice), None]).with(choice));
        let breaks = read.symptoms.keys().filter(|own| own.about.is_none() && default.lacks(own));
        Some((std::cmp::Reverse(breaks.count()), default.states, probe))
    };
    lab.probes_of(choice).filter(is_open).filter_map(weigh).min().map(|(.., probe)| probe)
}

/// Tries the run in which the readings first part, alone and with each action that a user could
/// add to it, and the runs in which the reading does harm.
fn on_the_wire(lab: &Lab, probe: usize, choice: Reading) -> Option<String> {
    let (default, parting) =
        (opened(lab, probe, [Some(choice), None]), Symptom::sign(&DIFFERS, choice.name()));
    let (read, all) = (default.with(choice), lab.survey(&lab.repaired(probe)));
    let fleets = [&default, &read].map(|setup| lab.fleet(setup, &parting));
    let differs = |trace: Trace| {
        let runs = || fleets.each_ref().map(|fleet| rerun(fleet, &trace, false));
        let [first, _] = runs();
        let devices = 0..first.run.nodes.len();
        let actions = devices.flat_map(|at| {
            first.run.choices(at, MessageId(99)).into_iter().map(move |own| Some((at, own)))
        });
        [None].into_iter().chain(actions).find_map(|action| {
            let [default, read] = runs().map(|mut rerun| {
                if let Some((device, choice)) = action {
                    // A user cannot do everything in every state.
                    let _ =
                        rerun.run.act(device, choice, Draws { call: CallId(99), duration: None });
                }
                rerun.go_on(rerun.run.now + AFTERWARDS_MS);
                (rerun.run.now, rerun.run.log.0)
            });
            first_difference(&default.1, &read.1, default.0.min(read.0))
        })
    };
    let first = lab.confirm(&default, &parting, *all.switches.get(&choice)?);
    let survey = lab.survey(&read);
    let harms = survey.symptoms.iter().filter(|(symptom, _)| all.lacks(symptom));
    first
        .into_iter()
        .chain(harms.filter_map(|(symptom, seen)| lab.confirm(&read, symptom, seen.least)))
        .find_map(differs)
}

fn first_difference(default: &[Line], read: &[Line], until: u64) -> Option<String> {
    let time = |line: &Line| line["t_ms"].as_u64().unwrap_or(0);
    let sent = |lines: &[Line]| -> Vec<Line> {
        let sent = lines.iter().filter(|line| line["event"] == "tx" && time(line) < until);
        let on_the_wire = |(key, _): &(String, _)| !matches!(key.as_str(), "seq" | "clause");
        sent.map(|line| line.clone().into_iter().filter(on_the_wire).collect()).collect()
    };
    let (default, read) = (sent(default), sent(read));
    let only = |lines: &'_ [Line], others: &[Line]| {
        lines.iter().find(|line| !others.contains(line)).cloned()
    };
    let (name, verb) = match (only(&default, &read), only(&read, &default)) {
        (Some(old), Some(new)) if (time(&old), &old["name"]) == (time(&new), &new["name"]) => {
            (new, "has other values")
        }
        (Some(old), new) if new.as_ref().is_none_or(|new| time(&old) < time(new)) => {
            (old, "is not sent")
        }
        (_, new) => (new?, "is sent where the default sends none"),
    };
    Some(format!("{} {verb}", name["name"].as_str()?))
}
