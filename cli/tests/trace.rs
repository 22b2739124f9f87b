//! `mcxcheck trace`, as a user runs it.

mod binary;

use std::path::Path;

use binary::run_in;
use serde_json::Value;

/// A user raises an alert, and repeats it once.
const ALERT: &str = r#"{"t_ms":0,"ue":"A","machine":"alert","event":"user","name":"alert"}
{"t_ms":0,"ue":"A","machine":"alert","event":"tx","name":"GROUP EMERGENCY ALERT","group_id":1,"originator":1}
{"t_ms":0,"ue":"A","machine":"alert","event":"timer","name":"TFE2","action":"start","duration_ms":5000}
{"t_ms":5000,"ue":"A","machine":"alert","event":"timer","name":"TFE2","action":"expire"}
{"t_ms":5000,"ue":"A","machine":"alert","event":"tx","name":"GROUP EMERGENCY ALERT","group_id":1,"originator":1}
{"t_ms":5000,"ue":"A","machine":"alert","event":"timer","name":"TFE2","action":"start","duration_ms":5000}
"#;

fn trace(folder: &Path, log: &str, flags: &str) -> (i32, String, String) {
    std::fs::write(folder.join("run.jsonl"), log).unwrap();
    run_in(folder, &format!("trace run.jsonl {flags}"))
}

#[test]
fn exit_code_and_keys_tell_the_result() {
    let folder = tempfile::tempdir().unwrap();
    let (code, out, _) = trace(folder.path(), ALERT, "");
    assert_eq!((code, out.lines().last()), (0, Some("No deviation in 6 lines.")));

    let (code, out, _) = trace(folder.path(), ALERT, "--json --set tfe2=10s");
    let json: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (code, &json["format"], &json["events"], &json["skipped"]),
        (1, &1.into(), &6.into(), &0.into())
    );
    let first = &json["deviations"][0];
    assert_eq!((&first["at"], &first["clause"]), (&3.into(), &"24.281 11.3.3.1".into()));
    assert_eq!(
        (&first["message"], &first["explained_by"]),
        (&"A starts TFE2 for 5 s, not 10 s".into(), &Value::Null)
    );

    let (code, _, error) = trace(folder.path(), &format!("{ALERT}{{oops\n"), "");
    assert!(code == 2 && error.contains("run.jsonl: line 7: not a JSON object"), "{error}");
    let (code, _, error) = trace(folder.path(), ALERT, "--set TFE9=1s");
    assert!(code == 2 && error.contains("--set TFE9=1s: unknown key"), "{error}");
    let (code, _, error) = run_in(folder.path(), "trace nothing.pcap");
    assert!(code == 2 && error.contains("nothing.pcap: cannot read it"), "{error}");
}

#[test]
fn chart_marks_deviations_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let log = ALERT.replace(r#""ue":"A""#, r#""ue":"<script>\u001b[2J""#);
    for (target, file) in [("out", "out/index.html"), ("chart.html", "chart.html")] {
        let (code, out, _) = trace(folder.path(), &log, &format!("--set TFE2=10s --html {target}"));
        let page = std::fs::read_to_string(folder.path().join(file)).unwrap();
        assert_eq!((code, page.matches(r#"<rect class="deviation""#).count()), (1, 2));
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
        assert!(!page.contains('\u{1b}') && !out.contains('\u{1b}'));
    }
}

#[test]
fn counterexamples_follow_the_model_and_show_their_findings() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run_in(folder.path(), "check broadcast sds --brief").0, 0);
    let scenarios = std::fs::read_dir(folder.path().join("counterexamples")).unwrap();
    let files = scenarios.flat_map(|it| std::fs::read_dir(it.unwrap().path()).unwrap());
    let mut all = String::new();
    for file in files {
        let (code, out, _) =
            run_in(folder.path(), &format!("trace {} --html out", file.unwrap().path().display()));
        assert_eq!(code, 0, "{out}");
        all += &out;
    }
    assert!(all.contains("broadcast.remember-ended-broadcast"), "{all}");
}

#[test]
fn a_modems_log_is_told_by_its_content_and_passes_only_whole() {
    const MODEM: &str = include_str!("../../judge/examples/modem.jsonl");
    let folder = tempfile::tempdir().unwrap();
    let (code, out, _) = trace(folder.path(), MODEM, "");
    assert!(code == 0 && out.contains("36.579-1/5.4.9 (Change of cells): whole"), "{out}");

    let wrong = MODEM.replace(r#""qci":69"#, r#""qci":8"#);
    let (code, out, _) = trace(folder.path(), &wrong, "--json --html run.html");
    let report: Value = serde_json::from_str(&out).unwrap();
    let first = &report["deviations"][0];
    assert_eq!((code, &first["at"], &first["clause"]), (1, &19.into(), &"36.579-1 5.4.1A".into()));
    assert_eq!(report["procedures"][0]["name"], "36.579-1/5.4.2-attach");
    let page = std::fs::read_to_string(folder.path().join("run.html")).unwrap();
    assert!(page.contains("not 69 for mcx") && page.contains("<h2>Procedures</h2>"));

    let start = Vec::from_iter(MODEM.lines().take(9)).join("\n");
    let (code, out, _) = trace(folder.path(), &start, "");
    assert!(code == 3 && out.contains("cut short"), "{out}");
    assert_eq!(trace(folder.path(), MODEM, "--service mcptt").0, 1);
    assert_eq!(trace(folder.path(), ALERT, "--procedure 5.4.3").0, 3);
    assert_eq!(trace(folder.path(), MODEM, "--procedure 5.4.13").0, 2);

    let (_, out, _) = run_in(folder.path(), "list --json");
    let names = serde_json::from_str::<Value>(&out).unwrap()["sequences"].take();
    assert_eq!(names.as_array().unwrap().len(), 6);
    for name in names.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()) {
        assert!(run_in(folder.path(), &format!("list --show {name}")).1.contains("title = "));
        assert_eq!(run_in(folder.path(), &format!("conform {name}")).0, 3);
    }
}

#[test]
fn counterexample_of_a_link_or_of_the_network_is_not_called_free_of_deviations() {
    let folder = tempfile::tempdir().unwrap();
    for (machine, name, reason) in [
        ("direct-link", "DIRECT_COMMUNICATION_REQUEST", "PC5"),
        ("registration", "SIP REGISTER", "on the network"),
    ] {
        let line = |event, name| {
            format!(
                r#"{{"t_ms":0,"ue":"A","machine":"{machine}","event":"{event}","name":"{name}"}}"#
            )
        };
        let log = [line("note", "context"), line("tx", name), line("note", "violation")].join("\n");
        let (code, out, _) = trace(folder.path(), &log, "");
        assert!(code == 0 && out.ends_with("\nNothing here can be judged.\n"), "{out}");
        assert!(out.contains(&format!("skipped 2 lines: {reason}\n")), "{out}");
        assert!(!out.contains("no deviation"), "{out}");
    }
}
