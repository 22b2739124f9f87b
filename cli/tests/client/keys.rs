//! Client processes that have keys.

use std::net::UdpSocket;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use super::{ALICE, BOB, Process, run};

const CAROL: &str = "sip:carol@x.org";

fn key_file(folder: &Path, name: &str) -> String {
    let path = folder.join(name).display().to_string();
    assert_eq!(run(&["keys", "--user", ALICE, "--user", BOB, "--out", &path]).0, 0);
    path
}

#[test]
fn two_processes_call_and_write_under_keys_that_no_line_shows() {
    let folder = tempfile::tempdir().unwrap();
    let keys = key_file(folder.path(), "keys.json");
    let (bob, address) = Process::ready(BOB, &["--keys", &keys, "--set", "TFP4=5s"]);
    let mut alice = Process::start(
        ALICE,
        &["--set", "TFP1=5s", "--keys", &keys, "--peer", &format!("{BOB}={address}")],
    );
    alice.say("send bob --delivery meet at the gate").shows("DELIVERED by sip:bob@x.org");
    let made = alice.say("call bob").shows("made the key 0x1");
    assert!(made.ends_with("its media is not encrypted"));
    alice.shows("in a private call with");

    let lines = bob.end().1;
    let events: Vec<Value> = lines.iter().map(|it| serde_json::from_str(it).unwrap()).collect();
    let named = |name: &str| Vec::from_iter(events.iter().filter(|it| it["name"] == name));
    let [received] = named("received")[..] else { panic!("{lines:?}") };
    assert_eq!(received["payloads"][0]["text"], "meet at the gate");
    assert!(made.contains(&format!("{:#010x}", named("key")[1]["key_id"].as_u64().unwrap())));

    let sealed = named("SDS OFF-NETWORK MESSAGE")[0]["hex"].as_str().unwrap();
    let (_, opened, _) = run(&["decode", sealed, "--keys", &keys, "--show-key", "--json"]);
    let opened = serde_json::from_str::<Value>(&opened).unwrap()["opened"].take();
    assert_eq!(opened["key_id"], received["key_id"]);
    let file: Value = serde_json::from_str(&std::fs::read_to_string(&keys).unwrap()).unwrap();
    let user = &file["users"][1];
    for secret in [&opened["key"], &user["UserDecryptKey"], &user["UserSigningKeySSK"]] {
        assert!(!lines.concat().contains(secret.as_str().unwrap()));
    }

    let (code, _, error) =
        run(&["client", "--bind", "127.0.0.1:0", "--user", CAROL, "--keys", &keys]);
    assert!(code == 2 && error.contains("has no keys of \"sip:carol@x.org\""), "{error}");
}

#[test]
fn a_process_shows_nothing_that_is_forged_tampered_or_of_another_key_server() {
    let folder = tempfile::tempdir().unwrap();
    let [keys, others] = ["keys.json", "others.json"].map(|name| key_file(folder.path(), name));
    // The test stands between the two, and passes on what it has changed.
    let overheard = |keys: &str| {
        let relay = UdpSocket::bind("127.0.0.1:0").unwrap();
        relay.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        let peer = format!("{BOB}={}", relay.local_addr().unwrap());
        let (mut alice, _) = Process::ready(ALICE, &["--keys", keys, "--peer", &peer]);
        alice.say(json!({"name": "send", "to": BOB, "text": "hello", "disposition": "DELIVERY"}));
        let mut octets = vec![0; 2048];
        let size = relay.recv(&mut octets).unwrap();
        octets[..size].to_vec()
    };
    let good = overheard(&keys);
    let sender = good.windows(5).position(|it| it == b"alice").unwrap();
    let (mut forged, mut tampered) = (good.clone(), good.clone());
    forged[sender..][..5].copy_from_slice(b"carol");
    // Behind the sender are the disposition, the head of element 7A and that of its envelope.
    tampered[sender + "alice@x.org".len() + 1 + 3 + 35] ^= 1;

    let (bob, address) = Process::ready(BOB, &["--keys", &keys]);
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for (octets, cause) in [
        (forged, "the initiator is"),
        (tampered, "the tag is wrong"),
        (overheard(&others), "the signature is wrong"),
    ] {
        socket.send_to(&octets, address).unwrap();
        assert!(bob.event("bad-datagram")["text"].as_str().unwrap().contains(cause));
    }
    socket.set_nonblocking(true).unwrap();
    assert!(socket.recv(&mut [0; 2048]).is_err());
    socket.send_to(&good, address).unwrap();
    assert_eq!(bob.event("received")["payloads"][0]["text"], "hello");
}
