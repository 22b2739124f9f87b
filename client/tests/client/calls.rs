//! Private, group and broadcast calls, and alerts.

use serde_json::json;

use crate::net::{ALICE, BOB, CAROL, FIRE, Net, USERS};

#[test]
fn an_automatic_call_is_answered_and_released() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", "bob").wait(500).user(BOB, json!({ "name": "release" })).wait(2000);
    assert_eq!(net.states(ALICE, "private"), ["P2", "P4", "P1", "P0"]);
    assert_eq!(net.states(BOB, "private"), ["P5", "P4", "P3", "P1", "P0"]);
    assert_eq!(net.summary(ALICE)["calls"], json!([]));
}

#[test]
fn a_manual_call_waits_for_the_user() {
    for (answer, state) in [("accept", "P4"), ("reject", "P1")] {
        let mut net = Net::new(&[]);
        net.user(ALICE, json!({ "name": "initiate", "callee": USERS[BOB], "mode": "manual" }));
        assert_eq!(net.wait(500).states(ALICE, "private"), ["P2"]);
        net.user(BOB, json!({ "name": answer }));
        assert_eq!(net.states(ALICE, "private"), ["P2", state]);
    }
}

#[test]
fn an_unanswered_call_is_asked_for_cfp1_times() {
    let mut net = Net::new(&[("TFP1", "2s"), ("CFP1", "4")]);
    net.is_lost = |_| true;
    net.act(ALICE, "initiate", "bob").wait(20_000);
    assert_eq!(
        net.values(ALICE, "tx", "PRIVATE CALL SETUP REQUEST", "t_ms"),
        [0, 2000, 4000, 6000]
    );
}

#[test]
fn with_two_calls_the_user_must_say_which() {
    let mut net = Net::new(&[]);
    net.act(BOB, "initiate", "alice").act(CAROL, "initiate", "alice");
    let error = net.try_user(ALICE, json!({ "name": "release" })).unwrap_err();
    assert_eq!(error.cause, "`release` could be for 2 calls");
    net.act(ALICE, "release", "carol");
    assert_eq!(net.states(BOB, "private"), ["P2", "P4"]);
    assert_eq!(net.states(CAROL, "private"), ["P2", "P4", "P1"]);
}

#[test]
fn a_group_call_is_upgraded_and_downgraded_for_all() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", FIRE).wait(2000);
    net.act(BOB, "upgrade-emergency", FIRE).wait(2000).act(BOB, "downgrade", FIRE).wait(6000);
    for device in [ALICE, BOB, CAROL] {
        assert_eq!(net.states(device, "group").last(), Some(&"S3"));
        assert_eq!(net.states(device, "call-type"), ["T2", "T1", "T2"]);
    }
}

#[test]
fn a_late_member_joins_the_running_call() {
    let mut net = Net::new(&[]);
    net.is_lost = |datagram| datagram.to == crate::net::address(CAROL);
    net.act(ALICE, "initiate", FIRE).wait(1000).is_lost = |_| false;
    net.act(CAROL, "initiate", FIRE).wait(1000);
    let call = |device| net.values(device, "state", "S3", "call_id");
    assert_eq!(call(CAROL), call(ALICE));
    assert_eq!(call(CAROL).len(), 1);
}

#[test]
fn two_groups_have_their_own_calls() {
    let mut net = Net::new(&[("group", "sip:police@x.org")]);
    net.act(ALICE, "initiate", "fire").act(BOB, "initiate-emergency", "police").wait(1000);
    let calls = net.summary(CAROL)["calls"].clone();
    assert_eq!(
        [&calls[0]["call_type"], &calls[1]["call_type"]],
        ["BASIC GROUP CALL", "EMERGENCY GROUP CALL"]
    );
}

#[test]
fn a_broadcast_waits_for_users_who_must_acknowledge() {
    let mut net = Net::new(&[("acknowledge", "true")]);
    net.user(ALICE, json!({ "machine": "broadcast", "name": "initiate" }));
    net.act(BOB, "accept", FIRE).act(CAROL, "reject", FIRE).wait(4000).act(ALICE, "release", FIRE);
    assert_eq!(net.states(BOB, "broadcast"), ["B3", "B2", "B1"]);
    assert_eq!(net.states(CAROL, "broadcast"), ["B3", "B4", "B1"]);
}

#[test]
fn an_alert_carries_its_location_until_it_is_cancelled() {
    let mut net = Net::new(&[("organization", "Brigade 7")]);
    net.user(ALICE, json!({ "name": "move", "location": "0a0b0c" })).act(ALICE, "alert", FIRE);
    net.wait(6000).user(ALICE, json!({ "name": "alert-cancel" }));
    assert_eq!(net.values(BOB, "rx", "GROUP EMERGENCY ALERT", "location"), ["0a0b0c"; 2]);
    assert_eq!(net.values(BOB, "rx", "GROUP EMERGENCY ALERT", "organization"), ["Brigade 7"; 2]);
    let lists = net.values(BOB, "note", "users-in-emergency", "users");
    assert_eq!(lists, [json!([USERS[ALICE]]), json!([])]);
}

#[test]
fn what_the_profile_denies_sends_nothing() {
    let mut net = Net::new(&[("denied", "PrivateCall")]);
    let error = net.try_user(ALICE, json!({ "name": "initiate", "callee": "bob" })).unwrap_err();
    assert!(error.help.contains("the profile denies PrivateCall"), "{error}");
    assert!(net.sent.is_empty());
}
