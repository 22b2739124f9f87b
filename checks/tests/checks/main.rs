//! The model checks, through the public interface.

mod engines;
mod quick_set;
mod readings;
mod replaying;
mod simulating;

use mcx_checks::{Options, Outcome, Report, check};
use mcx_specs::{Claim, Scenario, Shipped};

/// A shipped scenario with some settings changed.
fn scenario(name: &str, settings: &[(&str, &str)]) -> Scenario {
    let mut scenario = Shipped::named(name).unwrap().scenario().unwrap();
    settings.iter().for_each(|(key, value)| scenario.set(key, value, "test").unwrap());
    scenario
}

fn on_threads(scenario: &Scenario, threads: usize) -> Report {
    let mut options = Options::default();
    options.control.threads = threads;
    check(scenario, &options).unwrap()
}

/// The outcome of one property, checked alone.
fn outcome(name: &str, settings: &[(&str, &str)], property: &str) -> Outcome {
    let mut scenario = scenario(name, settings);
    scenario.claims = vec![Claim::new(property)];
    on_threads(&scenario, 1).properties.remove(0)
}
