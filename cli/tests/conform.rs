//! `conform` over UDP on loopback: our client, and clients that are wrong, die or hang.

#![cfg(unix)]

use std::process::{Command, Output, Stdio};

use mcx_specs::case::Case;
use quick_xml::events::Event;
use serde_json::Value;

const MCXCHECK: &str = env!("CARGO_BIN_EXE_mcxcheck");
/// A busy machine must not fail these tests. The tolerances are tested on the virtual clock.
const LENIENT: [&str; 6] = ["--tolerance", "150ms", "--patience", "5s", "--retry", "5"];
const READY: &str = r#"echo '{"event":"note","name":"ready"}'"#;

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(MCXCHECK);
    command.arg("conform").args(args).env("M", MCXCHECK);
    command
}

fn cases(output: &Output) -> (i32, Vec<Value>) {
    let json: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    (output.status.code().unwrap(), json["cases"].as_array().unwrap().clone())
}

fn conform(args: &[&str]) -> (i32, Vec<Value>) {
    cases(&command(args).arg("--json").args(LENIENT).output().unwrap())
}

/// Each verdict, with its step and reason.
fn endings(cases: &[Value]) -> Vec<String> {
    let words = |case: &Value| {
        let keys = ["verdict", "step", "reason"].into_iter();
        Vec::from_iter(keys.filter_map(|key| case[key].as_str())).join(" ")
    };
    cases.iter().map(words).collect()
}

#[test]
fn short_data_a_group_call_and_a_private_call_pass_and_are_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let [junit, pcap] = ["a.xml", "a.pcap"].map(|it| folder.path().join(it).display().to_string());
    let names = ["36.579-7/7.2.1", "36.579-6/7.1.1.3", "36.579-6/7.2.2"];
    let (exit, cases) = conform(&[&names[..], &["--junit", &junit, "--pcap", &pcap]].concat());
    assert_eq!((exit, endings(&cases)), (0, vec!["pass".to_owned(); 3]));
    assert_eq!(Vec::from_iter(cases.iter().map(|case| &case["name"])), names);

    let junit = std::fs::read_to_string(junit).unwrap();
    assert!(junit.contains(r#"tests="3" failures="0" errors="0""#), "{junit}");
    let (pcap, mut packets) = (std::fs::read(pcap).unwrap(), 0);
    let is_big_endian = pcap[0] == 0xa1;
    let mut rest = &pcap[24..];
    while !rest.is_empty() {
        let octets = rest[8..12].try_into().unwrap();
        let size =
            if is_big_endian { u32::from_be_bytes(octets) } else { u32::from_le_bytes(octets) };
        (rest, packets) = (&rest[16 + size as usize..], packets + 1);
    }
    assert_eq!(packets, 10 + 8 + 9);
}

#[test]
fn on_the_network_our_client_passes_by_tcp_and_one_with_a_wrong_password_does_not() {
    let (exit, cases) = conform(&["36.579-7/6.2.13", "--set", "transport=tcp"]);
    assert_eq!((exit, endings(&cases)), (0, vec!["pass".to_owned()]));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "password = 'wrong'").unwrap();
    let iut = format!(r#"own() {{ "$M" client "$@" --credentials {:?}; }}; own"#, file.path());
    let (exit, cases) = conform(&["36.579-7/6.1.4", "--set", "auth=password", "--iut", &iut]);
    assert!(exit == 1 && endings(&cases)[0].contains("Authorization is wrong"), "{cases:?}");
    assert_eq!(cases[0]["stopped_in_preamble"], "36.579-1/5.4.2B");
}

#[test]
fn a_vendors_client_with_a_wrong_counter_fails_only_the_case_that_counts_it() {
    let iut = r#"adapter() { echo starting; "$M" client "$@" --set CFS1=6; }; adapter"#;
    let (exit, cases) = conform(&["36.579-7/7.2.1", "36.579-6/7.1.1.4", "--iut", iut]);
    let endings = endings(&cases);
    assert!(exit == 1 && endings[0].starts_with("fail 5 expected 5 of SDS"), "{endings:?}");
    assert_eq!(endings[1], "pass");
    assert_eq!(cases[0]["trace"][0]["name"], "context");
}

#[test]
fn a_client_that_dies_or_hangs_fails_that_case_only() {
    let iut = format!(
        r#"adapter() {{ case "$*" in
            *CFS1*) {READY}; read -r _; echo 'out of memory' >&2; exit 7;;
            *CFS2*) {READY}; sleep 600;;
            *TFG1*) "$M" client "$@"; sleep 600;;
            *) "$M" client "$@";;
        esac; }}; adapter"#
    );
    let (exit, cases) =
        conform(&["36.579-7/7.2", "36.579-6/7.1.1.3", "36.579-6/7.1.1.4", "--iut", &iut]);
    let endings = endings(&cases);
    assert_eq!(exit, 1);
    assert_eq!(endings[0], "fail 5 the client ended with exit status: 7, saying: out of memory");
    assert!(
        endings[1].starts_with("fail 7 ") && endings[1].ends_with("got nothing"),
        "{endings:?}"
    );
    assert!(endings[2].starts_with("fail 12 the client did not end"), "{endings:?}");
    assert_eq!(endings[3], "pass");
}

