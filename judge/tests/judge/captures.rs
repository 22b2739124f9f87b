//! Captures with planted mistakes, and with what only looks like one.

use std::time::Duration;

use mcx_client::Datagram;
use mcx_judge::{Options, Report};
use serde_json::json;

use crate::world::{World, brief, judged, options, pcap, private_call, user};

type Frames = Vec<(Duration, Datagram)>;

fn ms(ms: u64) -> Duration {
    Duration::from_millis(ms)
}

/// With other traffic a minute before and after, so that the capture is known to be whole.
fn judge_under(frames: &Frames, options: &Options) -> Report {
    let other = Datagram::new(
        "10.9.9.9:53".parse().unwrap(),
        "10.9.9.8:53".parse().unwrap(),
        vec![0x16, 1],
    );
    let mut all: Frames =
        frames.iter().map(|(time, frame)| (*time + ms(400_000), frame.clone())).collect();
    all.insert(0, (ms(0), other.clone()));
    all.push((all[all.len() - 1].0 + ms(500), other));
    let mut report = judged(pcap(&all), options);
    assert_eq!(report.ignored, 2);
    report.deviations.iter_mut().for_each(|it| it.at -= 1);
    report
}

fn judge(frames: &Frames) -> Report {
    judge_under(frames, &Options::default())
}

fn short_data(settings: &[(&str, &str)]) -> Frames {
    let mut world = World::new(2, 1, settings);
    world.act(0, json!({"name": "send", "to": user(1), "text": "hello"})).wait(3_000);
    world.frames
}

#[test]
fn repeats_are_counted_and_timed() {
    assert_eq!(brief(&judge(&short_data(&[]))), []);
    assert_eq!(
        brief(&judge(&short_data(&[("CFS1", "6")]))),
        [(6, "extra", "24.282 9.3.2.3", None)]
    );
    assert_eq!(
        brief(&judge(&short_data(&[("CFS1", "3")]))),
        [(3, "missing", "24.282 9.3.2.3", None)]
    );
    for (length, kind) in [("10ms", "early"), ("200ms", "late")] {
        let frames = short_data(&[("TFS1", length)]);
        let expected: Vec<_> = (2..=5).map(|at| (at, kind, "24.282 9.3.2.3", None)).collect();
        assert_eq!(brief(&judge(&frames)), expected);
        assert_eq!(brief(&judge_under(&frames, &options(&[("TFS1", length)]))), []);
    }
}

#[test]
fn repeat_must_say_the_same() {
    let mut frames = short_data(&[]);
    let bytes = &mut frames[2].1.bytes;
    let place = bytes.windows(5).position(|it| it == b"hello").unwrap();
    bytes[place] = b'j';
    assert_eq!(brief(&judge(&frames)), [(3, "wrong", "24.282 9.3.2.3", None)]);
}

#[test]
fn wrong_call_identifier_names_the_device_the_frame_and_the_clause() {
    // SETUP REQUEST, ACCEPT, ACCEPT ACK, RELEASE, RELEASE ACK.
    for (at, device, clause) in
        [(3, "10.0.0.1", "24.281 10.3.2.4.2.8"), (5, "10.0.0.2", "24.281 10.3.2.4.5.4")]
    {
        let mut frames = private_call(&[]).frames;
        frames[at as usize - 1].1.bytes[3] ^= 1;
        for report in [judge(&frames), judged(pcap(&frames), &Options::default())] {
            assert_eq!(brief(&report)[0], (at, "wrong", clause, None));
            assert_eq!(report.deviations[0].device, device);
        }
    }
}

#[test]
fn answer_to_nothing_is_a_deviation_unless_the_capture_may_have_missed_the_question() {
    let mut frames = private_call(&[]).frames;
    frames.drain(..4);
    assert_eq!(brief(&judge(&frames)), [(1, "extra", "24.281 10.3.2.4.5.4", None)]);
    assert_eq!(brief(&judged(pcap(&frames), &Options::default())), []);
}

#[test]
fn frame_that_gets_no_answer_may_have_been_missed() {
    let mut world = World::new(2, 1, &[]);
    world.loses = |frame| frame <= 2;
    world.act(0, json!({"name": "initiate", "callee": user(1)})).wait(2_000);
    assert_eq!((world.frames.len(), brief(&judge(&world.frames))), (5, vec![]));
}

#[test]
fn reading_explains_and_finding_is_flagged() {
    let lost_ack = |readings| {
        let mut world = World::new(2, 1, &[("readings", readings)]);
        world.loses = |frame| frame == 3;
        world.act(0, json!({"name": "initiate", "callee": user(1)})).wait(2_000);
        world.frames
    };
    let report = judge(&lost_ack("repeat-accept-ack"));
    assert_eq!(brief(&report), [(5, "extra", "24.281 10.3.2.4.2.8", Some("repeat-accept-ack"))]);

    let mut chart = Options::default();
    chart.chart = true;
    let report = judged(pcap(&lost_ack("as-written")), &chart);
    assert_eq!((brief(&report), report.rows.len()), (vec![], 5));
    assert_eq!((report.findings[0].at, &*report.findings[0].id), (4, "private.repeat-accept-ack"));
    assert!(judged(pcap(&private_call(&[]).frames), &chart).findings.is_empty());
}

#[test]
fn broadcast_and_alert_must_go_on_until_they_are_ended() {
    for (action, clause) in [
        (json!({"name": "initiate", "machine": "broadcast"}), "24.281 9.4.2.4.9"),
        (json!({"name": "alert"}), "24.281 11.3.3.2"),
    ] {
        let mut world = World::new(2, 1, &[]);
        world.loss = 1.0;
        world.act(0, action).wait(21_000);
        world.frames.remove(2);
        assert_eq!(brief(&judge(&world.frames)), [(3, "late", clause, None)]);
    }
}

