//! Counterexamples between real clients.

use std::time::Duration;

use mcx_checks::Trace;
use mcx_client::live::{Live, replay};
use mcx_specs::Scenario;

/// As the machines make it today, with every reaction.
fn stored(name: &str) -> Trace {
    let path =
        format!("{}/../checks/tests/stored/format-1/{name}.jsonl", env!("CARGO_MANIFEST_DIR"));
    mcx_checks::replay(&Trace::read(path.as_ref()).unwrap(), |_| Ok(())).unwrap().trace
}

fn play(trace: &Trace, adjust: impl FnOnce(&mut Scenario)) -> Live {
    let mut scenario = trace.scenario().unwrap();
    adjust(&mut scenario);
    replay(&scenario, trace.lines(), Duration::ZERO).unwrap()
}

#[test]
fn the_relay_delivers_and_drops_just_what_the_trace_says() {
    for name in [
        "back-to-idle",
        "disposition-repeated",
        "ended-stays-ended",
        "ends-agree",
        "no-lingering",
        "no-rejoin",
    ] {
        let trace = stored(name);
        let live = play(&trace, |_| ());
        assert_eq!((live.reproduced, &live.difference), (true, &None), "{name}");
        let count = |event| trace.lines().iter().filter(|line| line["event"] == event).count();
        assert_eq!((live.delivered, live.dropped), (count("rx"), count("drop")), "{name}");
        let from_the_wire =
            live.lines.iter().filter(|it| it["event"] == "rx" && it.contains_key("hex"));
        assert_eq!(from_the_wire.count(), live.delivered, "{name}");
    }
}

#[test]
fn counterexamples_and_witnesses_of_the_direct_link_and_of_discovery_are_reproduced() {
    for (name, losses) in
        [("link-one-request", "1"), ("link-crossing", "0"), ("discovery-one-user", "3")]
    {
        let mut scenario = mcx_specs::Shipped::named(name).unwrap().scenario().unwrap();
        scenario.set("losses", losses, "").unwrap();
        let outcomes = mcx_checks::check(&scenario, &Default::default()).unwrap().properties;
        assert!(outcomes.iter().any(|it| it.trace.is_some()), "{name}");
        for trace in outcomes.iter().flat_map(|it| it.trace.iter().chain(&it.witness_trace)) {
            assert_eq!(play(trace, |_| ()).difference, None, "{name}");
        }
    }
}

#[test]
fn clients_with_another_timer_do_not_reproduce() {
    let live = play(&stored("no-rejoin"), |scenario| scenario.set("TFB2", "2999ms", "").unwrap());
    assert!(!live.reproduced);
    assert!(
        live.difference
            .as_ref()
            .unwrap()
            .contains("B has `duration_ms` 2999 in `timer TFB2 start`"),
        "{live:?}"
    );
}

#[test]
fn repaired_clients_do_not_reproduce() {
    let live =
        play(&stored("disposition-repeated"), |scenario| scenario.follow("repaired").unwrap());
    assert!(live.difference.is_some_and(|why| why.contains("B has ")));
}

#[test]
fn lines_that_are_no_trace_are_an_error() {
    let trace = stored("no-rejoin");
    let (scenario, lines) = (trace.scenario().unwrap(), trace.lines());
    for lines in [&[][..], &lines[1..], &[&lines[..1], &lines[2..]].concat()] {
        assert!(replay(&scenario, lines, Duration::ZERO).is_err());
    }
}

#[test]
fn the_relay_plays_the_server_in_every_counterexample_and_witness() {
    for name in ["registration-one-user", "network-one-message", "file-one-offer"] {
        let path = format!("{}/../specs/probes/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let mut scenario = Scenario::read(path.as_ref()).unwrap();
        scenario.set("duplicates", "0", "").unwrap();
        let report = mcx_checks::check(&scenario, &Default::default()).unwrap();
        let traces = report.properties.into_iter().flat_map(|it| [it.trace, it.witness_trace]);
        let traces: Vec<Trace> = traces.flatten().collect();
        assert!(traces.len() >= 3, "{name}");
        for trace in &traces {
            assert_eq!(play(trace, |_| ()).difference, None, "{}", trace.to_json_lines());
        }
        let other = |scenario: &mut Scenario| scenario.set("TimerF", "31s", "").unwrap();
        assert!(play(&traces[0], other).difference.unwrap().contains("`duration_ms` 31000"));
    }
}
