//! Order, unknown elements, and the forms on which sources disagree.

use mcx_codec::Family::{self, Mcdata, Monp, Rtcp};
use mcx_codec::mcdata::{ContentType, FileMetadata, Payload, StatusForm};
use mcx_codec::{Message, mcdata};
use serde_json::json;

use crate::{bytes, encode, json, packet};

const ANNOUNCEMENT: &str = "16 82 0001 01 2710 T T <g> <v=0> <a> <a>";

/// `other` comes back as it is, and has the values that this crate sends as `usual`.
#[track_caller]
fn is_a_form_of(family: Family, other: &str, usual: &str) {
    let mut values = json(family, other);
    assert!(values.as_object_mut().unwrap().remove("form").is_some(), "{other} is usual");
    assert_eq!(encode(values).map(hex::encode), Ok(hex::encode(bytes(usual))));
}

#[test]
fn optional_elements_come_in_any_order() {
    is_a_form_of(Monp, &format!("{ANNOUNCEMENT} 81 80"), &format!("{ANNOUNCEMENT} 80 81"));
    is_a_form_of(Mcdata, "01 T C M 53 <k> 83 51 <a> 22 01", "01 T C M 22 01 83 51 <a> 53 <k>");
}

#[test]
fn every_unknown_identifier_is_skipped_by_its_shape() {
    for iei in (0..=0xff_u8).filter(|iei| !matches!(iei, 0x50 | 0x51 | 0x80 | 0x81)) {
        let rest = match iei {
            0x80.. => "",
            0x78..=0x7f => "0002 8081",
            _ => "02 8081",
        };
        is_a_form_of(
            Monp,
            &format!("{ANNOUNCEMENT} {iei:02x} {rest} 81"),
            &format!("{ANNOUNCEMENT} 81"),
        );
    }
    let bytes = bytes("0b e5 30 01 07");
    let Ok(Message::Mcdata(mcdata::Message::DeferredListAccessRequest(request))) =
        Message::decode(Mcdata, &bytes)
    else {
        panic!("not a request");
    };
    assert!(request.form.unknown_elements().eq([&[0xe5][..], &[0x30, 1, 7]]));
}

#[test]
fn identifiers_read_as_decimal_are_accepted() {
    is_a_form_of(Monp, &format!("{ANNOUNCEMENT} 50 51"), &format!("{ANNOUNCEMENT} 80 81"));
    is_a_form_of(Monp, "16 8f <g> <a> <o> 4e 0001 09", "16 8f <g> <a> <o> 78 0001 09");
    is_a_form_of(Monp, "16 8f <g> <a> <o> 4e 01 09", "16 8f <g> <a> <o>");
}

#[test]
fn the_sender_of_a_notification_may_be_tagged() {
    is_a_form_of(Monp, "15 08 02 T C M 51 <b> 22 01", "15 08 02 T C M <b> 22 01");
    let long = "b".repeat(0x5100);
    assert_eq!(json(Mcdata, &format!("08 02 T C M <{long}>"))["sender"], long);
}

#[test]
fn the_forms_of_the_test_tables_are_accepted() {
    is_a_form_of(Mcdata, "4b", "0b");
    is_a_form_of(Mcdata, "4c 01 78 0002 0466", "0c 01 78 0002 0466");
    is_a_form_of(
        Mcdata,
        "07 T 01 C M <a> 7c <b> 03 01 78 0002 0161",
        "07 T 01 C M <a> 7c <b> 78 0002 0161",
    );
}

#[test]
fn an_mcvideo_alert_cancel_may_lack_its_sender_but_an_mcptt_one_may_not() {
    assert_eq!(json(Monp, "16 91 <g> <a>").get("sender"), None);
    assert_eq!(
        crate::error(Monp, "13 <g> <a>"),
        "Sending user ID at offset 7: needs 2 octets, found 0"
    );
}

#[test]
fn what_no_source_gives_is_carried_unchanged() {
    assert_eq!(json(Monp, "16 83 0001 07 <g> <b>")["call_type"], 7);
    assert_eq!(
        json(Mcdata, "03 01 78 0002 01e9")["payloads"][0],
        json!({"type": "TEXT", "hex": "e9"})
    );
    assert_eq!(json(Mcdata, "03 01 7a 0001 09")["security"], json!({"hex": "09"}));
    is_a_form_of(Mcdata, "03 02 7a 0001 09", "03 01 7a 0001 09");
    let unknown = json(Rtcp, &packet(0, 0, "63016100 c0000161"));
    assert_eq!(unknown["fields"][1], json!({"unknown": {"id": 192, "hex": "61"}}));
    is_a_form_of(Rtcp, &packet(0, 0, "06016100 000205ff"), &packet(0, 0, "06016100 00020500"));
}

#[test]
fn a_datagram_may_hold_several_packets() {
    let both = json(Rtcp, &format!("{} {}", packet(0, 2, ""), packet(0, 0, "00020500")));
    assert_eq!(
        (&both["name"], &both["more"][0]["name"]),
        (&json!("Transmission Release"), &json!("Transmission Request"))
    );
}

#[test]
fn a_form_outlives_changes_to_the_values() {
    let mut message = json(Mcdata, "01 T C M 51 <a> e5 83");
    message.as_object_mut().unwrap().remove("sender");
    (message["disposition"], message["application_id"]) = ("read".into(), 9.into());
    assert_eq!(encode(message), Ok(bytes("01 T C M e5 82 22 09")));
}

#[test]
fn a_status_is_read_in_the_form_that_the_caller_names() {
    let ten = Payload::from_status(10, StatusForm::Text);
    assert_eq!(
        (ten.status(StatusForm::Text), ten.status(StatusForm::Integer)),
        (Some(10), Some(12_592))
    );
    assert_eq!(Payload::from_status(1, StatusForm::Integer).status(StatusForm::Text), None);
    assert_eq!(Payload::from_text("1").status(StatusForm::Text), None);
}

#[test]
fn a_latitude_has_a_sign_bit_and_a_longitude_has_not() {
    let place =
        Payload { content_type: ContentType::Location, data: bytes("c00000 c00000").into() };
    assert_eq!(place.location(), Some((-45.0, -90.0)));
}

#[test]
fn file_metadata_is_read_in_both_forms() {
    let bare = FileMetadata::parse("name:\"a size:1\" size:5 type:text/plain");
    assert_eq!(
        (bare.name, bare.size, bare.media_type),
        (Some("a size:1"), Some(5), Some("text/plain"))
    );
    let lines = FileMetadata::parse("file-selector:name:\"f\" size:7\r\nfile-description:a map");
    assert_eq!((lines.name, lines.size, lines.description), (Some("f"), Some(7), Some("a map")));
}