#[test]
fn group_call_has_its_probes_and_keeps_its_values() {
    let call = || {
        let mut world = World::new(2, 1, &[]);
        world.act(0, json!({"name": "initiate", "machine": "group"})).wait(60_000);
        world.frames
    };
    assert_eq!(brief(&judge(&call())), []);
    let mut unprobed = call();
    unprobed.drain(2..4);
    assert_eq!(brief(&judge(&unprobed))[0], (2, "missing", "24.281 9.3.2.4.2.2", None));
    let mut renumbered = call();
    let last = renumbered.len();
    renumbered[last - 1].1.bytes[3] ^= 1;
    assert_eq!(brief(&judge(&renumbered)), [(last as u64, "wrong", "24.281 9.3.2.4.4.1", None)]);
}

#[test]
fn bytes_that_do_not_decode_are_a_deviation_on_the_port_and_other_traffic_elsewhere() {
    let mut frames = private_call(&[]).frames;
    let mut broken = frames[4].clone();
    broken.1.bytes.truncate(9);
    frames.push(broken);
    assert_eq!(brief(&judge(&frames)), [(6, "malformed", "24.281 17", None)]);
    frames.iter_mut().for_each(|(_, frame)| {
        [&mut frame.from, &mut frame.to].into_iter().for_each(|it| it.set_port(9000))
    });
    let report = judged(pcap(&frames), &Options::default());
    assert_eq!((report.events, report.ignored, brief(&report)), (5, 1, vec![]));
}

#[test]
fn frames_captured_twice_and_changing_source_ports_are_no_deviation() {
    let frames = private_call(&[]).frames;
    assert_eq!(brief(&judge(&frames.iter().flat_map(|it| [it.clone(), it.clone()]).collect())), []);
    let mut moving = frames;
    (40_000..).zip(&mut moving).for_each(|(port, (_, frame))| frame.from.set_port(port));
    assert_eq!(brief(&judge(&moving)), []);
}

#[test]
fn mistake_is_found_among_more_calls_than_are_remembered() {
    let call = private_call(&[]).frames;
    let mut frames = Frames::new();
    for number in 0..3_000 {
        for (time, frame) in &call {
            let mut frame = frame.clone();
            while let Some(place) = frame.bytes.windows(7).position(|it| it == b"example") {
                frame.bytes[place..place + 7].copy_from_slice(format!("{number:07}").as_bytes());
            }
            frames.push((*time + ms(3_000 * number), frame));
        }
    }
    frames[14_004].1.bytes[3] ^= 1;
    let places: Vec<u64> = judge(&frames).deviations.iter().map(|it| it.at).collect();
    assert_eq!(places, [14_005]);
}

#[test]
fn capture_that_is_cut_short_is_judged_as_far_as_it_goes() {
    let mut file = pcap(&private_call(&[]).frames);
    file.truncate(file.len() - 10);
    let report = judged(file, &Options::default());
    assert_eq!((report.events, brief(&report), report.warnings.len()), (4, vec![], 1));
}

#[test]
fn accept_on_the_beat_of_tfp4_is_a_repeat_and_no_second_action() {
    let mut world = World::new(2, 1, &[("CFP4", "4")]);
    world.loses = |frame| frame == 3;
    world.act(0, json!({"name": "initiate", "callee": user(1)})).wait(2_000);
    assert_eq!(
        brief(&judge(&world.frames)),
        [(6, "extra", "24.281 10.3.2.4.3.3", Some("repeat-accept-at-limit"))]
    );
}

#[test]
fn call_that_begins_in_the_capture_has_no_past() {
    let mut world = World::new(2, 1, &[("confirm_mode", "true")]);
    world.act(0, json!({"name": "initiate", "machine": "group"})).wait(1_000);
    let whole = judged(pcap(&world.frames), &Options::default());
    assert_eq!((brief(&whole), whole.warnings.len()), (vec![], 0));
    let part = judged(pcap(&world.frames[5..]), &Options::default());
    assert_eq!((brief(&part), part.warnings.len()), (vec![], 1));
    world.frames[5].1.bytes[3] ^= 1;
    let report = judged(pcap(&world.frames), &Options::default());
    assert_eq!(brief(&report), [(6, "wrong", "24.281 9.3.2.4.3.3", None)]);
}

#[test]
fn only_its_originator_ends_a_broadcast() {
    let mut world = World::new(2, 1, &[]);
    world
        .act(0, json!({"name": "initiate", "machine": "broadcast"}))
        .wait(1_000)
        .act(0, json!({"name": "release"}));
    let end = &mut world.frames[1].1;
    std::mem::swap(&mut end.from, &mut end.to);
    assert_eq!(brief(&judge(&world.frames)), [(2, "extra", "24.281 9.4.2.4.7", None)]);
}

#[test]
fn notification_before_tfs3_is_early_also_soon_after_the_capture_begins() {
    let mut world = World::new(2, 1, &[("TFS3", "10ms")]);
    world.wait(5_000).act(
        0,
        json!({"name": "send", "to": user(1), "text": "hi", "disposition": "delivery and read"}),
    );
    let mut frames = world.wait(1_000).frames.clone();
    frames.insert(
        0,
        (
            ms(0),
            Datagram::new("10.9.9.9:53".parse().unwrap(), "10.9.9.8:53".parse().unwrap(), vec![0]),
        ),
    );
    assert_eq!(
        brief(&judged(pcap(&frames), &Options::default())),
        [(3, "early", "24.282 9.3.2.6", None)]
    );
}
