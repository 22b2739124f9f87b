//! PC5: one message of every type, and what is refused.

use mcx_codec::Family::{self, Pc5};
use mcx_codec::pc5;
use serde_json::{Value, json};

use crate::{encode, error};

/// As [`crate::samples::all`].
pub(crate) fn samples() -> Vec<(Family, String, &'static str, Value)> {
    let (one, two) = ("11".repeat(16), "22".repeat(16));
    let (signature, sakke, address) =
        ("5a".repeat(129), "a5".repeat(273), "fe80 0000 0000 0000 0000 0000 0000 0001");
    let config = "ADDRESS ALLOCATION NOT SUPPORTED";
    let signalling = [
        (
            format!(
                "01 0102 08 0b10101032547698 03 00000200 C 7f7f 21 11 01020304 19 050607 16 {signature} 03 {address}"
            ),
            "DIRECT_COMMUNICATION_REQUEST",
            json!({
                "user_info": {"imsi": "001010123456789"}, "ip_address_config": config, "max_inactivity_ms": 512_000,
                "nonce_1": one, "capabilities": "7f7f", "kd_sess_id_msb": 0x21, "kd_id": "01020304",
                "relay_service_code": "050607", "signature": signature, "link_local_address": "fe80::1",
            }),
        ),
        (
            format!("02 0102 03 03 {address}"),
            "DIRECT_COMMUNICATION_ACCEPT",
            json!({"ip_address_config": config, "link_local_address": "fe80::1"}),
        ),
        (
            "03 0102 02".into(),
            "DIRECT_COMMUNICATION_REJECT",
            json!({"cause": "AUTHENTICATION FAILED"}),
        ),
        (
            "04 0102 00000007 07 00000200".into(),
            "DIRECT_COMMUNICATION_KEEPALIVE",
            json!({"counter": 7, "max_inactivity_ms": 512_000}),
        ),
        ("05 0102 00000007".into(), "DIRECT_COMMUNICATION_KEEPALIVE_ACK", json!({"counter": 7})),
        (
            "06 0102 01".into(),
            "DIRECT_COMMUNICATION_RELEASE",
            json!({"reason": "NO LONGER NEEDED"}),
        ),
        ("07 0102".into(), "DIRECT_COMMUNICATION_RELEASE_ACCEPT", json!({})),
        (
            format!(
                "0c 0102 7f7f M 12 22 10 0304 12 C 18 02 0506 01 03 1332f4 16 {signature} 17 0111 {sakke}"
            ),
            "DIRECT_SECURITY_MODE_COMMAND",
            json!({
                "capabilities": "7f7f", "nonce_2": two, "algorithms": {"ciphering": 1, "integrity": 2},
                "kd_sess_id_lsb": 0x22, "kd_id_msb": 0x0304, "kd_freshness": one, "gpi": "0506",
                "user_info": {"imsi": "1234"}, "signature": signature, "encrypted_payload": sakke,
            }),
        ),
        ("0d 0102 0f 0304".into(), "DIRECT_SECURITY_MODE_COMPLETE", json!({"kd_id_lsb": 0x0304})),
        (
            format!("0e 0102 07 0a C 09 {}", &two[4..]),
            "DIRECT_SECURITY_MODE_REJECT",
            json!({"cause": 7, "rand": one, "auts": two[4..]}),
        ),
        (
            "0f 0102 7f7f C 21 15 01 08 0102030405060708".into(),
            "DIRECT_REKEYING_REQUEST",
            json!({
                "capabilities": "7f7f", "nonce_1": one, "kd_sess_id_msb": 0x21, "auth_flag": 1,
                "pruk_id": "0102030405060708",
            }),
        ),
        ("10 0102".into(), "DIRECT_REKEYING_RESPONSE", json!({})),
        ("11 0102".into(), "DIRECT_REKEYING_TRIGGER", json!({})),
        ("12 0102 01".into(), "REMOTE_UE_INFO_REQUEST", json!({"information": 1})),
        (
            "13 0102 1b 0102030405060708".into(),
            "REMOTE_UE_INFO_RESPONSE",
            json!({"imei": "0102030405060708"}),
        ),
    ];
    let signalling = signalling.map(|(notation, name, mut keys)| {
        keys["sequence_number"] = 0x0102.into();
        (Pc5, notation, name, keys)
    });
    signalling.into_iter().chain(discovery()).collect()
}

