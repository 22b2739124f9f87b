//! `check`, `replay`, `list` and `explore`, through the real binary.

mod binary;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use binary::{command, run_in};
use serde_json::Value;
use tempfile::tempdir;

fn run(arguments: &str) -> (i32, String, String) {
    run_in(tempdir().unwrap().path(), arguments)
}

fn json(text: &str) -> Value {
    let value: Value = serde_json::from_str(text).unwrap();
    assert_eq!(value["format"], 1);
    value
}

fn verdicts(scenario: &Value) -> Vec<&str> {
    scenario["properties"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| own["verdict"].as_str().unwrap())
        .collect()
}

#[test]
fn the_readme_shows_a_counterexample_just_as_check_prints_it() {
    let readme =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../README.md")).unwrap();
    let shown = readme.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let (exit, out, err) = run("check broadcast");
    assert!(shown.starts_with("VIOLATED") && out.contains(shown), "{out}");
    assert_eq!((exit, err.as_str(), out.contains('\x1b')), (0, "", false));
}

#[test]
fn the_exit_code_tells_a_surprise_in_either_direction() {
    assert_eq!(run("check alert").0, 0);
    assert_eq!(run("check alert --strict").0, 1);
    let (exit, out, _) = run("check broadcast --reading stop-tfb1-on-end");
    assert!(exit == 1 && out.contains("UNEXPECTED: the scenario expects `violated`"), "{out}");
    let (exit, out, _) = run("check alert --set losses=2");
    assert!(exit == 1 && out.contains("UNEXPECTED: the scenario expects `holds`"), "{out}");
    assert_eq!(run("check broadcast --reading repaired --reading as-written").0, 0);
    assert_eq!(run("check alert --time untimed").0, 0);
}

#[test]
fn a_saved_counterexample_is_the_one_in_the_json_and_replays_under_any_name() {
    let folder = tempdir().unwrap();
    let (_, out, _) = run_in(folder.path(), "check alert --json --set tfe1=20s --set TFE1=21s");
    let report = json(&out);
    let scenario = &report["scenarios"][0];
    assert!(
        scenario["complete"] == true
            && scenario["states"].as_u64() < scenario["transitions"].as_u64()
    );
    let property = scenario["properties"]
        .as_array()
        .unwrap()
        .iter()
        .find(|own| own["verdict"] == "violated")
        .unwrap();
    assert!(
        property["trace"][0]["name"] == "context"
            && property["trace"][0]["settings"]["TFE1"] == "21s"
    );
    let saved =
        std::fs::read_to_string(folder.path().join(property["file"].as_str().unwrap())).unwrap();
    let lines: Vec<Value> = saved.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(property["trace"], Value::from(lines));

    std::fs::write(folder.path().join("other"), &saved).unwrap();
    let (exit, out, _) = run_in(folder.path(), "replay other --json");
    assert_eq!((exit, &json(&out)["reproduced"]), (0, &Value::Bool(true)));
    let (exit, out, _) = run_in(folder.path(), "replay other --json --set TFE1=9s");
    assert_eq!((exit, &json(&out)["reproduced"]), (1, &Value::Bool(false)));
}

#[test]
fn a_user_copies_a_scenario_and_changes_it() {
    let folder = tempdir().unwrap();
    let copy = run("list --show alert")
        .1
        .replace("devices = 2", "devices = 3")
        .replace("actions = 3", "actions = 1");
    let hostile = "name = \"../../<b>\\u001b[2J\"\n";
    std::fs::write(folder.path().join("mine.toml"), hostile.to_owned() + &copy).unwrap();
    let (_, out, _) = run_in(folder.path(), "check mine.toml --out saved");
    assert!(
        out.contains("3 devices") && out.contains("complete") && !out.contains('\x1b'),
        "{out}"
    );
    let saved: Vec<_> = std::fs::read_dir(folder.path().join("saved")).unwrap().collect();
    assert_eq!(saved.len(), 1, "the name stays one folder");
}

