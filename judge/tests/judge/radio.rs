//! Modems' logs. The sequences are typed here anew from the tables, and not taken from `specs/`.

use mcx_judge::{Options, Report, Source};
use serde_json::{Value, json};

use crate::world::judged;

const EXAMPLE: &str = include_str!("../../examples/modem.jsonl");

// A row is a line: the direction, the messages, and then any fields.
const ATTACH: &str = "\
> RRCConnectionRequest
< RRCConnectionSetup
> RRCConnectionSetupComplete + ATTACH REQUEST + PDN CONNECTIVITY REQUEST; pdn=mcx
< DLInformationTransfer + AUTHENTICATION REQUEST
> ULInformationTransfer + AUTHENTICATION RESPONSE
< DLInformationTransfer + SECURITY MODE COMMAND
> ULInformationTransfer + SECURITY MODE COMPLETE
< SecurityModeCommand
> SecurityModeComplete
< UECapabilityEnquiry
> UECapabilityInformation
< RRCConnectionReconfiguration + ATTACH ACCEPT + ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST; qci=69
> RRCConnectionReconfigurationComplete
> ULInformationTransfer + ATTACH COMPLETE + ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT
";
const RELEASE: &str = "< RRCConnectionRelease\n";
const ESM: &str = "< ESM INFORMATION REQUEST\n> ESM INFORMATION RESPONSE\n< SecurityModeCommand";
const CELL_CHANGE: &str = "\
> RRCConnectionRequest; cell=4.0
< RRCConnectionSetup
> RRCConnectionSetupComplete + TRACKING AREA UPDATE REQUEST
< DLInformationTransfer + TRACKING AREA UPDATE ACCEPT
> ULInformationTransfer + TRACKING AREA UPDATE COMPLETE
";
const MBMS: &str = "< MBSFNAreaConfiguration\n< MBMS Packet\n";

fn pdn(kind: &str, qci: u8) -> String {
    format!(
        "> ULInformationTransfer + PDN CONNECTIVITY REQUEST; pdn={kind}
< RRCConnectionReconfiguration + ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST; qci={qci}
> RRCConnectionReconfigurationComplete
> ULInformationTransfer + ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT\n"
    )
}

fn connection(cause: &str) -> String {
    format!(
        "> RRCConnectionRequest; establishment_cause={cause}
< RRCConnectionSetup
> RRCConnectionSetupComplete + SERVICE REQUEST
< SecurityModeCommand
> SecurityModeComplete
< RRCConnectionReconfiguration
> RRCConnectionReconfigurationComplete\n"
    )
}

fn dedicated(qci: u8) -> String {
    format!(
        "< RRCConnectionReconfiguration + ACTIVATE DEDICATED EPS BEARER CONTEXT REQUEST; qci={qci}
> RRCConnectionReconfigurationComplete
> ULInformationTransfer + ACTIVATE DEDICATED EPS BEARER CONTEXT ACCEPT\n"
    )
}

fn originating(qci: u8) -> String {
    connection("mo-Data") + &dedicated(qci)
}

fn terminating(qci: u8) -> String {
    format!("< Paging\n{}{}", connection("mt-Access"), dedicated(qci))
}

fn ims_attach() -> String {
    ATTACH.replace("mcx", "ims").replace("69", "5") + RELEASE
}

/// With each inner message in the key `nas`, or else on a line of its own, before its carrier.
fn log(rows: &str, is_apart: bool) -> Vec<u8> {
    let mut text = String::new();
    for row in rows.lines() {
        let (names, fields) = row[2..].split_once("; ").unwrap_or((&row[2..], ""));
        let names: Vec<&str> = names.split(" + ").collect();
        let mut line =
            json!({"t_ms": 0, "ue": "A", "event": if &row[..1] == ">" { "tx" } else { "rx" }});
        for (key, value) in fields.split(' ').filter_map(|it| it.split_once('=')) {
            line[key] = serde_json::from_str(value).unwrap_or(Value::from(value));
        }
        for name in if is_apart { &names[..] } else { &names[..1] }.iter().rev() {
            line["name"] = (*name).into();
            line["nas"] = if is_apart { Value::Null } else { names[1..].into() };
            text += &format!("{line}\n");
        }
    }
    text.into_bytes()
}

