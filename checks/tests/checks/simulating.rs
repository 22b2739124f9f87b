//! Random runs against closed forms, against the search's verdicts, and against the replay.

use std::sync::atomic::Ordering;

use mcx_checks::simulation::{Options, Rate, Simulation, simulate};
use mcx_checks::{Trace, replay};
use mcx_specs::{Claim, Duration, Scenario, Shipped};

use crate::scenario;

fn options(runs: u64, loss: f64) -> Options {
    let mut options = Options::default();
    (options.runs, options.loss, options.control.threads) = (runs, loss, 1);
    options
}

fn run(scenario: &Scenario, options: &Options) -> Simulation {
    simulate(scenario, options, &|_| ()).unwrap()
}

fn rate(mut scenario: Scenario, property: &str, options: &Options) -> Rate {
    scenario.claims = vec![Claim::new(property)];
    run(&scenario, options).properties.remove(0)
}

/// Within four standard deviations, which is exact at 0 and 1.
#[track_caller]
fn fails_at(expected: f64, scenario: Scenario, property: &str, options: &Options) {
    let Rate { failures, undecided, .. } = rate(scenario, property, options);
    let mean = expected * options.runs as f64;
    assert!(
        (failures as f64 - mean).abs() <= 4.0 * (mean * (1.0 - expected)).sqrt() && undecided == 0,
        "seed {}, loss {}: {failures} failures and {undecided} undecided, for a mean of {mean}",
        options.seed,
        options.loss
    );
}

fn trace(rate: &Rate) -> &Trace {
    rate.trace.as_ref().unwrap().as_ref().unwrap_or_else(|why| panic!("{}: {why}", rate.name))
}

fn count(trace: &Trace, event: &str) -> usize {
    trace.lines().iter().filter(|line| line["event"] == event).count()
}

#[test]
fn a_message_fails_with_the_loss_to_the_power_cfs1() {
    for (loss, cfs1) in [(0.0f64, 5), (0.3, 1), (0.2, 2), (0.5, 3), (0.5, 5), (0.9, 8), (1.0, 5)] {
        let delivery = scenario("sds-delivery", &[("CFS1", &cfs1.to_string())]);
        fails_at(loss.powi(cfs1), delivery, "message-arrives", &options(4_000, loss));
    }
}

#[test]
fn each_of_99_receivers_loses_its_own_copies() {
    let group = scenario("sds-delivery", &[("devices", "100"), ("A.may", "send-group")]);
    let expected = 1.0 - (1.0 - 0.35f64.powi(5)).powi(99);
    fails_at(expected, group, "message-arrives", &options(200, 0.35));
}

/// END follows BROADCAST by 1 ms. Of the 121 pairs of delays it overtakes in 45 and ties in 10.
#[test]
fn a_listener_lingers_if_the_end_is_lost_or_overtakes() {
    let users = [("may", ""), ("A.may", "initiate,release"), ("B.acknowledge", "false")];
    for loss in [0.0, 0.4] {
        let mut broadcast = scenario("broadcast", &users);
        broadcast.set("calls", "1", "test").unwrap();
        let mut options = options(10_000, loss);
        options.pause = Duration(1);
        let expected = (1.0 - loss) * (loss + (1.0 - loss) * 50.0 / 121.0);
        fails_at(expected, broadcast, "no-lingering", &options);
    }
}

/// One offer in two has a bad key, and a callee who accepts it is stuck. The users are done before
/// the first repeat, so only the first copy counts.
#[test]
fn liveness_fails_as_often_as_its_cause_comes_about() {
    let users = [("may", "accept"), ("A.may", "initiate-manual"), ("offers", "good,bad-key")];
    let mut call = scenario("private-call", &users);
    call.set("actions", "2", "test").unwrap();
    call.set("delay", "0ms", "test").unwrap();
    let mut options = options(4_000, 0.3);
    options.pause = Duration(1);
    fails_at(0.5 * (1.0 - 0.3), call.clone(), "back-to-idle", &options);
    call.follow("repaired").unwrap();
    fails_at(0.0, call, "back-to-idle", &options);
}

