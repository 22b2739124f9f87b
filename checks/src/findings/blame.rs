//! Which clauses are at fault in a run: those that its repair makes act otherwise.

use std::collections::BTreeSet;

use mcx_model::inspect::{Fit, Visit};
use mcx_model::{Basis, Config, Effect, Event, Machine, Message, Reading, Rule};

use super::lab::Lab;
use super::shown::Shown;
use crate::run::Turn;
use crate::sign::{DIFFERS, NO_WAY_OUT, Switch, does_something};
use crate::trace::fields::input_name;

#[derive(Default)]
pub(super) struct Blame {
    pub(super) clauses: BTreeSet<&'static str>,
    /// The state and the input, if the repair only gives a rule to what was dropped.
    pub(super) gap: Option<(&'static str, String)>,
    /// The least sure of the standard's rules among those at fault.
    pub(super) basis: Option<Basis>,
    /// What those rules have sent.
    pub(super) sent: Vec<Message>,
}

impl Blame {
    /// Compares each reaction of the run, and of the repaired run, with and without the repair.
    pub(super) fn of(lab: &Lab, shown: &Shown, repair: Reading) -> Self {
        let fleet = lab.fleet(&shown.setup, &shown.symptom);
        let choice = shown.symptom.about.as_deref().filter(|_| shown.symptom.name == DIFFERS.name);
        let switch = choice.and_then(Reading::from_name).unwrap_or(repair);
        let [ill, well] =
            [&shown.setup, &shown.setup.with(repair)].map(|setup| shown.turns(lab, setup));
        // What a repair only stores, or times, counts if it does nothing more in this run.
        let [seen, hidden] = [true, false].map(|seen_only| {
            let mut blame = Self::default();
            for turn in ill.iter().chain(&well) {
                let switch = Switch::new(&fleet.configs[turn.device], switch);
                let is_own_timer =
                    matches!(turn.input.event, Event::Expire(own) if own.name.repair().is_some());
                if !is_own_timer && switch.matters(&turn.old, turn.input) {
                    blame.compare(turn, &switch, repair, seen_only);
                }
            }
            blame
        });
        let mut blame = if seen.clauses.is_empty() { hidden } else { seen };
        // A receiver shares the fault if it ignores such a message, and takes the repaired one.
        let taken = |turn: &Turn| {
            let visits = turn.old.device.explain(turn.input, &fleet.configs[turn.device]);
            visits
                .into_iter()
                .filter_map(|visit| visit.fits.into_iter().next())
                .filter(|fit| fit.rule.machine == repair.machine())
        };
        let is_sent = |turn: &&Turn| matches!(turn.input.event, Event::Receive(own) if blame.sent.contains(&own));
        let ignoring: Vec<_> = ill
            .iter()
            .filter(is_sent)
            .flat_map(taken)
            .filter(|fit| !fit.changes)
            .map(|fit| fit.rule)
            .collect();
        let acting = |turns: &[Turn], rule| {
            turns.iter().flat_map(taken).any(|fit| fit.changes && fit.rule == rule)
        };
        let sharing =
            ignoring.into_iter().filter(|rule| !acting(&ill, *rule) && acting(&well, *rule));
        blame.clauses.extend(sharing.map(|rule| rule.clause));
        blame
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
        // Only a repair fills a gap; a way to read the text does not.
        let is_first = self.clauses.is_empty()
            && switch.on.reads(repair)
            && !switch.off.readings.iter().any(|own| own.closed_by() == Some(repair));
        let is_dropped = old.iter().all(|rule| rule.reading.is_some());
        let place = off.iter().find(|visit| visit.session.machine == repair.machine());
        if let Some(visit) = place.filter(|_| is_dropped && is_first && !at_fault.is_empty()) {
            self.gap = Some((visit.state, input_name(turn.input.event)));
        }
        let written = at_fault.iter().filter(|rule| rule.reading.is_none());
        self.basis = self.basis.max(written.map(|rule| rule.basis).max());
        self.clauses.extend(at_fault.into_iter().map(|rule| rule.clause));
        self.sent.extend(before.iter().flat_map(|(_, effects, _)| effects).filter_map(|effect| {
            match effect {
                Effect::Send(_, message) => Some(*message),
                _ => None,
            }
        }));
    }

    /// How well the fault is known, given how well the run is.
    pub(super) fn weigh(&self, shown: &mut Shown, machine: Machine) {
        let rests_on_absence = self.gap.is_some() || shown.symptom.name == NO_WAY_OUT.name;
        let absence = rests_on_absence.then(|| machine.completeness());
        shown.basis = shown.basis.max(self.basis.max(absence).unwrap_or(Basis::Quoted));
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