fn run(rows: &str) -> Report {
    judged(log(rows, false), &Options::default())
}

fn named(procedure: &str, rows: &str) -> Report {
    let mut options = Options::default();
    options.procedure(procedure).unwrap();
    judged(log(rows, false), &options)
}

fn seen(report: &Report) -> Vec<(&str, &str)> {
    report.procedures.iter().map(|it| (&it.name["36.579-1/".len()..], it.seen)).collect()
}

fn faults(report: &Report) -> Vec<(u64, &str, &str)> {
    report.deviations.iter().map(|it| (it.at, it.kind, &it.clause["36.579-1 ".len()..])).collect()
}

/// The longest form of each procedure, and shorter ones.
fn right_logs() -> Vec<(&'static str, String)> {
    let flagged = ATTACH.replace("mcx", "mcx esm_information_transfer_flag=true");
    vec![
        ("5.4.2-attach", flagged.replace("< SecurityModeCommand", ESM) + RELEASE),
        ("5.4.2-attach", [ATTACH, &pdn("ims", 5), &pdn("internet", 9), RELEASE].concat()),
        ("5.4.2-attach", ims_attach() + &connection("mo-Data") + &pdn("mcx", 69) + RELEASE),
        ("5.4.3", originating(65)),
        ("5.4.3", connection("mo-Data")),
        ("5.4.4", terminating(70)),
        ("5.4.9", CELL_CHANGE.to_owned()),
        ("5.4.12", MBMS.to_owned()),
    ]
}

#[test]
fn each_procedure_is_found_whole_however_its_messages_are_logged() {
    for (name, rows) in right_logs() {
        for is_apart in [false, true] {
            let report = judged(log(&rows, is_apart), &Options::default());
            assert_eq!((faults(&report), seen(&report)), (vec![], vec![(name, "whole")]), "{rows}");
            assert_eq!((report.source, report.skipped), (Source::RadioLog, 0));
            assert!(report.complete && report.warnings.is_empty(), "{:?}", report.warnings);
        }
    }
}

#[test]
fn no_line_can_be_left_out_doubled_turned_or_swapped_unseen() {
    for (_, rows) in right_logs() {
        let rows: Vec<&str> = rows.lines().collect();
        for at in 0..rows.len() {
            let changed = |change: &dyn Fn(&mut Vec<String>)| {
                let mut rows: Vec<String> = rows.iter().map(|it| (*it).to_owned()).collect();
                change(&mut rows);
                (run(&rows.join("\n")), rows.join("\n"))
            };
            let first = |(report, rows): (Report, String)| {
                report.deviations.first().unwrap_or_else(|| panic!("{rows}")).at as usize - 1
            };
            let way = if rows[at].starts_with('>') { "<" } else { ">" };
            assert_eq!(first(changed(&|it| it[at].replace_range(..1, way))), at);
            if at + 1 == rows.len() {
                let (report, rows) = changed(&|it| _ = it.pop());
                assert!(!report.complete && seen(&report)[0].1 == "cut-short", "{rows}");
                continue;
            }
            assert_eq!(first(changed(&|it| _ = it.remove(at))), at, "{}", rows[at]);
            assert_eq!(first(changed(&|it| it.swap(at, at + 1))), at, "{}", rows[at]);
            if !["Paging", "MBSFN", "Release"].iter().any(|it| rows[at].contains(it)) {
                assert_eq!(
                    first(changed(&|it| it.insert(at, it[at].clone()))),
                    at + 1,
                    "{}",
                    rows[at]
                );
            }
        }
    }
}

