//! Clients with one fault each.

use mcx_specs::case::{Act, Case};
use serde_json::{Value, json};

use super::{Packet, Plan, Spoilt, case, outcome, wire};
use crate::cases::Verdict::{Fail, Pass};
use crate::cases::events::text;
use crate::cases::{Direction, Run};
use Fault::{Field, Set};

#[derive(Debug)]
enum Fault {
    /// A timer, counter or reading of the client.
    Set(&'static str, &'static str),
    /// A field of every message of this name, with its value in JSON.
    Field(&'static str, &'static str, &'static str),
}

const BASIC: &str = r#""BASIC GROUP CALL""#;

/// Each with the step that must fail, and words of the reason.
#[rustfmt::skip]
const FAULTS: &[(&str, Fault, &str, &str)] = &[
    ("36.579-7/7.1.1", Set("CFS1", "4"), "5", "(5 of 5) after 40 ms ± 15 ms, got nothing"),
    ("36.579-7/7.1.1", Set("CFS1", "6"), "5", "one more came"),
    ("36.579-7/7.1.2", Set("TFS3", "200ms"), "13a1", "got it after 200 ms"),
    ("36.579-7/7.1.2", Set("CFS2", "6"), "5", "one more came"),
    ("36.579-7/7.1.3", Set("TFS1", "56ms"), "5", "got it after 56 ms"),
    ("36.579-7/7.1.3", Set("TFS1", "24ms"), "5", "got it after 24 ms"),
    ("36.579-7/7.1.4", Set("TFS3", "30ms"), "13b1", "expected no message"),
    ("36.579-7/7.2.1", Field("SDS OFF-NETWORK MESSAGE", "payloads", r#"[{"type":6,"hex":"0002"}]"#), "5", "0002"),
    ("36.579-7/7.2.2", Set("statuses", "0:Busy"), "10", "status_text \"Busy\""),
    ("36.579-7/7.2.2", Set("TFS2", "80ms"), "7", "got it after 80 ms"),
    ("36.579-6/7.1.1.1", Set("TFG3", "60ms"), "6", "got it after 60 ms"),
    ("36.579-6/7.1.1.1", Field("GROUP CALL EMERGENCY END", "call_id", "7"), "20", "as in step 7"),
    ("36.579-6/7.1.1.2", Field("Transmission Request", "indicator", "0"), "14", "indicator 0x1000"),
    ("36.579-6/7.1.1.3", Set("TFG1", "125ms"), "7", "got it after 125 ms"),
    ("36.579-6/7.1.1.4", Field("GROUP CALL ACCEPT", "call_type", BASIC), "5", "EMERGENCY"),
    ("36.579-6/7.1.1.5", Field("Transmission Granted", "indicator", "4096"), "9", "0x0800"),
    ("36.579-6/7.1.1.6", Field("Transmission Request", "user_id", r#""sip:c@x""#), "8", "sip:c@x"),
    ("36.579-6/7.1.2.1", Set("TFB2", "3s"), "9", "got it after 3 s"),
    ("36.579-6/7.1.2.2", Set("TFB1", "10ms"), "7", "no such note"),
    ("36.579-6/7.2.1", Set("CFP1", "4"), "5", "one more came"),
    ("36.579-6/7.2.1", Set("TFP7", "1s"), "10b1", "after 1 s"),
    ("36.579-6/7.2.2", Field("PRIVATE CALL ACCEPT", "sdp", r#""v=0""#), "5", "SDP with video"),
    ("36.579-6/7.2.3", Set("TFP1", "40ms"), "4", "one more came"),
    ("36.579-6/7.2.3", Field("PRIVATE CALL SETUP REQUEST", "mode", r#""AUTOMATIC""#), "4", "MANUAL"),
    ("36.579-6/7.2.4", Set("TFP7", "7s"), "8", "no such timer line"),
    ("36.579-6/7.3.1", Set("TFE2", "5s"), "9a1", "got it after 5 s"),
    ("36.579-6/7.3.2", Set("TFE1", "5s"), "9", "no GROUP EMERGENCY ALERT ACK for 5 s"),
];

fn with_field(mut packet: Packet, key: &str, value: Value) -> Vec<Vec<u8>> {
    packet.fields.insert(key.to_owned(), value);
    vec![wire::encode(packet.name, packet.fields).unwrap().bytes]
}

#[test]
fn one_wrong_counter_timer_or_field_fails_each_case_at_the_right_step() {
    for case in Case::shipped().unwrap() {
        assert!(FAULTS.iter().any(|(name, ..)| *name == case.name), "{}", case.name);
    }
    for (name, fault, step, words) in FAULTS {
        let case = case(name);
        let plan = Plan::new(&case);
        let run = match *fault {
            Set(key, value) => plan.set(key, value, "").simulate().unwrap(),
            Field(message, key, value) => {
                let edit = |_, packet: Packet| match packet.name == message {
                    true => with_field(packet, key, serde_json::from_str(value).unwrap()),
                    false => vec![packet.bytes],
                };
                Spoilt::editing(&plan, edit).run(&plan)
            }
        };
        assert_eq!(outcome(&run), (Fail, *step), "{name} {fault:?}: {:?}", run.stop);
        let reason = run.stop.unwrap().reason;
        assert!(reason.contains(words), "{name} {fault:?}: {reason}");
        assert!(!run.rows.last().unwrap().agrees);
    }
}

#[test]
fn a_timer_at_the_edge_of_its_tolerance_passes() {
    for (name, key, value) in [
        ("36.579-7/7.1.1", "TFS1", "55ms"),
        ("36.579-7/7.1.1", "TFS1", "25ms"),
        ("36.579-6/7.1.2.1", "TFB2", "10.5s"),
        ("36.579-6/7.2.1", "TFP1", "2.09s"),
    ] {
        let run = Plan::new(&case(name)).set(key, value, "").simulate().unwrap();
        assert_eq!(run.verdict, Pass, "{name} {key}={value}: {:?}", run.stop);
    }
}

/// Calls `check` for each message of each case, with the number of the step that takes it, and
/// with a way to run the case with that one message edited.
fn each_message(check: impl Fn(&Case, &str, &dyn Fn(&dyn Fn(Packet) -> Vec<Vec<u8>>) -> Run)) {
    let mut messages = 0;
    for case in &Case::shipped().unwrap() {
        let plan = Plan::new(case);
        let rows = plan.simulate().unwrap().rows;
        let taken = rows.iter().filter(|row| row.direction == Direction::FromClient);
        for (index, row) in taken.filter(|row| row.actual != "nothing").enumerate() {
            messages += 1;
            check(case, &row.step, &|edit| {
                let mut lost = None;
                let only = |own, it: Packet| match own == index {
                    // A retransmission would pass for the message that is missing.
                    false if lost.as_ref() == Some(&it.bytes) => Vec::new(),
                    false => vec![it.bytes],
                    true => {
                        let edited = edit(it.clone());
                        lost = edited.is_empty().then_some(it.bytes);
                        edited
                    }
                };
                Spoilt::editing(&plan, only).run(&plan)
            });
        }
    }
    assert_eq!(messages, 148);
}

#[test]
fn any_message_that_is_missing_fails_its_step() {
    each_message(|case, step, run| {
        let run = run(&|_| Vec::new());
        assert_eq!(outcome(&run), (Fail, step), "{}: {:?}", case.name, run.stop);
    });
}

#[test]
fn any_message_that_comes_twice_fails() {
    each_message(|case, step, run| {
        let run = run(&|packet| vec![packet.bytes.clone(), packet.bytes]);
        // A copy that a later step could take is that step's message, come too soon.
        let is_soon = run.stop.as_ref().is_some_and(|it| it.reason.ends_with("it after 0 ms"));
        let (verdict, at) = outcome(&run);
        assert!(verdict == Fail && (at == step || is_soon), "{} {step}: {:?}", case.name, run.stop);
    });
}

#[test]
fn any_wrong_identity_or_identifier_that_a_step_names_fails_that_step() {
    let other = "00000000-0000-4000-8000-000000000000";
    each_message(|case, step, run| {
        let printed = case.steps.iter().filter(|it| it.is(step));
        let own = printed.flat_map(|it| it.correction().unwrap_or(std::slice::from_ref(it)));
        let fields = own.filter_map(|it| match &it.act {
            Act::Expect { message, .. } => Some(&message.fields),
            _ => None,
        });
        for (key, pattern) in fields.flatten() {
            use mcx_specs::case::Pattern::{AsIn, Group, Now, Ss, Ue};
            let wrong = match (pattern, key.as_str()) {
                (AsIn(_), "call_id") => json!(7),
                (AsIn(_), "start_ms") | (Now, _) => json!(1000),
                (AsIn(_) | Ue | Ss | Group, _) => json!(other),
                _ => continue,
            };
            let run = run(&|packet| with_field(packet, key, wrong.clone()));
            assert_eq!(outcome(&run), (Fail, step), "{} {key}: {:?}", case.name, run.stop);
        }
    });
}

#[test]
fn a_message_that_does_not_wait_for_the_user_fails() {
    let case = case("36.579-6/7.2.4");
    let plan = Plan::new(&case);
    let rejects_at_once = |_, ringing: Packet| {
        let mut fields = ringing.fields;
        fields.insert("reason".to_owned(), "REJECT".into());
        vec![ringing.bytes, wire::encode("PRIVATE CALL REJECT", fields).unwrap().bytes]
    };
    assert_eq!(outcome(&Spoilt::editing(&plan, rejects_at_once).run(&plan)), (Fail, "6"));
}

#[test]
fn nonsense_and_mcptt_fail_but_media_is_let_through() {
    let case = case("36.579-6/7.1.1.4");
    let plan = Plan::new(&case);
    let reason = |edit: fn(Vec<u8>) -> Vec<Vec<u8>>| {
        Spoilt::editing(&plan, |_, packet| edit(packet.bytes)).run(&plan).stop.map(|it| it.reason)
    };
    assert_eq!(reason(|own| vec![vec![0x80, 97, 0, 1], vec![0x80, 200, 0, 0], own]), None);
    assert!(reason(|own| vec![own[..5].to_vec()]).unwrap().contains("Group ID at offset 5"));
    assert!(reason(|own| vec![[&[0x03], &own[2..]].concat()]).unwrap().contains("of MCPTT"));
}

#[test]
fn a_client_that_reports_no_timers_is_not_asked_for_tfp7() {
    let case = case("36.579-6/7.2.4");
    let plan = Plan::new(&case);
    let run = Spoilt { edit_line: |line| text(line, "event") != "timer", ..Spoilt::new(&plan) }
        .run(&plan);
    assert_eq!(run.verdict, Pass);
    assert!(run.rows.iter().any(|row| row.step == "8" && row.actual.starts_with("not checked")));
}

#[test]
fn a_broadcast_that_is_not_shown_as_one_fails() {
    let case = case("36.579-6/7.1.2.2");
    let plan = Plan::new(&case);
    let mut spoilt = Spoilt::new(&plan);
    spoilt.edit_line = |line| {
        line.insert("broadcast".to_owned(), false.into());
        true
    };
    assert_eq!(outcome(&spoilt.run(&plan)), (Fail, "7"));
}
