//! Floods, on the virtual clock. `benches/benches/client.rs` measures them on sockets.

use std::collections::BTreeSet;
use std::net::SocketAddr;

use serde_json::json;

use crate::net::{
    ALICE, BOB, CAROL, FIRE, Net, USERS, address, encoded, setup_request, short_data,
};

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 127.0.1.1\r\ns=-\r\nc=IN IP4 127.0.1.1\r\nt=0 0\r\n\
                   m=audio 4000 RTP/AVP 0\r\n";

fn stranger(number: u64) -> (String, SocketAddr) {
    (format!("sip:user{number}@x.org"), ([127, 0, 1, 1], 1024 + (number % 60_000) as u16).into())
}

fn alert(number: u64) -> Vec<u8> {
    encoded(json!({
        "protocol": "mcvideo", "name": "GROUP EMERGENCY ALERT", "group_id": FIRE,
        "originator": stranger(number).0, "organization": "", "location": format!("{number:016x}"),
    }))
}

/// One of each message that clients send.
fn specimens() -> Vec<Vec<u8>> {
    let mut net = Net::new(&[("confirm_mode", "true")]);
    net.act(ALICE, "initiate", "bob").act(ALICE, "talk", "bob").act(ALICE, "release", "bob");
    net.act(ALICE, "initiate-emergency", FIRE).wait(200).act(ALICE, "alert", FIRE);
    net.act(CAROL, "transmit", FIRE).act(CAROL, "talk", FIRE).act(ALICE, "transmit-release", FIRE);
    net.act(ALICE, "downgrade", FIRE).user(ALICE, json!({ "name": "alert-cancel" }));
    net.user(CAROL, json!({ "machine": "broadcast", "name": "initiate" }));
    net.user(CAROL, json!({ "machine": "broadcast", "name": "release" }));
    net.user(ALICE, json!({ "name": "send", "to": FIRE, "status": 1, "disposition": "DELIVERY" }));
    Vec::from_iter(BTreeSet::from_iter(net.sent.into_iter().map(|datagram| datagram.bytes)))
}

#[test]
fn after_100_000_mixed_datagrams_the_tables_are_in_bounds_and_the_client_works() {
    let (mut net, specimens, mut random) =
        (Net::new(&[]), specimens(), fastrand::Rng::with_seed(5));
    net.is_lost = |_| true;
    for number in 0..100_000 {
        let (user, mut from) = stranger(number);
        let bytes = match number % 10 {
            0 | 1 => short_data(number, &user, USERS[BOB]),
            2 => setup_request(number as u16, &user, USERS[BOB], &format!("{SDP}a=x:{number}\r\n")),
            3 => alert(number),
            4 | 5 => (0..random.usize(..80)).map(|_| random.u8(..)).collect(),
            kind => {
                let mut bytes = random.choice(&specimens).unwrap().clone();
                let at = random.usize(..bytes.len());
                bytes[at] ^= if kind == 6 { 0 } else { random.u8(..) };
                from = address(ALICE);
                bytes
            }
        };
        net.inject(from, BOB, bytes).wait(1).take(BOB);
        net.sent.clear();
        if number % 1000 == 999 {
            let tables = net.summary(BOB)["tables"].clone();
            let limits = [
                ("users", 1024),
                ("messages", 4096),
                ("sdp_bodies", 1024),
                ("locations", 1024),
                ("timers", 2000),
            ];
            assert!(
                limits.iter().all(|(key, most)| tables[key].as_u64().unwrap() <= *most),
                "{tables}"
            );
        }
    }
    assert!(net.summary(BOB)["datagrams"]["bad"].as_u64().unwrap() > 20_000);
    net.wait(2000).is_lost = |_| false;
    net.user(
        CAROL,
        json!({ "name": "send", "to": "bob", "text": "still there?", "disposition": "DELIVERY" }),
    );
    assert_eq!(net.values(CAROL, "note", "notified", "sender"), [USERS[BOB]]);
    net.act(CAROL, "initiate", "bob");
    assert_eq!(net.states(CAROL, "private"), ["P2", "P4"]);
}

#[test]
fn a_hundred_messages_a_second_lose_none_even_past_the_limit_of_the_table() {
    const COUNT: usize = 5000;
    let (mut net, mut shown, mut notified) = (Net::new(&[]), 0, BTreeSet::new());
    for _ in 0..COUNT {
        net.user(
            ALICE,
            json!({ "name": "send", "to": "bob", "text": "x", "disposition": "DELIVERY" }),
        );
        shown += net.wait(10).lines(BOB, "note", "received").len();
        notified.extend(
            net.values(ALICE, "note", "notified", "message_id").iter().map(|id| id.to_string()),
        );
        drop((net.take(ALICE), net.take(BOB), std::mem::take(&mut net.sent)));
    }
    assert_eq!((shown, notified.len()), (COUNT, COUNT));
    assert_eq!(net.summary(BOB)["tables"]["messages"], 4096);
}

#[test]
fn a_strangers_call_past_the_limit_is_refused_but_not_a_peers() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", "bob");
    for number in 0..100 {
        let (user, from) = stranger(number);
        net.inject(from, BOB, setup_request(1, &user, USERS[BOB], SDP));
    }
    assert_eq!(
        net.values(BOB, "note", "bad-datagram", "text")[0],
        "the limit of 64 private calls is reached"
    );
    let calls = net.summary(BOB)["calls"].clone();
    assert_eq!((calls.as_array().unwrap().len(), &calls[0]["state"]), (64, &json!("P4")));
    assert_eq!(net.act(CAROL, "initiate", "bob").states(CAROL, "private"), ["P2", "P4"]);
}

#[test]
fn the_list_of_users_in_emergency_has_a_limit() {
    let mut net = Net::new(&[]);
    (0..300).for_each(|number| _ = net.inject(stranger(number).1, BOB, alert(number)));
    let summary = net.summary(BOB);
    assert_eq!(
        (summary["users"].as_array().unwrap().len(), &summary["datagrams"]["bad"]),
        (256, &json!(44))
    );
}
