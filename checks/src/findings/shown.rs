//! A symptom with the run that shows it, stripped of every reading and rule that it does not need.

use std::cmp::Reverse;

use mcx_engine::Spent;
use mcx_model::{Basis, Event, Machine, Reading, Rule};
use serde_json::Value;

use super::lab::{Lab, Setup};
use super::report::{Consequence, Severity};
use crate::Trace;
use crate::fleet::{Aid, Mutant};
use crate::run::Turn;
use crate::sign::Symptom;
use crate::trace::{Shows, rerun};
use crate::world::{ACTIONS, LOSSES};

pub(super) struct Shown {
    pub(super) symptom: Symptom,
    pub(super) setup: Setup,
    pub(super) trace: Trace,
    pub(super) spent: Spent,
    pub(super) basis: Basis,
    least_sure: Option<&'static Rule>,
}

impl Symptom {
    pub(super) fn severity(&self) -> Severity {
        match self.name {
            "emergency-starts" | "emergency-lasts" | "alert-heard" | "stays-listed" => {
                Severity::Critical
            }
            "media-released" | "roles-differ" | "release-answered" | "disposition-repeated" => {
                Severity::Minor
            }
            _ if self.about.is_some() => Severity::Minor,
            _ => Severity::Major,
        }
    }

    pub(super) fn words(&self) -> String {
        self.about
            .as_ref()
            .map_or_else(|| self.name.to_owned(), |about| format!("{} ({about})", self.name))
    }
}

impl Shown {
    /// Simplifies a run. If a `repair` cures it, no simpler run is taken that it does not cure.
    pub(super) fn new(
        lab: &Lab,
        setup: &Setup,
        symptom: &Symptom,
        trace: Trace,
        repair: Option<Reading>,
    ) -> Self {
        let spent = rerun(&lab.fleet(setup, symptom), &trace, true).run.spent;
        let (symptom, setup) = (symptom.clone(), setup.clone());
        let mut shown =
            Self { symptom, setup, trace, spent, basis: Basis::Quoted, least_sure: None };
        shown.drop_repairs(lab, repair);
        shown.least_sure = shown.least_sure_rule(lab, repair.map(Reading::machine));
        shown.basis = shown.least_sure.map_or(Basis::Quoted, |rule| rule.basis);
        shown
    }

    /// What the run leans on that is not known to be in the standard.
    pub(super) fn aids(&self) -> Vec<Aid> {
        let guess = self.least_sure.filter(|rule| rule.basis == Basis::Inferred).map(Aid::Rule);
        self.repairs().map(Aid::Repair).chain(guess).collect()
    }

    pub(super) fn needs_repairs(&self) -> bool {
        self.repairs().next().is_some()
    }

    pub(super) fn repairs(&self) -> impl Iterator<Item = Reading> {
        self.setup.readings[0].iter().copied().filter(|reading| reading.is_repair())
    }

    /// The search had the other repairs on so that nothing else could be the cause.
    fn drop_repairs(&mut self, lab: &Lab, repair: Option<Reading>) {
        let shown_under = |setup: &Setup| {
            let fleet = lab.fleet(setup, &self.symptom);
            let run = rerun(&fleet, &self.trace, true).run;
            let subject = run.broken[0].filter(|_| run.spent == self.spent)?;
            Some(Trace::of(&run, 0, Some(Shows::Violation(subject)), None))
        };
        let attempt = |setup: Setup| {
            let trace = shown_under(&setup)?;
            let is_cured = |repair| {
                rerun(&lab.fleet(&setup.with(repair), &self.symptom), &trace, true).run.broken[0]
                    .is_none()
            };
            repair.is_none_or(is_cured).then_some((setup, trace))
        };
        let mut best = attempt(self.setup.keeping(|own| !own.is_repair()));
        if best.is_none() {
            for other in self.setup.readings[0].iter().filter(|own| own.is_repair()) {
                let setup = best.as_ref().map_or(&self.setup, |(setup, _)| setup);
                best = attempt(setup.without(*other)).or(best);
            }
        }
        if let Some(simpler) = best {
            (self.setup, self.trace) = simpler;
        }
    }

    /// A rule is needed if the run no longer has the symptom without it. So is one by which the
    /// machine at fault takes an action, since the run has no action to spare.
    fn least_sure_rule(&self, lab: &Lab, at_fault: Option<Machine>) -> Option<&'static Rule> {
        let (mut fleet, mut applied) = (lab.fleet(&self.setup, &self.symptom), Vec::new());
        for Turn { device, old, input } in self.turns(lab, &self.setup) {
            let visits = old.device.explain(input, &fleet.configs[device]);
            let rules = visits.iter().filter_map(|visit| Some(visit.fits.first()?.rule));
            let acts = |rule: &Rule| {
                matches!(input.event, Event::User(_))
                    && at_fault.is_none_or(|own| own == rule.machine)
            };
            let written = rules.filter(|rule| rule.reading.is_none_or(|own| !own.is_repair()));
            applied.extend(
                written.filter(|rule| rule.basis > Basis::Quoted).map(|rule| (rule, acts(rule))),
            );
        }
        applied.sort_by_key(|(rule, acts)| (Reverse(rule.basis), rule.clause, rule.name, !acts));
        applied.dedup_by_key(|(rule, _)| *rule);
        let is_needed = |(rule, acts): &(&'static Rule, bool)| {
            fleet.mutant = Some(Mutant { rule: rule.name, omits: None });
            *acts || rerun(&fleet, &self.trace, true).run.broken[0].is_none()
        };
        applied.into_iter().find(is_needed).map(|(rule, _)| rule)
    }

    /// The inputs of the run, when its users and radio meet devices that are set up so.
    pub(super) fn turns(&self, lab: &Lab, setup: &Setup) -> Vec<Turn> {
        rerun(&lab.fleet(setup, &self.symptom), &self.trace, false).run.turns.unwrap_or_default()
    }

    /// The order in which a finding's symptoms are told: what is sure and grave comes first.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        let is_sign = self.symptom.about.is_some();
        let is_bare_choice = self.symptom.name == crate::sign::DIFFERS.name;
        let others = self.setup.readings[0].len();
        let is_weak = (self.needs_repairs(), self.basis == Basis::Inferred);
        let first = (is_weak, self.symptom.severity(), is_sign, is_bare_choice);
        (first, self.spent, others, self.trace.lines().len(), self.symptom.clone())
    }

    pub(super) fn consequence(&self) -> Consequence {
        let text =
            self.trace.lines().last().and_then(|line| line.get("text")).and_then(Value::as_str);
        Consequence {
            name: self.symptom.name,
            text: text.unwrap_or_default().to_owned(),
            basis: self.basis.name(),
            losses: self.spent.0[LOSSES],
            actions: self.spent.0[ACTIONS],
            readings: self.setup.readings[0].iter().map(|reading| reading.name()).collect(),
        }
    }
}
