//! Searching the scenarios under many sets of readings, each set once.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use mcx_engine::{Control, Cut, Goals, Spent};
use mcx_model::Reading;
use mcx_specs::{Claim, Scenario, device_name};

use super::survey::{Extras, Survey};
use crate::Trace;
use crate::evidence::Evidence;
use crate::fleet::Fleet;
use crate::sign::Symptom;
use crate::world::{Tables, Timing, World};

/// The most zones that confirming one symptom may visit.
const MOST_ZONES: u64 = 400_000;

/// A scenario, with the readings that its devices follow besides their own.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub(super) struct Setup {
    pub(super) probe: usize,
    /// Of the first device, and of the others.
    pub(super) readings: [BTreeSet<Reading>; 2],
}

impl Setup {
    pub(super) fn as_given(probe: usize) -> Self {
        Self { probe, readings: Default::default() }
    }

    pub(super) fn with(&self, reading: Reading) -> Self {
        self.with_at(0, reading).with_at(1, reading)
    }

    pub(super) fn with_at(&self, side: usize, reading: Reading) -> Self {
        let mut next = self.clone();
        next.readings[side].insert(reading);
        next
    }

    pub(super) fn keeping(&self, keeps: impl Fn(&Reading) -> bool) -> Self {
        let mut next = self.clone();
        next.readings.iter_mut().for_each(|side| side.retain(&keeps));
        next
    }

    pub(super) fn without(&self, reading: Reading) -> Self {
        self.keeping(|own| *own != reading)
    }
}

pub(super) struct Lab<'a> {
    pub(super) probes: &'a [Scenario],
    control: Control,
    surveys: Mutex<HashMap<Setup, Arc<OnceLock<Arc<Survey>>>>>,
    cut: Mutex<Option<Cut>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Lab<'a> {
    /// The scenarios must be valid. Each search has one thread; the caller runs several.
    pub(super) fn new(probes: &'a [Scenario], control: &Control) -> Self {
        let mut control = control.clone();
        control.threads = 1;
        Self { probes, control, surveys: Mutex::default(), cut: Mutex::default() }
    }

    /// The scenarios that run a reading's machine.
    pub(super) fn probes_of(&self, reading: Reading) -> impl Iterator<Item = usize> {
        let runs =
            move |at: &usize| self.probes[*at].family.machines().contains(&reading.machine());
        (0..self.probes.len()).filter(runs)
    }

    /// Whether the user has already asked every device of a scenario to follow a reading.
    pub(super) fn is_given(&self, probe: usize, reading: Reading) -> bool {
        let scenario = &self.probes[probe];
        (0..scenario.devices).all(|device| scenario.config(device).reads(reading))
    }

    /// A scenario with every repair of its machines.
    pub(super) fn repaired(&self, probe: usize) -> Setup {
        let machines = self.probes[probe].family.machines();
        let is_due = |own: &&Reading| {
            own.is_repair() && machines.contains(&own.machine()) && !self.is_given(probe, **own)
        };
        Reading::ALL.iter().filter(is_due).fold(Setup::as_given(probe), |all, own| all.with(*own))
    }

    /// A setup as it is and, unless its devices are all alike, with the two sides exchanged.
    pub(super) fn both_ways(&self, setup: Setup) -> Vec<Setup> {
        let (scenario, [first, others]) = (&self.probes[setup.probe], setup.readings.clone());
        let alike = scenario.devices == 2
            && scenario.user(0) == scenario.user(1)
            && !scenario.family.starts_in_call();
        let exchanged = Setup { readings: [others, first], ..setup };
        if alike || exchanged == setup { vec![setup] } else { vec![setup, exchanged] }
    }

    fn scenario(&self, setup: &Setup) -> Scenario {
        let mut scenario = self.probes[setup.probe].clone();
        for device in 0..scenario.devices {
            let readings = &scenario.config(device).readings | &setup.readings[device.min(1)];
            let names: Vec<_> = readings.iter().map(|reading| reading.name()).collect();
            let key = format!("{}.readings", device_name(device));
            scenario.set(&key, &names.join(","), "").expect("readings go by their own names");
        }
        scenario
    }

    /// A fleet whose one monitor judges the symptom.
    pub(super) fn fleet(&self, setup: &Setup, symptom: &Symptom) -> Fleet {
        let mut scenario = self.scenario(setup);
        let listed =
            scenario.claims.iter().find(|claim| claim.name.eq_ignore_ascii_case(symptom.name));
        scenario.claims = vec![listed.cloned().unwrap_or_else(|| Claim::new(symptom.name))];
        Fleet::focused(&scenario, symptom.about.clone()).expect("a survey has had this symptom")
    }

    pub(super) fn survey(&self, setup: &Setup) -> Arc<Survey> {
        let slot = Arc::clone(lock(&self.surveys).entry(setup.clone()).or_default());
        let search = || {
            if let Some(cut) = self.stopped() {
                return Arc::new(Survey { cut: Some(cut), ..Survey::default() });
            }
            let fleet = Fleet::new(&self.scenario(setup)).expect("the scenario is valid");
            let switches = *setup == self.repaired(setup.probe);
            let extras = Extras { switches, moves: *setup == Setup::as_given(setup.probe) };
            let survey = Survey::of(fleet, extras, &self.control);
            self.note(survey.cut);
            Arc::new(survey)
        };
        Arc::clone(slot.get_or_init(search))
    }

    /// The shortest run with exact timers that has the symptom for so little, if there is one.
    pub(super) fn confirm(&self, setup: &Setup, symptom: &Symptom, least: Spent) -> Option<Trace> {
        if self.stopped().is_some() {
            return None;
        }
        let tables = Arc::new(Tables::new(self.fleet(setup, symptom)));
        let monitor = &tables.fleet.monitors[0];
        let mut evidence = Evidence::new(&tables, self.control.clone());
        evidence.most_zones = MOST_ZONES;
        if monitor.is_liveness() {
            let world = World::new(&tables, Timing::Loose);
            let found = mcx_engine::explore(&world, Goals::one(monitor.broken), &self.control);
            self.note(found.cut);
            evidence.find(&found);
        } else {
            evidence.reach(monitor.broken, least);
        }
        self.note(evidence.cut);
        evidence.traces.remove(&monitor.broken)
    }

    fn note(&self, cut: Option<Cut>) {
        let mut first = lock(&self.cut);
        *first = first.filter(|first| *first != Cut::States).or(cut).or(*first);
    }

    /// A limit on states ends one search; any other ends them all.
    fn stopped(&self) -> Option<Cut> {
        self.cut().filter(|cut| *cut != Cut::States)
    }

    pub(super) fn cut(&self) -> Option<Cut> {
        *lock(&self.cut)
    }

    /// How many searches a scenario has had, and their zones.
    pub(super) fn effort(&self, probe: usize) -> (u64, u64) {
        let surveys = lock(&self.surveys);
        let own = surveys.iter().filter(|(setup, _)| setup.probe == probe);
        own.filter_map(|(_, slot)| slot.get())
            .fold((0, 0), |(count, states), own| (count + 1, states + own.states))
    }
}
