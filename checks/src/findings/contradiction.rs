//! Test cases that a client fails by following the core specification, as findings.

use mcx_model::{Basis, rules};
use mcx_specs::case::Objection;

use super::report::{Consequence, Finding, Findings, Severity};
use crate::{Line, Trace};

pub(super) const KIND: &str = "contradiction";

impl Findings {
    /// Adds the failing `run` of a test case, unless it is about a machine that was not searched.
    ///
    /// If a `repair` lets the case pass, the core is at fault, and the run is one more effect of
    /// that repair's finding. Steps of one case against one clause are one finding.
    pub fn add_contradiction(
        &mut self,
        case: &str,
        objection: &Objection,
        repair: Option<&str>,
        run: Vec<Line>,
    ) {
        let cited = rules().filter(|rule| rule.reading.is_none());
        let cited: Vec<_> =
            cited.filter(|rule| objection.against.iter().any(|own| own == rule.clause)).collect();
        let (Some(rule), Some(last)) = (cited.first(), run.last()) else { return };
        let word = |key: &str| last.get(key).and_then(|value| value.as_str()).unwrap_or_default();
        // A clause is as well known as the surest of its rules.
        let known =
            |clause| cited.iter().filter(|rule| rule.clause == clause).map(|rule| rule.basis).min();
        let basis = cited.iter().filter_map(|rule| known(rule.clause)).max().unwrap_or(rule.basis);
        let (machine, clause) = (rule.machine.name(), case.replace('/', " "));
        let acts = run.iter().filter(|line| line["event"] == "user" && line["ue"] == "A");
        let effect = Consequence {
            name: KIND,
            text: format!("Test case {clause} fails. {}", word("text")),
            basis: basis.name(),
            losses: 0,
            actions: u8::try_from(acts.count()).unwrap_or(u8::MAX),
            readings: Vec::new(),
        };
        let is_cause = |own: &&mut Finding| match repair {
            Some(_) => own.repair == repair,
            None => {
                own.kind == KIND
                    && own.clauses.contains(&clause)
                    && objection.against.iter().any(|against| own.clauses.contains(against))
            }
        };
        if let Some(finding) = self.findings.iter_mut().find(is_cause) {
            finding.clauses.extend((!finding.clauses.contains(&clause)).then_some(clause));
            finding.effects.push(effect);
        } else if repair.is_none() && self.machines.iter().any(|own| own.name == machine) {
            let step = run[0].get("as_printed").and_then(|steps| steps[0].as_str());
            let id = format!(
                "test.{}",
                super::slug(&format!("{case} step {}", step.unwrap_or(word("step"))))
            );
            self.findings.push(Finding {
                title: objection.title.clone(),
                summary: objection.reason.split_whitespace().collect::<Vec<_>>().join(" "),
                kind: KIND,
                status: if basis == Basis::Inferred { "question" } else { "defect" },
                severity: Severity::Minor,
                machine,
                clauses: objection.against.iter().cloned().chain([clause]).collect(),
                basis: basis.name(),
                gap: None,
                losses: effect.losses,
                actions: effect.actions,
                repair: None,
                repair_check: None,
                effects: vec![effect],
                live: None,
                trace: Trace::from_lines(&id, run),
                id,
            });
            super::sort(&mut self.findings);
        }
    }
}
