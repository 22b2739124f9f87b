//! `findings`, through the real binary. The whole search runs once, and the tests share it.

mod binary;

use std::collections::BTreeSet;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use binary::run_in;
use serde_json::Value;
use tempfile::tempdir;

fn json_in(folder: &Path, arguments: &str) -> Value {
    let (exit, out, err) = run_in(folder, &format!("{arguments} --json"));
    assert_eq!(exit, 0, "{arguments}: {err}");
    serde_json::from_str(&out).unwrap()
}

fn json(arguments: &str) -> Value {
    json_in(tempdir().unwrap().path(), arguments)
}

/// The folder of the whole search's report, and its JSON.
static WHOLE: LazyLock<(PathBuf, Value)> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("findings");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    let report = json_in(&folder, "findings --no-live --html .");
    (folder, report)
});

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn all() -> &'static [Value] {
    list(&WHOLE.1["findings"])
}

fn values<'a>(objects: impl IntoIterator<Item = &'a Value>, key: &str) -> BTreeSet<&'a str> {
    objects.into_iter().filter_map(|object| object[key].as_str()).collect()
}

fn in_project(file: &str) -> String {
    read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(file)).unwrap()
}

#[test]
fn the_page_in_the_docs_is_what_the_search_gives() {
    let lines = |text: &str| {
        let kept =
            text.lines().filter(|line| !line.is_empty() && !line.starts_with("**On the wire"));
        Vec::from_iter(kept.map(str::to_owned))
    };
    let fresh = lines(&read_to_string(WHOLE.0.join("findings.md")).unwrap());
    let stored = lines(&in_project("docs/findings.md"));
    let advice = "run `mcxcheck findings --html out`, and copy out/findings.md to docs/";
    for (fresh, stored) in fresh.iter().zip(&stored) {
        assert_eq!(fresh, stored, "{advice}");
    }
    assert_eq!(fresh.len(), stored.len(), "{advice}");
}

#[test]
fn the_page_measures_the_test_cases_and_lists_the_survivors() {
    let page = read_to_string(WHOLE.0.join("index.html")).unwrap();
    let (_, section) = page.split_once("<h3 id=\"survivors\">").unwrap();
    let rows = section.split_once("</table>").unwrap().0.matches("<tr><td>").count();
    assert!(section.contains(&format!("<p>{rows} visible mutant")), "{rows}");
    assert!(page.contains("rules are exercised by the standard's 20 cases"));
}

#[test]
fn the_findings_in_the_readme_are_critical_defects_under_their_own_titles() {
    let readme = in_project("README.md").split_whitespace().collect::<Vec<_>>().join(" ");
    let named = all().iter().filter(|own| readme.contains(own["title"].as_str().unwrap()));
    let ranks: Vec<_> = named.map(|own| [&own["status"], &own["severity"]]).collect();
    assert_eq!(ranks, [["defect", "critical"]; 3]);
}

#[test]
fn the_search_is_whole_and_each_finding_is_told_in_full() {
    assert!(WHOLE.1["incomplete"].is_null() && list(&WHOLE.1["unconfirmed"]).is_empty());
    assert_eq!(values(all(), "id").len(), all().len());
    let quoted = all().iter().filter(|own| own["status"] == "defect" && own["basis"] == "quoted");
    assert!(quoted.count() > 20);
    for finding in all() {
        let id = &finding["id"];
        assert!(!list(&finding["clauses"]).is_empty(), "{id}");
        let is_question = finding["basis"] == "inferred" && finding["kind"] != "limit";
        assert_eq!(finding["status"] == "question", is_question, "{id}");
        let drops = list(&finding["trace"]).iter().filter(|line| line["event"] == "drop");
        assert_eq!(finding["losses"], drops.count(), "{id}");
    }
    let kinds = values(all(), "kind");
    for kind in ["overlap", "ambiguity", "gap", "violation", "contradiction", "limit"] {
        assert!(kinds.contains(kind), "{kind}");
    }
}

#[test]
fn another_repair_hides_neither_a_harm_nor_the_run_as_written() {
    for (repair, harm) in
        [("stop-tfb1-on-end", "own-timers-only"), ("repeat-broadcast-end", "no-lingering")]
    {
        let effect = &all().iter().find(|own| own["repair"] == repair).unwrap()["effects"][0];
        assert!(effect["name"] == harm && list(&effect["readings"]).is_empty(), "{effect}");
    }
}

#[test]
fn each_finding_has_wording_and_each_wording_a_finding() {
    let wording = in_project("specs/wording.toml");
    let worded = wording.lines().filter_map(|line| line.strip_prefix('[')?.strip_suffix(']'));
    let searched = all().iter().filter(|own| own["kind"] != "contradiction");
    assert_eq!(worded.collect::<BTreeSet<_>>(), values(searched, "id"));
}

