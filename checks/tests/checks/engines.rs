//! The untimed search, and stateright beside it.

use mcx_checks::{Engine, Options, Report, Time, check};
use mcx_specs::{Scenario, Verdict};

use crate::scenario;

fn untimed(scenario: &Scenario, engine: Engine, threads: usize) -> Report {
    let mut options = Options::default();
    (options.time, options.engine, options.control.threads) = (Time::Untimed, engine, threads);
    check(scenario, &options).unwrap()
}

#[test]
fn both_engines_count_the_same_states_and_give_the_same_verdicts() {
    for name in ["sds", "private-call", "broadcast", "alert", "link-one-request", "sds-on-network"]
    {
        let scenario = scenario(name, &[]);
        let native = untimed(&scenario, Engine::Native, 1);
        let summary = |report: &Report| {
            let verdicts: Vec<_> =
                report.properties.iter().map(|outcome| outcome.verdict).collect();
            (report.incomplete.clone(), report.states, report.transitions, verdicts)
        };
        assert_eq!(native.incomplete, None);
        assert_eq!(summary(&native), summary(&untimed(&scenario, Engine::Stateright, 2)), "{name}");
        let threaded = untimed(&scenario, Engine::Native, 3);
        assert_eq!(summary(&native), summary(&threaded), "{name}");
        for (one, three) in native.properties.iter().zip(&threaded.properties) {
            assert_eq!(one.trace, three.trace);
            assert!(
                [one.expected, Verdict::Unknown].contains(&one.verdict),
                "{name}: {}",
                one.name
            );
        }
    }
}

/// The native engine learns steps and reuses them, and stateright takes each one plainly. These
/// have more devices, times of day, and subjects that read other devices or the radio.
#[test]
fn learnt_steps_are_the_plain_ones() {
    let cases: [(&str, &[(&str, &str)]); 6] = [
        ("private-call", &[("devices", "3"), ("actions", "2"), ("offers", "good")]),
        ("private-call", &[("actions", "2"), ("calls", "1"), ("readings", "repaired")]),
        ("group-call", &[("actions", "1"), ("may", "initiate")]),
        ("call-type", &[("actions", "1"), ("may", "release")]),
        ("transmission-control", &[("actions", "2")]),
        ("alert", &[("devices", "3"), ("actions", "2")]),
    ];
    for (name, settings) in cases {
        let scenario = scenario(name, &[settings, &[("losses", "0")]].concat());
        let [plain, learnt] =
            [(Engine::Stateright, 1), (Engine::Native, 2)].map(|(engine, threads)| {
                let report = untimed(&scenario, engine, threads);
                assert_eq!(report.incomplete, None, "{name}");
                let verdicts = Vec::from_iter(report.properties.iter().map(|own| own.verdict));
                (report.states, report.transitions, verdicts, report.coverage)
            });
        assert_eq!(plain, learnt, "{name}");
    }
}

/// Without time TFE1 can expire between two alerts. With the real values it cannot.
#[test]
fn a_violation_that_no_timing_allows_is_unknown() {
    let scenario =
        scenario("alert", &[("may", "alert"), ("readings", "restart-tfe1-on-any-alert")]);
    let verdict = |report: Report| {
        report.properties.iter().find(|own| own.name == "stays-listed").unwrap().verdict
    };
    assert_eq!(verdict(untimed(&scenario, Engine::Native, 1)), Verdict::Unknown);
    assert_eq!(verdict(crate::on_threads(&scenario, 1)), Verdict::Holds);
}

#[test]
fn a_search_cut_short_says_nothing_holds_but_shows_what_it_found() {
    for (time, engine) in [
        (Time::Zones, Engine::Native),
        (Time::Untimed, Engine::Native),
        (Time::Untimed, Engine::Stateright),
    ] {
        let mut options = Options::default();
        (options.time, options.engine, options.control.max_states) = (time, engine, Some(20_000));
        let report =
            check(&scenario("private-call", &[("calls", "3"), ("actions", "5")]), &options)
                .unwrap();
        assert!(report.incomplete.is_some());
        assert!(report.properties.iter().all(|outcome| outcome.verdict != Verdict::Holds));
        assert!(report.properties.iter().any(|outcome| outcome.trace.is_some()));
    }
}