#[test]
fn about_95_of_100_seeds_give_an_interval_around_the_true_rate() {
    let (delivery, mut options) = (scenario("sds-delivery", &[("CFS1", "2")]), options(100, 0.5));
    options.traces = false;
    let covers = |seed: &u64| {
        options.seed = *seed;
        let [low, high] = run(&delivery, &options).properties[0].interval;
        (low..=high).contains(&0.25)
    };
    let covering = (0..300).filter(covers).count();
    assert!((275..300).contains(&covering), "{covering} of 300");
}

#[test]
fn the_seed_decides_the_result_and_the_threads_do_not() {
    let (call, mut options) = (scenario("private-call", &[]), options(300, 0.2));
    let first = run(&call, &options);
    options.control.threads = 3;
    assert_eq!(run(&call, &options), first);
    options.seed += 1;
    assert_ne!(run(&call, &options), first);
}

#[test]
fn every_shipped_scenario_agrees_with_the_search_and_each_failure_replays() {
    let mut traces = 0;
    for shipped in Shipped::ALL.iter().chain(Shipped::PROBES) {
        let scenario = shipped.scenario().unwrap();
        for rate in run(&scenario, &options(60, 0.2)).properties {
            let place = format!("{} {}", shipped.name, rate.name);
            assert!(!rate.is_surprise(), "seed 1, {place}: {rate:?}");
            assert!(scenario.short || rate.undecided < 60, "seed 1, {place}: {rate:?}");
            let is_service = scenario.family.machines()[0].is_off_network_service();
            assert!(is_service || rate.undecided == 0, "seed 1, {place}: {rate:?}");
            assert_eq!(rate.trace.is_some(), rate.failures > 0, "{place}");
            if rate.failures > 0 {
                let saved = Trace::parse(&place, &trace(&rate).to_json_lines()).unwrap();
                assert_eq!(replay(&saved, |_| Ok(())).unwrap().difference, None);
                traces += 1;
            }
        }
    }
    assert!(traces > 50, "{traces}");
}

#[test]
fn a_failure_among_100_devices_shrinks_to_the_two_and_the_one_loss_that_it_needs() {
    let settings = [("devices", "100"), ("B.acknowledge", "false"), ("delay", "5ms..5ms")];
    let rate = rate(scenario("broadcast", &settings), "no-lingering", &options(4, 0.2));
    let trace = trace(&rate);
    assert_eq!(trace.lines()[0]["settings"]["devices"], 2);
    assert_eq!([count(trace, "user"), count(trace, "drop")], [2, 1]);
}

#[test]
fn a_run_that_ends_with_a_promise_open_is_no_pass() {
    // The emergency would last until TFG13, and a short run ends before that.
    let settings = [("short", "true"), ("actions", "1"), ("may", "upgrade-emergency")];
    let rate = rate(scenario("call-type", &settings), "emergency-lasts", &options(20, 0.0));
    assert_eq!((rate.failures, rate.undecided, rate.interval), (0, 20, [0.0, 1.0]));
}

#[test]
fn a_promise_for_a_perfect_radio_is_measured_under_loss_and_its_failures_are_no_surprise() {
    let settings = [("actions", "1"), ("may", "initiate-automatic"), ("offers", "good")];
    let rate = rate(scenario("private-call", &settings), "call-connects", &options(20, 1.0));
    assert_eq!((rate.failures, rate.failures_within_bounds, rate.is_surprise()), (20, 0, false));
    let harm = trace(&rate).lines().last().unwrap()["text"].as_str().unwrap();
    assert!(harm.ends_with("though nobody hung up."), "{harm}");
}

#[test]
fn an_interruption_keeps_the_finished_runs_and_a_failing_one() {
    let options = options(u64::MAX, 1.0);
    let stop = |done| options.control.stop.store(done >= 10, Ordering::Relaxed);
    let simulation = simulate(&scenario("sds-delivery", &[]), &options, &stop).unwrap();
    let rate = &simulation.properties[0];
    assert!(simulation.incomplete.is_some());
    assert_eq!((simulation.runs, rate.failures, count(trace(rate), "drop")), (10, 10, 5));
}

#[test]
fn a_loss_that_is_no_probability_is_refused() {
    for loss in [-0.1, 1.1, f64::NAN] {
        assert!(simulate(&scenario("sds-delivery", &[]), &options(1, loss), &|_| ()).is_err());
    }
}
