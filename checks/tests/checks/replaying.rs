//! Replay trusts the machines, never the file.

use std::path::Path;

use mcx_checks::{Trace, replay};

fn stored(name: &str) -> String {
    std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/format-1").join(name),
    )
    .unwrap()
}

fn difference(text: &str) -> Option<String> {
    replay(&Trace::parse("file", text).unwrap(), |_| Ok(())).unwrap().difference
}

#[track_caller]
fn differs(text: &str, from: &str, to: &str, because: &str) {
    assert!(text.contains(from));
    let why = difference(&text.replace(from, to)).expect("it must not reproduce");
    assert!(why.contains(because), "{why}");
}

fn error(text: &str) -> String {
    Trace::parse("file", text).and_then(|trace| replay(&trace, |_| Ok(()))).unwrap_err().to_string()
}

/// These files stand for what users have saved. They are never written again.
#[test]
fn every_stored_trace_still_reproduces() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/format-1");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 6);
    for file in files {
        let again = replay(&Trace::read(&file).unwrap(), |_| Ok(())).unwrap();
        assert_eq!(again.difference, None);
    }
}

#[test]
fn a_run_that_the_timers_the_radio_or_the_machines_do_not_allow_is_not_reproduced() {
    let text = stored("no-rejoin.jsonl");
    differs(&text, r#""t_ms":3000,"#, r#""t_ms":2999,"#, "TFB2 runs until 3000 ms");
    differs(&text, r#""t_ms":3007,"#, r#""t_ms":3011,"#, "would have reached");
    differs(&text, r#""t_ms":3006,"#, r#""t_ms":1,"#, "backwards");
    differs(&text, r#""TFB2":"3s""#, r#""TFB2":"2s""#, "do not react");
    differs(&text, r#""from":"B2","to":"B1""#, r#""from":"B2","to":"B4""#, "do not react");
    differs(&text, r#""delay":"0ms..10ms""#, r#""delay":"6ms..10ms""#, "sooner");
    differs(&text, r#""name":"release""#, r#""name":"accept""#, "no rule");
    differs(&text, r#""property":"no-rejoin""#, r#""property":"media-released""#, "does not show");
    differs(&stored("ends-agree.jsonl"), r#""actions":3,"#, r#""actions":2,"#, "within its bounds");
}

#[test]
fn a_trace_cut_short_is_not_reproduced() {
    let text = stored("no-rejoin.jsonl");
    let before_the_rejoin: Vec<_> =
        text.lines().take_while(|line| !line.contains(r#""t_ms":3007"#)).collect();
    assert!(difference(&before_the_rejoin.join("\n")).is_some());
}

#[test]
fn the_inputs_alone_are_enough() {
    let text = stored("no-rejoin.jsonl");
    let is_kept = |line: &&str| {
        ["context", r#""user""#, r#""rx""#, "expire"].iter().any(|word| line.contains(word))
    };
    assert_eq!(difference(&text.lines().filter(is_kept).collect::<Vec<_>>().join("\n")), None);
}

#[test]
fn a_repair_ends_the_counterexample_that_it_cures() {
    let trace = Trace::parse("file", &stored("back-to-idle.jsonl")).unwrap();
    assert!(
        !replay(&trace, |scenario| scenario.follow("start-tfp7-on-key-failure"))
            .unwrap()
            .reproduced
    );
}

#[test]
fn a_file_that_is_no_trace_gets_the_place_and_the_cause() {
    let text = stored("no-rejoin.jsonl");
    assert!(error("").starts_with("file: it has no events"));
    assert!(error("\n[1]").starts_with("file:2:1: not a JSON object"));
    assert!(error(&"{\"a\":".repeat(100_000)).contains("recursion limit"));
    assert!(
        error(text.split_once('\n').unwrap().1)
            .starts_with("file:1: the first line is not the context")
    );
    assert!(
        error(&text.replace(r#""format":1"#, r#""format":2"#)).contains("format 2 is not known")
    );
    assert!(error(&text.replace(r#""devices":2"#, r#""devices":101"#)).contains("too many"));
    assert!(
        error(&text.replace(r#""t_ms":5,"#, r#""t_ms":-5,"#))
            .contains("`t_ms` is missing or wrong")
    );
    assert!(error(&text.replace(r#""ue":"B""#, r#""ue":"Z""#)).contains("unknown device `Z`"));
}
