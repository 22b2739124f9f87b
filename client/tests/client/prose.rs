//! The direct link and discovery, on a virtual clock.

use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::{Client, Datagram, Profile};
use mcx_codec::Time;
use mcx_mikey::{Random, TestKeys};
use serde_json::{Value, json};

use crate::net::{ALICE, BOB, CAROL, FIRE, Net, USERS, address, encoded};

const REQUEST: &str = "DIRECT_COMMUNICATION_REQUEST";
const COMMAND: &str = "DIRECT_SECURITY_MODE_COMMAND";
const KEEPALIVE: &str = "DIRECT_COMMUNICATION_KEEPALIVE";
/// The first octets of the SHA-256 of `FIRE`.
const FIRE_ID: &str = "97343e";

fn pc5(device: usize) -> SocketAddr {
    (address(device).ip(), 8810).into()
}

fn net() -> Net {
    Net::new(&[("pc5", "true")])
}

/// Alice and Bob have keys, and Carol has none.
fn keyed() -> Net {
    let keys = TestKeys::new("kms", Time(1_700_000_000)).make(&USERS[..2], &mut Random::seeded(1));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, keys.unwrap().expose_file()).unwrap();
    Net::of(|device, profile| {
        for (peer, uri) in USERS.iter().enumerate() {
            profile.set("peer", &format!("{uri}={}", address(peer)), "").unwrap();
        }
        profile.set("pc5", "true", "").unwrap();
        if device != CAROL {
            profile.set("keys", file.path().to_str().unwrap(), "").unwrap();
        }
    })
}

fn inject(net: &mut Net, from: SocketAddr, to: usize, bytes: Vec<u8>) {
    net.clients[to].receive(net.now, &Datagram::new(from, pc5(to), bytes));
    net.act(to, "show", "");
}

fn member(kind: &str, number: u64, group: &str) -> Value {
    json!({
        "protocol": "pc5", "name": "PC5_DISCOVERY", "type": format!("GROUP MEMBER {kind}"),
        "user_info_id": format!("{number:012x}"), "discovery_group_id": group,
        "mic": "00000000", "utc_counter": 0,
    })
}

#[test]
fn a_link_is_set_up_kept_alive_and_released_on_its_own_port() {
    let mut net = net();
    net.act(ALICE, "link", "bob").wait(3500);
    assert_eq!(net.values(BOB, "note", "link-up", "peer"), [USERS[ALICE]]);
    assert_eq!(net.values(ALICE, "rx", "DIRECT_COMMUNICATION_KEEPALIVE_ACK", "counter"), [0, 1, 2]);
    assert_eq!(net.values(ALICE, "tx", KEEPALIVE, "sequence_number"), [2, 3, 4]);
    assert_eq!(net.summary(ALICE)["links"], json!([{ "peer": USERS[BOB], "state": "up" }]));

    net.user(BOB, json!({ "name": "link-release" })).wait(5000);
    assert_eq!(net.values(ALICE, "note", "link-down", "reason"), ["NO LONGER NEEDED"]);
    assert_eq!(net.states(BOB, "direct-link"), ["securing", "up", "releasing", "idle"]);
    assert!(net.sent.iter().all(|it| (it.from.port(), it.to.port()) == (8810, 8810)));
}

#[test]
fn a_request_is_repeated_unchanged_and_the_next_has_a_new_nonce() {
    let mut net = net();
    net.is_lost = |_| true;
    net.act(ALICE, "link", "bob").wait(2000).act(ALICE, "link", "bob");
    assert_eq!(net.lines(ALICE, "note", "link-failed").len(), 1);
    assert_eq!(net.values(ALICE, "tx", REQUEST, "sequence_number"), [0, 0, 0, 0, 1]);
    let mut nonces = net.values(ALICE, "tx", REQUEST, "nonce_1");
    nonces.dedup();
    assert_eq!(nonces.len(), 2);
}

