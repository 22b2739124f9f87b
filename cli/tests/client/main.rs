//! `client` and `replay --live`, through the real binary.

mod keys;
mod network;
mod process;
mod server;

use std::io::Write;
use std::net::UdpSocket;
use std::process::Command;

use process::Process;
use serde_json::{Value, json};

const ALICE: &str = "sip:alice@x.org";
const BOB: &str = "sip:bob@x.org";
const FIRE: &str = "sip:fire@x.org";

/// The exit code, standard output and standard error.
fn run(args: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_mcxcheck")).args(args).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// Two terminals. Bob learns Alice's address from her first message.
fn terminals() -> (Process, Process) {
    let bob = Process::start(BOB, &["--group", FIRE]);
    let ready = bob.shows("listens at");
    let address = ready.split(' ').nth(3).unwrap().trim_end_matches('.');
    (Process::start(ALICE, &["--group", FIRE, "--peer", &format!("{BOB}={address}")]), bob)
}

#[test]
fn two_people_exchange_short_data_and_a_status() {
    let (mut alice, mut bob) = terminals();
    alice.say("send bob --read meet at the gate");
    bob.shows("* sip:alice@x.org: meet at the gate  (type `read` to confirm)");
    bob.say("READ");
    alice.shows(": READ by sip:bob@x.org");
    alice.say("status 3");
    bob.shows("* sip:alice@x.org to sip:fire@x.org: status 3");
    alice.say("quit").shows("datagrams:");
    assert_eq!(alice.end(), (0, Vec::new()));
}

#[test]
fn two_people_make_calls_and_read_states_and_clauses() {
    let (mut alice, mut bob) = terminals();
    assert!(alice.say("call bob --manual").shows("P0 -> P2").ends_with("[24.281 10.3.2.4.2.1]"));
    bob.shows("* sip:alice@x.org is calling: type `accept` or `reject`");
    bob.say("accept").shows("* in a private call with sip:alice@x.org");
    alice.say("talk 100ms");
    bob.shows("RTP MEDIA from sip:alice@x.org");
    bob.say("hangup").shows("is over");
    alice.say("call fire").shows("* in the group call of sip:fire@x.org");
    for (command, news) in [
        ("emergency", "now of type EMERGENCY GROUP CALL"),
        ("alert", "in emergency: sip:alice@x.org"),
        ("broadcast", "in the broadcast"),
    ] {
        alice.say(command);
        bob.shows(news);
    }
    bob.say("show").shows("group call with sip:fire@x.org: S3, EMERGENCY GROUP CALL");
    alice.say("help").shows("transmit-release [TO]");
}

#[test]
fn a_peers_text_cannot_drive_the_terminal() {
    let (mut alice, bob) = terminals();
    alice.say(json!({ "name": "send", "to": "bob", "text": "a\u{1b}[2J\nb\u{9b}" }));
    assert!(bob.shows("* sip:alice").ends_with(r"a\u{1b}[2J\nb\u{9b}"));
}

#[test]
fn a_bad_line_is_named_and_does_not_end_the_client() {
    let (mut alice, _) = Process::ready(ALICE, &[]);
    alice.say("send bob hi").say("").say("[1]").say("x".repeat(2 << 20));
    alice.say(json!({ "event": "user", "name": "send", "to": "dave", "text": "x" }));
    for (line, words) in
        [(1, "not a JSON"), (3, "not a JSON"), (4, "limit of 1 MiB"), (5, "unknown peer")]
    {
        let error = alice.event("error");
        assert!(
            error["line"] == line && error["text"].as_str().unwrap().contains(words),
            "{error}"
        );
    }
    assert_eq!(alice.end().0, 0);
}

#[test]
fn input_may_be_utf_16_with_crlf() {
    let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
    let (mut alice, _) =
        Process::ready(ALICE, &["--peer", &format!("{BOB}={}", peer.local_addr().unwrap())]);
    let line = "\u{feff}{\"event\":\"user\",\"name\":\"send\",\"to\":\"bob\",\"text\":\"süß\"}\r\n";
    let bytes: Vec<u8> = line.encode_utf16().flat_map(u16::to_le_bytes).collect();
    alice.child.stdin.take().unwrap().write_all(&bytes).unwrap();
    let sent = alice.event("SDS OFF-NETWORK MESSAGE");
    let mut datagram = [0; 200];
    let size = peer.recv(&mut datagram).unwrap();
    assert!(datagram[..size].ends_with("süß".as_bytes()));
    assert_eq!(sent["hex"], hex::encode(&datagram[..size]));
}

#[test]
fn the_context_says_what_the_flags_have_set() {
    let context =
        |args: &[&str]| Process::start(ALICE, &[args, &["--json"]].concat()).event("context");
    assert!(context(&[])["readings"].as_array().unwrap().contains(&"stop-tfb1-on-end".into()));
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/../client/examples/alice.toml");
    let set = context(&["--profile", example, "--set", "tfp1=2s", "--reading", "as-written"]);
    assert_eq!(set["readings"], json!(["as-written"]));
    assert_eq!([&set["settings"]["TFP1"], &set["settings"]["CFS1"]], [&json!("2s"), &json!(3)]);
}

#[test]
fn a_client_that_cannot_start_says_why_and_leaves_no_capture() {
    let (taken, folder) = (UdpSocket::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
    let (address, pcap) = (taken.local_addr().unwrap().to_string(), folder.path().join("a.pcap"));
    for (args, words) in [
        (&["--user", ALICE, "--bind", &address][..], "the port is in use"),
        (&["--bind", "127.0.0.1:0"], "the client has no user"),
        (
            &["--user", ALICE, "--peer", "bob=nowhere"],
            "--peer `bob=nowhere`: `nowhere` is not an address",
        ),
        (&["--user", ALICE, "--set", "TFP9=1s"], "unknown key `TFP9`"),
        (&["--profile", "missing.toml"], "missing.toml"),
    ] {
        let (code, _, errors) =
            run(&[&["client", "--pcap", pcap.to_str().unwrap()], args].concat());
        assert!(code == 2 && errors.contains(words) && !pcap.exists(), "{errors}");
    }
}

#[test]
fn a_live_replay_reports_what_crossed_the_relay() {
    let file =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../checks/tests/stored/format-1/no-rejoin.jsonl");
    let (code, out, _) = run(&["replay", file, "--live", "--longest", "100ms", "--json"]);
    let result: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (code, &result["reproduced"], &result["live"]["delivered"]),
        (0, &json!(true), &json!(3))
    );
    let (code, out, _) = run(&["replay", file, "--live", "--set", "TFB2=1s"]);
    assert!(code == 1 && out.contains("NOT REPRODUCED"), "{out}");
}