#[test]
fn bad_usage_exits_2_with_the_place_the_cause_and_a_suggestion() {
    let cases = [
        (
            "check alert --set TFEE1=1s",
            "--set TFEE1=1s: unknown key `TFEE1`\n  help: did you mean `TFE1`?",
        ),
        (
            "check --set TFP1=40",
            "--set TFP1=40: TFP1: the time `40` has no unit\n  help: write `40ms` or `40s`",
        ),
        ("check --set devices=100", "is too many\n  help: use a number from 2 to 8"),
        ("check --set devices", "there is no `=`"),
        ("check alrt", "did you mean `alert`?"),
        ("check missing.toml", "missing.toml: cannot read it"),
        ("check --reading repared", "did you mean `repaired`?"),
        ("check --max-memory 2", "with its unit"),
        ("check --threads 0", "--threads"),
        ("check --engine stateright --time zones", "has no zones"),
        ("replay .", ".: cannot read it"),
        ("explore quick", "one scenario"),
    ];
    for (arguments, expected) in cases {
        let (exit, out, err) = run(arguments);
        assert!(
            exit == 2 && out.is_empty() && err.contains(expected),
            "{arguments}: {exit}: {err}"
        );
    }
}

#[test]
fn without_reductions_more_states_give_the_same_verdicts() {
    let search = "check private-call --json --set calls=1 --set actions=2 --set losses=0";
    let [reduced, plain] =
        ["", " --no-reductions"].map(|flag| json(&run(&format!("{search}{flag}")).1));
    let [reduced, plain] = [&reduced["scenarios"][0], &plain["scenarios"][0]];
    assert_eq!(verdicts(reduced), verdicts(plain));
    assert!(reduced["states"].as_u64().unwrap() < plain["states"].as_u64().unwrap());
}

#[test]
fn a_limit_ends_the_run_as_incomplete() {
    for limit in [
        "--max-memory 30M",
        "--max-states 5000",
        "--max-time 50ms",
        "--max-memory 30M --engine stateright",
    ] {
        let (exit, out, _) =
            run(&format!("check private-call --set calls=4 --set actions=8 --json {limit}"));
        let report = json(&out);
        assert_eq!(
            (exit, &report["scenarios"][0]["complete"]),
            (3, &Value::Bool(false)),
            "{limit}"
        );
        let verdicts = verdicts(&report["scenarios"][0]);
        assert!(
            !verdicts.contains(&"holds")
                && (limit.contains("time") || verdicts.contains(&"violated")),
            "{limit}"
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_run_with_what_was_learnt() {
    let folder = tempdir().unwrap();
    let mut command = command(
        folder.path(),
        "check private-call alert --set calls=5 --set actions=9 --threads 1 --json",
    );
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut progress).unwrap();
    assert!(progress.starts_with("progress: private-call: "), "{progress}");
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let report = json(str::from_utf8(&output.stdout).unwrap());
    assert_eq!(output.status.code(), Some(3));
    assert!(verdicts(&report["scenarios"][0]).contains(&"violated"));
    for scenario in report["scenarios"].as_array().unwrap() {
        assert!(scenario["complete"] == false && !verdicts(scenario).contains(&"holds"));
    }
}

#[test]
fn list_names_what_the_other_commands_take() {
    let listed = json(&run("list --json").1);
    let has = |key: &str, name: &str| {
        listed[key].as_array().unwrap().iter().any(|own| own["name"] == name)
    };
    assert!(
        has("scenarios", "call-type")
            && has("properties", "no-rejoin")
            && has("readings", "repaired")
    );
    assert!(listed["cases"].is_array() && run("list").1.contains("stop-tfb1-on-end"));
}

#[test]
fn the_explorer_serves_states_on_loopback_and_refuses_a_port_in_use() {
    let folder = tempdir().unwrap();
    let mut child = command(folder.path(), "explore alert --port 0 --json")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    let address = json(&line)["url"]
        .as_str()
        .unwrap()
        .trim_start_matches("http://")
        .trim_end_matches('/')
        .to_owned();
    let connect = |_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        std::net::TcpStream::connect(&address).ok()
    };
    let mut page = String::new();
    if let Some(mut stream) = (0..500).find_map(connect) {
        stream.write_all(b"GET /.states HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut page).unwrap();
    }
    let second = run(&format!("explore alert --port {}", address.rsplit(':').next().unwrap()));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(address.starts_with("127.0.0.1:") && page.contains("timers:"), "{page}");
    assert!(second.0 == 2 && second.2.contains("cannot serve"), "{}", second.2);
}
