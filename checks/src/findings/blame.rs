//! Which clauses are at fault in a run: those that its repair makes act otherwise.

use std::collections::BTreeSet;

use mcx_model::inspect::{Fit, Visit};
use mcx_model::{Config, Effect, Event, Reading, Rule};

use super::lab::Lab;
use super::shown::Shown;
use crate::run::Turn;
use crate::sign::{DIFFERS, Switch, does_something};
use crate::trace::fields::input_name;

#[derive(Default)]
pub(super) struct Blame {
    pub(super) clauses: BTreeSet<&'static str>,
    /// The state and the input, if the repair only gives a rule to what was dropped.
    pub(super) gap: Option<(&'static str, String)>,
}

impl Blame {
    /// Compares each reaction of the run, and of the repaired run, with and without the repair.
    pub(super) fn of(lab: &Lab, shown: &Shown, repair: Reading) -> Self {
        let fleet = lab.fleet(&shown.setup, &shown.symptom);
        let choice = shown.symptom.about.as_deref().filter(|_| shown.symptom.name == DIFFERS.name);
        let switch = choice.and_then(Reading::from_name).unwrap_or(repair);
        let turns =
            [shown.turns(lab, &shown.setup), shown.turns(lab, &shown.setup.with(repair))].concat();
        // What a repair only stores, or times, counts if it does nothing more in this run.
        let [seen, hidden] = [true, false].map(|seen_only| {
            let mut blame = Self::default();
            for turn in &turns {
                let switch = Switch::new(&fleet.configs[turn.device], switch);
                let is_own_timer =
                    matches!(turn.input.event, Event::Expire(own) if own.name.repair().is_some());
                if !is_own_timer && switch.matters(&turn.old, turn.input) {
                    blame.compare(turn, &switch, repair, seen_only);
                }
            }
            blame
        });
        if seen.clauses.is_empty() { hidden } else { seen }
    }

    fn compare(&mut self, turn: &Turn, switch: &Switch, repair: Reading, seen_only: bool) {
        let visits = |config: &Config| turn.old.device.explain(turn.input, config);
        let (off, on) = (visits(&switch.off), visits(&switch.on));
        let seen = |fit: &Fit, state| {
            let is_seen = |effect: &&Effect| match effect {
                Effect::Start(timer, _) | Effect::Stop(timer) if timer.name.repair().is_some() => {
                    false
                }
                _ => does_something(effect, &turn.old),
            };
            let effects: Vec<Effect> = fit.effects.iter().filter(is_seen).copied().collect();
            (!effects.is_empty() || fit.next != state).then_some((fit.rule, effects, fit.next))
        };
        let deeds = |visits: &[Visit]| -> Vec<_> {
            visits.iter().filter_map(|visit| seen(visit.fits.first()?, visit.state)).collect()
        };
        let (before, after) = (deeds(&off), deeds(&on));
        if seen_only && before == after {
            return;
        }
        let is_own = |rule: &&Rule| rule.machine == repair.machine();
        let taken = |visits: &[Visit]| -> Vec<&'static Rule> {
            visits
                .iter()
                .filter_map(|visit| Some(visit.fits.first()?.rule))
                .filter(is_own)
                .collect()
        };
        let (old, new) = (taken(&off), taken(&on));
        let added: Vec<_> = new.iter().filter(|rule| rule.reading == Some(repair)).collect();
        let mut at_fault: Vec<_> = old.iter().filter(|rule| rule.reading.is_none()).collect();
        if at_fault.is_empty() && !added.is_empty() {
            at_fault = added;
        } else if added.is_empty() {
            at_fault
                .extend(new.iter().filter(|rule| rule.reading.is_none_or(|own| !own.is_repair())));
        }
        let is_dropped = old.iter().all(|rule| rule.reading.is_some());
        let place = off.iter().find(|visit| visit.session.machine == repair.machine());
        if let Some(visit) =
            place.filter(|_| is_dropped && self.clauses.is_empty() && !at_fault.is_empty())
        {
            self.gap = Some((visit.state, input_name(turn.input.event)));
        }
        self.clauses.extend(at_fault.into_iter().map(|rule| rule.clause));
    }

    /// With no repair to compare with: the last rule that did something at the device harmed.
    pub(super) fn unrepaired(lab: &Lab, shown: &Shown) -> Self {
        let fleet = lab.fleet(&shown.setup, &shown.symptom);
        let harmed = shown.trace.lines().last().and_then(|line| line.get("ue")?.as_str());
        let mut turns = shown.turns(lab, &shown.setup);
        // The harmed device may have heard nothing at all.
        turns.sort_by_key(|turn| harmed == Some(&mcx_specs::device_name(turn.device)));
        let mut blame = Self::default();
        for (back, turn) in turns.iter().rev().enumerate() {
            let visits = turn.old.device.explain(turn.input, &fleet.configs[turn.device]);
            let acted =
                visits.iter().filter_map(|visit| visit.fits.first()).filter(|fit| fit.changes);
            blame.clauses.extend(acted.map(|fit| fit.rule.clause));
            if back == 0
                && matches!(turn.input.event, Event::Receive(_))
                && visits.iter().all(|own| own.fits.is_empty())
            {
                blame.gap = visits.first().map(|visit| (visit.state, input_name(turn.input.event)));
            }
            if !blame.clauses.is_empty() {
                break;
            }
        }
        blame
    }
}
