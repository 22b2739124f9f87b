//! The fuzzer against a second codec: sound, and with one mistake at a time.

mod vendor;

use mcx_codec::Family::{self, Mcdata, Monp, Rtcp};
use mcx_codec::{Field, Message};
use mcx_conform::fuzz::{Answer, End, Kind, Plan, Report, run};
use vendor::Mistake::{self, *};

/// The test harness shows what this prints only if the test fails.
fn plan(family: Family) -> Plan {
    let seed =
        std::env::var("MCX_SEED").map_or(1, |seed| seed.parse().expect("MCX_SEED is a number"));
    println!("MCX_SEED={seed}");
    Plan::new(family).seed(seed)
}

fn fuzz(family: Family, mistake: Option<Mistake>) -> Report {
    let mut codec = |input: &[u8]| vendor::answer(family, mistake, input);
    run(&plan(family), &mut codec, |_| true).unwrap()
}

fn ours(input: &[u8]) -> Answer {
    Message::decode(Monp, input).map_or(Answer::Reject, |it| Answer::Encoded(it.encode().unwrap()))
}

#[test]
fn a_sound_codec_that_chooses_otherwise_has_no_fault() {
    for family in [Monp, Mcdata, Rtcp] {
        let report = fuzz(family, None);
        assert_eq!((report.faults, report.cases, report.end), (vec![], 20_000, End::Complete));
        assert!(report.valid > 5000 && report.malformed > 2000 && !report.open.is_empty());
    }
}

#[test]
fn following_the_other_source_is_open_and_no_fault() {
    for (dialect, words) in [(DecimalFlags, "as decimal"), (TaggedSender, "expects the tag")] {
        let report = fuzz(Monp, Some(dialect));
        assert_eq!(report.faults, []);
        assert!(report.open.iter().any(|open| open.question.contains(words)), "{dialect:?}");
    }
}

/// Each row names a fault that must be reported: its kind, words of its cause, and the size that
/// its input must be shrunk to.
#[test]
fn each_planted_mistake_is_found_named_and_shrunk() {
    use Kind::*;
    for (mistake, family, kind, cause, size) in [
        (TypesWithoutGap, Mcdata, Accepted, "Message type at offset 0: 4", 39),
        (TimeReadLittleEndian, Monp, Changed, "has an ordinary value", 29),
        (TimeIn32Bits, Monp, Changed, "time is 0x", 43),
        (ContentTypeNotCounted, Monp, Refused, "plainest message", 52),
        (OnlyFirstPayload, Mcdata, Changed, "Payload occurs 2 times", 12),
        (NotificationByRequestTable, Monp, Refused, "notification type is 0x0", 43),
        (ApplicationIdOf16, Mcdata, Refused, "Application ID is present", 53),
        (PaddingSwallowsZero, Rtcp, Refused, "Priority is present", 24),
        (FlagsLeftOut, Monp, Changed, "Confirm mode indication is present", 30),
        (TextEndsAtZero, Monp, Changed, "holds a zero octet", 11),
        (LengthInOneOctet, Monp, Changed, "has 25", 266),
        (SignedLength, Monp, Refused, "has 32768", 32_785),
        (SignedCallId, Monp, Refused, "Call identifier is 0x8000", 18),
        (OrderRequired, Monp, Refused, "out of table order", 31),
        (UnknownRefused, Monp, Refused, "Unknown element", 44),
        (LongUnknownAsTlv, Monp, Refused, "Unknown element", 44),
        (LengthClamped, Monp, Accepted, "needs", 52),
        (ReservedAccepted, Monp, Accepted, "Reason at offset", 13),
        (EmptyPayloadRefused, Monp, Refused, "Payload is empty", 51),
        (CountIgnored, Mcdata, Accepted, "Number of payloads", 42),
        (AsciiOnly, Monp, Refused, "top bit set", 17),
        (BufferOf255, Monp, Crash, "has 256 octets", 272),
        (LoopsOnEmptyUnknown, Monp, Hang, "Unknown element is empty", 55),
        (PacketLengthIgnored, Rtcp, Accepted, "Length at offset 2", 12),
    ] {
        let report = fuzz(family, Some(mistake));
        let found: Vec<_> = report
            .faults
            .iter()
            .map(|it| (it.kind, &it.cause, it.input.len(), it.first_case))
            .collect();
        println!("{mistake:?}: {found:?}");
        let fault = report.faults.iter().find(|it| it.kind == kind && it.cause.contains(cause));
        let fault = fault.unwrap_or_else(|| panic!("{mistake:?} was not found"));
        assert!(fault.input.len() <= size && found.len() <= 6, "{mistake:?}");
        assert_ne!(
            vendor::answer(family, Some(mistake), &fault.input),
            vendor::answer(family, None, &fault.input)
        );
        assert_eq!((report.cases, report.end), (20_000, End::Complete));
    }
}

#[test]
fn a_limited_target_gets_only_its_types_and_reserved_ones() {
    let plan =
        plan(Monp).only(["group-call-probe", "SDS OFF-NETWORK MESSAGE"]).unwrap().cases(3000);
    let mut names: Vec<_> =
        plan.inputs().filter_map(|it| Some(Message::decode(Monp, &it).ok()?.name())).collect();
    names.sort_unstable();
    names.dedup();
    assert_eq!(names, ["GROUP CALL PROBE", "SDS OFF-NETWORK MESSAGE"]);
    assert!(Plan::new(Rtcp).only(["GROUP CALL PROBE"]).is_err());
}

#[test]
fn the_seed_decides_the_cases() {
    let cases = |seed| Plan::new(Monp).seed(seed).cases(500).inputs().collect::<Vec<_>>();
    assert!(cases(7) == cases(7) && cases(7) != cases(8));
}

#[test]
fn every_order_of_seven_elements_is_tried() {
    let plan = plan(Mcdata).only(["SDS SIGNALLING PAYLOAD"]).unwrap();
    let specimen = plan.inputs().next().unwrap();
    let values = Message::decode(Mcdata, &specimen).unwrap();
    let is_an_order = |it: &Vec<u8>| {
        it.len() == specimen.len()
            && Message::decode(Mcdata, it).is_ok_and(|it| it.in_usual_form() == values)
    };
    let orders: std::collections::HashSet<_> = plan.inputs().filter(is_an_order).collect();
    assert_eq!(orders.len(), 5040);
}

#[test]
fn two_mistakes_are_two_faults() {
    let mut codec = |input: &[u8]| match input {
        [0x16, 0x8b, _, _, 3, ..] => Answer::Reject,
        [0x16, 0x81, 1, 0, ..] if input.len() == 260 => Answer::Reject,
        _ => ours(input),
    };
    let report = run(&plan(Monp), &mut codec, |_| true).unwrap();
    let mut found: Vec<_> = report.faults.iter().map(|it| (it.field, it.input.len())).collect();
    found.sort_unstable();
    assert_eq!(found, [(Field::GroupId, 260), (Field::Reason, 11)]);
}

#[test]
fn a_run_can_be_stopped() {
    let report = run(&plan(Monp), &mut ours, |cases| cases < 100).unwrap();
    assert!(report.end == End::Interrupted && report.cases < 200);
}
