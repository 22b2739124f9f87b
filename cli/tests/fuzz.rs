//! `fuzz` against real processes: sound ones, and ones that die, hang or babble.

#![cfg(unix)]

use std::process::Command;

use serde_json::{Value, json};

const MCXCHECK: &str = env!("CARGO_BIN_EXE_mcxcheck");

/// The exit code, and the JSON or else the complaint.
fn fuzz(args: &[&str]) -> (i32, Value) {
    let output = Command::new(MCXCHECK)
        .args(["fuzz", "--json"])
        .args(args)
        .env("M", MCXCHECK)
        .output()
        .unwrap();
    let complaint = |_| String::from_utf8_lossy(&output.stderr).into();
    (
        output.status.code().unwrap(),
        serde_json::from_slice(&output.stdout).unwrap_or_else(complaint),
    )
}

/// Fuzzes a codec of VIDEO PUSH TRYING RESPONSE that does `what` for call identifiers from 0x8000.
fn with_top_bit(what: &str) -> (i32, Value) {
    let target = format!(
        "while read -r l; do case $l in 1695[89a-f]???*) {what};; \
         1695????*) echo ${{l%\"${{l#????????}}\"}};; *) echo reject;; esac; done"
    );
    fuzz(&[
        "--target",
        &target,
        "--only",
        "video push trying response",
        "--cases",
        "300",
        "--timeout",
        "1s",
    ])
}

#[test]
fn our_own_codec_has_no_fault() {
    for family in ["monp", "mcdata", "rtcp", "pc5"] {
        let target = format!("\"$M\" fuzz-target --as {family}");
        let (code, report) = fuzz(&["--target", &target, "--as", family, "--cases", "5000"]);
        assert_eq!((code, &report["cases"], &report["faults"]), (0, &json!(5000), &json!([])));
    }
}

#[test]
fn a_failure_is_shrunk_and_the_run_goes_on() {
    for (what, kind, detail) in [
        ("echo boom >&2; exit 7", "crash", "exit status: 7\nboom"),
        ("kill -9 $$", "crash", "signal: 9 (SIGKILL)"),
        ("exit 0", "crash", "ended without an answer"),
        ("sleep 60", "hang", "no answer in time"),
        ("echo oops", "garbled", "oops"),
        ("echo REJECT: too large", "refused", ""),
        ("echo 16 95 00 00", "changed", "sent 8000, got 0000"),
    ] {
        let (code, report) = with_top_bit(what);
        assert_eq!(
            (code, &report["cases"], &report["complete"]),
            (1, &json!(300), &json!(true)),
            "{report}"
        );
        let fault = &report["faults"][0];
        let found = [&fault["kind"], &fault["input"], &fault["field"], &fault["detail"]];
        assert_eq!(found, [kind, "16958000", "call_id", detail], "{report}");
    }
}

#[test]
fn a_target_that_dies_of_age_is_not_blamed_on_one_input() {
    let target =
        "i=0; while [ $((i += 1)) -lt 100 ] && read -r l; do echo $l; done | \"$M\" fuzz-target";
    let (code, report) = fuzz(&["--target", target, "--cases", "150"]);
    assert_eq!((code, &report["faults"][0]["repeatable"]), (1, &json!(false)), "{report}");
}

#[test]
fn a_target_that_never_answers_ends_the_run_early() {
    let (code, report) = fuzz(&["--target", "exit 3"]);
    assert_eq!(
        (code, &report["faults"][0]["kind"], &report["complete"]),
        (1, &json!("crash"), &json!(false))
    );
    assert!(report["cases"].as_u64() < Some(100));
}

#[test]
fn bad_usage_is_no_fault_of_the_codec() {
    for (args, words) in [
        (&["--target", "./no-such-codec"][..], "cannot run `./no-such-codec`"),
        (&["--target", " "], "the command is empty"),
        (&["--target", "cat", "--only", "PROBE"], "GROUP CALL PROBE"),
        (&["--target", "cat", "--cases", "0"], "--cases"),
        (&["--target", "cat", "--timeout", "0s"], "from 1ms to 1h"),
        (&[], "--target"),
    ] {
        let (code, complaint) = fuzz(args);
        assert!(code == 2 && complaint.as_str().unwrap().contains(words), "{complaint}");
    }
}

#[test]
fn the_same_seed_gives_the_same_report() {
    let report =
        |seed| fuzz(&["--target", "cat", "--cases", "1000", "--seed", seed]).1["faults"].clone();
    assert!(report("5") == report("5") && report("5") != report("6"));
}

#[test]
fn the_corpus_has_a_file_of_raw_octets_for_each_case() {
    let folder = tempfile::tempdir().unwrap();
    let corpus = folder.path().join("new");
    assert_eq!(fuzz(&["--corpus", corpus.to_str().unwrap(), "--cases", "50"]).0, 0);
    assert_eq!(corpus.read_dir().unwrap().count(), 50);
    assert_eq!(std::fs::read(corpus.join("monp-1-000001")).unwrap(), b"\x16\x81\x00\x07sip:g@x");
}
