//! Seeded random runs in concrete time, for fleets and losses that no search can take.
//!
//! `docs/simulation.md` gives the distributions.
//!
//! ```
//! use mcx_checks::simulation::{Options, simulate};
//!
//! let mut options = Options::default();
//! (options.runs, options.loss) = (100, 1.0);
//! let scenario = mcx_specs::Shipped::named("sds-delivery")?.scenario()?;
//! assert_eq!(simulate(&scenario, &options, &|_| ())?.properties[0].failures, 100);
//! # Ok::<(), mcx_specs::Error>(())
//! ```

mod chance;
mod ending;
mod player;
mod radio;
mod script;
mod shrink;
mod stage;
mod tally;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use mcx_engine::{Control, Cut};
use mcx_specs::{Bounds, Duration, Error, Scenario, Verdict};
use rayon::prelude::*;

use self::chance::Chance;
use self::player::Player;
use self::stage::Stage;
use self::tally::Tally;
use crate::Trace;
use crate::property::Subject;

/// How to simulate.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// How many runs to make.
    pub runs: u64,
    /// The probability that a copy of a message is lost, from 0 to 1.
    pub loss: f64,
    /// With the scenario and these options, it fixes every result.
    pub seed: u64,
    /// The longest pause between two actions of the users.
    pub pause: Duration,
    /// Whether to shrink a failing run of each property into a trace.
    pub traces: bool,
    /// Only its threads, its deadline and its `stop` count here.
    pub control: Control,
}

impl Default for Options {
    fn default() -> Self {
        let (pause, control) = (Duration(30_000), Control::default());
        Self { runs: 10_000, loss: 0.1, seed: 1, pause, traces: true, control }
    }
}

/// What the runs showed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// How many runs were finished.
    pub runs: u64,
    /// Why it ended early, if it did.
    pub incomplete: Option<String>,
    /// In the scenario's order.
    pub properties: Vec<Rate>,
}

/// How often one property failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rate {
    /// The property's name.
    pub name: &'static str,
    /// Its promise, with the time limit filled in.
    pub promise: String,
    /// The verdict that the scenario expects of a search.
    pub expected: Verdict,
    /// The bounds that this verdict is for.
    pub bounds: Bounds,
    /// The runs that broke the promise, however many copies they lost.
    pub failures: u64,
    /// Those of them that did so within `bounds`.
    pub failures_within_bounds: u64,
    /// The runs that ended before it was kept or broken.
    pub undecided: u64,
    /// The runs that put it to the test.
    pub tested: u64,
    /// The exact 95% interval of the rate. The upper end counts the undecided runs as failures.
    pub interval: [f64; 2],
    /// A failing run, shrunk and replayed; or why the failures have none.
    pub trace: Option<Result<Trace, String>>,
}

impl Rate {
    /// Whether a run contradicts the verdict that the scenario expects.
    pub fn is_surprise(&self) -> bool {
        self.expected == Verdict::Holds && self.failures_within_bounds > 0
    }
}

/// How long the shrinking may take once the runs have been cut short.
const GRACE: std::time::Duration = std::time::Duration::from_secs(2);

/// Makes the runs. `progress` hears how many are done, now and then.
pub fn simulate(
    scenario: &Scenario,
    options: &Options,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Simulation, Error> {
    if !(0.0..=1.0).contains(&options.loss) {
        let cause = format!("a loss of {} is no probability", options.loss);
        return Err(Error::new(cause, "use a number from 0 to 1"));
    }
    let stage = Stage::new(scenario)?;
    let work = || measure(&stage, options, progress);
    // If the system refuses these threads, the shared ones give the same result.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.control.threads.max(1));
    Ok(threads.build().map_or_else(|_| work(), |threads| threads.install(work)))
}

fn measure(stage: &Stage, options: &Options, progress: &(dyn Fn(u64) + Sync)) -> Simulation {
    let (cut, done) = (OnceLock::new(), AtomicU64::new(0));
    let is_cut = || cut_of(&options.control).map(|why| cut.get_or_init(|| why)).is_some();
    let monitors = &stage.fleet.monitors;
    let none = || Tally::new(monitors.len());
    let one = |number| {
        let played = Player::new(stage, Chance::new(stage, options, number), &is_cut).play()?;
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        if done < 1024 || done.is_multiple_of(64) {
            progress(done);
        }
        Some(Tally::of(number, &played))
    };
    let tally = (0..options.runs).into_par_iter().map(one).while_some().reduce(none, Tally::and);

    let grace = cut.get().map(|_| Instant::now() + GRACE);
    let must_end = || grace.map_or_else(is_cut, |end| Instant::now() >= end);
    let rate = |index: usize| {
        let (monitor, count) = (&monitors[index], &tally.counts[index]);
        let example = count.example.filter(|_| options.traces);
        Rate {
            name: monitor.property.name,
            promise: monitor.say(monitor.property.promise, Subject::default()),
            expected: monitor.expect,
            bounds: stage.bounds[index],
            failures: count.failures,
            failures_within_bounds: count.failures_within_bounds,
            undecided: count.undecided,
            tested: count.tested,
            interval: count.interval(tally.runs),
            trace: example.map(|own| shrink::trace(stage, options, own.run, index, &must_end)),
        }
    };
    let properties = (0..monitors.len()).into_par_iter().with_max_len(1).map(rate).collect();
    Simulation { runs: tally.runs, incomplete: cut.get().map(Cut::to_string), properties }
}

fn cut_of(control: &Control) -> Option<Cut> {
    if control.stop.load(Ordering::Relaxed) {
        return Some(Cut::Interrupted);
    }
    control.deadline.filter(|deadline| Instant::now() >= *deadline).map(|_| Cut::Time)
}
