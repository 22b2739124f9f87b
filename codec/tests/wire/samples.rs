//! One message of every type, and what each field must hold.

use mcx_codec::Family::{self, Mcdata, Monp, Rtcp};
use mcx_codec::{Message, call, mcdata};
use serde_json::{Value, json};

use crate::{bytes, packet};

const MS: u64 = 1_700_000_000_000;
const C: &str = "11111111-1111-1111-1111-111111111111";
const M: &str = "22222222-2222-2222-2222-222222222222";
const ENVELOPE: &str = "43 T 00000002 03 01 C 00000004 00 0010 M";

/// The family, the bytes, the name, and the other keys.
pub(crate) fn all() -> Vec<(Family, String, &'static str, Value)> {
    let private = json!({"call_id": 0x1234, "caller": "a", "callee": "b"});
    let end = json!({"call_id": 1, "last_change_ms": MS, "last_change_user": "b", "group_id": "g", "originator": "a"});
    let ack = json!({"group_id": "g", "originator": "a", "sender": "b"});
    let monp = [
        ("16 81 <sip:g@x>", "GROUP CALL PROBE", json!({"group_id": "sip:g@x"})),
        (
            "16 82 1234 01 2710 T 006553f101 <g> <v=0> <a> <b> 80",
            "GROUP CALL ANNOUNCEMENT",
            json!({
                "call_id": 0x1234, "call_type": "BASIC GROUP CALL", "refresh_ms": 10_000, "start_ms": MS,
                "last_change_ms": MS + 1000, "group_id": "g", "sdp": "v=0", "originator": "a",
                "last_change_user": "b", "confirm_mode": true, "probe_response": false,
            }),
        ),
        (
            "16 83 0001 03 <g> <b>",
            "GROUP CALL ACCEPT",
            json!({
                "call_id": 1, "call_type": "EMERGENCY GROUP CALL", "group_id": "g", "sender": "b",
            }),
        ),
        ("16 84 0001 T <b> <g> <a>", "GROUP CALL EMERGENCY END", end.clone()),
        ("16 85 0001 T <b> <g> <a>", "GROUP CALL IMMINENT PERIL END", end),
        (
            "16 86 0001 02 <a> <g> <v=0>",
            "GROUP CALL BROADCAST",
            json!({
                "call_id": 1, "call_type": "BROADCAST GROUP CALL", "originator": "a", "group_id": "g", "sdp": "v=0",
            }),
        ),
        (
            "16 87 0001 <g> <a>",
            "GROUP CALL BROADCAST END",
            json!({
                "call_id": 1, "group_id": "g", "originator": "a",
            }),
        ),
        (
            "16 88 0001 01 05 <a> <b> <v=0> 78 0002 0102",
            "PRIVATE CALL SETUP REQUEST",
            json!({
                "call_id": 1, "mode": "MANUAL", "call_type": "PRIVATE CALL", "caller": "a", "callee": "b",
                "sdp": "v=0", "location": "0102",
            }),
        ),
        ("16 89 1234 <a> <b>", "PRIVATE CALL RINGING", private.clone()),
        (
            "16 8a 0001 <a> <b> <v=0>",
            "PRIVATE CALL ACCEPT",
            json!({
                "call_id": 1, "caller": "a", "callee": "b", "sdp": "v=0",
            }),
        ),
        (
            "16 8b 0001 04 <a> <b>",
            "PRIVATE CALL REJECT",
            json!({
                "call_id": 1, "reason": "FAILED", "caller": "a", "callee": "b",
            }),
        ),
        ("16 8c 1234 <a> <b>", "PRIVATE CALL RELEASE", private.clone()),
        ("16 8d 1234 <a> <b>", "PRIVATE CALL RELEASE ACK", private.clone()),
        ("16 8e 1234 <a> <b>", "PRIVATE CALL ACCEPT ACK", private.clone()),
        ("0f 1234 <a> <b>", "PRIVATE EMERGENCY CALL CANCEL", private.clone()),
        ("10 1234 <a> <b>", "PRIVATE EMERGENCY CALL CANCEL ACK", private),
        (
            "16 8f <g> <a> <Rescue>",
            "GROUP EMERGENCY ALERT",
            json!({
                "group_id": "g", "originator": "a", "organization": "Rescue",
            }),
        ),
        ("16 90 <g> <a> <b>", "GROUP EMERGENCY ALERT ACK", ack.clone()),
        ("16 91 <g> <a> <b>", "GROUP EMERGENCY ALERT CANCEL", ack.clone()),
        ("16 92 <g> <a> <b>", "GROUP EMERGENCY ALERT CANCEL ACK", ack),
        (
            "16 93 0001 <a> <b> <c> 79 01 <g>",
            "PRIVATE REMOTE VIDEO PUSH REQUEST",
            json!({
                "call_id": 1, "requester": "a", "originator": "b", "recipient": "c",
                "video_information": {"source_type": "GROUP ID", "source_id": "g"},
            }),
        ),
        (
            "16 94 0001 <a> <b> <g>",
            "GROUP REMOTE VIDEO PUSH REQUEST",
            json!({
                "call_id": 1, "requester": "a", "originator": "b", "group_id": "g",
            }),
        ),
        ("16 95 0001", "VIDEO PUSH TRYING RESPONSE", json!({"call_id": 1})),
        (
            "16 96 0001 01 <a> <b> 7a <c> 7b <g> 20 02",
            "NOTIFY VIDEO PUSH",
            json!({
                "call_id": 1, "result": "FAILURE", "notifier": "a", "notification_recipient": "b",
                "recipient": "c", "group_id": "g", "reason": "BUSY",
            }),
        ),
        (
            "15 07 T 01 C M <a> 81 7c <b> 78 0003 01 6869",
            "SDS OFF-NETWORK MESSAGE",
            dated(json!({
                "sender": "a", "disposition": "DELIVERY", "recipient": "b",
                "payloads": [{"type": "TEXT", "text": "hi"}],
            })),
        ),
        (
            "15 08 02 T C M <b> 22 05",
            "SDS OFF-NETWORK NOTIFICATION",
            dated(json!({
                "disposition": "DELIVERED", "sender": "b", "application_id": 5,
            })),
        ),
    ];
    let url = json!([{"type": "FILEURL", "text": "f"}]);
    let envelope = json!({
        "message_type": "DATA PAYLOAD", "time_ms": MS, "payload_id": 2, "sequence_number": 3,
        "algorithm": "AES-128-GCM", "iv": "11".repeat(16), "key_id": 4, "ciphertext_iei": 0,
        "ciphertext": "22".repeat(16),
    });
    let secured = format!("03 01 7a 0033 {ENVELOPE}");
    let mcdata = [
        (
            "01 T C M 21 C 22 01 83 7d 0002 0275 7e 0001 09 51 <a> 53 <k>",
            "SDS SIGNALLING PAYLOAD",
            dated(json!({
                "in_reply_to": C, "application_id": 1, "disposition": "DELIVERY AND READ",
                "extended_application_id": {"type": "URI", "text": "u"}, "location": "09", "sender": "a",
                "application_metadata": "k",
            })),
        ),
        (
            "02 T C M 91 a1 78 0002 0466 79 <size:5>",
            "FD SIGNALLING PAYLOAD",
            dated(json!({
                "disposition": "FILE DOWNLOAD COMPLETED UPDATE", "mandatory_download": "MANDATORY DOWNLOAD",
                "payloads": url, "metadata": "size:5",
            })),
        ),
        (
            "03 01 78 0002 02ff",
            "DATA PAYLOAD",
            json!({"payloads": [{"type": "BINARY", "hex": "ff"}]}),
        ),
        (&secured, "DATA PAYLOAD", json!({"payloads": [], "security": {"protected": envelope}})),
        (
            "05 03 T C M 51 <b>",
            "SDS NOTIFICATION",
            dated(json!({"disposition": "READ", "sender": "b"})),
        ),
        ("06 04 T C M", "FD NOTIFICATION", dated(json!({"disposition": "FILE DOWNLOAD DEFERRED"}))),
        ("09 02 T C M", "FD NETWORK NOTIFICATION", dated(json!({"notification": "FILE DELETED"}))),
        (
            "0a 03 b1 c2",
            "COMMUNICATION RELEASE",
            json!({
                "information": "EXTENSION RESPONSE", "data_query": "REMAINING AMOUNT OF DATA",
                "extension_response": "REJECTED",
            }),
        ),
        ("0b", "DEFERRED LIST ACCESS REQUEST", json!({})),
        (
            "0c 01 78 0002 0466 7b <g> 52 0001 02",
            "DEFERRED LIST ACCESS RESPONSE",
            json!({
                "payloads": url, "group_id": "g", "deferred": ["02"],
            }),
        ),
        (
            "0d C M 02 d1",
            "FD HTTP TERMINATION",
            json!({
                "conversation_id": C, "message_id": M, "information": "TERMINATION RESPONSE",
                "release_response": "RELEASE SUCCESS", "payloads": [],
            }),
        ),
        ("11 0102", "GROUP EMERGENCY ALERT", json!({"body": "0102"})),
        (ENVELOPE, "PROTECTED PAYLOAD", envelope),
    ];
    let rtcp = [
        (
            0,
            0,
            "00020500 06016100 15026162",
            "Transmission Request",
            json!([
                {"priority": 5}, {"user_id": "a"}, {"functional_alias": "ab"},
            ]),
        ),
        (
            0,
            2,
            "0d024000 0b020100",
            "Transmission Release",
            json!([{"indicator": 0x4000}, {"track_info": "0100"}]),
        ),
        (
            1,
            0,
            "0102001e 0e06 00000007 0000 07020001 09016200 0302fe01",
            "Transmission Granted",
            json!([
                {"duration_ms": 30_000}, {"audio_ssrc": 7}, {"queue_size": 1}, {"queued_user_id": "b"},
                {"queue_info": {"position": 254, "priority": 1}},
            ]),
        ),
        (
            1,
            1,
            "0204 0001 6e6f 0000",
            "Transmission Rejected",
            json!([
                {"reject_cause": {"cause": "transmission limit reached", "phrase": "no"}},
            ]),
        ),
        (
            1,
            2,
            "04016200 05020001 1706 00000008 0000",
            "Transmission Arbitration Taken",
            json!([
                {"granted_party": "b"}, {"permission": "permitted"}, {"video_ssrc": 8},
            ]),
        ),
        (1, 3, "08020102", "Transmission Arbitration Release", json!([{"sequence_number": 258}])),
        (
            1,
            4,
            "020200ff",
            "Transmission Revoked",
            json!([{"revoke_cause": {"cause": "other reason", "phrase": ""}}]),
        ),
        (
            2,
            4,
            "0a020002 0c020400 1006 4d435631 0000",
            "Transmission Control Ack",
            json!([
                {"source": "controlling function"}, {"acked_type": 4}, {"acked_name": "4d435631"},
            ]),
        ),
    ];
    let of =
        |family| move |(bytes, name, keys): (&str, _, _)| (family, bytes.to_owned(), name, keys);
    let packets = rtcp.map(|(app, subtype, fields, name, values)| {
        let keys = json!({"ack_required": false, "ssrc": 1, "fields": values});
        (Rtcp, packet(app, subtype, fields), name, keys)
    });
    monp.map(of(Monp)).into_iter().chain(mcdata.map(of(Mcdata))).chain(packets).collect()
}

