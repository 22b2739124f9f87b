//! A cause with its symptoms, and the finding that tells of it.

use std::collections::BTreeSet;

use mcx_model::{Basis, Machine, Reading};

use super::report::{Finding, RepairCheck};
use super::shown::Shown;

pub(super) struct Cause {
    pub(super) machine: Machine,
    /// Unique in its machine.
    pub(super) key: String,
    pub(super) kind: &'static str,
    pub(super) clauses: BTreeSet<&'static str>,
    pub(super) gap: Option<(&'static str, String)>,
    /// In the order of their rank, and never none.
    pub(super) shown: Vec<Shown>,
    pub(super) repair: Option<(Reading, RepairCheck)>,
}

pub(super) const LIMIT: &str = "limit";

impl Cause {
    pub(super) fn into_finding(mut self) -> Finding {
        let id = format!("{}.{}", self.machine.name(), self.key);
        let effects: Vec<_> = self.shown.iter().map(Shown::consequence).collect();
        let first = self.shown.swap_remove(0);
        let (title, summary) = match mcx_specs::wording(&id) {
            Some(wording) => (wording.title, wording.summary),
            None => {
                let text = &effects[0].text;
                let place = self.clauses.iter().copied().collect::<Vec<_>>().join(", ");
                (
                    text.trim_end_matches('.').to_owned(),
                    format!("{text} See {place}. This finding has no wording of its own yet."),
                )
            }
        };
        let mut clauses: Vec<_> = self.clauses.into_iter().map(str::to_owned).collect();
        clauses.sort_by_key(|clause| super::clause_order(clause));
        let (repair, repair_check) = self.repair.map(|(own, check)| (own.name(), check)).unzip();
        Finding {
            id,
            title,
            summary,
            kind: self.kind,
            status: match first.basis {
                _ if self.kind == LIMIT => LIMIT,
                Basis::Inferred => "question",
                _ => "defect",
            },
            severity: first.symptom.severity(),
            machine: self.machine.name(),
            clauses,
            basis: first.basis.name(),
            gap: self.gap,
            losses: effects[0].losses,
            actions: effects[0].actions,
            repair,
            repair_check,
            effects,
            live: None,
            trace: first.trace,
        }
    }
}

/// The kind that a symptom gives its finding, if no graver detector has a say.
pub(super) fn kind_of(shown: &[Shown]) -> &'static str {
    let has = |name: &str| shown.iter().any(|own| own.symptom.name == name);
    let signs = crate::sign::KINDS.iter().map(|sign| (sign.name, sign.name));
    let named = [("media-released", "left-open"), ("roles-differ", "same-role")];
    let is_first = |(name, _): &(&str, &str)| shown[0].symptom.name == *name;
    let mut kinds = signs.filter(|(name, _)| has(name)).chain(named.into_iter().filter(is_first));
    kinds.next().map_or("violation", |(_, kind)| kind)
}
