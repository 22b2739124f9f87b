//! Each machine as the searches met it: its rules' moves, and its states against its inputs.

use std::collections::{BTreeMap, BTreeSet};

use mcx_model::{Machine, rules};

use super::lab::{Lab, Setup};
use super::report::{Cell, Finding, Outline, RuleUse};
use super::survey::Move;

pub(super) fn outlines(lab: &Lab, findings: &[Finding]) -> Vec<Outline> {
    let surveys: Vec<_> =
        (0..lab.probes.len()).map(|probe| lab.survey(&Setup::as_given(probe))).collect();
    let is_run =
        |machine: &&Machine| lab.probes.iter().any(|own| own.family.machines().contains(machine));
    let outline = |machine: &Machine| {
        let moves = surveys.iter().flat_map(|survey| &survey.moves);
        let moves: BTreeSet<&Move> = moves.filter(|own| own.machine == *machine).collect();
        Outline {
            name: machine.name(),
            rules: uses(*machine, &moves),
            cells: cells(*machine, &moves, findings),
        }
    };
    Machine::ALL.iter().filter(is_run).map(outline).collect()
}

fn uses(machine: Machine, moves: &BTreeSet<&Move>) -> Vec<RuleUse> {
    let written = rules().filter(|rule| rule.machine == machine && rule.reading.is_none());
    let mut uses: Vec<_> = written
        .map(|rule| {
            let own = moves.iter().filter_map(|own| {
                own.taken.filter(|(name, _)| *name == rule.name).map(|(_, next)| (own.state, next))
            });
            let moves = Vec::from_iter(own.collect::<BTreeSet<_>>());
            RuleUse { name: rule.name, clause: rule.clause, basis: rule.basis.name(), moves }
        })
        .collect();
    uses.sort_by_key(|own| super::clause_order(own.clause));
    uses
}

fn cells(machine: Machine, moves: &BTreeSet<&Move>, findings: &[Finding]) -> Vec<Cell> {
    // The two machines of a group call also see what is meant only for the other.
    let is_its = |input: &str| {
        !matches!(machine, Machine::Group | Machine::CallType)
            || moves.iter().any(|own| own.input == input && own.taken.is_some())
    };
    let mut cells = BTreeMap::new();
    for Move { state, input, taken, .. } in moves.iter().filter(|own| is_its(&own.input)) {
        let is_here = |finding: &&Finding| {
            finding.machine == machine.name()
                && finding.gap.as_ref().is_some_and(|gap| (gap.0, &gap.1) == (state, input))
        };
        let cell = cells.entry((state, input)).or_insert_with(|| Cell {
            state,
            input: input.clone(),
            clauses: Vec::new(),
            dropped: false,
            findings: findings.iter().filter(is_here).map(|finding| finding.id.clone()).collect(),
        });
        let rule = taken.and_then(|(name, _)| {
            rules().find(|rule| (rule.machine, rule.name) == (machine, name))
        });
        match rule {
            Some(rule) if !cell.clauses.contains(&rule.clause) => cell.clauses.push(rule.clause),
            Some(_) => {}
            None => cell.dropped = true,
        }
    }
    cells.into_values().collect()
}
