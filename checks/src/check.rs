//! Checking a scenario: one search for the verdicts, then exact ones for the evidence.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mcx_engine::{Control, Cut, Cyclic, Goals, Spent, Untimed};
use mcx_specs::{Error, Family, Scenario, Verdict};

use crate::fleet::Fleet;
use crate::monitor::Monitor;
use crate::property::Subject;
use crate::world::{ACTIONS, CALLS, Tables, Timing, World};
use crate::{Outcome, Report, Trace, evidence, second_engine};

/// How to check.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How time is treated. The stateright engine is always untimed.
    pub time: Time,
    /// Which engine searches.
    pub engine: Engine,
    /// Threads, limits and progress.
    pub control: Control,
}

/// How time is treated.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Time {
    /// Dense time, with the timers' real values.
    #[default]
    Zones,
    /// Any timer may expire next. What holds so holds for any timer values.
    Untimed,
}

/// Which engine searches.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Engine {
    /// Our own.
    #[default]
    Native,
    /// stateright, as an independent count.
    Stateright,
}

/// The most zones that a search for evidence may visit.
const EVIDENCE_ZONES: u64 = 5_000_000;
/// The most paths to one goal that may fail to replay before its search gives up.
const MOST_TRIES: u32 = 500;
/// How long a run that was stopped may still spend on the evidence for what it has found.
const GRACE: Duration = Duration::from_secs(2);

/// Says what is wrong with a scenario, without searching it.
pub fn validate(scenario: &Scenario) -> Result<(), Error> {
    Fleet::new(scenario).map(drop)
}

/// Explores a scenario and judges its properties.
pub fn check(scenario: &Scenario, options: &Options) -> Result<Report, Error> {
    Ok(check_fleet(Fleet::new(scenario)?, options))
}

pub(crate) fn check_fleet(fleet: Fleet, options: &Options) -> Report {
    let tables = Arc::new(Tables::new(fleet));
    let fleet = &tables.fleet;
    let untimed = options.time == Time::Untimed || options.engine == Engine::Stateright;
    let undecidable = |monitor: &Monitor| match options.engine {
        _ if untimed && monitor.within.is_some() => Some("it has a time limit, and this search has no time"),
        Engine::Stateright if monitor.is_liveness() => Some("stateright cannot check liveness"),
        _ => None,
    };
    // Both engines explore the same states, whatever each can conclude from them.
    let sought = fleet.monitors.iter().filter(|monitor| !untimed || monitor.within.is_none());
    let wanted = sought.fold(Goals::NONE, |all, monitor| all | monitor.goals());
    let mut evidence = Evidence::new(&tables, options.control.clone());
    let survey = if untimed { evidence.untimed(wanted, options) } else { evidence.zones(wanted) };

    let overflowed = tables.overflowed.load(Ordering::Relaxed);
    let incomplete = (survey.cut.or(evidence.cut).map(|cut| cut.to_string()))
        .or_else(|| overflowed.then(|| "a state had too many calls or times of day".to_owned()));
    let outcome = |monitor: &Monitor| {
        let trace = evidence.traces.get(&monitor.broken).cloned().filter(|_| undecidable(monitor).is_none());
        let refuted = !untimed && evidence.refuted.has(monitor.broken);
        let reason = match (undecidable(monitor), &incomplete) {
            _ if trace.is_some() => None,
            (Some(why), _) => Some(why.to_owned()),
            (_, Some(why)) => Some(format!("the search is incomplete: {why}")),
            _ if !survey.reached.has(monitor.broken) || refuted => None,
            _ if untimed => Some("it fails without time, but no run with these timers was found that breaks it".to_owned()),
            _ => Some("the approximation breaks it, but no run that replays was found".to_owned()),
        };
        Outcome {
            name: monitor.property.name,
            promise: monitor.say(monitor.property.promise, Subject::default()),
            bounds: monitor.bounds,
            verdict: match (&trace, &reason) {
                (Some(_), _) => Verdict::Violated,
                (None, Some(_)) => Verdict::Unknown,
                (None, None) => Verdict::Holds,
            },
            expected: monitor.expect,
            reason,
            trace,
            witness: monitor.property.witness,
            witness_trace: evidence.traces.get(&monitor.kept).cloned(),
        }
    };
    let machines = fleet.scenario.family.machines();
    Report {
        properties: fleet.monitors.iter().map(outcome).collect(),
        incomplete,
        states: survey.states,
        control_states: survey.control_states,
        transitions: survey.transitions,
        approximations: approximations(fleet, untimed),
        coverage: survey.coverage.into_iter().filter(|(rule, _)| machines.contains(&rule.machine)).collect(),
    }
}

fn approximations(fleet: &Fleet, untimed: bool) -> Vec<String> {
    if untimed {
        return vec!["timers expire and messages arrive in any order, and two equal copies count as many".to_owned()];
    }
    let scenario = &fleet.scenario;
    let whole = |timer: &mcx_model::TimerName| mcx_specs::Duration(fleet.timer(*timer));
    let loose = scenario.loose.iter().filter(|(timer, least)| **least < whole(timer));
    let mut all: Vec<_> = loose
        .map(|(timer, least)| format!("{} may run out any time from {least} to {}", timer.name(), whole(timer)))
        .collect();
    if matches!(scenario.family, Family::CallType | Family::GroupCall) {
        all.push("a second of the time of day may end up to 1s early".to_owned());
    }
    all
}

