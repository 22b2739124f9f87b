//! Logs with planted mistakes, and with other readings.

use mcx_client::Line;
use mcx_judge::{Options, Report, Source};
use serde_json::{Value, json};

use crate::world::{World, brief, jsonl, judged, options, private_call, user};

/// The number, from 1, of the first line with this event or timer action, and this name.
fn number(log: &[Line], event: &str, name: &str) -> usize {
    let is_it = |line: &Line| {
        (line["event"] == event || line.get("action") == Some(&json!(event)))
            && line["name"] == name
    };
    log.iter().position(is_it).unwrap() + 1
}

fn judge(log: &[Line]) -> Report {
    judged(jsonl(log), &Options::default())
}

/// A private call's log with one key of one line changed, and that line's number.
fn with_changed(event: &str, name: &str, key: &str, value: Value) -> (Report, u64) {
    let mut log = private_call(&[]).log;
    let at = number(&log, event, name);
    log[at - 1][key] = value;
    (judge(&log), at as u64)
}

#[test]
fn wrong_field_is_found_in_its_line_also_where_the_device_has_drawn_it() {
    for (name, clause) in
        [("SETUP REQUEST", "24.281 10.3.2.4.2.1"), ("ACCEPT", "24.281 10.3.2.4.3.2")]
    {
        let (report, at) = with_changed("tx", &format!("PRIVATE CALL {name}"), "call_id", json!(7));
        assert_eq!(brief(&report), [(at, "wrong", clause, None)]);
        assert!(report.deviations[0].message.contains("`call_id` 7, not "));
    }
}

#[test]
fn wrong_state_and_wrong_duration_are_one_deviation_each() {
    let (report, at) = with_changed("state", "P4", "to", json!("P3"));
    assert_eq!(brief(&report), [(at, "wrong", "24.281 10.3.2.4.2.8", None)]);
    let (report, at) = with_changed("start", "TFP7", "duration_ms", json!(1500));
    assert_eq!(brief(&report), [(at, "wrong", "24.281 10.3.2.4.5.4", None)]);
}

#[test]
fn timer_can_be_early_or_late_beyond_the_tolerance() {
    for (shift, kind) in [(-20.0, "early"), (20.0, "late")] {
        let mut log = private_call(&[]).log;
        let at = number(&log, "expire", "TFP7");
        for line in &mut log[at - 1..=at] {
            line["t_ms"] = json!(line["t_ms"].as_f64().unwrap() + shift);
        }
        assert_eq!(brief(&judge(&log)), [(at as u64, kind, "24.281 10.3.2.4.5.4", None)]);
        let mut lenient = Options::default();
        lenient.tolerance = Some(std::time::Duration::from_millis(25));
        assert_eq!(brief(&judged(jsonl(&log), &lenient)), []);
    }
}

#[test]
fn what_is_missing_is_put_to_the_input_that_called_for_it() {
    for (event, name) in
        [("tx", "PRIVATE CALL ACCEPT ACK"), ("stop", "TFP1"), ("start", "TFP5"), ("state", "P4")]
    {
        let mut log = private_call(&[]).log;
        log.remove(number(&log, event, name) - 1);
        let at = number(&log, "rx", "PRIVATE CALL ACCEPT") as u64;
        assert_eq!(brief(&judge(&log)), [(at, "missing", "24.281 10.3.2.4.2.8", None)], "{name}");
    }
}

#[test]
fn extra_message_and_reaction_without_input_are_found() {
    let mut log = private_call(&[]).log;
    let at = number(&log, "tx", "PRIVATE CALL RELEASE");
    log.insert(at, log[at - 1].clone());
    assert_eq!(brief(&judge(&log)), [(at as u64 + 1, "extra", "24.281 10.3.2.4.5.1", None)]);

    let mut log = private_call(&[]).log;
    let at = number(&log, "rx", "PRIVATE CALL ACCEPT ACK");
    log.remove(at - 1);
    assert_eq!(brief(&judge(&log)), [(at as u64, "extra", "24.281 10.3.2.4.3.4", None)]);
}

#[test]
fn judging_goes_on_in_the_state_that_the_log_shows() {
    let mut log = private_call(&[]).log;
    // The callee seems to have heard of another call than the one that it takes up.
    let first = number(&log, "rx", "PRIVATE CALL SETUP REQUEST");
    log[first - 1]["call_id"] = json!(7);
    let second = number(&log, "tx", "PRIVATE CALL RELEASE ACK");
    log[second - 1]["caller"] = json!(user(1));
    let places: Vec<usize> = judge(&log).deviations.iter().map(|it| it.at as usize).collect();
    assert_eq!(places, [first + 1, number(&log, "state", "P5"), second]);
}

#[test]
fn reading_explains_each_deviation_and_is_summed_up() {
    let log = private_call(&[("readings", "stop-tfp5-on-release")]).log;
    let report = judge(&log);
    let readings: Vec<_> = report.deviations.iter().map(|it| it.explained_by).collect();
    assert_eq!(readings, [Some("stop-tfp5-on-release"); 2]);
    for device in &report.devices {
        assert_eq!(
            (Vec::from_iter(device.readings.clone()), device.unexplained),
            (vec![("stop-tfp5-on-release", 1)], 0)
        );
    }
    let repaired = options(&[("readings", "stop-tfp5-on-release")]);
    assert_eq!(brief(&judged(jsonl(&log), &repaired)), []);
    let report = judged(jsonl(&private_call(&[]).log), &repaired);
    assert_eq!(
        Vec::from_iter(report.deviations.iter().map(|it| it.explained_by)),
        [Some("as-written"); 2]
    );
}

