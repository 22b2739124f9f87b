//! The kinds of fault that have bitten other decoders.

use mcx_codec::Family::{Mcdata, Monp, Rtcp};
use serde_json::json;

use crate::{bytes, encode, error, json, packet};

#[test]
fn message_types_keep_their_gaps() {
    assert_eq!(
        error(Mcdata, "04 02 T C M"),
        "Message type at offset 0: 4 (0x04) is a reserved value"
    );
    assert_eq!(json(Mcdata, "05 02 T C M")["name"], "SDS NOTIFICATION");
    assert!(error(Mcdata, "0e").contains("reserved") && error(Mcdata, "10").contains("reserved"));
    assert!(error(Rtcp, &packet(0, 1, "")).contains("reserved"));
    assert_eq!(json(Rtcp, &packet(0, 2, ""))["name"], "Transmission Release");
    // MCVideo is the one without a gap: its alert is not MCPTT's plus 0x80.
    assert_eq!(json(Monp, "16 8f <g> <a> <o>")["name"], "GROUP EMERGENCY ALERT");
    assert_eq!(json(Monp, "11 <g> <a> <o>")["name"], "GROUP EMERGENCY ALERT");
    assert_eq!(json(Monp, "16 91 <g> <a> <o>")["name"], "GROUP EMERGENCY ALERT CANCEL");
}

#[test]
fn times_are_five_octets_with_the_most_significant_first() {
    assert_eq!(json(Mcdata, "01 0102030405 C M")["time_ms"], 0x01_0203_0405_u64 * 1000);
    let end = json(Monp, "16 84 0001 ffffffffff <b> <g> <a>");
    assert_eq!(end["last_change_ms"], 0xff_ffff_ffff_u64 * 1000);
}

#[test]
fn the_length_of_a_payload_counts_its_content_type() {
    let hi = json!({"protocol": "mcdata", "name": "DATA PAYLOAD", "payloads": [{"type": "TEXT", "text": "hi"}]});
    assert_eq!(json(Mcdata, "03 01 78 0003 01 6869"), hi);
    assert_eq!(encode(hi), Ok(bytes("03 01 78 0003 01 6869")));
    assert_eq!(json(Mcdata, "03 01 78 0001 01")["payloads"][0]["text"], "");
    assert_eq!(error(Mcdata, "03 01 78 0000"), "Payload at offset 5: needs 1 octet, found 0");
}

#[test]
fn several_payloads_are_all_kept_in_order_and_counted() {
    let message = json(Monp, "15 07 T 03 C M <a> 78 0002 0161 7c <b> 78 0002 0200 78 0002 0162");
    let payloads = json!([{"type": "TEXT", "text": "a"}, {"type": "BINARY", "hex": "00"}, {"type": "TEXT", "text": "b"}]);
    assert_eq!(message["payloads"], payloads);
    assert_eq!(
        error(Mcdata, "03 02 78 0002 0161"),
        "Number of payloads at offset 1: says 2, found 1"
    );
}

#[test]
fn each_enumeration_is_named_from_its_own_table() {
    assert_eq!(json(Mcdata, "01 T C M 82")["disposition"], "READ");
    assert_eq!(json(Mcdata, "05 02 T C M")["disposition"], "DELIVERED");
    assert_eq!(json(Mcdata, "06 02 T C M")["disposition"], "FILE DOWNLOAD REQUEST REJECTED");
    let cause = |subtype, key: &str| {
        json(Rtcp, &packet(1, subtype, "02020004"))["fields"][0][key]["cause"].clone()
    };
    assert_eq!(cause(1, "reject_cause"), "retry-after timer running");
    assert_eq!(cause(4, "revoke_cause"), "media burst pre-empted");
    let mut misplaced = json(Rtcp, &packet(1, 4, "02020004"));
    misplaced["name"] = "Transmission Rejected".into();
    assert_eq!(
        encode(misplaced).unwrap_err(),
        "Reject Cause: belongs to another service, message or field"
    );
}

#[test]
fn an_optional_element_ends_where_its_format_says() {
    // Application ID has one octet, not 16, and 7D has nothing after its value.
    let message = json(Mcdata, "01 T C M 22 83 7d 0002 0161 81");
    assert_eq!(message["application_id"], 0x83);
    assert_eq!(message["extended_application_id"]["text"], "a");
    assert_eq!(message["disposition"], "DELIVERY");
    // 51 to 53 have two octets of length, also in a message that does not list them.
    assert_eq!(json(Mcdata, "09 01 T C M 51 <a> 52 <b> 53 <c> 22 07")["application_id"], 7);
}

#[test]
fn padding_does_not_swallow_a_field_whose_id_is_zero() {
    for (user, field) in [("a", "06016100"), ("ab", "06026162"), ("abc", "0603616263000000")] {
        let request = json(Rtcp, &packet(0, 0, &format!("{field} 00020000 0d028000")));
        assert_eq!(
            request["fields"],
            json!([{"user_id": user}, {"priority": 0}, {"indicator": 0x8000}])
        );
    }
}

#[test]
fn flags_count_toward_the_length() {
    let plain = "16 82 0001 01 2710 T T <g> <v=0> <a> <a>";
    let mut announcement = json(Monp, plain);
    (announcement["confirm_mode"], announcement["probe_response"]) = (true.into(), true.into());
    assert_eq!(encode(announcement), Ok(bytes(&format!("{plain} 80 81"))));
    let release = json!({"protocol": "rtcp", "name": "Transmission Release", "ack_required": true, "ssrc": 1, "fields": [{"indicator": 0x8000}]});
    assert_eq!(encode(release), Ok(bytes("92 cc 0003 00000001 4d435630 0d028000")));
}

#[test]
fn text_goes_on_after_a_zero_octet() {
    assert_eq!(json(Monp, "16 81 <a\0b>")["group_id"], "a\0b");
    assert_eq!(json(Mcdata, "03 01 78 0004 01 610062")["payloads"][0]["text"], "a\0b");
    assert_eq!(json(Rtcp, &packet(0, 2, "06026100"))["fields"][0]["user_id"], "a\0");
}
