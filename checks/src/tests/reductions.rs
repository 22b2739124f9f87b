//! No reduction changes a verdict or hides a rule. Neither does loosening a timer.

use mcx_specs::{Claim, Scenario, Verdict};

use super::scenario;
use crate::check::check_fleet;
use crate::fleet::{Fleet, Mutant};
use crate::world::{Tables, World};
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

#[test]
fn on_the_network() {
    is_unchanged(&scenario("sds-on-network", &[("actions", "2"), ("duplicates", "0")]));
    is_unchanged(&scenario("file-one-offer", &[]));
}

#[test]
fn three_devices_that_change_places() {
    let short =
        [("devices", "3"), ("actions", "1"), ("losses", "0"), ("TFG13", "2s"), ("loose", "none")];
    is_unchanged(&scenario(
        "call-type",
        &[&short[..], &[("may", ""), ("B.may", "upgrade-emergency")]].concat(),
    ));
    is_unchanged(&scenario("broadcast-deep", &[("devices", "3"), ("calls", "1"), ("TFB1", "13s")]));
}

/// Members that cannot leave announce for ever, and change places as they do.
#[test]
fn a_fair_cycle_is_found_though_the_devices_change_places() {
    let mut scenario = scenario(
        "call-type",
        &[("devices", "3"), ("actions", "1"), ("losses", "0"), ("may", "release")],
    );
    scenario.claims = vec![Claim::new("back-to-idle")];
    for (rule, verdict) in [("user_leaves", Verdict::Violated), ("user_rejoins", Verdict::Holds)] {
        let fleet =
            Fleet { mutant: Some(Mutant { rule, omits: None }), ..Fleet::new(&scenario).unwrap() };
        assert_eq!(
            check_fleet(fleet, &Options::default()).properties[0].verdict,
            verdict,
            "{rule}"
        );
    }
}

/// A receiver leaves and joins for ever, which must not pass for the originator's user acting.
#[test]
fn devices_that_keep_their_places_keep_their_own_duties() {
    let mut scenario = scenario("broadcast-deep", &[("devices", "3"), ("calls", "1")]);
    scenario.claims = vec![Claim::new("back-to-idle")];
    let world = World::symmetric(&Tables::new(Fleet::new(&scenario).unwrap()).into()).unwrap();
    let found = mcx_engine::explore(&world, world.tables.fleet.goals(false), &Default::default());
    assert!(found.cyclic.is_empty() && !found.reached.is_empty());
}

/// A property keeps its verdict when the facts that only others read are left out.
#[test]
fn each_property_alone() {
    for whole in [
        scenario("private-call", &[("losses", "0")]),
        scenario("broadcast", &[("duplicates", "0")]),
    ] {
        let together = check_fleet(Fleet::new(&whole).unwrap(), &Options::default());
        for (claim, outcome) in whole.claims.iter().zip(&together.properties) {
            let mut alone = whole.clone();
            alone.claims = vec![claim.clone()];
            let own =
                check_fleet(Fleet::new(&alone).unwrap(), &Options::default()).properties.remove(0);
            let summary =
                |own: &crate::Outcome| (own.name, own.verdict, own.witness_trace.is_some());
            assert_eq!(summary(&own), summary(outcome));
        }
    }
}
