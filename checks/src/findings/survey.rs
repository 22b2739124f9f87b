//! One whole search of one scenario, boiled down to what is wrong in it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use mcx_engine::{Control, Cut, Spent};
use mcx_model::{Machine, Reading};

use crate::fleet::Fleet;
use crate::sign::{self, Switch, Symptom};
use crate::trace::fields::input_name;
use crate::world::{Tables, Timing, World};

/// The search has loose timers: what it lacks cannot happen, and what it has wants confirming.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) symptoms: BTreeMap<Symptom, Seen>,
    /// The readings that would change some reaction, with the least spent on reaching it.
    pub(super) switches: BTreeMap<Reading, Spent>,
    pub(super) moves: BTreeSet<Move>,
    pub(super) states: u64,
    pub(super) cut: Option<Cut>,
}

pub(super) struct Seen {
    pub(super) least: Spent,
    pub(super) machine: Machine,
    /// False for a sign that only follows from the defect of the one missing repair.
    pub(super) is_direct: bool,
    pub(super) clauses: BTreeSet<&'static str>,
}

/// An input in a state, with the rule that took it and the state after.
#[derive(Clone, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Move {
    pub(super) machine: Machine,
    pub(super) state: &'static str,
    pub(super) input: String,
    pub(super) taken: Option<(&'static str, &'static str)>,
}

/// What to note besides the symptoms, since each costs time.
#[derive(Clone, Copy)]
pub(super) struct Extras {
    pub(super) switches: bool,
    pub(super) moves: bool,
}

impl Survey {
    pub(super) fn of(fleet: Fleet, extras: Extras, control: &Control) -> Self {
        let tables = Arc::new(Tables::new(fleet));
        let fleet = &tables.fleet;
        let machines = fleet.scenario.family.machines();
        let wanted = fleet.monitors.iter().map(|monitor| monitor.broken).collect();
        let found = mcx_engine::explore(&World::new(&tables, Timing::Loose), wanted, control);
        let overflowed = tables.overflowed.load(Ordering::Relaxed).then_some(Cut::States);
        let mut survey =
            Self { states: found.zones, cut: found.cut.or(overflowed), ..Self::default() };
        for monitor in &fleet.monitors {
            let cyclic = found.cyclic.get(&monitor.broken).map(|cyclic| cyclic.spent);
            if let Some(least) = found.reached.get(&monitor.broken).copied().or(cyclic) {
                let symptom = Symptom { name: monitor.property.name, about: None };
                survey.see(symptom, least, machines[machines.len() - 1]).is_direct = true;
            }
        }
        for device in 0..fleet.len() {
            survey.look_over(&tables, device, extras);
        }
        survey
    }

    /// Goes through every input that one device has met.
    fn look_over(&mut self, tables: &Tables, device: usize, extras: Extras) {
        let (fleet, config) = (&tables.fleet, &tables.fleet.configs[device]);
        let machines = fleet.scenario.family.machines();
        let readings =
            Reading::ALL.iter().filter(|own| !own.is_mcptt() && machines.contains(&own.machine()));
        let switches: Vec<_> = readings.map(|own| (*own, Switch::new(config, *own))).collect();
        let missing: Vec<_> =
            switches.iter().filter(|(own, _)| own.is_repair() && !config.reads(*own)).collect();
        for (_, old, input, spent) in tables.inputs_met().filter(|own| own.0 == device) {
            if extras.moves {
                self.moves.extend(old.device.explain(input, config).into_iter().map(|visit| {
                    Move {
                        machine: visit.session.machine,
                        state: visit.state,
                        input: input_name(input.event),
                        taken: visit.fits.first().map(|fit| (fit.rule.name, fit.next)),
                    }
                }));
            }
            let Some(spent) = spent else { continue };
            let signs = sign::signs(fleet, device, old, input).into_iter();
            for sign in signs.filter(|sign| machines.contains(&sign.machine)) {
                let follows = matches!(&missing[..], [(_, repair)] if !sign.clauses.is_empty() && !sign.is_mended_by(repair, old, input));
                let seen = self.see(sign.symptom, spent, sign.machine);
                if !follows {
                    seen.is_direct = true;
                    seen.clauses.extend(sign.clauses);
                }
            }
            for (reading, switch) in switches.iter().filter(|_| extras.switches) {
                if self.switches.get(reading).is_none_or(|least| spent < *least)
                    && switch.matters(old, input)
                {
                    self.switches.insert(*reading, spent);
                }
            }
        }
    }

    fn see(&mut self, symptom: Symptom, least: Spent, machine: Machine) -> &mut Seen {
        let first = Seen { least, machine, is_direct: false, clauses: BTreeSet::new() };
        let seen = self.symptoms.entry(symptom).or_insert(first);
        (seen.least, seen.machine) = (seen.least, seen.machine).min((least, machine));
        seen
    }

    /// Whether this search proves that the symptom cannot be had for so little.
    pub(super) fn rules_out(&self, symptom: &Symptom, spent: Spent) -> bool {
        self.cut.is_none() && self.symptoms.get(symptom).is_none_or(|seen| seen.least > spent)
    }

    /// Whether it proves that the symptom cannot be had at all.
    pub(super) fn lacks(&self, symptom: &Symptom) -> bool {
        self.cut.is_none() && !self.symptoms.contains_key(symptom)
    }
}
