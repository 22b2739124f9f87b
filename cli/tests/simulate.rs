//! `simulate`, through the real binary.

mod binary;

use std::path::Path;

use binary::run_in;
use serde_json::Value;
use tempfile::tempdir;

fn json_in(folder: &Path, arguments: &str) -> (i32, Value) {
    let (exit, out, err) = run_in(folder, &format!("{arguments} --json"));
    (exit, serde_json::from_str(&out).unwrap_or_else(|_| panic!("{arguments}: {err}")))
}

fn json(arguments: &str) -> (i32, Value) {
    json_in(tempdir().unwrap().path(), arguments)
}

#[test]
fn the_docs_show_just_what_it_prints() {
    let page = include_str!("../../docs/simulation.md");
    let block = |kind| page.split(kind).nth(1).unwrap().split("```").next().unwrap();
    let arguments = block("```sh\nmcxcheck ").lines().next().unwrap();
    let (exit, out, _) = run_in(tempdir().unwrap().path(), arguments);
    assert!(exit == 0 && out.contains(block("```text\n")), "{out}");
}

#[test]
fn the_saved_run_replays_and_can_be_simulated_in_its_turn() {
    let folder = tempdir().unwrap();
    let run = |arguments: &str| json_in(folder.path(), arguments);
    let (exit, report) = run("simulate sds-delivery --runs 500 --loss 50% --seed 7 --set cfs1=2");
    let rate = &report["properties"][0];
    assert!(exit == 0 && report["format"] == 1 && report["complete"] == true);
    assert!(rate["name"] == "message-arrives" && rate["runs"] == 500);
    let [low, high] = [0, 1].map(|end| rate["interval"][end].as_f64().unwrap());
    let share = rate["failures"].as_f64().unwrap() / 500.0;
    assert!(0.15 < low && low < share && share < high && high < 0.35, "{low} {share} {high}");

    let file = rate["file"].as_str().unwrap();
    let (exit, replay) = run(&format!("replay {file} --live --longest 10ms"));
    assert_eq!((exit, &replay["trace"]), (0, &rate["trace"]));
    let (exit, again) = run(&format!("simulate {file} --runs 500 --loss 0.5 --seed 7"));
    assert_eq!((exit, &again["properties"][0]["failures"]), (0, &rate["failures"]));
}

#[test]
fn only_a_failure_that_the_search_would_see_is_a_surprise() {
    let exit = |arguments| json(&format!("simulate {arguments} --runs 50")).0;
    assert_eq!(exit("sds --loss 0.9"), 0);
    assert_eq!(exit("sds --loss 0.9 --set losses=any"), 1);
    assert_eq!(exit("sds-delivery --loss 1 --strict"), 1);
    assert_eq!(exit("sds-delivery --loss 0 --strict"), 0);
}

#[test]
fn bad_usage_exits_2_with_the_cause() {
    let cases = [
        ("sds --loss 1.5", "from 0 to 1"),
        ("sds --loss -0.1", "from 0 to 1"),
        ("sds --loss NaN", "from 0 to 1"),
        ("sds --runs 0", "--runs"),
        ("sds --seed x", "--seed"),
        ("sds --pause 5", "no unit"),
        ("sds --pause 0s", "at least 1ms"),
        ("sds --set devices=101", "from 2 to 100"),
        ("sds-delivry", "did you mean `sds-delivery`?"),
        ("quick", "is a set of scenarios"),
        ("missing.jsonl", "missing.jsonl: cannot read it"),
    ];
    for (arguments, expected) in cases {
        let (exit, out, err) = run_in(tempdir().unwrap().path(), &format!("simulate {arguments}"));
        assert!(exit == 2 && out.is_empty() && err.contains(expected), "{arguments}: {err}");
    }
}

#[test]
fn a_time_limit_ends_it_as_incomplete_with_the_runs_that_were_made() {
    let (exit, report) = json("simulate sds-delivery --runs 1000000000000 --max-time 100ms");
    assert!(exit == 3 && report["complete"] == false);
    assert!(report["properties"][0]["runs"].as_u64().unwrap() < 1_000_000_000_000);
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_it_with_the_rates_so_far() {
    use std::process::{Command, Stdio};

    let folder = tempdir().unwrap();
    let arguments = "simulate sds-delivery --runs 1000000000000 --threads 4 --max-time 1min";
    let mut command = binary::command(folder.path(), arguments);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The workers start once Ctrl-C is caught, and long before the first line of progress.
    let tasks = format!("/proc/{}/task", child.id());
    while std::fs::read_dir(&tasks).unwrap().count() < 4 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    assert!(out.contains("message-arrives") && out.contains("interrupted"), "{out}");
    assert_eq!(output.status.code(), Some(3));
}
