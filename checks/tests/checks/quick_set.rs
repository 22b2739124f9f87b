//! Each quick scenario: its verdicts, witnesses, traces, coverage and count of zones.

use mcx_checks::{Trace, replay};
use mcx_specs::{Bound, Shipped, Verdict};

use crate::{on_threads, scenario};

/// `unreached` lists the rules that the scenario cannot reach. A changed count of zones with the
/// same verdicts means that the model or the search has changed: make sure that it was meant.
#[track_caller]
fn is_as_recorded(name: &str, zones: u64, unreached: &[&str]) {
    let scenario = scenario(name, &[]);
    assert!(
        scenario.devices >= 2
            && scenario.bounds.actions >= Bound::AtMost(2)
            && scenario.bounds.losses >= Bound::AtMost(1)
    );
    let report = on_threads(&scenario, 1);
    assert_eq!(report.incomplete, None);
    let fitting =
        mcx_checks::properties().filter(|property| property.families.contains(&scenario.family));
    let fitting =
        fitting.filter(|property| (name, property.name) != ("group-call", "new-call-heard"));
    assert_eq!(report.properties.len(), fitting.count(), "every property of the machine is listed");
    for outcome in &report.properties {
        assert_eq!(outcome.verdict, outcome.expected, "{}: {:?}", outcome.name, outcome.reason);
        assert_eq!(outcome.trace.is_some(), outcome.verdict == Verdict::Violated);
        // As written, the ends of a private call never take different roles.
        let has_none = (name, outcome.name) == ("private-call", "roles-differ");
        assert_eq!(outcome.witness_trace.is_none(), has_none, "the witness of {}", outcome.name);
        for trace in outcome.trace.iter().chain(&outcome.witness_trace) {
            let again = replay(&Trace::parse("saved", &trace.to_json_lines()).unwrap(), |_| Ok(()))
                .unwrap();
            assert_eq!(again.difference, None, "{}", outcome.name);
            assert_eq!(again.trace.lines(), trace.lines());
        }
    }
    // Each scenario has a use for only some of the server's rules.
    let own_machine = |rule: &mcx_model::Rule| {
        (name != "call-type" && rule.machine != mcx_model::Machine::Server)
            || rule.clause.contains("9.3.3.4.7")
            || rule.clause.contains("9.3.3.4.8")
    };
    let missed = report.coverage.iter().filter(|(rule, reached)| !reached && own_machine(rule));
    assert_eq!(missed.map(|(rule, _)| rule.name).collect::<Vec<_>>(), unreached);
    assert_eq!(report.states, zones);

    let threaded = on_threads(&scenario, 3);
    assert_eq!((threaded.states, threaded.transitions), (report.states, report.transitions));
    for (one, three) in report.properties.iter().zip(&threaded.properties) {
        assert_eq!(
            (&one.trace, &one.witness_trace),
            (&three.trace, &three.witness_trace),
            "{}",
            one.name
        );
    }
}

#[test]
fn sds() {
    is_as_recorded("sds", 88_087, &[]);
}

#[test]
fn private_call() {
    is_as_recorded("private-call", 54_717, &["user_talks"]);
}

#[test]
fn broadcast() {
    is_as_recorded("broadcast", 8_886, &[]);
}

#[test]
fn call_type() {
    is_as_recorded("call-type", 28_737, &[]);
}

#[test]
fn group_call() {
    is_as_recorded("group-call", 217_815, &["user_probes_again"]);
}

#[test]
fn alert() {
    is_as_recorded("alert", 3_978, &[]);
}

#[test]
fn transmission_control() {
    let unreached = [
        "private_call_starts",
        "listener_starts",
        "listener_requests",
        "peer_requests_in_silence",
        "request_granted_with_list",
        "call_released",
    ];
    is_as_recorded("transmission-control", 37_169, &unreached);
}

#[test]
fn direct_link() {
    is_as_recorded("direct-link", 6_626, &["bad_command_received", "command_rejected"]);
}

#[test]
fn discovery() {
    is_as_recorded("discovery", 422, &["nobody_answers"]);
}

#[test]
fn registration() {
    is_as_recorded("registration", 224, &["challenged_by_proxy", "refresh_put_off"]);
}

#[test]
fn sds_on_network() {
    is_as_recorded("sds-on-network", 4_900, &[]);
}

#[test]
fn file_distribution() {
    is_as_recorded("file-distribution", 22_977, &["user_sends_file"]);
}

#[test]
fn every_shipped_scenario_is_valid() {
    for shipped in Shipped::ALL {
        assert_eq!(mcx_checks::validate(&shipped.scenario().unwrap()), Ok(()), "{}", shipped.name);
    }
}

#[test]
fn every_probe_has_the_verdicts_that_it_records() {
    for shipped in Shipped::PROBES {
        for outcome in on_threads(&shipped.scenario().unwrap(), 1).properties {
            assert_ne!(outcome.verdict, Verdict::Unknown, "{} {}", shipped.name, outcome.name);
            assert_eq!(outcome.verdict, outcome.expected, "{} {}", shipped.name, outcome.name);
        }
    }
}