#[test]
fn a_client_that_floods_its_output_fails() {
    for line in ["chatter", r#"'{"event":"note"}'"#] {
        let iut = format!("{READY}; yes {line}; :");
        let (exit, cases) = conform(&["36.579-7/7.1.1", "--iut", &iut]);
        assert!(exit == 1 && endings(&cases)[0].contains("the limit of"), "{:?}", endings(&cases));
    }
}

#[test]
fn a_vendors_words_stay_text_in_the_terminal_and_in_xml() {
    let folder = tempfile::tempdir().unwrap();
    let junit = folder.path().join("a.xml");
    let iut = r#"printf '\033[2J</failure>]]>&"\357\277\277' >&2; exit 1; :"#;
    let output =
        command(&["36.579-7/7.1.1", "--iut", iut, "--junit"]).arg(&junit).output().unwrap();
    let shown = String::from_utf8(output.stdout).unwrap();
    assert!(shown.contains(r"\u{1b}[2J</failure>") && !shown.contains('\u{1b}'), "{shown}");

    let xml = std::fs::read_to_string(junit).unwrap();
    assert!(!xml.contains(['\u{1b}', '\u{ffff}']) && !xml.contains("]]>"), "{xml}");
    let (mut reader, mut elements) = (quick_xml::Reader::from_str(&xml), 0);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(_) => elements += 1,
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(elements, 4);
}

#[test]
fn a_runner_that_is_held_up_or_interrupted_gives_no_verdict() {
    for (signals, reason) in [
        ("kill -STOP $PPID; sleep 2; kill -CONT $PPID", "the test system was"),
        ("kill -INT $PPID", "the run was interrupted"),
    ] {
        // The adapter's parent is the runner that this test starts.
        let iut = format!("{READY}; read -r _; {signals}; sleep 600; :");
        let mut runner = command(&["36.579-7/7.1.1", "--json", "--iut", &iut]);
        let (exit, cases) = cases(&runner.stdin(Stdio::null()).output().unwrap());
        let ending = endings(&cases).remove(0);
        assert!(exit == 3 && ending.starts_with(&format!("inconclusive 5 {reason}")), "{ending}");
    }
}

#[test]
fn as_printed_a_case_fails_with_its_erratum_and_a_chart() {
    let output = command(&["36.579-6/7.1.1.1", "--virtual", "--as-printed=19"]).output().unwrap();
    let shown = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(shown.contains("Erratum, left out, at step 19"), "{shown}");
    let row = shown.lines().find(|line| line.starts_with("!  19")).unwrap();
    assert!(row.contains("Arbitration Release within") && row.ends_with(" Transmission Release"));

    let (exit, cases) = conform(&["36.579-6/7.2.3", "--virtual", "--as-printed"]);
    let errata = cases[0]["errata"].as_array().unwrap();
    assert!(exit == 1 && errata.len() == 3 && errata.iter().all(|it| it["applied"] == false));
}

