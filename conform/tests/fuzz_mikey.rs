//! The fuzzer of the I_MESSAGE finds planted mistakes, and names their causes.

use mcx_conform::fuzz::{Answer, End, Kind, Report, mikey};
use mcx_mikey::IMessage;

fn right(input: &[u8]) -> Answer {
    IMessage::decode(input).map_or(Answer::Reject, |_| Answer::Encoded(input.to_vec()))
}

fn run(mut codec: impl FnMut(&[u8]) -> Answer) -> Report {
    mikey::run(500, 1, &mut codec, |_| true).unwrap()
}

#[track_caller]
fn finds(codec: impl FnMut(&[u8]) -> Answer, kind: Kind, cause: &str) -> Report {
    let report = run(codec);
    let fault = report.faults.first().expect("seed 1 shows a fault");
    assert_eq!((fault.kind, &*fault.cause, fault.repeatable), (kind, cause, true));
    report
}

#[test]
fn a_right_codec_has_no_fault() {
    let report = run(right);
    assert_eq!((report.cases, report.end, report.faults), (500, End::Complete, vec![]));
    assert!(report.valid > 200 && report.malformed > 50);
}

#[test]
fn each_mistake_is_put_down_to_its_cause() {
    finds(|it| Answer::Encoded(it.to_vec()), Kind::Accepted, "the message is cut short");
    let no_generic_id = |it: &[u8]| if it.get(9) == Some(&2) { Answer::Reject } else { right(it) };
    finds(no_generic_id, Kind::Refused, "the message has a GENERIC-ID map");
    let whole_seconds = |it: &[u8]| match right(it) {
        Answer::Encoded(_) if it[9] == 1 => {
            Answer::Encoded([&it[..16], &[0; 4], &it[20..]].concat())
        }
        other => other,
    };
    let report = finds(whole_seconds, Kind::Changed, "the message has a fraction of a second");
    assert!(report.faults[0].detail.starts_with("Timestamp differs"));
    assert_eq!(finds(|_| Answer::Reject, Kind::Refused, "the message is plain").faults.len(), 1);
}

#[test]
fn a_fault_is_shrunk_to_where_it_begins() {
    let values = |report: Report| {
        serde_json::to_value(IMessage::decode(&report.faults[0].input).unwrap()).unwrap()
    };
    let any_version = |it: &[u8]| right(&[&[1], &it[1..]].concat());
    let report = finds(any_version, Kind::Accepted, "the message has another version");
    assert!(report.faults[0].input[0] == 2 && report.faults[0].input.len() < 64);
    let echo = finds(|it| Answer::Encoded(it.to_vec()), Kind::Accepted, "the message is cut short");
    assert_eq!(echo.faults[0].input, [1]);

    // What a codec must keep stays a whole message.
    let short_uris =
        |it: &[u8]| if it.get(41) > Some(&0) && it[21] == 16 { Answer::Reject } else { right(it) };
    let message = values(finds(short_uris, Kind::Refused, "the message has a long URI"));
    assert_eq!(message["payloads"][2]["idr"]["text"].as_str().unwrap().len(), 256);
    assert_eq!(message["sign"]["signature"].as_str().unwrap().len(), 2 * 129);

    let dies = |it: &[u8]| if it.get(21) > Some(&31) { Answer::Quit } else { right(it) };
    let mut report = run(dies);
    report.faults.retain(|it| it.cause == "the message has a longer RAND");
    let message = values(report);
    assert_eq!(message["payloads"][1]["rand"], "00".repeat(32));
    assert_eq!(message["sign"]["signature"], "");
}

#[test]
fn what_kills_a_codec_is_not_tried_again() {
    let dies = |it: &[u8]| if it.get(9) == Some(&0) { Answer::Quit } else { right(it) };
    let report = finds(dies, Kind::Crash, "the message has an SRTP-ID map");
    assert_eq!((report.faults[0].count, report.end), (1, End::Complete));
    assert!(report.skipped > 0);
    assert_eq!(run(|_| Answer::Hang).end, End::NeverAnswered);
}
