//! Short data and enhanced status.

use serde_json::json;

use crate::net::{ALICE, BOB, CAROL, FIRE, Net, USERS, address, short_data};

const MESSAGE: &str = "SDS OFF-NETWORK MESSAGE";
const NOTIFICATION: &str = "SDS OFF-NETWORK NOTIFICATION";

#[test]
fn a_message_goes_out_cfs1_times_and_is_shown_once() {
    let mut net = Net::new(&[]);
    net.user(ALICE, json!({ "name": "send", "to": "bob", "text": "grüß dich" })).wait(1000);
    assert_eq!(net.values(BOB, "rx", MESSAGE, "t_ms"), [0, 40, 80, 120, 160]);
    let payloads = json!([{ "type": "TEXT", "text": "grüß dich" }]);
    assert_eq!(net.values(BOB, "note", "received", "payloads"), [payloads]);
    assert!(net.take(CAROL).is_empty());
}

#[test]
fn a_reading_can_have_every_repeat_shown() {
    let mut net = Net::new(&[("readings", "process-duplicates"), ("cfs1", "3")]);
    net.user(ALICE, json!({ "name": "send", "to": "bob", "text": "hello" })).wait(1000);
    assert_eq!(net.lines(BOB, "note", "received").len(), 3);
}

#[test]
fn delivery_and_reading_are_reported_together_or_apart_by_tfs3() {
    for (after, expected) in [(100, vec!["DELIVERED AND READ"]), (500, vec!["DELIVERED", "READ"])] {
        let mut net = Net::new(&[]);
        let send = json!({ "name": "send", "to": "bob", "text": "hi", "disposition": "delivery and read" });
        net.user(ALICE, send).wait(after);
        let id = net.values(BOB, "note", "received", "message_id").remove(0);
        net.user(BOB, json!({ "name": "display", "message_id": id })).wait(1000);
        let mut notified = net.values(ALICE, "note", "notified", "disposition");
        notified.dedup();
        assert_eq!(notified, expected);
    }
}

#[test]
fn a_status_reaches_each_member_in_the_profiles_words() {
    let mut net = Net::new(&[("statuses", "1:Available,2:En route")]);
    let send =
        json!({ "name": "send", "to": FIRE, "status": "en route", "disposition": "DELIVERY" });
    net.user(ALICE, send).wait(1000);
    for member in [BOB, CAROL] {
        assert_eq!(net.values(member, "note", "received", "status_text"), ["En route"]);
    }
    assert_eq!(net.values(ALICE, "note", "notified", "sender")[..2], USERS[1..]);
}

#[test]
fn messages_of_several_users_overlap() {
    let mut net = Net::new(&[]);
    for (from, to, text) in [(ALICE, "bob", "1"), (CAROL, "bob", "2"), (ALICE, "fire", "3")] {
        net.user(from, json!({ "name": "send", "to": to, "text": text })).wait(10);
    }
    net.wait(1000);
    let received = net.lines(BOB, "note", "received");
    let texts: Vec<_> = received.iter().map(|line| line["payloads"][0]["text"].clone()).collect();
    assert_eq!(texts, ["1", "2", "3"]);
    assert_eq!(net.lines(BOB, "rx", MESSAGE).len(), 15);
}

#[test]
fn a_stranger_is_answered_where_the_message_came_from() {
    let (mut net, stranger) = (Net::new(&[]), ([127, 0, 0, 9], 4000).into());
    net.inject(stranger, BOB, short_data(1, "sip:dave@x.org", USERS[BOB])).wait(1000);
    assert_eq!(net.lines(BOB, "tx", NOTIFICATION).len(), 5);
    assert!(net.sent.iter().all(|datagram| datagram.to == stranger));
}

#[test]
fn a_message_for_someone_else_is_only_counted() {
    let mut net = Net::new(&[]);
    net.inject(address(ALICE), BOB, short_data(1, USERS[ALICE], USERS[CAROL]));
    assert!(net.take(BOB).is_empty());
    assert_eq!(net.summary(BOB)["datagrams"]["for_others"], 1);
}
