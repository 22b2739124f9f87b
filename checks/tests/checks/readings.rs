//! Verdicts follow the timers, the bounds and the readings.

use mcx_specs::Verdict::{Holds, Violated};
use mcx_specs::{Claim, Duration};

use crate::{on_threads, outcome, scenario};

#[track_caller]
fn cures(reading: &str, name: &str, settings: &[(&str, &str)], property: &str) {
    assert_eq!(outcome(name, settings, property).verdict, Violated, "as written");
    let repaired = outcome(name, &[settings, &[("readings", reading)]].concat(), property);
    assert_eq!(repaired.verdict, Holds, "with {reading}");
}

#[test]
fn each_violation_goes_with_the_repair_of_its_cause() {
    cures("finish-delivered-first", "sds", &[("calls", "1")], "disposition-repeated");
    cures("stop-tfb1-on-end", "broadcast", &[], "own-timers-only");
    cures("restart-tfe1-on-any-alert", "alert", &[("may", "alert,move")], "stays-listed");
    cures("ignore-unauthorised-upgrade", "call-type", &[("actions", "1")], "upgrade-authorised");
    let by_id = "match-release-call-id,match-release-ack-call-id,match-accept-ack-call-id";
    cures(by_id, "private-call", &[("offers", "good")], "own-messages-only");
    cures("start-tfp7-on-key-failure", "private-call", &[("calls", "1")], "back-to-idle");
    cures("end-media-on-leaving-p5", "private-call", &[("offers", "good")], "media-released");
    cures(
        "repeat-accept-ack",
        "private-call",
        &[("calls", "1"), ("may", "initiate-automatic")],
        "ends-agree",
    );
}

#[test]
fn with_every_repair_and_nothing_lost_every_property_holds() {
    for name in ["private-call", "alert"] {
        let repaired = scenario(name, &[("readings", "repaired"), ("losses", "0")]);
        for outcome in on_threads(&repaired, 1).properties {
            assert_eq!(outcome.verdict, Holds, "{name}: {}", outcome.name);
            assert!(outcome.witness_trace.is_some(), "{name}: {} is vacuous", outcome.name);
        }
    }
}

#[test]
fn a_client_that_processes_duplicates_shows_a_message_twice() {
    assert_eq!(
        outcome("sds", &[("calls", "1"), ("readings", "process-duplicates")], "shown-once").verdict,
        Violated
    );
}

#[test]
fn an_upgrade_read_step_by_step_lapses_early() {
    let once = [("actions", "1"), ("losses", "0"), ("TFG13", "30s"), ("may", "upgrade-emergency")];
    assert_eq!(outcome("call-type", &once, "emergency-lasts").verdict, Holds);
    let in_order = [&once[..], &[("readings", "lapse-from-previous-change")]].concat();
    assert_eq!(outcome("call-type", &in_order, "emergency-lasts").verdict, Violated);
}

#[test]
fn a_message_arrives_until_all_its_copies_may_be_lost() {
    let verdict = |losses| {
        outcome("sds", &[("actions", "1"), ("CFS1", "3"), ("losses", losses)], "message-arrives")
            .verdict
    };
    assert_eq!(["2", "3", "any"].map(verdict), [Holds, Violated, Violated]);
}

/// One copy is lost, the next leaves 40 ms later and takes up to 10 ms.
#[test]
fn a_time_limit_is_exact_to_the_millisecond() {
    let verdict = |ms| {
        let (mut scenario, mut claim) =
            (scenario("sds", &[("actions", "1")]), Claim::new("message-arrives"));
        claim.within = Some(Duration(ms));
        scenario.claims = vec![claim];
        on_threads(&scenario, 1).properties[0].verdict
    };
    assert_eq!([50, 49].map(verdict), [Holds, Violated]);
}

/// With TFE1 loose the search finds it running out between alerts. The exact timers refute that.
#[test]
fn a_violation_that_needs_a_loose_timer_is_no_violation() {
    let settings =
        [("may", "alert"), ("actions", "1"), ("readings", "repaired"), ("loose.TFE1", "1s")];
    assert_eq!(outcome("alert", &settings, "stays-listed").verdict, Holds);
}

#[test]
fn a_user_who_does_not_move_is_dropped_after_tfe1_in_either_profile() {
    for (profile, alerts) in [("defaults", 7), ("test", 4)] {
        let trace = outcome("alert", &[("actions", "1"), ("profile", profile)], "stays-listed")
            .trace
            .unwrap();
        let lines = trace.lines();
        let sent = lines
            .iter()
            .filter(|line| line["event"] == "tx" && line["name"] == "GROUP EMERGENCY ALERT");
        assert!((alerts - 1..=alerts).contains(&sent.count()));
        assert!((30_000..=30_010).contains(&lines.last().unwrap()["t_ms"].as_u64().unwrap()));
    }
}

#[test]
fn a_counterexample_loses_nothing_that_it_need_not() {
    let losses = |property| {
        let settings =
            [("calls", "1"), ("losses", "any"), ("may", "initiate-automatic"), ("offers", "good")];
        let trace = outcome("private-call", &settings, property).trace.unwrap();
        trace.lines().iter().filter(|line| line["event"] == "drop").count()
    };
    assert_eq!(losses("ends-agree"), 1);
}

#[test]
fn a_run_in_which_a_request_times_out_is_shown() {
    let settings = [("Thttp", "5ms"), ("readings", "repaired"), ("actions", "1")];
    let trace = outcome("file-one-offer", &settings, "file-offered").trace.unwrap();
    assert!(trace.lines().iter().any(|line| line["name"] == "Thttp" && line["action"] == "expire"));
}