fn discovery() -> impl Iterator<Item = (Family, String, &'static str, Value)> {
    let code = "c0".repeat(23);
    let (service, user, ue) = (
        ("relay_service_code", "0a0b0c"),
        ("user_info_id", "010203040506"),
        ("prose_ue_id", "aabbcc"),
    );
    let (group, coded) = (("discovery_group_id", "070809"), ("code", code.as_str()));
    let seeks = |whom| ("composition", whom);
    let all = [
        ("41", "OPEN ANNOUNCEMENT", vec![coded]),
        ("86", "RESTRICTED QUERY", vec![coded]),
        ("82", "RESTRICTED RESPONSE", vec![coded]),
        ("91", "RELAY ANNOUNCEMENT", vec![service, user, ue, ("status", "01")]),
        ("92", "RELAY RESPONSE", vec![service, user, ue, ("status", "01")]),
        ("96", "RELAY SOLICITATION", vec![service, user, seeks("00")]),
        ("96", "RELAY SOLICITATION", vec![service, user, seeks("01"), ue]),
        ("99", "GROUP MEMBER ANNOUNCEMENT", vec![ue, user, group]),
        ("9a", "GROUP MEMBER RESPONSE", vec![ue, user, group]),
        ("9e", "GROUP MEMBER SOLICITATION", vec![user, group, seeks("00")]),
        (
            "9e",
            "GROUP MEMBER SOLICITATION",
            vec![user, group, seeks("01"), ("target_user", "111213141516")],
        ),
        (
            "9e",
            "GROUP MEMBER SOLICITATION",
            vec![user, group, seeks("02"), ("target_group", "111213")],
        ),
    ];
    let samples = all.map(|(octet, kind, fields)| {
        let mut keys = json!({"type": kind, "mic": "deadbeef", "utc_counter": 5});
        for &(key, hex) in &fields {
            keys[key] = if hex.len() == 2 { hex.parse::<u8>().unwrap().into() } else { hex.into() };
        }
        let content = String::from_iter(fields.iter().map(|field| field.1));
        (Pc5, format!("{octet} {content:0<46} deadbeef 05"), "PC5_DISCOVERY", keys)
    });
    samples.into_iter()
}

#[test]
fn every_field_of_every_message_is_where_its_layout_says() {
    let samples = samples();
    for (_, notation, name, mut keys) in samples.clone() {
        (keys["name"], keys["protocol"]) = (name.into(), "pc5".into());
        assert_eq!(crate::json(Pc5, &notation), keys, "{notation}");
    }
    assert!(pc5::Message::NAMES.iter().all(|name| samples.iter().any(|it| it.2 == *name)));
}

#[test]
fn an_error_names_its_field_and_offset() {
    let zeros = |count| "00".repeat(count);
    for (notation, words) in [
        ("08 0001".to_owned(), "Message type at offset 0: 8 (0x08) is a reserved value"),
        ("01 0001 08 0b10".into(), "User Info at offset 3: needs 9 octets, found 3"),
        ("01 0001 00".into(), "User Info at offset 4: must not be empty"),
        ("07 0001 0f 0102".into(), "Unknown element at offset 3: 15 (0x0f) is a reserved value"),
        ("0d 0001 0f 0102 0f 0102".into(), "LSB of KD ID at offset 6: occurs twice"),
        ("0c 0001 7f7f M 11 00 16 C".into(), "Signature at offset 23: needs 130 octets, found 17"),
        (format!("98 {}", zeros(28)), "Discovery type at offset 0: 152 (0x98) is a reserved value"),
        (format!("99 {}", zeros(26)), "MIC at offset 24: needs 4 octets, found 3"),
        (
            format!("99 {}", zeros(29)),
            "UTC-based Counter LSB at offset 29: octets left over after it: 1",
        ),
    ] {
        assert_eq!(error(Pc5, &notation), words);
    }
}

#[test]
fn what_is_unusual_comes_back_unchanged() {
    let command = crate::json(Pc5, "0c 0001 7f7f M 99 00 01 02 0102 10 0304");
    assert_eq!(command["user_info"], json!({"hex": "0102"}));
    assert_eq!(command["algorithms"], json!({"ciphering": 1, "integrity": 1, "spare": 0x88}));
    assert!(command["form"]["order"].is_array());
    let announcement = crate::json(Pc5, &format!("99 {}", "ee".repeat(28)));
    assert_eq!(announcement["form"]["spare"], "ee".repeat(11));
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    let all = samples();
    for (index, key, value, words) in [
        (0, "user_info", json!({"imsi": "12a"}), "1 to 15 digits"),
        (0, "signature", json!("00"), "signature: needs 129 octets, found 1"),
        (0, "max_inactivity_ms", json!(1500), "whole number of seconds"),
        (7, "gpi", json!("00".repeat(256)), "GPI: has 256 octets, and at most 255 fit"),
        (7, "algorithms", json!({"ciphering": 8, "integrity": 0}), "at most 7"),
        (15, "status", json!(1), "Status Indicator: belongs to another"),
        (24, "composition", json!(1), "Target User Info: must not be empty"),
    ] {
        let (_, _, name, mut keys) = all[index].clone();
        (keys["name"], keys["protocol"], keys[key]) = (name.into(), "pc5".into(), value);
        let refusal = encode(keys).unwrap_err();
        assert!(refusal.contains(words), "{refusal}");
    }
}