#[test]
fn one_mistake_is_one_deviation_at_its_line() {
    let attach = [ATTACH, RELEASE].concat();
    let flag = |value| attach.replace("mcx", &format!("mcx esm_information_transfer_flag={value}"));
    let three = [ATTACH, &pdn("ims", 5), &pdn("internet", 9)].concat();
    let (enquiry, answer) = ("< UECapabilityEnquiry\n", "> UECapabilityInformation\n");
    let swapped = attach.replace(&[enquiry, answer].concat(), &[answer, enquiry].concat());
    for (rows, fault) in [
        (attach.replace("69", "9"), (12, "wrong", "5.4.1A")),
        ([ATTACH, &pdn("ims", 69), RELEASE].concat(), (16, "wrong", "5.4.1A")),
        ([ATTACH, &pdn("sos", 5), RELEASE].concat(), (15, "wrong", "5.4.1A")),
        ([ATTACH, &pdn("mcx", 69), RELEASE].concat(), (15, "extra", "5.4.1A")),
        (three + &pdn("other", 8) + RELEASE, (23, "extra", "5.4.1A")),
        (originating(2), (8, "wrong", "5.4.1A")),
        (originating(65).replace("65", "65 service=MCVideo"), (8, "wrong", "5.4.1A")),
        (terminating(67) + &dedicated(67), (12, "extra", "5.4.1A")),
        (flag(true), (8, "missing", "5.4.2.3")),
        (attach.replace(" + ATTACH COMPLETE", ""), (15, "missing", "5.4.2.3")),
        (
            ims_attach() + &connection("mo-Data") + &pdn("internet", 9) + RELEASE,
            (23, "wrong", "5.4.2.3"),
        ),
        (ims_attach() + &terminating(65), (16, "missing", "5.4.2.3")),
        (originating(65).replace("mo-Data", "mo-Signalling"), (1, "wrong", "5.4.3.3")),
        (terminating(65).replace("mt-Access", "mo-Data"), (2, "wrong", "5.4.4.3")),
        (CELL_CHANGE.replace('4', "2"), (1, "wrong", "5.4.9.3")),
        ("< MBMS Packet".to_owned(), (1, "missing", "5.4.12.3")),
        (originating(65) + "< AUTHENTICATION REQUEST", (11, "extra", "5.4.3.3")),
    ] {
        assert_eq!(faults(&run(&rows)), [fault], "{rows}");
    }
    assert!(matches!(faults(&run(&swapped))[..], [(10, "early" | "late", "5.4.2.3")]));
    assert_eq!(faults(&run(&flag(false).replace("< SecurityModeCommand", ESM)))[0].0, 8);
    assert_eq!(run(&CELL_CHANGE.replace('4', "2")).deviations[0].basis, "inferred");
    assert_eq!(run(&originating(2)).deviations[0].basis, "quoted");
}

#[test]
fn procedures_follow_one_another_through_a_long_log() {
    let ended = "< RRCConnectionReconfiguration + DEACTIVATE EPS BEARER CONTEXT REQUEST
> RRCConnectionReconfigurationComplete\n";
    let day = [
        ATTACH,
        RELEASE,
        &originating(65),
        ended,
        &dedicated(65),
        &dedicated(70),
        RELEASE,
        "< Paging\n",
        &terminating(67).replace("< Sec", "< MBMS Packet\n< Sec"),
        RELEASE,
        MBMS,
        CELL_CHANGE,
        RELEASE,
    ];
    let rows = [MBMS, &day.concat().repeat(6), &originating(1)].concat();
    let report = run(&rows);
    assert_eq!(faults(&report), [(rows.lines().count() as u64 - 2, "wrong", "5.4.1A")]);
    let day = ["5.4.2-attach", "5.4.3", "5.4.4", "5.4.9"].repeat(6);
    let all = [&["5.4.12"], &day[..], &["5.4.3"]].concat();
    assert_eq!(seen(&report), Vec::from_iter(all.into_iter().map(|it| (it, "whole"))));
}

#[test]
fn a_procedure_that_breaks_off_is_cut_short() {
    let start = ATTACH.lines().take(11).collect::<Vec<_>>().join("\n");
    let report = run(&format!("{start}\n{ATTACH}{RELEASE}"));
    assert_eq!(faults(&report), [(12, "missing", "5.4.2.3")]);
    assert_eq!(seen(&report), [("5.4.2-attach", "cut-short"), ("5.4.2-attach", "whole")]);
    let report = run(&[ATTACH, RELEASE].concat().replace("< UECapabilityEnquiry\n", ""));
    assert_eq!(seen(&report), [("5.4.2-attach", "with-gaps")]);
    // Without the MCX PDN, the attach is not over.
    assert_eq!(seen(&run(&ims_attach())), [("5.4.2-attach", "cut-short")]);
}

