//! Settings, from a file and one by one.

use std::time::Duration;

use mcx_client::{Client, Profile};
use serde_json::json;

use crate::net::{ALICE, BOB, Net};

const EXAMPLE: &str = include_str!("../../examples/alice.toml");

fn read(bytes: &[u8]) -> Result<Profile, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("profile.toml");
    std::fs::write(&path, bytes).unwrap();
    Profile::read(&path).map_err(|error| error.to_string())
}

#[test]
fn the_example_reads_the_same_however_it_was_saved() {
    let utf16 = EXAMPLE.encode_utf16().flat_map(u16::to_le_bytes);
    let windows_1252: Vec<u8> = EXAMPLE.chars().map(|c| c as u8).collect();
    for bytes in [
        EXAMPLE.as_bytes().to_vec(),
        format!("\u{feff}{}", EXAMPLE.replace('\n', "\r\n")).into_bytes(),
        [0xff, 0xfe].into_iter().chain(utf16).collect(),
        windows_1252,
        EXAMPLE
            .replace("user =", "USER =")
            .replace("[peers]", "[Peers]")
            .replace("CFS1", "cfs1")
            .into_bytes(),
    ] {
        let from_file = read(&bytes).unwrap();
        let mut net = Net::of(|device, profile| match device {
            ALICE => *profile = from_file.clone(),
            _ => profile.set("group", "sip:fire@example.org", "").unwrap(),
        });
        net.user(ALICE, json!({ "name": "send", "status": "En route" }))
            .act(ALICE, "alert", "fire")
            .wait(1000);
        assert_eq!(net.values(BOB, "note", "received", "status"), [2]);
        assert_eq!(net.lines(BOB, "rx", "SDS OFF-NETWORK MESSAGE").len(), 3);
        assert_eq!(
            net.values(BOB, "rx", "GROUP EMERGENCY ALERT", "organization"),
            ["Feuerwehr Süd"]
        );
    }
}

#[test]
fn a_mistake_in_the_file_is_named_with_its_line() {
    for (text, words) in [
        ("user = \"a\"\nuser = sip:a@x", "profile.toml:2: not TOML"),
        ("\nusr = \"a\"", "profile.toml:2: unknown key `usr`"),
        ("[timers]\nTFP1 = \"soon\"", "profile.toml:2: TFP1"),
        ("[peers]\n\n\"sip:b@x\" = \"127.0.0\"", "profile.toml:3: `127.0.0` is not an address"),
        ("[pears]", "did you mean `peers`?"),
        ("format = 2", "format `2` is not known"),
        ("denied = [\"PrivatCall\"]", "did you mean `PrivateCall`?"),
    ] {
        let error = read(text.as_bytes()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn settings_that_cannot_work_are_refused() {
    for (settings, words) in [
        (&[("peer", "sip:b@x")][..], "the peer has no address"),
        (&[("group", "sip:g@x=127.0.0.2")], "is not multicast"),
        (&[("bind", "239.1.1.1")], "is multicast"),
        (&[("TFG2", "70s")], "does not fit in an announcement"),
        (&[("peer", "sip:b@x=127.0.0.1")], "this client's own address"),
        (&[("peer", "sip:b@x=192.0.2.1")], "cannot be reached from loopback"),
        (&[("bind", "127.0.0.1"), ("peer", "sip:b@x=::1")], "no IPv6 address is bound"),
        (&[("group", "sip:a@x")], "both a user and a group"),
    ] {
        let mut profile = Profile::default();
        let mut all = [("user", "sip:a@x")].iter().chain(settings);
        let set = all.try_for_each(|(key, value)| profile.set(key, value, ""));
        let error =
            set.and_then(|()| Client::new(&profile, Duration::ZERO, 0).map(drop)).unwrap_err();
        assert!(error.cause.contains(words), "{error}");
    }
}
