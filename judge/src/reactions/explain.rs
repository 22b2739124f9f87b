//! From one belief to the next: the best ways to take a step, and the readings that explain its faults.

use mcx_model::{Config, Device, Machine, Reading};

use super::compare::{Outcome, attempt};
use super::{Belief, Ground, Step, inputs, resume};
use crate::log::line::Says;
use crate::names::Names;
use crate::report::{Fault, explanation};
use crate::stamps;
use crate::step::{self, Move};

/// How many readings one step can bring to light.
const MOST_NEW_READINGS: usize = 3;

struct Case<'a> {
    step: &'a Step,
    ground: &'a Ground,
    names: &'a Names,
}

/// The beliefs that this one leads to; at least one.
pub(super) fn follow(belief: &Belief, step: &Step, ground: &Ground, names: &Names) -> Vec<Belief> {
    let case = Case { step, ground, names };
    let is_unknown = step.input.as_ref().is_some_and(|it| matches!(it.says, Says::UnknownInput(_)));
    let mut outcomes = case.best(belief);
    if is_unknown {
        outcomes.iter_mut().for_each(|it| it.faults.clear());
    } else if step.input.is_none() && !outcomes[0].faults.is_empty() {
        outcomes.splice(..0, resume::unlogged_input(belief, step, ground, names));
    }
    let mut next = Vec::new();
    for outcome in outcomes {
        let is_judged = step.input.is_some() && !is_unknown;
        let mut outcome = if is_judged { case.explained(belief, outcome) } else { outcome };
        let is_astray = is_unknown || outcome.faults.iter().any(|it| it.explained_by.is_none());
        outcome.belief.charge(outcome.faults);
        let others = if is_astray {
            resume::other_devices(belief, &outcome.belief, step, ground)
        } else {
            Vec::new()
        };
        let others = others.into_iter().map(|device| Belief { device, ..outcome.belief.clone() });
        let others: Vec<Belief> = others.collect();
        next.push(outcome.belief);
        next.extend(others);
    }
    next
}

/// Whether a step lacks no line, so that a later one is not part of it.
pub(super) fn is_whole(belief: &Belief, step: &Step, ground: &Ground, names: &Names) -> bool {
    step.input.is_some()
        && (Case { step, ground, names }).best(belief)[0]
            .faults
            .iter()
            .all(|it| it.kind != "missing")
}

fn has(faults: &[Fault], fault: &Fault) -> bool {
    faults.iter().any(|it| it.at == fault.at && it.message == fault.message)
}

impl Case<'_> {
    /// The ways to take the step that have the fewest faults.
    fn best(&self, belief: &Belief) -> Vec<Outcome> {
        let ways = inputs::ways(belief, &inputs::events(belief, self.step, self.ground), self.step);
        let ways = ways.iter().copied().map(Some).chain(
            (ways.is_empty() || inputs::may_be_for_others(belief, self.step, self.ground))
                .then_some(None),
        );
        let mut all: Vec<Outcome> =
            ways.map(|way| attempt(belief, way, self.step, self.ground, self.names)).collect();
        let fewest = all.iter().map(|it| it.faults.len()).min();
        all.retain(|it| Some(it.faults.len()) == fewest);
        all
    }

    fn under(&self, belief: &Belief, config: Config) -> Vec<Outcome> {
        self.best(&Belief { config, ..belief.clone() })
    }

    /// The outcome with its faults counted from the readings that were asked for.
    fn explained(&self, belief: &Belief, mut outcome: Outcome) -> Outcome {
        let asked = &self.ground.settings.config;
        let name = |reading| Some(explanation(reading, asked.readings.contains(&reading)));
        let mut explained = Vec::new();
        if belief.config.readings != asked.readings {
            let mut plain = self.under(belief, asked.clone()).swap_remove(0);
            // A device need not follow a reading every time.
            if plain.faults.len() < outcome.faults.len() {
                plain.belief.config.clone_from(&belief.config);
                outcome = plain;
            } else {
                let followed =
                    || belief.config.readings.symmetric_difference(&asked.readings).copied();
                for fault in plain.faults.into_iter().filter(|it| !has(&outcome.faults, it)) {
                    let needs = |it: &Reading| {
                        has(
                            &self.under(belief, step::toggled(&belief.config, *it))[0].faults,
                            &fault,
                        )
                    };
                    let explained_by = followed().find(needs).or(followed().next()).and_then(name);
                    explained.push(cite(Fault { explained_by, ..fault }, &outcome));
                }
            }
        }
        let mut before = belief.clone();
        for _ in 0..MOST_NEW_READINGS {
            let Some((reading, then, better)) = self.best_reading(&before, &outcome) else { break };
            let gone = outcome.faults.into_iter().filter(|it| !has(&better.faults, it));
            explained.extend(
                gone.map(|fault| cite(Fault { explained_by: name(reading), ..fault }, &better)),
            );
            (before, outcome) = (then, better);
        }
        outcome.faults.extend(explained);
        outcome
    }

    /// The reading that takes away most of the faults and adds none, with the belief before the step.
    fn best_reading(
        &self,
        belief: &Belief,
        outcome: &Outcome,
    ) -> Option<(Reading, Belief, Outcome)> {
        if outcome.faults.is_empty() {
            return None;
        }
        let asked = &self.ground.settings.config;
        let is_open =
            |it: &Reading| belief.config.readings.contains(it) == asked.readings.contains(it);
        let mut readings: Vec<Reading> = Reading::ALL.iter().copied().filter(is_open).collect();
        readings.retain(|it| it.machine() != Machine::Transmission);
        readings.sort_by_key(|it| !it.is_mcptt());
        let mut best: Option<(Reading, Belief, Outcome)> = None;
        for from_the_past in [false, true] {
            for reading in readings.iter().copied() {
                let mut then =
                    Belief { config: step::toggled(&belief.config, reading), ..belief.clone() };
                if from_the_past {
                    match relived(&self.ground.history, belief, &mut then.config) {
                        Some(device) if device != belief.device => then.device = device,
                        _ => continue,
                    }
                }
                let least = best.as_ref().map_or(outcome.faults.len(), |it| it.2.faults.len());
                let is_better = |it: &Outcome| {
                    it.faults.len() < least && it.faults.iter().all(|it| has(&outcome.faults, it))
                };
                if let Some(better) = self.best(&then).into_iter().find(is_better) {
                    if better.faults.is_empty() {
                        return Some((reading, then, better));
                    }
                    best = Some((reading, then, better));
                }
            }
        }
        best
    }
}

/// Where the text has no rule, the clause is that of the reading's.
fn cite(fault: Fault, explained: &Outcome) -> Fault {
    let rule = fault.rule.or(explained.first_rule);
    Fault { rule, section: rule.map_or(fault.section, |it| it.clause), ..fault }
}

/// The device if it had always followed `config`, which may have stored something that did not show.
fn relived(history: &[Move], belief: &Belief, config: &mut Config) -> Option<Device> {
    let (mut old, mut real, mut other) = (belief.config.clone(), Vec::new(), Vec::new());
    let mut device = history.first()?.before.clone();
    let mut after = device.clone();
    for own in history {
        if after != own.before {
            device.clone_from(&own.before);
            after.clone_from(&own.before);
        }
        own.way.take(&mut after, &mut old, &mut real);
        own.way.take(&mut device, config, &mut other);
        if !step::look_alike(&real, &other) {
            device.clone_from(&after);
        }
        [&mut device, &mut after].into_iter().for_each(|it| stamps::resolve(it, &own.resolved));
    }
    (after == belief.device).then_some(device)
}
