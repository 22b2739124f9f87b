//! Private calls and short data between clients that have keys.

use std::path::Path;
use std::time::Duration;

use mcx_client::{Client, Profile};
use mcx_codec::{Family, Message, Time};
use mcx_mikey::{Random, TestKeys};
use serde_json::{Value, json};

use crate::net::{ALICE, BOB, CAROL, FIRE, Net, USERS, address, encoded};

const REQUEST: &str = "PRIVATE CALL SETUP REQUEST";
const MESSAGE: &str = "SDS OFF-NETWORK MESSAGE";
const FAILURE: &str = "E2E SECURITY CONTEXT FAILURE";
const START: u64 = 1_700_000_000;

/// Key servers of one name, which differ by their seeds. A key period is a day.
pub(crate) fn write_keys(path: &Path, seed: u64, users: &[&str]) {
    let server = TestKeys::new("kms.x.org", Time(START)).period(86_400);
    let keys = server.make(users, &mut Random::seeded(seed)).unwrap();
    std::fs::write(path, keys.expose_file()).unwrap();
}

/// Alice, Bob and Carol, each with the keys of that server or with none.
fn net(servers: [Option<u64>; 3]) -> Net {
    let folder = tempfile::tempdir().unwrap();
    Net::of(|device, profile| {
        profile.set("group", FIRE, "").unwrap();
        for (peer, uri) in USERS.iter().enumerate() {
            profile.set("peer", &format!("{uri}={}", address(peer)), "").unwrap();
        }
        if let Some(seed) = servers[device] {
            let path = folder.path().join(seed.to_string());
            if !path.exists() {
                write_keys(&path, seed, &USERS);
            }
            profile.set("keys", path.to_str().unwrap(), "").unwrap();
        }
    })
}

const SAME_SERVER: [Option<u64>; 3] = [Some(1), Some(1), None];

fn call(net: &mut Net, from: usize, mode: &str, offer: Option<&str>) {
    net.user(from, json!({ "name": "initiate", "to": "bob", "mode": mode, "offer": offer }));
    if mode == "manual" {
        net.act(BOB, "accept", USERS[from]);
    }
}

fn hello(net: &mut Net, from: usize) -> &mut Net {
    net.user(
        from,
        json!({ "name": "send", "to": "bob", "text": "hello", "disposition": "delivery" }),
    )
}

/// What Alice sends while nothing arrives, as `decode --json` shows it.
fn overheard(net: &mut Net) -> Value {
    net.is_lost = |_| true;
    hello(net, ALICE).wait(1000);
    net.is_lost = |_| false;
    let bytes = net.sent.drain(..).next_back().unwrap().bytes;
    serde_json::to_value(Message::decode(Family::Monp, &bytes).unwrap()).unwrap()
}

fn with_last_digit_changed(hex: &mut Value) {
    let mut digits = hex.as_str().unwrap().to_owned();
    let last = if digits.pop() == Some('0') { "1" } else { "0" };
    *hex = (digits + last).into();
}

#[track_caller]
fn assert_refused(net: &mut Net, cause: &str) {
    let lines = net.wait(1000).take(BOB);
    assert!(lines.iter().all(|line| line["machine"] == "client"), "{lines:?}");
    let note = lines.iter().find(|line| line["name"] == "bad-datagram").unwrap();
    assert!(note["text"].as_str().unwrap().contains(cause), "{note:?}");
    assert!(net.sent.iter().all(|datagram| datagram.from != address(BOB)));
}

#[test]
fn both_ends_of_a_call_have_the_same_key_and_each_call_a_new_one() {
    let mut net = net(SAME_SERVER);
    for mode in ["automatic", "manual"] {
        call(&mut net, ALICE, mode, None);
        assert_eq!(net.states(ALICE, "private").last(), Some(&"P4"));
        net.act(ALICE, "release", "bob").wait(2000);
    }
    let made = net.values(ALICE, "note", "key", "key_id");
    assert_eq!(made, net.values(BOB, "note", "key", "key_id"));
    assert!(made.len() == 2 && made[0] != made[1]);
    assert_eq!(made[0].as_u64().unwrap() >> 28, 1);
}

#[test]
fn repeats_of_a_request_carry_the_same_key_which_the_seed_does_not_decide() {
    let offers = [(); 2].map(|()| {
        let mut net = net([Some(1), None, None]);
        net.is_lost = |_| true;
        call(&mut net, ALICE, "automatic", None);
        // A second attempt is refused, and must leave the first one's key alone.
        assert!(net.try_user(ALICE, json!({ "name": "initiate", "to": "bob" })).is_err());
        let offers = net.wait(1000).values(ALICE, "tx", REQUEST, "sdp");
        assert!(offers.len() > 1 && offers.iter().all(|it| *it == offers[0]));
        offers[0].clone()
    });
    assert_ne!(offers[0], offers[1]);
}

#[test]
fn a_bad_signature_rejects_the_call_in_both_modes() {
    let mut net = net([Some(1), Some(1), Some(2)]);
    for mode in ["automatic", "manual"] {
        for (from, offer) in [(ALICE, Some("bad-key")), (CAROL, None)] {
            call(&mut net, from, mode, offer);
            assert_eq!(net.values(BOB, "tx", "PRIVATE CALL REJECT", "reason"), [FAILURE]);
            let cause = net.values(BOB, "note", "key", "text").remove(0);
            assert!(cause.as_str().unwrap().starts_with("the signature is wrong"), "{cause}");
            net.wait(2000).take(BOB);
        }
    }
}

