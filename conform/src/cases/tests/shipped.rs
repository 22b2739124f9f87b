//! The 20 cases against our client, with and without their errata.

use mcx_specs::case::Case;

use super::{Plan, Spoilt, case, outcome, wire};
use crate::cases::Verdict::{Fail, Pass};
use crate::cases::events::text;
use crate::cases::{Run, contradictions};

fn has_step(run: &Run, number: &str) -> bool {
    run.rows.iter().any(|row| row.step == number)
}

#[test]
fn all_20_pass_with_no_user_event_refused() {
    let cases = Case::shipped().unwrap();
    assert_eq!(cases.len(), 20);
    for case in &cases {
        let run = Plan::new(case).simulate().unwrap();
        assert_eq!(run.verdict, Pass, "{}: {:?}", case.name, run.stop);
        let refusal = run.events.iter().find(|line| text(line, "name") == "error");
        assert_eq!(refusal, None, "{}", case.name);
    }
}

#[test]
fn the_callers_readings_come_after_the_cases() {
    let case = case("36.579-6/7.2.1");
    let run = Plan::new(&case).follow("as-written").simulate().unwrap();
    assert_eq!(outcome(&run), (Fail, "15"));
}

#[test]
fn an_option_chooses_between_one_notification_and_two() {
    for name in ["36.579-7/7.1.2", "36.579-7/7.1.4"] {
        for (display, taken, left) in [("late", "13a4", "13b1"), ("early", "13b1", "13a1")] {
            let run = Plan::new(&case(name)).set("display", display, "").simulate().unwrap();
            assert_eq!(run.verdict, Pass, "{name} {display}: {:?}", run.stop);
            assert!(has_step(&run, taken) && !has_step(&run, left), "{name} {display}");
        }
    }
}

#[test]
fn the_user_accepts_a_broadcast_only_if_the_client_is_set_to_ask() {
    let case = case("36.579-6/7.1.2.2");
    for asks in [false, true] {
        let run = Plan::new(&case).set("acknowledge", &asks.to_string(), "").simulate().unwrap();
        assert_eq!((run.verdict, has_step(&run, "5a1")), (Pass, asks));
    }
}

#[test]
fn an_alert_with_a_location_takes_the_other_branch() {
    let case = case("36.579-6/7.3.1");
    let plan = Plan::new(&case);
    let located = Spoilt::editing(&plan, |_, mut packet| {
        if packet.name == "GROUP EMERGENCY ALERT" {
            packet.fields.insert("location".to_owned(), "0a0b".into());
        }
        vec![wire::encode(packet.name, packet.fields).unwrap().bytes]
    });
    let (with, without) = (located.run(&plan), plan.simulate().unwrap());
    assert!(with.verdict == Pass && has_step(&with, "9b1") && !has_step(&with, "9a1"));
    assert!(has_step(&without, "5a1") && !has_step(&without, "5b1"));
}

#[test]
fn three_cases_fail_as_printed() {
    let failures = Case::shipped().unwrap().into_iter().filter_map(|case| {
        let run = Plan::new(&case).as_printed().simulate().unwrap();
        (run.verdict == Fail).then(|| format!("{} {}", case.name, outcome(&run).1))
    });
    let expected = ["36.579-7/7.2.2 6", "36.579-6/7.1.1.1 17", "36.579-6/7.2.3 11"];
    assert_eq!(Vec::from_iter(failures), expected);
}

/// So no case has a correction, or names a reading, that it could do without.
#[test]
fn every_correction_and_needed_reading_is_shown_by_a_failing_run() {
    let found = contradictions().unwrap();
    let claimed = Case::shipped().unwrap().into_iter().map(|case| {
        case.readings.len() + case.errata().filter(|(_, it)| it.instead.is_some()).count()
    });
    let (on_network, others): (Vec<_>, Vec<_>) =
        found.iter().partition(|it| it.case.starts_with("36.579-7/6"));
    assert_eq!(others.len(), claimed.sum::<usize>());
    assert_eq!(Vec::from_iter(on_network.iter().map(|it| &it.case)), ["36.579-7/6.1.4"]);
    let of_readings = found
        .iter()
        .filter(|it| it.repair.is_some())
        .map(|it| (&*it.case, text(it.trace.last().unwrap(), "step")));
    assert_eq!(Vec::from_iter(of_readings), [("36.579-6/7.2.1", "15"), ("36.579-6/7.2.3", "23")]);
    for it in &found {
        assert!(!it.objection.title.is_empty() && !it.objection.against.is_empty(), "{}", it.case);
        let ends = [&it.trace[0], it.trace.last().unwrap()].map(|line| text(line, "name"));
        assert_eq!(ends, ["context", "violation"]);
        for received in it.trace.iter().filter(|line| text(line, "event") == "rx") {
            let sent = it.trace.iter().find(|line| line.get("seq") == received.get("seq")).unwrap();
            assert_eq!(text(sent, "event"), "tx");
            // The test system names a SIP MESSAGE by its method, and the client by its body.
            assert!(
                sent["name"] == received["name"]
                    || [sent, received].iter().any(|it| it["name"] == "SIP MESSAGE")
            );
            assert_ne!(sent["ue"], received["ue"]);
        }
    }
}

#[test]
fn a_field_or_message_that_the_codec_does_not_know_is_an_error_with_its_place() {
    let error = |step: &str| {
        let text = format!("name = 'x'\n[[step]]\nn = 1\n{step}\n[[step]]\nn = 2\nshows = 'x'");
        Plan::new(&Case::parse("x.toml", &text).unwrap()).simulate().unwrap_err().to_string()
    };
    for (step, words) in [
        ("expect = 'GROUP CALL PROBE'\nwith = { grup_id = '$none' }", "has no field `grup_id`"),
        ("expect = 'Transmission Granted'\nwith = { user = '$none' }", "has no field `user`"),
        ("forbid = 'group call prob'\ntime = '1s'", "did you mean `GROUP CALL PROBE`"),
        ("send = 'GROUP CALL PROBE'", "missing field `group_id`"),
    ] {
        let error = error(step);
        assert!(error.starts_with("x.toml:2:1: ") && error.contains(words), "{error}");
    }
}
