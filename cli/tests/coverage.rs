//! `coverage`, `generate` and the generated cases, through the real binary. `.ci/coverage` has the
//! whole measurement.

mod binary;

use binary::run_in;
use serde_json::Value;
use tempfile::tempdir;

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect()
}

#[test]
fn generated_cases_run_by_name_or_from_a_file_and_are_not_among_the_standards() {
    let folder = tempdir().unwrap();
    let run = |arguments: &str| {
        let (exit, out, err) = run_in(folder.path(), &format!("{arguments} --json"));
        assert_eq!(exit, 0, "{arguments}: {err}");
        serde_json::from_str::<Value>(&out).unwrap()
    };
    let list = run("list");
    assert!(names(&list["cases"]).iter().all(|it| !it.starts_with("generated/")));
    assert_eq!(names(&list["cases"]).len(), 37);
    assert_eq!(names(&run("conform --virtual")["cases"]), names(&list["cases"]));
    let all = run("conform generated --virtual");
    assert_eq!(names(&all["cases"]), names(&list["generated_cases"]));
    let one_bench = run("conform generated/broadcast --virtual");
    assert!(names(&one_bench["cases"]).iter().all(|it| it.starts_with("generated/broadcast.")));

    let shown = run("list --show generated/sds.1");
    std::fs::write(folder.path().join("mine.toml"), shown["text"].as_str().unwrap()).unwrap();
    assert_eq!(names(&run("conform mine.toml --virtual")["cases"]), ["generated/sds.1"]);
}

#[test]
fn a_failure_names_the_rule_and_how_well_it_is_known() {
    let arguments = "conform generated/sds.1 --virtual --set CFS1=2";
    let (exit, out, _) = run_in(tempdir().unwrap().path(), arguments);
    assert_eq!(exit, 1);
    assert!(out.contains(": message repeats ("), "{out}");
}

#[test]
fn a_set_that_is_too_weak_exits_1_and_has_its_survivors_listed() {
    let arguments = "coverage generated/alert --moves 1 --json";
    let (exit, out, err) = run_in(tempdir().unwrap().path(), arguments);
    assert_eq!(exit, 1, "{err}");
    let coverage: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (&coverage["meets_target"], &coverage["bounds"]["moves"]),
        (&false.into(), &1.into())
    );
    let rules = coverage["rules"].as_array().unwrap();
    let catcher = |name: &str| {
        let rule = rules.iter().find(|rule| rule["name"] == name).unwrap();
        assert_eq!(rule["mutants"][0]["change"], "never fires");
        assert_eq!(rule["mutants"][0]["sight"], "visible");
        rule["mutants"][0]["caught_by"]["generated"].as_str()
    };
    assert_eq!(catcher("user_cancels_alert"), Some("generated/alert.1"));
    assert_eq!(catcher("message_repeats"), None);
}

#[test]
fn bad_usage_is_refused_before_the_search() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("file"), "").unwrap();
    for (arguments, cause) in [
        ("coverage generated/alrt.1", "did you mean `generated/alert.1`?"),
        ("coverage missing.toml", "missing.toml"),
        ("coverage --moves 0", "--moves"),
        ("generate --out file/out", "file/out: cannot write"),
    ] {
        let (exit, _, err) = run_in(folder.path(), arguments);
        assert!(exit == 2 && err.contains(cause), "{arguments}: {err}");
    }
}