#[test]
fn a_user_without_keys_is_heard_but_takes_nothing_protected() {
    let mut net = net(SAME_SERVER);
    call(&mut net, CAROL, "automatic", None);
    assert_eq!(net.states(CAROL, "private"), ["P2", "P4"]);
    assert_eq!(hello(&mut net, CAROL).values(BOB, "note", "received", "key_id"), [Value::Null]);
    net.act(ALICE, "initiate", "carol");
    assert_eq!(net.values(CAROL, "tx", "PRIVATE CALL REJECT", "reason"), [FAILURE]);
    net.user(ALICE, json!({ "name": "send", "to": "carol", "text": "sealed" }));
    net.user(ALICE, json!({ "name": "send", "to": FIRE, "text": "clear" }));
    let payloads = json!([{ "type": "TEXT", "text": "clear" }]);
    assert_eq!(net.values(CAROL, "note", "received", "payloads"), [payloads]);
}

#[test]
fn short_data_is_sealed_repeated_alike_and_shown_once() {
    let mut net = net(SAME_SERVER);
    hello(&mut net, ALICE).wait(1000);
    let sent = net.values(ALICE, "tx", MESSAGE, "hex");
    assert!(sent.len() == 5 && sent.iter().all(|it| *it == sent[0]));
    assert!(!sent[0].as_str().unwrap().contains(&hex::encode("hello")));
    let payloads = json!([{ "type": "TEXT", "text": "hello" }]);
    assert_eq!(net.values(BOB, "note", "received", "payloads"), [payloads]);
    let key = net.values(ALICE, "user", "send", "key_id");
    assert_eq!(net.values(BOB, "note", "received", "key_id"), key);
    assert_eq!(net.values(ALICE, "note", "notified", "disposition")[0], "DELIVERED");
    // More at once than keys could be opened, and one of the greatest size.
    (0..20).for_each(|_| _ = hello(&mut net, ALICE));
    net.user(ALICE, json!({ "name": "send", "to": "bob", "text": "x".repeat(60_000) }));
    assert_eq!(net.lines(BOB, "note", "received").len(), 22);
    assert_eq!(net.values(BOB, "note", "key", "key_id"), key);
}

#[test]
fn short_data_that_fails_is_neither_shown_nor_answered() {
    let mut net = net([Some(1), Some(1), Some(2)]);
    let good = overheard(&mut net);
    let (mut forged, mut tampered, mut moved) = (good.clone(), good.clone(), good.clone());
    forged["sender"] = USERS[CAROL].into();
    assert_refused(net.inject(address(CAROL), BOB, encoded(forged)), "the initiator is");
    with_last_digit_changed(&mut tampered["security"]["protected"]["ciphertext"]);
    assert_refused(net.inject(address(ALICE), BOB, encoded(tampered)), "the tag is wrong");
    assert_refused(hello(&mut net, CAROL), "the signature is wrong");

    // A clear payload that was added on the way is not shown as if it were sealed.
    let mut added = good.clone();
    added["payloads"] = json!([{ "type": "TEXT", "text": "added" }]);
    net.inject(address(ALICE), BOB, encoded(added)).wait(1000);
    let payloads = json!([{ "type": "TEXT", "text": "hello" }]);
    assert_eq!(net.values(BOB, "note", "received", "payloads"), [payloads]);
    net.take(BOB);
    net.sent.clear();

    with_last_digit_changed(&mut moved["message_id"]);
    assert_refused(net.inject(address(ALICE), BOB, encoded(moved)), "in another message");
    assert_refused(net.wait(300_000).inject(address(ALICE), BOB, encoded(good)), "300 s");
}

#[test]
fn a_flood_of_signatures_is_not_checked_past_the_limit() {
    let mut net = net(SAME_SERVER);
    let good = overheard(&mut net);
    let mut junk = good.clone();
    with_last_digit_changed(&mut junk["security"]["protected"]["i_message"]);
    (0..32).for_each(|_| _ = net.inject(address(CAROL), BOB, encoded(junk.clone())));
    net.inject(address(ALICE), BOB, encoded(good.clone()));
    assert!(net.lines(BOB, "note", "received").is_empty());
    net.wait(40).inject(address(ALICE), BOB, encoded(good));
    assert_eq!(net.lines(BOB, "note", "received").len(), 1);
}

#[test]
fn nothing_goes_in_the_clear_once_the_keys_have_run_out() {
    let mut net = net([Some(1), None, None]);
    net.wait(86_400_000);
    for name in ["send", "initiate"] {
        let error = net.try_user(ALICE, json!({ "name": name, "to": "bob", "text": "hello" }));
        assert!(error.unwrap_err().cause.contains("in key period"));
    }
    assert!(net.sent.is_empty());
}

#[test]
fn a_key_file_lies_beside_its_profile_and_must_have_the_users_keys() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("profile.toml");
    std::fs::write(&path, "Keys = \"test.json\"\nuser = \"sip:alice@x.org\"\n").unwrap();
    let missing = Profile::read(&path).unwrap_err().to_string();
    assert!(missing.contains("profile.toml:1: ") && missing.contains("test.json"), "{missing}");

    write_keys(&folder.path().join("test.json"), 1, &USERS[..1]);
    let mut profile = Profile::read(&path).unwrap();
    let start = |profile: &Profile| Client::new(profile, Duration::from_secs(START), 0).err();
    assert_eq!(start(&profile), None);
    let file = std::fs::read_to_string(folder.path().join("test.json")).unwrap();
    let user = &serde_json::from_str::<Value>(&file).unwrap()["users"][0];
    for secret in ["UserSigningKeySSK", "UserDecryptKey"] {
        assert!(
            !format!("{profile:?}").to_lowercase().contains(&user[secret].as_str().unwrap()[..16])
        );
    }
    profile.set("user", USERS[BOB], "").unwrap();
    assert!(start(&profile).unwrap().cause.ends_with("has no keys of \"sip:bob@x.org\""));
}