#[test]
fn each_saved_trace_replays_on_the_machines_and_on_real_clients() {
    for finding in all() {
        let replay = format!("replay traces/{}.jsonl", finding["id"].as_str().unwrap());
        assert_eq!(json_in(&WHOLE.0, &replay)["reproduced"], true, "{replay}");
        // A test case takes its real time, and `.ci/report` waits for that.
        if finding["kind"] != "contradiction" {
            let live = json_in(&WHOLE.0, &format!("{replay} --live --longest 1ms"));
            assert!(live["reproduced"] == true && live["live"].is_object(), "{replay}");
        }
    }
}

#[test]
fn each_plot_against_loss_has_the_counts_that_its_command_gives() {
    fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
        text.split_once(start).and_then(|(_, rest)| rest.split_once(end)).unwrap().0
    }
    let page = read_to_string(WHOLE.0.join("index.html")).unwrap();
    let section = between(&page, r#"<h2 id="loss">"#, "<h2 ");
    let plots: Vec<_> = section.split("<figure>").skip(1).collect();
    assert!(plots.len() >= 3 && !section.contains("Incomplete"), "{section}");
    for plot in plots {
        let command = between(plot, "<code>mcxcheck ", "</code>");
        let failures = |more: &str| {
            json_in(&WHOLE.0, &format!("{command}{more}"))["properties"][0]["failures"].as_u64()
        };
        let counts = [" --reading as-written", "", " --reading repaired"].map(failures);
        let cells = between(plot, "<tr><th>10%</th>", "</tr>").split("<td>").skip(1);
        let shown: Vec<_> = cells.map(|cell| cell.split('<').next()?.parse().ok()).collect();
        assert_eq!(shown, counts, "{command}");
        assert!(counts[2].unwrap() < counts[0].unwrap(), "{command}: {counts:?}");
    }
}

#[test]
fn each_repair_cures_a_finding_and_brings_no_new_one() {
    let listed = json("list");
    let of_kind = |kind: &str| {
        values(list(&listed["readings"]).iter().filter(|own| own["kind"] == kind), "name")
    };
    assert_eq!(values(all(), "repair"), of_kind("repair"));
    assert_eq!(values(list(&WHOLE.1["readings"]), "name"), of_kind("reading"));
    assert!(of_kind("repair").len() >= 15);
    for finding in all().iter().filter(|own| !own["repair"].is_null()) {
        for key in ["new_with_all", "new_alone"] {
            assert_eq!(finding["repair_check"][key], Value::Array(vec![]), "{}", finding["id"]);
        }
    }
}

#[test]
fn a_finding_goes_with_its_cause_and_the_others_stay() {
    let search = |more: &str| json(&format!("findings --no-live --machine alert {more}"));
    let before = search("");
    let repaired = list(&before["findings"]).iter().filter(|own| !own["repair"].is_null());
    assert!(repaired.clone().count() > 1);
    for finding in repaired {
        let after = search(&format!("--reading {}", finding["repair"].as_str().unwrap()));
        let mut expected = values(list(&before["findings"]), "id");
        expected.remove(finding["id"].as_str().unwrap());
        assert_eq!(values(list(&after["findings"]), "id"), expected);
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let search = |threads| {
        json(&format!("findings --machine alert --machine sds --no-live --threads {threads}"))
    };
    assert_eq!(search(1), search(3));
}

#[test]
fn a_finding_with_no_wording_is_reported_and_markup_in_a_name_stays_text() {
    let folder = tempdir().unwrap();
    // The list forgets a user between two of their alerts, which no shipped scenario shows.
    let scenario = r#"
        name = "<img src=x>*a*\u001b[2J"
        description = "</td><script>alert(1)</script>"
        machine = "alert"
        bounds = { actions = 1, losses = 0 }
        timers = { TFE1 = "1s" }
    "#;
    std::fs::write(folder.path().join("mine.toml"), scenario).unwrap();
    let (exit, out, err) = run_in(folder.path(), "findings mine.toml --full --html out");
    assert!(exit == 0 && out.contains("no wording") && !out.contains('\x1b'), "{out}{err}");
    for page in ["index.html", "findings.md"] {
        let text = read_to_string(folder.path().join("out").join(page)).unwrap();
        assert!(text.contains("&lt;img src=x&gt;") && text.contains("with real clients"), "{page}");
        assert!(["<img", "<script>alert", "\x1b"].iter().all(|raw| !text.contains(raw)), "{page}");
    }
}

#[test]
fn a_search_cut_short_says_so_everywhere() {
    let folder = tempdir().unwrap();
    let (exit, out, _) = run_in(folder.path(), "findings private-call --max-states 50 --html .");
    assert!(exit == 3 && out.contains("INCOMPLETE"), "{out}");
    for page in ["index.html", "findings.md"] {
        assert!(read_to_string(folder.path().join(page)).unwrap().contains("Incomplete:"));
    }
}

#[test]
fn bad_usage_is_refused_before_the_search() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("file"), "").unwrap();
    let refusals = [
        ("findings --html file/out", "file/out: cannot write"),
        ("findings alert --machine sds", "none of the scenarios"),
        ("findings missing.toml", "missing.toml"),
    ];
    for (arguments, words) in refusals {
        let (exit, _, err) = run_in(folder.path(), arguments);
        assert!(exit == 2 && err.contains(words), "{arguments}: {err}");
    }
}
