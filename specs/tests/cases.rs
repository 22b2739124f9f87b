//! Reading test case files.

use mcx_specs::case::{Act, Case, Item, Pattern};
use proptest::prelude::*;

const PROBE: &str = "[[step]]\nn = 1\nexpect = 'GROUP CALL PROBE'\n";

fn error(rest: &str) -> String {
    Case::parse("x.toml", &format!("name = 'x'\n{PROBE}{rest}")).unwrap_err().to_string()
}

/// The numbers of the steps that run, in order.
fn numbers(items: &[Item]) -> Vec<String> {
    let of = |item: &Item| match item {
        Item::Rounds { steps, times, .. } => {
            Vec::from_iter(steps.iter().map(|step| step.number.clone())).join("-")
                + &"+".repeat(usize::from(*times) - 1)
        }
        Item::Choice(branches) => {
            Vec::from_iter(branches.iter().map(|it| numbers(&it.items).join(" "))).join(" | ")
        }
        _ => unreachable!(),
    };
    items.iter().map(of).collect()
}

#[test]
fn every_file_in_the_folder_is_shipped_under_its_own_name() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    let mut files = Vec::from_iter(folder.map(|it| it.unwrap().file_name().into_string().unwrap()));
    let shipped = [Case::shipped().unwrap(), Case::further().unwrap()].concat();
    let mut names = Vec::from_iter(shipped.iter().map(|it| it.name.replace('/', "_") + ".toml"));
    names.push("generated".to_owned());
    files.sort();
    names.sort();
    assert_eq!(files, names);
}

#[test]
fn every_generated_file_is_shipped_under_the_name_in_it() {
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases/generated")).unwrap();
    let names = Vec::from_iter(Case::generated().unwrap().into_iter().map(|it| it.name));
    assert_eq!(names, Vec::from_iter(Case::names().filter(|it| it.starts_with("generated/"))));
    assert_eq!(names.len(), folder.count());
}

#[test]
fn shipped_steps_count_on_without_a_gap_but_for_the_one_in_print() {
    for case in Case::shipped().unwrap() {
        let leading = |it: &str| it.split(char::is_alphabetic).next()?.parse::<u32>().ok();
        let mut numbers = Vec::from_iter(case.steps.iter().filter_map(|it| leading(&it.number)));
        numbers.dedup();
        let gap = |number: &u32| (case.name.as_str(), *number) == ("36.579-6/7.2.2", 13);
        let expected = Vec::from_iter((1..=*numbers.last().unwrap()).filter(|it| !gap(it)));
        assert_eq!(numbers, expected, "{}", case.name);
        assert!(case.steps.iter().all(|step| !step.says.is_empty()), "{}", case.name);
    }
}

#[test]
fn repeats_and_branches_are_gathered() {
    let case = Case::named("36.579-7/7.1.2").unwrap();
    let script = numbers(&case.script(|_| false).unwrap());
    assert_eq!(script[3..5], ["4", "5-6-7++++"]);
    assert_eq!(
        script.last().unwrap(),
        "13a1-13a2-13a3++++ 13a4 13a4-13a5-13a6++++ | 13b1 13b1-13b2-13b3++++"
    );
}

#[test]
fn an_erratum_replaces_its_step_unless_that_runs_as_printed() {
    let case = Case::named("36.579-6/7.1.1.1").unwrap();
    let tail = |printed: &str| numbers(&case.script(|it| it.is(printed)).unwrap())[15..].join(" ");
    assert_eq!(tail(""), "16 18 19 20 20 21 22 23 23 23 24 25 26 27 28");
    assert_eq!(tail("17"), "16 17 18 19 20 20 21 22 23 23 23 24 25 26 27 28");
}

#[test]
fn keys_and_words_are_read_in_any_letter_case_and_a_step_overrides_the_contents() {
    let text = "NAME = 'x'\n[Contents.'group call probe']\nGroup-ID = '$GROUP'\nsdp = '$any'\n\
                [[STEP]]\nN = 1\nExpect = 'GROUP CALL PROBE'\nWith = { SDP = '$$5' }";
    let case = Case::parse("x.toml", text).unwrap();
    let Act::Expect { message, .. } = &case.steps[0].act else { panic!() };
    let sdp = ("sdp".to_owned(), Pattern::Exactly("$5".into()));
    assert_eq!(message.fields, [sdp, ("group_id".to_owned(), Pattern::Group)]);
}

#[test]
fn a_fault_is_told_with_its_place_and_cause() {
    let step = |keys: &str| format!("[[step]]\nn = 2\n{keys}");
    for (rest, place, words) in [
        ("repaet = 5".to_owned(), "5:1", "did you mean `repeat`"),
        ("repeat = 0".into(), "5:10", "too few"),
        ("repeat = 2\nthrough = 9".into(), "2:1", "no step `9` follows"),
        ("through = 1".into(), "5:1", "needs `repeat`"),
        ("send = 'GROUP CALL PROBE'".into(), "4:1", "`expect` does not go with `send`"),
        ("since = 1".into(), "5:1", "`since` does not go with"),
        ("after = 40".into(), "5:9", "has no unit"),
        ("purposes = [1]".into(), "5:13", "no test purpose 1"),
        ("with = { call_id = '$7' }".into(), "2:1", "no step `7` with a message"),
        ("with = { call_id = '$nwe' }".into(), "5:20", "did you mean `$new`"),
        ("with = { call_id = -1 }".into(), "5:20", "cannot hold"),
        ("when = { acknowledge = true }".into(), "2:1", "first step of a `branch`"),
        (step("says = 'x'"), "5:1", "does nothing"),
        (step("expire = 'TFS1'"), "5:1", "`TFS1` is not started"),
        (step("forbid = 'GROUP CALL PROBE'"), "5:1", "`time` is missing"),
        (step("wait = '1s'\nbranch = 'a'"), "5:1", "nothing decides"),
        (step("send = 'X'\nwith = { a = '$any' }"), "5:1", "one value"),
        ("[contents.'GROUP CALL PROB']".into(), "1:1", "which no step names"),
        ("[readings.nonsense]\nreason = 'x'".into(), "5:11", "unknown reading"),
    ] {
        let error = error(&rest);
        assert!(
            error.starts_with(&format!("x.toml:{place}: ")) && error.contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_later_format_and_a_case_that_cannot_fail_are_refused() {
    let error = |text| Case::parse("x.toml", text).unwrap_err().cause;
    assert!(error("format = 2\nnew_key = 1").contains("format `2`"));
    assert!(error("preamble = '36.579-7/7.1.9'").contains("unknown case"));
    assert_eq!(error("name = 'x'\n[[step]]\nn = 1\nwait = '1s'"), "the case checks nothing");
}

proptest! {
    #[test]
    fn a_file_with_lines_taken_out_is_read_or_refused_with_a_place(from in 0..240_usize, count in 1..9_usize) {
        let mut lines = Vec::from_iter(Case::text_of("36.579-7/7.1.2").unwrap().lines());
        lines.drain(from..(from + count).min(lines.len()));
        if let Err(error) = Case::parse("x.toml", &lines.join("\n")) {
            prop_assert!(error.place.starts_with("x.toml:"), "{error}");
        }
    }
}
