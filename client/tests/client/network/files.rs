use mcx_client::Done;
use mcx_network::multipart::Part;

use super::*;

const STORE: (&str, &str) = ("store", "https://127.0.0.1:8443/files");

fn offer(url: &str, name: &str) -> Bodies {
    from_alice(binary(
        "FD SIGNALLING PAYLOAD",
        json!({
            "payloads": [{ "type": "FILEURL", "text": url }],
            "metadata": format!("file-selector:name:\"{name}\" size:3"),
            "disposition": "FILE DOWNLOAD COMPLETED UPDATE",
        }),
    ))
}

fn store_named() -> Bodies {
    let (request_type, controller_psi) = (Some("msf-disc-res".into()), Some(STORE.1.into()));
    Bodies {
        info: Some(Info { request_type, controller_psi, ..Info::default() }),
        ..Bodies::default()
    }
}

#[test]
fn a_file_is_fetched_once_the_store_is_known_to_have_it() {
    let mut bob = Device::bob(&[]);
    bob.deliver(&offer("https://127.0.0.1:8443/files/1", "a.txt"));
    assert_eq!(
        signalling(&bob.act("defer-file").answer(202))["disposition"],
        "FILE DOWNLOAD DEFERRED"
    );
    assert_eq!(
        signalling(&bob.act("accept-file").answer(202))["disposition"],
        "FILE DOWNLOAD REQUEST ACCEPTED"
    );
    assert_eq!(
        bob.answer(200).bodies().unwrap().info.unwrap().request_type.unwrap(),
        "msf-disc-req"
    );
    assert!(bob.transfers.is_empty());
    bob.deliver(&store_named());
    let transfer = bob.transfers.pop_front().unwrap();
    bob.client.transferred(
        bob.now,
        &transfer,
        Ok(Done::Downloaded { path: "a.txt".into(), size: 3 }),
    );
    assert_eq!(signalling(&bob.collect().answer(202))["disposition"], "FILE DOWNLOAD COMPLETED");
    assert_eq!((&bob.note("downloaded")["path"], bob.client.deadline()), (&json!("a.txt"), None));
}

#[test]
fn the_token_goes_to_no_other_origin_than_the_stores() {
    for url in [
        "https://127.0.0.1:8444/f",
        "http://127.0.0.1:8443/f",
        "https://127.0.0.1:8443@127.0.0.2/f",
    ] {
        let mut bob = Device::bob(&[STORE]);
        bob.deliver(&offer(url, "a"));
        assert!(bob.act("accept-file").transfers.is_empty());
        assert_eq!(bob.note("failed")["request"], "HTTP GET");
    }
}

#[test]
fn a_name_from_the_other_side_is_one_plain_file_name() {
    for (sent, safe) in [
        ("../../a b.txt", "a b.txt"),
        ("C:\\x\\.profile", "profile"),
        ("%2e%2E%2Fa%00%0a%22", "a___"),
        ("..", "file"),
        ("nul.txt", "_nul.txt"),
        (&"é".repeat(300), &"é".repeat(100)),
        (&("é".repeat(300) + ".pdf"), &("é".repeat(98) + ".pdf")),
    ] {
        let mut bob = Device::bob(&[]);
        bob.deliver(&offer(STORE.1, sent));
        assert_eq!(bob.note("file-offered")["file_name"], safe);
    }
}

#[test]
fn the_deferred_list_reaches_the_user() {
    let mut bob = Device::bob(&[]);
    assert_eq!(bob.user(json!({ "name": "list-deferred" })).answer(200).body(), [0x0b]);
    let list = json!({ "payloads": [{ "type": "FILEURL", "text": STORE.1 }] });
    let signalling = vec![binary("DEFERRED LIST ACCESS RESPONSE", list)];
    assert_eq!(bob.deliver(&Bodies { signalling, ..Bodies::default() }).status(), Some(200));
    assert_eq!(bob.note("deferred-list")["urls"], json!([STORE.1]));
}

/// TS 36.579-7 tables 6.2.13.3.3-18 and -19.
#[test]
fn the_deferred_list_is_taken_as_the_test_case_prints_it() {
    let (mut bob, kind) = (Device::bob(&[]), Info::default().service.info_type());
    let other = vec![Part::new(&kind, *b"\x4c\x01\x78\x00\x0a\x04https://x")];
    assert_eq!(bob.deliver(&Bodies { other, ..Bodies::default() }).status(), Some(200));
    assert_eq!(bob.note("deferred-list")["urls"], json!(["https://x"]));
}

#[test]
fn a_server_does_not_move_the_store_that_the_user_has_named() {
    let mut bob = Device::bob(&[("store", "https://127.0.0.1:8444/")]);
    bob.deliver(&store_named());
    bob.deliver(&offer(STORE.1, "a"));
    assert!(bob.act("accept-file").transfers.is_empty());
}

#[test]
fn a_url_is_fetched_with_its_spaces_escaped_and_shown_without_the_token() {
    let mut bob = Device::bob(&[STORE]);
    bob.deliver(&offer(&format!("{}/é b%2f", STORE.1), "a"));
    let transfer = format!("{:?}", bob.act("accept-file").transfers[0]);
    assert!(transfer.contains("/files/%C3%A9%20b%2f\""), "{transfer}");

    let mut bob = Device::bob(&[]);
    bob.deliver(&offer(&format!("https://x/?{TOKEN}"), "a"));
    assert_eq!(bob.note("file-offered")["url"], format!("https://x/?{}", "*".repeat(TOKEN.len())));
}
