//! The checks can fail: a rule broken on purpose turns the right property from green to red.

use mcx_model::{Effect, Indication, Timer, TimerName};
use mcx_specs::Verdict::{Holds, Violated};
use mcx_specs::{Claim, Scenario};

use super::scenario;
use crate::check::check_fleet;
use crate::fleet::{Fleet, Mutant};
use crate::{Options, Trace};

type Omits = Option<fn(&Effect) -> bool>;

const EVERYTHING: Omits = None;
const SENDING: Omits = Some(|effect| matches!(effect, Effect::Send(..)));
const STARTING: Omits = Some(|effect| matches!(effect, Effect::Start(..)));
const STOPPING: Omits = Some(|effect| matches!(effect, Effect::Stop(_)));
const TELLING: Omits = Some(|effect| matches!(effect, Effect::Tell(_)));
const ENDING_MEDIA: Omits = Some(|effect| matches!(effect, Effect::ReleaseMedia(_)));

#[track_caller]
fn goes_red(mut scenario: Scenario, property: &str, rule: &'static str, omits: Omits) -> Trace {
    assert!(mcx_model::rules().any(|known| known.name == rule), "no rule is named {rule}");
    scenario.claims = vec![Claim::new(property)];
    // A broken rule may wake a timer that is dead in the sound ones.
    let fleet = |mutant| Fleet { mutant, reduce: false, ..Fleet::new(&scenario).unwrap() };
    let outcome = |mutant| check_fleet(fleet(mutant), &Options::default()).properties.remove(0);
    assert_eq!(outcome(None).verdict, Holds, "{property} with sound rules");
    let mutant = Some(Mutant { rule, omits });
    let broken = outcome(mutant);
    assert_eq!(broken.verdict, Violated, "{property} with {rule} broken: {:?}", broken.reason);
    let trace = broken.trace.unwrap();
    let replays = |mutant| crate::trace::replay_on(&fleet(mutant), &trace).unwrap().reproduced;
    assert!(replays(mutant) && !replays(None), "only the broken rules follow the trace");
    trace
}

#[test]
fn short_data() {
    let one = || scenario("sds", &[("calls", "1")]);
    goes_red(one(), "message-arrives", "message_repeats", SENDING);
    goes_red(one(), "delivery-reported", "not_displayed_in_time", EVERYTHING);
    goes_red(one(), "reading-reported", "displayed_before_tfs3", SENDING);
    goes_red(one(), "back-to-idle", "message_repeats", STARTING);
    let unshown: Omits = Some(|effect| matches!(effect, Effect::Tell(Indication::Received(_))));
    goes_red(one(), "disposition-true", "request_received", unshown);
    let repaired = scenario("sds", &[("calls", "1"), ("readings", "finish-delivered-first")]);
    goes_red(repaired, "disposition-repeated", "notification_repeats", STARTING);
}

#[test]
fn private_call() {
    let one = |more: &[(&str, &str)]| {
        scenario(
            "private-call",
            &[&[("calls", "1"), ("losses", "0"), ("offers", "good")], more].concat(),
        )
    };
    goes_red(one(&[]), "call-connects", "automatic_call_confirmed", EVERYTHING);
    goes_red(one(&[("may", "initiate-automatic")]), "ends-agree", "accept_received", SENDING);
    let uncancelled = [("may", "initiate-manual,reject")];
    goes_red(one(&uncancelled), "no-lingering", "user_rejects", SENDING);
    goes_red(one(&[("readings", "repaired")]), "media-released", "release_received", ENDING_MEDIA);
    goes_red(one(&[]), "back-to-idle", "release_ack_received", STARTING);
}

#[test]
fn broadcast() {
    let two = |more: &[(&str, &str)]| {
        scenario("broadcast", &[&[("losses", "0"), ("duplicates", "0")], more].concat())
    };
    goes_red(two(&[]), "call-connects", "broadcast_received", EVERYTHING);
    goes_red(two(&[]), "media-released", "end_received", ENDING_MEDIA);
    goes_red(
        two(&[("readings", "stop-tfb1-on-end"), ("delay", "5ms..5ms")]),
        "own-timers-only",
        "end_received",
        STOPPING,
    );
}

