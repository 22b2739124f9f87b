//! Errors name the field, the place and the cause.

use mcx_codec::Family::{Mcdata, Monp, Rtcp};
use mcx_codec::{Message, Problem, Time, Uuid, mcdata};
use serde_json::{Value, json};

use crate::{bytes, encode, error, json, packet, samples};

#[test]
fn bad_bytes_name_their_field_and_offset() {
    for (family, notation, expected) in [
        (Monp, "", "Message type at offset 0: needs 1 octet, found 0"),
        (Monp, "17 81", "Message type at offset 0: 23 (0x17) is a reserved value"),
        (Monp, "16 0f 0001 <a> <b>", "Message type at offset 1: 15 (0x0f) is a reserved value"),
        (Monp, "16 89 12", "Call identifier at offset 2: needs 2 octets, found 1"),
        (Monp, "16 81 0007 61", "Group ID at offset 2: needs 9 octets, found 3"),
        (Monp, "16 81 <>", "Group ID at offset 2: must not be empty"),
        (Monp, "16 81 0002 61ff", "Group ID at offset 5: is not UTF-8"),
        (Monp, "16 81 <g> 30 02 00", "Unknown element at offset 5: needs 4 octets, found 3"),
        (Monp, "16 8b 0001 05 <a> <b>", "Reason at offset 4: 5 (0x05) is a reserved value"),
        (
            Mcdata,
            "01 T C M 84",
            "SDS disposition request type at offset 38: 4 (0x04) is a reserved value",
        ),
        (Mcdata, "01 T C M 81 82", "SDS disposition request type at offset 39: occurs twice"),
        (Mcdata, "01 T C M 21 00", "InReplyTo message ID at offset 38: needs 17 octets, found 2"),
        (Mcdata, "03 00", "Number of payloads at offset 1: 0 (0x00) is a reserved value"),
        (Mcdata, "03 01 78 0001 0b", "Content type at offset 5: 11 (0x0b) is a reserved value"),
        (Mcdata, "43 T 00", "Payload ID at offset 6: needs 4 octets, found 1"),
        (
            Mcdata,
            "83",
            "Message type at offset 0: marks a signed message, which has no agreed coding",
        ),
        (Rtcp, "40 cc 0002 00000001 4d435630", "Version at offset 0: 1 (0x01) is a reserved value"),
        (Rtcp, "80 cc 0003 00000001 4d435630", "Length at offset 2: needs 16 octets, found 12"),
        (Rtcp, "80 cc 0001 00000001 4d435630", "Length at offset 2: needs 12 octets, found 8"),
        (
            Rtcp,
            &packet(0, 0, "00010500"),
            "Transmission Priority at offset 12: its length must be 2, not 1",
        ),
        (Rtcp, &packet(0, 0, "06036162"), "User ID at offset 12: needs 8 octets, found 4"),
    ] {
        assert_eq!(error(family, notation), expected);
    }
}

#[test]
fn a_message_cut_anywhere_is_an_error_or_a_shorter_message() {
    for (family, notation, ..) in samples::all() {
        let whole = bytes(&notation);
        for end in 0..whole.len() {
            crate::laws::of_bytes(family, &whole[..end]);
            if let Err(error) = Message::decode(family, &whole[..end]) {
                assert!(
                    matches!(error.problem, Problem::Cut { .. } | Problem::Count { .. }),
                    "{error}"
                );
            }
        }
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused_and_never_cut() {
    let with = |mut message: Value, pointer, value: Value| {
        *message.pointer_mut(pointer).unwrap() = value;
        encode(message).map(|bytes| bytes.len())
    };
    let text = |size| Value::from("a".repeat(size));
    let probe = |value| with(json(Monp, "16 81 <g>"), "/group_id", value);
    assert_eq!(probe(text(65_535)), Ok(65_539));
    assert_eq!(
        probe(text(65_536)).unwrap_err(),
        "Group ID: has 65536 octets, and at most 65535 fit"
    );
    assert_eq!(probe(text(0)).unwrap_err(), "Group ID: must not be empty");

    let data = || json(Mcdata, "03 01 78 0001 01");
    assert_eq!(with(data(), "/payloads/0/text", text(65_534)), Ok(65_540));
    assert!(with(data(), "/payloads/0/text", text(65_535)).is_err());
    let payloads =
        |count| with(data(), "/payloads", vec![data()["payloads"][0].clone(); count].into());
    assert_eq!(payloads(255), Ok(2 + 4 * 255));
    assert_eq!(payloads(256).unwrap_err(), "Number of payloads: must be at most 255");
    assert_eq!(payloads(0).unwrap_err(), "Payload: must not be empty");

    let release = |value| with(json(Rtcp, &packet(0, 2, "")), "/fields", value);
    assert_eq!(release(json!([{"user_id": text(255)}])), Ok(12 + 260));
    assert_eq!(
        release(json!([{"user_id": text(256)}])).unwrap_err(),
        "User ID: has 256 octets, and at most 255 fit"
    );
    assert!(
        release(vec![json!({"user_id": text(254)}); 1024].into())
            .unwrap_err()
            .starts_with("RTCP APP packet: has")
    );

    let late = mcdata::SdsSignallingPayload::new(Time(1 << 40), Uuid::nil(), Uuid::nil());
    let error = Message::Mcdata(mcdata::Message::SdsSignallingPayload(late)).encode().unwrap_err();
    assert_eq!(error.to_string(), "Date and time: must be at most 1099511627775");
}

#[test]
fn bad_json_names_its_key() {
    let with = |key: &str, value: Value| {
        let mut message = json(Monp, "16 84 0001 T <b> <g> <a>");
        message[key] = value;
        encode(message).unwrap_err()
    };
    assert!(with("call_id", 65_536.into()).starts_with("call_id: invalid value"));
    assert_eq!(
        with("last_change_ms", 1500.into()),
        "last_change_ms: 1500 ms is not a whole number of seconds"
    );
    assert!(with("orginator", "a".into()).starts_with("unknown field `orginator`"));
    let smuggled = json!({"protocol": "mcdata", "name": "COMMUNICATION RELEASE", "information": 1, "form": {"order": [{"unknown": "b1"}]}});
    assert_eq!(
        encode(smuggled).unwrap_err(),
        "Form: the bytes would not read back as this message"
    );
}
