//! A test system that is held up does not blame the client.

use std::time::Duration;

use super::{Plan, Run, Spoilt, case, outcome};
use crate::cases::Verdict::{Fail, Inconclusive, Pass};

fn stalled(plan: &Plan, from_ms: u64, to_ms: u64) -> Run {
    let mut spoilt = Spoilt::new(plan);
    spoilt.stalls.push(Duration::from_millis(from_ms)..Duration::from_millis(to_ms));
    spoilt.run(plan)
}

#[test]
fn a_message_that_is_read_late_makes_the_verdict_inconclusive() {
    // The second message comes at 90 ms.
    let run = stalled(&Plan::new(&case("36.579-7/7.1.1")), 85, 115);
    assert_eq!(outcome(&run), (Inconclusive, "5"));
    assert!(run.stop.unwrap().reason.starts_with("the test system was 30 ms late; expected"));
}

#[test]
fn a_repeat_that_a_late_answer_causes_is_not_the_clients_fault() {
    // ACCEPT comes at once, and is repeated after 40 ms.
    let run = stalled(&Plan::new(&case("36.579-6/7.2.4")), 6400, 6450);
    assert_eq!(outcome(&run), (Inconclusive, "12"));
}

#[test]
fn a_step_that_is_long_overdue_voids_a_run_without_a_failure() {
    let run = stalled(&Plan::new(&case("36.579-6/7.3.2")), 9900, 10_500);
    assert_eq!(outcome(&run), (Inconclusive, "7"));
}

#[test]
fn a_stall_in_which_nothing_is_due_changes_no_verdict() {
    let case = case("36.579-6/7.3.2");
    assert_eq!(stalled(&Plan::new(&case), 2000, 3000).verdict, Pass);
    let forgetful = Plan::new(&case).set("TFE1", "5s", "");
    assert_eq!(outcome(&stalled(&forgetful, 2000, 3000)), (Fail, "9"));
}

#[test]
fn a_machine_that_stalls_elsewhere_cannot_judge_a_miss_of_that_size() {
    let case = case("36.579-6/7.1.2.1");
    let slow = Plan::new(&case).set("TFB2", "10.52s", "");
    assert_eq!(outcome(&stalled(&slow, 2000, 2010)), (Fail, "9"));
    assert_eq!(outcome(&stalled(&slow, 2000, 2030)), (Inconclusive, "9"));
}

#[test]
fn a_stall_too_short_to_explain_a_failure_does_not_excuse_it() {
    let case = case("36.579-7/7.1.1");
    let slow = Plan::new(&case).set("TFS1", "80ms", "");
    assert_eq!(outcome(&stalled(&slow, 128, 133)), (Fail, "5"));
}
