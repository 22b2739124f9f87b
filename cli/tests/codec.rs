//! `decode` and `encode`, through the real binary.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

const PROBE: &str = "168100077369703a674078";

/// The exit code, standard output and standard error.
fn run(args: &[&str], input: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcxcheck"));
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that refuses its input need not read it all.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_tree_has_a_line_for_each_field() {
    let expected = r#"PRIVATE CALL REJECT
offset  octets                       field
     0  16                           Carrier: MCVIDEO MESSAGE CARRIER
     1  8b                           Message type: PRIVATE CALL REJECT (0x8b)
     2  12 34                        Call identifier: 4660
     4  04                           Reason: FAILED (4)
     5  00 07 73 69 70 3a 61 40 ...  Caller user ID: "sip:a@x"
    14  00 01 62                     Callee user ID: "b"
    17  30 01 07                     Unknown element: 07
note: Unknown element at offset 17 is in no table, and is skipped by its shape
"#;
    let args = ["decode", "16 8B 1234", "04", "0007 7369703a614078 000162 300107"];
    assert_eq!(run(&args, ""), (0, expected.to_owned(), String::new()));
}

#[test]
fn decode_then_encode_gives_the_same_bytes() {
    let ids = "11".repeat(32);
    for (family, hex) in [
        ("monp", PROBE),
        ("monp", "11000167000161000078000109"),
        ("monp", &format!("150802006553f100{ids}51000162e5")),
        ("monp", "150b"),
        ("mcdata", "110102"),
        ("mcdata", "0302780002019b7800020200"),
        ("pc5", "040001000000070700000200"),
        ("rtcp", "94cc0004000000014d4356310202000406016101"),
    ] {
        let (code, json, _) = run(&["decode", "--json", "--as", family, hex], "");
        assert_eq!((code, run(&["encode"], &json).1), (0, format!("{hex}\n")), "{json}");
    }
}

#[test]
fn bytes_that_do_not_decode_name_the_field_and_the_offset() {
    let (code, out, _) = run(&["decode", "--json", "16 89 12"], "");
    let message = "Call identifier at offset 2: needs 2 octets, found 1";
    let error =
        json!({"format": 1, "error": {"field": "call_id", "offset": 2, "message": message}});
    assert_eq!((code, serde_json::from_str::<Value>(&out).unwrap()), (1, error));
    let (code, _, complaint) = run(&["decode", "0301780003016869"], "");
    assert!(code == 1 && complaint.contains("decode with `--as mcdata`"), "{complaint}");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let text = "\u{1b}[2J\u{7}\r\u{7f}\u{9b}\u{202e}";
    let hex = format!("1681{:04x}{}", text.len(), hex::encode(text));
    let named = json!({"name": text}).to_string();
    for (_, out, complaint) in [
        run(&["decode", &hex], ""),
        run(&["decode", "--json", &hex], ""),
        run(&["decode", text], ""),
        run(&["encode"], named),
    ] {
        let all = out + &complaint;
        assert!(
            all.contains("1b") && all.chars().all(|c| c == '\n' || (' '..='~').contains(&c)),
            "{all:?}"
        );
    }
}

#[test]
fn a_whole_frame_from_wireshark_is_taken_for_its_payload() {
    let dump = "0000   01 00 5e 00 00 01 02 00 00 00 00 01 08 00 45 00   ..^...........E.\r
0010   00 27 00 00 00 00 ff 11 00 00 0a 00 00 01 e0 00   .'..............\r
0020   00 01 22 69 22 69 00 13 00 00 16 81 00 07 73 69   ..\"i\"i........si\r
0030   70 3a 67 40 78 00 00 00 00 00 00 00               p:g@x.......\r\n";
    let (code, out, note) = run(&["decode", "-"], dump);
    assert_eq!((code, out), (0, run(&["decode", PROBE], "").1));
    assert!(note.contains("at octet 42"), "{note}");
}

#[test]
fn input_saved_by_windows_reads_like_any_other() {
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let (_, json, _) = run(&["decode", "--json", "-"], utf16(&PROBE.to_uppercase()));
    assert_eq!(run(&["encode"], utf16(&json)).1, format!("{PROBE}\n"));
}

#[test]
fn encode_takes_json_written_by_hand() {
    let event =
        json!({"t_ms": 5, "event": "tx", "name": "group call probe", "group_id": "sip:g@x"});
    assert_eq!(run(&["encode"], event.to_string()).1, format!("{PROBE}\n"));
    let request = json!({"name": "DEFERRED LIST ACCESS REQUEST"}).to_string();
    assert_eq!(run(&["encode"], &request).1, "0b\n");
    assert_eq!(
        run(&["encode", "--as", "monp", "--json"], &request).1,
        "{\"format\":1,\"hex\":\"150b\"}\n"
    );
}

#[test]
fn bad_input_is_refused_with_its_place_and_cause() {
    let probe = |group: Value| json!({"name": "GROUP CALL PROBE", "group_id": group}).to_string();
    for (args, input, words) in [
        (&["decode", "16 8z"][..], String::new(), "line 1, column 4"),
        (&["decode", "-"], "00".repeat((1 << 20) + 1), "at most 1048576 octets"),
        (&["encode"], "{\n\"name\": ".to_owned(), "line 2"),
        (&["encode"], "[".repeat(100_000), "not one JSON object"),
        (&["encode"], json!({"name": "HELLO"}).to_string(), "no message is called `HELLO`"),
        (&["encode"], json!({"name": "GROUP CALL PROBE"}).to_string(), "missing field `group_id`"),
        (&["encode"], probe(7.into()), "group_id: invalid type"),
        (&["encode"], probe("g".repeat(65_536).into()), "group_id: has 65536 octets"),
        (&["encode", "--as", "rtcp"], probe("g".into()), "belongs to mcvideo"),
    ] {
        let (code, out, complaint) = run(args, input);
        assert!(code == 2 && out.is_empty() && complaint.contains(words), "{args:?}: {complaint}");
    }
}

#[test]
fn fuzz_target_answers_each_line_with_one() {
    let input = format!("{PROBE}\r\n\nzz\n1681\n{}\n16 95 00 0A", "16".repeat(2 << 20));
    let answers = format!("{PROBE}\nreject\nreject\nreject\nreject\n1695000a\n");
    assert_eq!(run(&["fuzz-target"], input), (0, answers, String::new()));
}
