//! A scenario made ready for random runs.

use mcx_engine::Spent;
use mcx_model::TimerName;
use mcx_specs::{Bound, Bounds, Error, Scenario};

use crate::fleet::Fleet;

pub(super) struct Stage {
    /// Its monitors judge a run however much that loses.
    pub(super) fleet: Fleet,
    /// For each monitor, the bounds that a search would give it.
    pub(super) bounds: Vec<Bounds>,
    /// The longest time limit of a property, in milliseconds.
    pub(super) longest_limit: u64,
    /// How long after the last action a run that never rests is followed.
    pub(super) settling: u64,
}

impl Stage {
    pub(super) fn new(scenario: &Scenario) -> Result<Self, Error> {
        let mut fleet = Fleet::focused(scenario, None)?;
        let bounds = fleet.monitors.iter().map(|monitor| monitor.bounds).collect();
        for monitor in &mut fleet.monitors {
            (monitor.bounds, monitor.limit) = (scenario.bounds, Spent::ANY);
            monitor.bounds.losses = Bound::Any;
        }
        let limits = fleet.monitors.iter().filter_map(|monitor| monitor.within);
        let longest_limit = u64::from(limits.max().unwrap_or(0));
        // TFG6 is left out: it ends a call after 18 hours by default.
        let counts = |timer: &&TimerName| {
            **timer != TimerName::Tfg6 && scenario.family.machines().contains(&timer.machine())
        };
        let timers = TimerName::ALL.iter().filter(counts).map(|timer| fleet.timer(*timer));
        let settling = u64::from(timers.max().unwrap_or(0)) + longest_limit + 1000;
        Ok(Self { fleet, bounds, longest_limit, settling })
    }
}