fn dated(mut keys: Value) -> Value {
    (keys["time_ms"], keys["conversation_id"], keys["message_id"]) =
        (MS.into(), C.into(), M.into());
    keys
}

#[test]
fn every_field_of_every_message_is_where_its_layout_says() {
    for (family, notation, name, mut keys) in all() {
        let decoded = crate::json(family, &notation);
        (keys["name"], keys["protocol"]) = (name.into(), decoded["protocol"].clone());
        assert_eq!(decoded, keys, "{notation}");
    }
}

#[test]
fn no_message_type_lacks_a_sample() {
    let samples = all();
    for name in call::Message::NAMES.iter().chain(mcdata::Message::NAMES) {
        assert!(samples.iter().any(|sample| sample.2 == *name), "{name}");
    }
}

#[test]
fn only_lists_allocate() {
    for (family, notation, _, keys) in all() {
        let bytes = bytes(&notation);
        let lists = keys.as_object().unwrap().iter().filter(|(key, value)| {
            *key == "security" || value.as_array().is_some_and(|list| !list.is_empty())
        });
        let used = allocation_counter::measure(|| drop(Message::decode(family, &bytes).unwrap()));
        assert_eq!(used.count_total > 0, lists.count() > 0, "{notation}");
    }
}

#[test]
fn a_length_or_a_count_allocates_nothing_by_itself() {
    for (family, notation) in [
        (Monp, "16 81 ffff 61"),
        (Mcdata, "03 ff 78 ffff 01"),
        (Mcdata, "03 ff"),
        (Rtcp, "80 cc ffff 00000001 4d435630"),
    ] {
        let bytes = bytes(notation);
        let used =
            allocation_counter::measure(|| assert!(Message::decode(family, &bytes).is_err()));
        assert_eq!(used.bytes_total, 0, "{notation}");
    }
}