#[test]
fn a_peer_that_falls_silent_loses_its_link_at_both_ends() {
    let mut net = net();
    net.act(ALICE, "link", "bob").is_lost = |_| true;
    net.wait(5000);
    for device in [ALICE, BOB] {
        assert_eq!(net.lines(device, "note", "link-down").len(), 1);
        assert_eq!(net.summary(device)["tables"]["timers"], 0);
    }
}

#[test]
fn with_keys_both_signatures_are_checked_and_the_key_is_opened() {
    let mut net = keyed();
    net.act(ALICE, "link", "bob");
    assert_eq!(net.values(BOB, "rx", REQUEST, "verified"), [true]);
    let command = net.lines(ALICE, "rx", COMMAND).remove(0);
    assert_eq!(
        (&command["verified"], command["encrypted_payload"].as_str().unwrap().len()),
        (&json!(true), 2 * 273)
    );
    assert_eq!(net.states(ALICE, "direct-link"), ["setting up", "up"]);

    // The command of the first link does not answer the request of the second.
    net.act(ALICE, "link-release", "bob").is_lost = |_| true;
    net.act(ALICE, "link", "bob");
    inject(&mut net, pc5(BOB), ALICE, hex::decode(command["hex"].as_str().unwrap()).unwrap());
    assert_eq!(net.lines(ALICE, "tx", "DIRECT_SECURITY_MODE_REJECT").len(), 1);

    net.is_lost = |_| false;
    net.user(ALICE, json!({ "name": "link", "peer": "bob", "offer": "bad-key" }));
    net.act(ALICE, "link", "carol").act(CAROL, "link", "bob");
    assert_eq!(
        net.values(ALICE, "note", "link-failed", "cause"),
        [Value::Null, 2.into(), 2.into()]
    );
    let refused = |device| Value::from(net.values(device, "rx", REQUEST, "refused")).to_string();
    assert!(refused(BOB).contains("signature is wrong") && refused(BOB).contains("not signed"));
    assert!(refused(CAROL).contains("no `--keys`"));
}

#[test]
fn a_member_is_told_once_until_the_user_asks_again() {
    let mut net = net();
    net.act(ALICE, "announce", "fire").wait(2000).act(ALICE, "discovery-stop", "fire").wait(2000);
    assert_eq!(
        net.values(BOB, "rx", "GROUP MEMBER DISCOVERY ANNOUNCEMENT", "discovery_group_id"),
        [FIRE_ID; 7]
    );
    assert_eq!(net.values(BOB, "note", "discovered", "user"), [USERS[ALICE]]);

    net.take(BOB);
    net.act(BOB, "solicit", "fire").wait(5000);
    assert_eq!(net.values(BOB, "note", "discovered", "user"), [USERS[ALICE], USERS[CAROL]]);

    net.is_lost = |_| true;
    net.act(CAROL, "solicit", "fire").wait(5000);
    assert_eq!(net.values(CAROL, "note", "nobody-discovered", "group_id"), [FIRE]);
}

#[test]
fn a_multicast_group_discovers_strangers_by_their_user_info() {
    let mut net = Net::of(|_, profile| {
        profile.set("group", &format!("{FIRE}=239.1.1.1"), "").unwrap();
        profile.set("pc5", "true", "").unwrap();
    });
    net.act(ALICE, "solicit", "fire");
    let found = net.values(ALICE, "note", "discovered", "user");
    assert!(
        found.len() == 2 && found.iter().all(|it| it.as_str().unwrap().starts_with("user-info:"))
    );
    assert!(net.sent.iter().all(|it| it.to.to_string() == "239.1.1.1:8810"));
}