#[test]
fn a_listed_case_can_be_saved_as_windows_does_changed_and_run() {
    let list =
        |args: &[&str]| Command::new(MCXCHECK).arg("list").args(args).output().unwrap().stdout;
    let listed: Value = serde_json::from_slice(&list(&["--json"])).unwrap();
    assert_eq!(listed["cases"].as_array().unwrap().len(), 20 + Case::further().unwrap().len());
    let text = String::from_utf8(list(&["--show", "36.579-7/7.2.1"])).unwrap();
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n").replace("CFS1 = 5", "cfs1 = 3"));
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mine.toml");
    std::fs::write(&file, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
    let (exit, cases) = conform(&[file.to_str().unwrap(), "--virtual"]);
    assert!(exit == 1 && endings(&cases)[0].contains("(4 of 5)"), "{cases:?}");
}

#[test]
fn what_needs_a_radio_is_listed_and_never_passed() {
    let output = command(&["--virtual", "--json"]).output().unwrap();
    let (exit, all) = cases(&output);
    assert_eq!((exit, all.len()), (0, 20 + Case::further().unwrap().len()));
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        json["needs_radio"].as_array().unwrap().iter().any(|it| it["name"] == "36.579-1/5.4.9")
    );

    let (exit, cases) = conform(&["36.579-1/5.4.9"]);
    let ending = endings(&cases).remove(0);
    assert!(exit == 3 && ending.starts_with("inconclusive") && ending.contains("needs a radio"));

    let names = ["36.579-1/5.4.2B", "36.579-1/5.4.2A", "36.579-1/5.4.4b", "--virtual", "--json"];
    let json: Value = serde_json::from_slice(&command(&names).output().unwrap().stdout).unwrap();
    let [attach] = &json["needs_radio"].as_array().unwrap()[..] else { panic!("{json}") };
    assert_eq!(attach["name"], "36.579-1/5.4.2-attach");
    assert_eq!(json["cases"][2]["name"], "36.579-1/5.4.4");
    assert_eq!(json["cases"][2]["verdict"], "inconclusive");
}

#[test]
fn an_adapter_gets_the_further_cases_only_if_they_are_asked_for() {
    let further = Case::further().unwrap().len();
    let count =
        |args: &[&str]| conform(&[args, &["--iut", "true", "--jobs", "4"]].concat()).1.len();
    assert_eq!([count(&[]), count(&["36.579-7"]), count(&["all"])], [20, 6, 20 + further]);
}

#[test]
fn a_preamble_runs_first_with_its_settings_and_a_failure_in_it_is_told_as_such() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mine.toml").display().to_string();
    let text = "name = 'mine'\npreamble = '36.579-7/7.2.1'\n\
        [[step]]\nn = 1\nforbid = 'SDS OFF-NETWORK MESSAGE'\ntime = '1s'";
    std::fs::write(&file, text).unwrap();
    let (exit, cases) = conform(&[&file, "--virtual"]);
    assert_eq!((exit, &cases[0]["settings"]["CFS1"]), (0, &"5".into()));

    let output = command(&[&file, "--virtual", "--set", "CFS1=4"]).output().unwrap();
    let shown = String::from_utf8(output.stdout).unwrap();
    assert!(shown.contains("Preamble 36.579-7/7.2.1, step 5: expected"), "{shown}");
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn a_signed_link_and_discovery_pass_over_udp_and_trace_skips_them() {
    let folder = tempfile::tempdir().unwrap();
    let pcap = folder.path().join("a.pcap").display().to_string();
    let (exit, cases) =
        conform(&["36.579-1/5.4.7", "36.579-7/7.2.2", "--preamble", "--pcap", &pcap]);
    assert_eq!((exit, endings(&cases)), (0, vec!["pass".to_owned(); 2]));
    assert_eq!(cases[1]["preamble"], "36.579-1/5.4.10");

    let output = Command::new(MCXCHECK).args(["trace", "--json", &pcap]).output().unwrap();
    let judged: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(judged["skipped"].as_u64().unwrap() >= 8 + 3, "{judged}");
}

#[test]
fn bad_usage_names_its_cause() {
    for (args, words) in [
        (&["36.579-7/7.1.9"][..], "unknown case"),
        (&["missing.toml"], "missing.toml: cannot read it"),
        (&["--set", "CFS9=1"], "--set CFS9=1: unknown key"),
        (&["--set", "display=never"], "use one of: late, early"),
        (&["--set", "peer=sip:x@y=127.0.0.9"], "sets `peer` itself"),
        (&["--reading", "nonsense"], "unknown reading"),
        (&["--as-printed=99"], "no step `99`"),
        (&["--iut", " "], "the command is empty"),
        (&["36.579-7/7.1.1", "--iut", "./no-such-client"], "cannot run the client"),
    ] {
        let output = command(args).output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && complaint.contains(words),
            "{args:?}: {complaint}"
        );
    }
}