#[test]
fn reading_that_showed_nothing_when_it_applied_is_found_later() {
    let mut world = World::new(2, 1, &[("readings", "set-cfp3-on-cancel")]);
    world.loss = 1.0;
    world.act(0, json!({"name": "initiate", "callee": user(1), "mode": "manual"})).wait(500);
    world.act(0, json!({"name": "release"})).wait(500);
    world.log.retain(|line| line["event"] != "note");
    let report = judge(&world.log);
    assert!(!report.deviations.is_empty());
    assert!(
        report.deviations.iter().all(|it| it.explained_by == Some("set-cfp3-on-cancel")),
        "{report:?}"
    );
}

#[test]
fn setting_that_nobody_gave_is_assumed_and_one_that_was_given_is_held_to() {
    let mut world = World::new(2, 1, &[("acknowledge", "true")]);
    world.act(0, json!({"name": "initiate", "machine": "broadcast"})).wait(100);
    let report = judge(&world.log);
    assert_eq!((brief(&report), &report.devices[1].assumed[..]), (vec![], &["acknowledge"][..]));
    assert!(judged(jsonl(&world.log), &options(&[("acknowledge", "false")])).deviation_count > 0);
}

#[test]
fn lines_that_are_not_modelled_are_counted() {
    let mut log = private_call(&[]).log;
    let before = judge(&log);
    let line = |event, name| json!({"t_ms": 9000, "ue": user(0), "event": event, "name": name, "action": "start"});
    for line in [line("timer", "TFP8"), line("state", "Q2"), line("tx", "FLOOR REQUEST")] {
        log.push(line.as_object().unwrap().clone());
    }
    let after = judge(&log);
    assert_eq!((after.events, after.skipped), (before.events + 3, before.skipped + 3));
    assert_eq!((after.skipped_for["not in the model"], brief(&after)), (3, vec![]));
}

#[test]
fn counter_of_a_link_is_skipped_also_without_its_machine() {
    let mut log = private_call(&[]).log;
    let before = judge(&log).skipped;
    let line = json!({"t_ms": 9000, "ue": user(0), "event": "note", "name": "C4100", "value": 1});
    log.push(line.as_object().unwrap().clone());
    let after = judge(&log);
    assert_eq!((after.skipped, brief(&after)), (before + 1, vec![]));
}

#[test]
fn log_of_messages_alone_is_judged_by_what_each_device_received() {
    let mut log = private_call(&[]).log;
    log.retain(|line| line["event"] == "tx" || line["event"] == "rx");
    let report = judge(&log);
    assert_eq!((report.source, brief(&report)), (Source::MessageLog, vec![]));

    let mut unanswered = log.clone();
    unanswered.remove(number(&log, "tx", "PRIVATE CALL ACCEPT ACK") - 1);
    let at = number(&log, "rx", "PRIVATE CALL ACCEPT") as u64;
    assert_eq!(brief(&judge(&unanswered)), [(at, "missing", "24.281 10.3.2.4.2.8", None)]);

    let mut only_hex = log.clone();
    only_hex.iter_mut().for_each(|line| {
        line.retain(|key, _| ["t_ms", "ue", "event", "name", "hex"].contains(&&**key))
    });
    assert_eq!(brief(&judge(&only_hex)), []);

    let at = number(&log, "tx", "PRIVATE CALL RELEASE ACK");
    log[at - 1]["call_id"] = json!(7);
    assert_eq!(brief(&judge(&log)), [(at as u64, "wrong", "24.281 10.3.2.4.5.4", None)]);
}

#[test]
fn known_finding_is_flagged_where_it_does_harm_and_only_there() {
    let mut chart = Options::default();
    chart.chart = true;
    assert!(judged(jsonl(&private_call(&[]).log), &chart).findings.is_empty());
    // The user stands still with an alert raised.
    let mut world = World::new(2, 1, &[]);
    world.act(0, json!({"name": "alert"})).wait(31_000);
    let report = judged(jsonl(&world.log), &chart);
    let found: Vec<_> = report.findings.iter().map(|it| (it.at as usize, &*it.id)).collect();
    assert_eq!(found, [(number(&world.log, "expire", "TFE1"), "alert.restart-tfe1-on-any-alert")]);
}

#[test]
fn value_that_the_standard_lacks_is_a_deviation() {
    let (report, at) = with_changed("tx", "PRIVATE CALL SETUP REQUEST", "mode", json!("LOUD"));
    assert_eq!(brief(&report)[1], (at, "malformed", "24.281 17", None));
}

#[test]
fn message_is_read_long_after_many_others_have_come_and_gone() {
    let mut world = World::new(2, 1, &[]);
    for number in 0..100 {
        let disposition = if number == 0 { "read" } else { "delivery" };
        world
            .act(
                0,
                json!({"name": "send", "to": user(1), "text": "hello", "disposition": disposition}),
            )
            .wait(1_000);
    }
    let id = world.log[number(&world.log, "note", "received") - 1]["message_id"].clone();
    world.act(1, json!({"name": "display", "message_id": id})).wait(1_000);
    assert_eq!(
        world.log.iter().filter(|it| it["event"] == "tx" && it["disposition"] == "READ").count(),
        10
    );
    assert_eq!(brief(&judge(&world.log)), []);
}
