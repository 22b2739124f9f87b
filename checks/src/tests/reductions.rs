//! Leaving out dead timers, dead values, messages that only inform and a twin's first action
//! changes no verdict and hides no rule. Neither does loosening a timer.

use mcx_specs::Scenario;

use super::scenario;
use crate::check::check_fleet;
use crate::fleet::Fleet;
use crate::{Options, Report};

fn summary(report: &Report) -> impl Eq + std::fmt::Debug + use<> {
    assert_eq!(report.incomplete, None);
    let own =
        |outcome: &crate::Outcome| (outcome.name, outcome.verdict, outcome.witness_trace.is_some());
    (report.properties.iter().map(own).collect::<Vec<_>>(), report.coverage.clone())
}

#[track_caller]
fn is_unchanged(scenario: &Scenario) {
    let mut exact = scenario.clone();
    exact.loose.clear();
    let reduced = check_fleet(Fleet::new(scenario).unwrap(), &Options::default());
    let plain =
        check_fleet(Fleet { reduce: false, ..Fleet::new(&exact).unwrap() }, &Options::default());
    assert_eq!(summary(&reduced), summary(&plain));
    assert!(reduced.states < plain.states, "{} reduced, {} plain", reduced.states, plain.states);
}

#[test]
fn short_data() {
    is_unchanged(&scenario("sds", &[("calls", "1")]));
}

#[test]
fn private_call() {
    is_unchanged(&scenario("private-call", &[("losses", "0"), ("offers", "good,bad-key")]));
}

#[test]
fn broadcast() {
    let short =
        [("TFB1", "13s"), ("TFB3", "11s"), ("duplicates", "0"), ("B.may", "accept,reject,release")];
    is_unchanged(&scenario("broadcast", &short));
}

#[test]
fn group_call() {
    let short = [("TFG6", "30s"), ("TFG13", "22s"), ("loose.TFG6", "25s"), ("losses", "0")];
    let few = [("may", "initiate,accept,release,upgrade-emergency"), ("B.may", "accept")];
    is_unchanged(&scenario("group-call", &[&short[..], &few].concat()));
}

#[test]
fn alert() {
    is_unchanged(&scenario("alert", &[("actions", "2"), ("duplicates", "0")]));
}