#[test]
fn what_is_for_others_or_bad_gets_no_answer_and_the_tables_stay_bounded() {
    let (mut net, stranger) = (net(), ([127, 0, 0, 9], 8810).into());
    let mut other_group = member("SOLICITATION", 1, "000000");
    other_group["composition"] = 0.into();
    let mut other_user = member("SOLICITATION", 1, FIRE_ID);
    (other_user["composition"], other_user["target_user"]) = (1.into(), "000000000002".into());
    for bytes in [encoded(other_group), encoded(other_user), vec![6, 0, 0, 1], vec![0x99], vec![]] {
        inject(&mut net, stranger, ALICE, bytes);
    }
    inject(&mut net, pc5(BOB), ALICE, vec![17, 0, 0]);
    let counts = net.summary(ALICE)["datagrams"].clone();
    assert_eq!([&counts["for_others"], &counts["bad"], &counts["sent"]], [2, 4, 0]);

    for number in 0..1500 {
        let mut announcement = member("ANNOUNCEMENT", number, FIRE_ID);
        announcement["prose_ue_id"] = "000001".into();
        net.clients[ALICE]
            .receive(net.now, &Datagram::new(stranger, pc5(ALICE), encoded(announcement)));
    }
    let summary = net.summary(ALICE);
    assert_eq!(summary["members"].as_array().unwrap().len(), 1024);
    assert!(summary["tables"]["users"].as_u64().unwrap() <= 1024);
}

#[test]
fn after_damaged_messages_in_any_order_a_link_can_still_be_set_up() {
    let seed = std::env::var("MCX_SEED").map_or(1, |seed| seed.parse().unwrap());
    println!("MCX_SEED={seed}");
    let (mut net, mut random) = (net(), fastrand::Rng::with_seed(seed));
    net.act(BOB, "link", "alice").wait(1500).act(BOB, "link-release", "alice");
    net.act(BOB, "solicit", "fire").act(ALICE, "link", "bob");
    let samples = std::mem::take(&mut net.sent);
    for _ in 0..1000 {
        let mut bytes = samples[random.usize(..samples.len())].bytes.clone();
        let at = random.usize(..bytes.len());
        bytes.splice(at..at + random.usize(..2), (0..random.usize(..2)).map(|_| random.u8(..)));
        net.clients[ALICE].receive(net.now, &Datagram::new(pc5(BOB), pc5(ALICE), bytes));
        net.wait(random.u64(..100));
    }
    let counts = net.summary(ALICE)["datagrams"].clone();
    assert!(counts["bad"].as_u64() > Some(100) && counts["received"].as_u64() > Some(100));
    for device in [ALICE, BOB] {
        let _ = net.wait(3000).try_user(device, json!({ "name": "link-release" }));
    }
    net.wait(3000).act(ALICE, "link", "bob");
    assert_eq!(net.summary(BOB)["links"][0]["state"], "up");
}

#[test]
fn a_mistake_is_told_with_its_cure() {
    let error = |net: &mut Net, line| net.try_user(ALICE, line).unwrap_err().to_string();
    assert!(error(&mut Net::new(&[]), json!({ "name": "announce" })).contains("`--pc5`"));
    let mut net = net();
    assert!(error(&mut net, json!({ "name": "link" })).contains("name one peer"));
    assert!(error(&mut net, json!({ "name": "link-release", "to": "bob" })).contains("is idle"));
    assert!(error(&mut net, json!({ "name": "link", "to": "fire" })).contains("is a group"));

    for (settings, words) in [
        (&[("pc5", "8809")][..], "a port of its own"),
        (&[("pc5", "true")], "`--pc5-peer URI=PORT`"),
        (&[("pc5_peer", "sip:bob@x.org=9")], "add `--pc5`"),
        (&[("pc5", "true"), ("pc5_peer", "bob=9")], "is no peer"),
        (&[("pc5", "70000")], "is not a port"),
    ] {
        let mut profile = Profile::default();
        let usual = [("user", USERS[ALICE]), ("peer", "sip:bob@x.org=127.0.0.1:9000")];
        let set =
            usual.iter().chain(settings).try_for_each(|(key, value)| profile.set(key, value, ""));
        let error = set.and_then(|()| Client::new(&profile, Duration::ZERO, 1).map(drop));
        assert!(error.clone().unwrap_err().to_string().contains(words), "{error:?}");
    }
}