#[test]
fn a_named_procedure_must_be_there_and_a_form_names_its_service() {
    let unpaged = connection("mt-Access");
    assert_eq!(faults(&named("36.579-1/5.4.4", &unpaged)), [(1, "missing", "5.4.4.3")]);
    for (name, qci) in [("5.4.3A", 67), ("5.4.3b", 70)] {
        let report = named(name, &[ATTACH, RELEASE, &originating(qci)].concat());
        assert!(report.complete && report.deviations.is_empty());
        assert_eq!(faults(&named(name, &originating(65))), [(8, "wrong", "5.4.1A")]);
    }
    assert!(!named("5.4.9", &[ATTACH, RELEASE].concat()).complete);
    let bearer_alone = "< ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST; pdn=ims qci=9";
    assert_eq!(faults(&named("5.4.1A", bearer_alone)), [(1, "wrong", "5.4.1A")]);
    assert!(Options::default().procedure("5.4.13").is_err());
}

#[test]
fn what_is_not_judged_is_counted_and_is_no_pass() {
    let report = run(&format!("> MeasurementReport\n{RELEASE}< DLInformationTransfer"));
    assert_eq!((report.events, report.skipped, report.complete), (3, 2, false));
    assert!(!run("> MeasurementReport; machine=rrc").complete);
    let report = run(&originating(65).replace("qci=65", "").replace("establishment_", ""));
    assert_eq!(report.warnings.len(), 2);
    let report = run(&originating(65).replace("65", "high"));
    assert_eq!((report.unreadable[0].at, report.complete), (8, false));
}

#[test]
fn the_example_is_right_in_any_letter_case() {
    for text in [EXAMPLE.to_owned(), EXAMPLE.to_lowercase()] {
        let report = judged(text.into_bytes(), &Options::default());
        assert!(report.complete && report.deviations.is_empty() && report.warnings.is_empty());
        let all = ["5.4.2-attach", "5.4.3", "5.4.4", "5.4.9", "5.4.12"];
        assert_eq!(seen(&report), all.map(|it| (it, "whole")));
    }
}

#[test]
fn lines_in_any_order_get_a_verdict() {
    let mut rows: Vec<&str> = EXAMPLE.lines().filter(|it| !it.contains("context")).collect();
    for seed in 0..10 {
        fastrand::Rng::with_seed(seed).shuffle(&mut rows);
        let report = judged(rows.join("\n").into_bytes(), &Options::default());
        let lines = 1..=rows.len() as u64;
        assert!(report.deviation_count > 0, "seed {seed}");
        assert!(report.deviations.iter().all(|it| lines.contains(&it.at)), "seed {seed}");
    }
}

#[test]
fn bearer_of_a_service_must_be_on_the_mcx_pdn() {
    let attach = [&ATTACH.replace("qci=69", "qci=69 ebi=5"), &*pdn("ims", 5), RELEASE].concat();
    let attach = attach.replace("qci=5", "qci=5 ebi=6");
    let with = |keys| run(&(attach.clone() + &originating(65).replace("qci=65", keys)));
    for right in ["qci=65 linked_ebi=5", "qci=1 linked_ebi=6", "qci=1 pdn=ims"] {
        assert_eq!(faults(&with(right)), [], "{right}");
    }
    for wrong in ["qci=65 linked_ebi=6", "qci=65 pdn=ims", "qci=1 pdn=ims service=MCPTT"] {
        let report = with(wrong);
        assert_eq!(faults(&report), [(27, "wrong", "5.4.1A")], "{wrong}");
        assert!(report.deviations[0].message.ends_with("for MCPTT on the ims PDN, not mcx"));
    }
}

#[test]
fn first_reject_or_failure_is_named() {
    for (row, name) in [
        ("> SecurityModeFailure", "SecurityModeFailure"),
        ("< DLInformationTransfer + SERVICE REJECT", "SERVICE REJECT"),
    ] {
        let report = run(&format!("{}{row}\n< RRCConnectionReject\n", connection("mo-Data")));
        let words = format!("line 8 has {name}, which no table has, so it is not judged");
        assert_eq!(report.warnings, [words]);
    }
}