/// What the search for the verdicts found.
pub(crate) struct Survey {
    pub(crate) states: u64,
    pub(crate) control_states: u64,
    pub(crate) transitions: u64,
    pub(crate) reached: Goals,
    pub(crate) cut: Option<Cut>,
    pub(crate) coverage: Vec<(&'static mcx_model::Rule, bool)>,
}

/// The runs that back the verdicts, found with exact timers and replayed.
struct Evidence<'a> {
    tables: &'a Arc<Tables>,
    exact: World,
    control: Control,
    traces: BTreeMap<u32, Trace>,
    /// The goals that only the approximation reaches, as a whole exact search has shown.
    refuted: Goals,
    cut: Option<Cut>,
}

impl<'a> Evidence<'a> {
    fn new(tables: &'a Arc<Tables>, control: Control) -> Self {
        let exact = World::new(tables, Timing::Exact);
        Self { tables, exact, control, traces: BTreeMap::new(), refuted: Goals::NONE, cut: None }
    }

    fn zones(&mut self, wanted: Goals) -> Survey {
        let found = mcx_engine::explore(&World::new(self.tables, Timing::Loose), wanted, &self.control);
        let survey = Survey {
            states: found.zones,
            control_states: found.states,
            transitions: found.transitions,
            reached: found.reached.keys().chain(found.cyclic.keys()).copied().collect(),
            cut: found.cut,
            coverage: self.tables.coverage().collect(),
        };
        self.after(found.cut);
        self.control.max_states = Some(EVIDENCE_ZONES);
        self.paths(&found.reached);
        found.cyclic.iter().for_each(|(goal, cyclic)| self.lasso(*goal, cyclic));
        survey
    }

    /// An untimed path counts only if the real timers allow it. If not, zones look for another.
    fn untimed(&mut self, wanted: Goals, options: &Options) -> Survey {
        let graph = Untimed::new(World::new(self.tables, Timing::Untimed), wanted);
        let (survey, paths) = match options.engine {
            Engine::Stateright => second_engine::search(graph, wanted, &self.control),
            Engine::Native => {
                let census = mcx_engine::breadth_first(&graph, &self.control);
                let labelled = |(goal, path): &(u32, Vec<_>)| Some((*goal, graph.labels(*goal, path)?));
                let survey = Survey {
                    states: census.states,
                    control_states: census.states,
                    transitions: census.transitions,
                    reached: census.paths.iter().map(|(goal, _)| *goal).collect::<Goals>() | graph.take_cyclic(),
                    cut: census.cut,
                    coverage: self.tables.coverage().collect(),
                };
                (survey, census.paths.iter().filter_map(labelled).collect::<Vec<_>>())
            }
        };
        self.after(survey.cut);
        for (goal, path) in paths {
            self.traces.extend(evidence::trace(&self.exact, goal, &path, &[]).map(|trace| (goal, trace)));
        }
        let missing = self.missing(survey.reached);
        if missing != Goals::NONE && survey.cut.is_none() {
            self.cut = self.zones(missing).cut.or(self.cut);
        }
        survey
    }

    /// Gives a run that was stopped a moment to show what it has learnt.
    fn after(&mut self, cut: Option<Cut>) {
        if cut.is_some() {
            self.control.stop = Arc::new(AtomicBool::new(false));
            self.control.deadline = Some(Instant::now() + GRACE);
        }
    }

    fn missing(&self, goals: Goals) -> Goals {
        goals.without(self.traces.keys().copied().collect())
    }

    /// A counterexample is the shortest of those with the fewest losses and duplicates. If that
    /// search is too large, it also takes the fewest actions; if it finds none, anything goes.
    fn limits(least: Spent) -> [Spent; 3] {
        let mut radio_only = least;
        (radio_only.0[ACTIONS], radio_only.0[CALLS]) = (u8::MAX, u8::MAX);
        [radio_only, least, Spent::ANY]
    }

    fn paths(&mut self, reached: &BTreeMap<u32, Spent>) {
        for attempt in 0..3 {
            let mut by_limit = BTreeMap::<Spent, Goals>::new();
            for (goal, least) in reached {
                let goals = by_limit.entry(Self::limits(*least)[attempt]).or_default();
                *goals = *goals | self.missing(Goals::one(*goal));
            }
            for (limit, goals) in by_limit.into_iter().filter(|(_, goals)| *goals != Goals::NONE) {
                let mut tries = [0; 64];
                let ended = mcx_engine::shortest(&self.exact, goals, limit, &self.control, |goal, path| {
                    tries[goal as usize] += 1;
                    let trace = evidence::trace(&self.exact, goal, path, &[]);
                    trace.map(|trace| self.traces.insert(goal, trace)).is_some() || tries[goal as usize] == MOST_TRIES
                });
                if self.note(ended) && limit == Spent::ANY {
                    self.refuted = goals.iter().filter(|goal| tries[*goal as usize] == 0).collect();
                }
            }
        }
    }

    fn lasso(&mut self, goal: u32, cyclic: &Cyclic<[u32; 3]>) {
        for limit in Self::limits(cyclic.spent) {
            if self.traces.contains_key(&goal) {
                return;
            }
            let mut tries = 0;
            let ended = mcx_engine::lasso(&self.exact, cyclic, limit, &self.control, |path, round| {
                tries += 1;
                let trace = evidence::trace(&self.exact, goal, path, round);
                trace.map(|trace| self.traces.insert(goal, trace)).is_some() || tries == MOST_TRIES
            });
            self.note(ended);
        }
    }

    /// Says whether a search was whole. Running out of its own allowance leaves a verdict unknown;
    /// any other limit leaves the whole check incomplete.
    fn note(&mut self, ended: Result<(), Cut>) -> bool {
        let cut = ended.err().filter(|cut| *cut != Cut::States);
        if self.cut.is_none() && self.control.deadline.is_none_or(|_| cut != Some(Cut::Time)) {
            self.after(cut);
        }
        self.cut = self.cut.or(cut);
        ended.is_ok()
    }
}
