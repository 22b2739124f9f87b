//! A symptom with the run that shows it, stripped of every reading and rule that it does not need.

use std::collections::BTreeSet;

use mcx_engine::Spent;
use mcx_model::{Basis, Reading};
use serde_json::Value;

use super::lab::{Lab, Setup};
use super::report::{Consequence, Severity};
use crate::Trace;
use crate::fleet::Mutant;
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
    /// Confirms a symptom. If a `repair` cures it, no simpler run is taken that it does not cure.
    pub(super) fn new(
        lab: &Lab,
        setup: &Setup,
        symptom: &Symptom,
        least: Spent,
        repair: Option<Reading>,
    ) -> Option<Self> {
        let trace = lab.confirm(setup, symptom, least)?;
        let spent = rerun(&lab.fleet(setup, symptom), &trace, true).run.spent;
        let (symptom, setup) = (symptom.clone(), setup.clone());
        let mut shown = Self { symptom, setup, trace, spent, basis: Basis::Quoted };
        shown.drop_repairs(lab, repair);
        shown.basis = shown.least_sure_rule(lab);
        Some(shown)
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

    /// A rule is needed if the run no longer has the symptom without it.
    fn least_sure_rule(&self, lab: &Lab) -> Basis {
        let mut fleet = lab.fleet(&self.setup, &self.symptom);
        let visits =
            self.turns(lab, &self.setup).into_iter().flat_map(|Turn { device, old, input }| {
                old.device.explain(input, &fleet.configs[device])
            });
        // The rule that takes another's place in an overlap is needed as well.
        let is_overlap = self.symptom.name == crate::sign::OVERLAP.name;
        let about = self.symptom.about.as_deref().unwrap_or_default();
        let (mut applied, mut least) = (BTreeSet::new(), Basis::Quoted);
        for visit in visits {
            let first = visit
                .fits
                .first()
                .filter(|fit| fit.rule.reading.is_none_or(|own| !own.is_repair()));
            applied.extend(first.map(|fit| (fit.rule.basis, fit.rule.name, fit.changes)));
            let rivals = visit.fits.iter().filter(|fit| {
                is_overlap && visit.fits.len() > 1 && about.contains(fit.rule.clause)
            });
            least = rivals.fold(least, |least, fit| least.max(fit.rule.basis));
        }
        let mut is_needed = |&(_, rule, changes): &(Basis, &'static str, bool)| {
            // Taking a whole rule away also undoes the machine beside it, so spare what can be.
            fleet.mutant =
                Some(Mutant { rule, omits: if changes { None } else { Some(|_| true) } });
            rerun(&fleet, &self.trace, true).run.broken[0].is_none()
        };
        let needed =
            applied.iter().rev().take_while(|own| own.0 > least).find(|own| is_needed(own));
        needed.map_or(least, |own| own.0)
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
        let first =
            (self.basis == Basis::Inferred, self.symptom.severity(), is_sign, is_bare_choice);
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