/// The originator repeats its broadcast for ever, so the counterexample must be a loop.
#[test]
fn a_broadcast_that_cannot_be_ended_loops_with_time_passing() {
    let settings = [
        ("calls", "1"),
        ("losses", "0"),
        ("duplicates", "0"),
        ("TFB1", "7s"),
        ("acknowledge", "false"),
    ];
    let trace = goes_red(
        scenario("broadcast", &settings),
        "back-to-idle",
        "originator_releases",
        EVERYTHING,
    );
    let lines = trace.lines();
    let start = lines[0]["loop_start"].as_u64().unwrap() as usize;
    assert!(
        lines[start - 1..].iter().any(|line| line["name"] == "TFB2" && line["action"] == "expire")
    );
}

#[test]
fn group_call() {
    let basic =
        |actions| scenario("group-call", &[("actions", actions), ("may", "initiate,release")]);
    goes_red(basic("1"), "call-connects", "probe_unanswered", EVERYTHING);
    goes_red(basic("1"), "late-entry", "announcement_repeats", SENDING);
    goes_red(basic("2"), "calls-merge", "older_call_announced", EVERYTHING);
    goes_red(basic("2"), "media-released", "user_leaves", ENDING_MEDIA);
    let unforgetting: Omits =
        Some(|effect| matches!(effect, Effect::Start(Timer { name: TimerName::Tfg5, .. }, _)));
    goes_red(basic("1"), "back-to-idle", "user_leaves", unforgetting);
}

#[test]
fn call_type() {
    let upgrade = || {
        scenario("call-type", &[("actions", "1"), ("A.may", ""), ("B.may", "upgrade-emergency")])
    };
    goes_red(upgrade(), "type-agreed", "own_call_announced", EVERYTHING);
}

#[test]
fn alert() {
    let one = |more: &[(&str, &str)]| {
        scenario("alert", &[&[("actions", "2"), ("duplicates", "0")], more].concat())
    };
    goes_red(one(&[]), "alert-heard", "alert_repeats", SENDING);
    goes_red(one(&[]), "location-current", "alert_received_from_elsewhere", EVERYTHING);
    let repaired = one(&[("readings", "restart-tfe1-on-any-alert"), ("may", "alert")]);
    goes_red(repaired, "stays-listed", "alert_received_from_elsewhere", STARTING);
    goes_red(one(&[]), "back-to-idle", "first_alert_received", STARTING);
}

#[test]
fn direct_link() {
    let one = || scenario("link-one-request", &[("readings", "repaired")]);
    goes_red(one(), "link-connects", "request_repeats", SENDING);
    goes_red(one(), "link-stays-up", "keepalive_received", SENDING);
    goes_red(scenario("link-one-request", &[]), "ends-agree", "complete_received", STARTING);
    goes_red(one(), "bad-key-refused", "bad_request_received", SENDING);
    goes_red(one(), "release-answered", "release_repeats", SENDING);
    goes_red(one(), "back-to-idle", "user_releases", STARTING);
    goes_red(one(), "back-to-idle", "user_releases", EVERYTHING);
}

#[test]
fn discovery_and_registration() {
    let discovery = || scenario("discovery", &[("calls", "1")]);
    goes_red(discovery(), "announcer-found", "announcement_repeats", SENDING);
    goes_red(discovery(), "member-found", "solicitation_repeats", SENDING);
    let registration = || scenario("registration-one-user", &[]);
    goes_red(registration(), "user-registers", "challenged", SENDING);
    goes_red(registration(), "outcome-known", "refused", TELLING);
}

#[test]
fn short_data_on_the_network() {
    let one = || scenario("network-one-message", &[("readings", "repaired")]);
    goes_red(one(), "message-arrives", "received_for_user", TELLING);
    goes_red(one(), "outcome-known", "request_sent", STARTING);
    goes_red(one(), "right-consumer", "received_for_application", TELLING);
    goes_red(one(), "bad-key-refused", "bad_key_received", SENDING);
    goes_red(one(), "disposition-true", "received_for_user", TELLING);
    goes_red(one(), "delivery-reported", "not_displayed_in_time", SENDING);
    goes_red(one(), "reading-reported", "displayed", SENDING);
    goes_red(one(), "report-arrives", "notification_received", TELLING);
}

#[test]
fn file_distribution() {
    let one = || scenario("file-one-offer", &[("readings", "repaired")]);
    goes_red(one(), "file-offered", "upload_done", SENDING);
    goes_red(one(), "outcome-known", "upload_failed", TELLING);
    goes_red(one(), "user-consents", "mandatory_offer_received", TELLING);
    goes_red(one(), "disposition-true", "mandatory_offer_received", TELLING);
    goes_red(one(), "completion-reported", "download_done", SENDING);
    goes_red(one(), "list-shown", "deferred_list_received", TELLING);
}
