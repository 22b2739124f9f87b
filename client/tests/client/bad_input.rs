//! Lines and datagrams that must change nothing.

use serde_json::json;

use crate::net::{ALICE, BOB, FIRE, Net, USERS, address, short_data};

#[test]
fn a_bad_line_is_refused_with_its_cause() {
    let mut net = Net::new(&[]);
    for (line, words) in [
        (json!({}), "`name` is missing"),
        (json!({ "name": "snd" }), "did you mean `send`?"),
        (json!({ "event": "tx", "name": "send" }), "unknown event `tx`"),
        (json!({ "name": "send", "to": "dave", "text": "x" }), "unknown peer or group `dave`"),
        (json!({ "name": "send", "to": "bob" }), "one of `text`, `status` and `payloads`"),
        (json!({ "name": "send", "to": "bob", "text": 5 }), "`text` is missing or wrong"),
        (json!({ "name": "send", "to": "bob", "text": "x".repeat(70_000) }), "do not fit"),
        (
            json!({ "name": "send", "to": "bob", "text": "x", "dispositon": "READ" }),
            "`disposition`?",
        ),
        (json!({ "name": "send", "to": "bob", "status": 1 }), "goes to a group"),
        (json!({ "name": "send", "to": FIRE, "status": 70_000 }), "from 0 to 65535"),
        (json!({ "name": "display", "message_id": "7" }), "give a UUID"),
        (json!({ "name": "initiate-emergency", "to": "bob" }), "no such call can be made"),
        (json!({ "name": "accept" }), "there is no such call"),
        (json!({ "name": "alert-cancel" }), "the user has no alert"),
        (json!({ "name": "move", "location": "xyz" }), "give octets as hex"),
    ] {
        let error = net.try_user(ALICE, line).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(net.take(ALICE).is_empty() && net.sent.is_empty());
    assert_eq!(net.summary(ALICE)["tables"]["messages"], 0);
}

#[test]
fn no_part_of_a_message_changes_anything() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", "bob");
    let (whole, before) = (net.sent[0].bytes.clone(), net.summary(BOB));
    net.sent.clear();
    for size in 0..whole.len() {
        net.inject(address(ALICE), BOB, whole[..size].to_vec());
    }
    let after = net.summary(BOB);
    assert_eq!(after["datagrams"]["bad"], whole.len());
    assert_eq!((&after["calls"], &after["tables"]), (&before["calls"], &before["tables"]));
    assert!(net.sent.is_empty());
}

#[test]
fn bad_datagrams_are_all_counted_but_noted_five_a_second() {
    let mut net = Net::new(&[]);
    for _ in 0..200 {
        net.inject(address(ALICE), BOB, vec![0x16, 0xff]).wait(10);
    }
    assert_eq!(
        net.values(BOB, "note", "bad-datagram", "count"),
        [1, 2, 3, 4, 5, 101, 102, 103, 104, 105]
    );
    assert_eq!(net.summary(BOB)["datagrams"]["bad"], 200);
}

#[test]
fn a_message_in_the_clients_own_name_is_not_shown() {
    let mut net = Net::new(&[]);
    net.inject(address(ALICE), BOB, short_data(1, USERS[BOB], USERS[BOB]));
    assert!(net.take(BOB).is_empty());
}
