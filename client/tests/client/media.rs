//! SDP, RTP and transmission control.

use std::net::SocketAddr;

use serde_json::json;

use crate::net::{ALICE, BOB, CAROL, FIRE, Net, USERS, address, setup_request};

const HEAD: &str = "v=0\r\no=- 1 1 IN IP4 127.0.0.9\r\ns=-\r\nc=IN IP4 127.0.0.9\r\nt=0 0\r\n";

fn offer(net: &mut Net, sdp: &str) {
    let stranger: SocketAddr = ([127, 0, 0, 9], 8809).into();
    net.inject(stranger, BOB, setup_request(7, "sip:dave@x.org", USERS[BOB], sdp));
}

fn multicast() -> Net {
    Net::of(|_, profile| profile.set("group", &format!("{FIRE}=239.1.1.1"), "").unwrap())
}

#[test]
fn the_usual_offers_are_accepted_with_their_first_format() {
    for (media, answered) in [
        ("m=audio 4000 RTP/AVP 0 8\r\n", "m=audio 8809 RTP/AVP 0\r\n"),
        ("m=audio 4000 RTP/AVP 99\r\na=rtpmap:99 AMR-WB/16000\r\n", "a=rtpmap:99 AMR-WB/16000\r\n"),
        ("m=video 4002 RTP/AVPF 98\r\na=rtpmap:98 H265/90000\r\na=sendonly\r\n", "a=recvonly\r\n"),
        ("m=video 4002 RTP/AVP 96\r\nm=text 4004 RTP/AVP 98\r\n", "m=text 0 RTP/AVP 98\r\n"),
    ] {
        for sdp in [format!("{HEAD}{media}"), format!("{HEAD}{media}").replace('\r', "")] {
            let mut net = Net::new(&[]);
            offer(&mut net, &sdp);
            let answers = net.values(BOB, "tx", "PRIVATE CALL ACCEPT", "sdp");
            assert!(answers[0].as_str().unwrap().contains(answered), "{sdp}: {answers:?}");
        }
    }
}

#[test]
fn an_offer_with_nothing_to_use_is_rejected() {
    let keyed = format!("{HEAD}a=key-mgmt:mikey AA==\r\nm=audio 4000 RTP/AVP 0\r\n");
    for (sdp, reason) in [
        ("not SDP", "MEDIA FAILURE"),
        (&format!("{HEAD}m=audio 4000 RTP/SAVP 0\r\n"), "MEDIA FAILURE"),
        (&keyed, "E2E SECURITY CONTEXT FAILURE"),
    ] {
        let mut net = Net::new(&[]);
        offer(&mut net, sdp);
        assert_eq!(net.values(BOB, "tx", "PRIVATE CALL REJECT", "reason"), [reason], "{sdp}");
    }
}

#[test]
fn talking_sends_numbered_rtp_for_the_time_asked() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", "bob").sent.clear();
    net.user(ALICE, json!({ "name": "talk", "duration_ms": 200 })).wait(1000);
    let packets = net.sent.iter().map(|it| rtp_types::RtpPacket::parse(&it.bytes).unwrap());
    let seen: Vec<_> = packets.map(|it| (it.sequence_number(), it.timestamp())).collect();
    assert_eq!(seen, [(1, 0), (2, 3600), (3, 7200), (4, 10_800), (5, 14_400)]);
    assert_eq!(net.values(BOB, "rx", "RTP MEDIA", "sender"), [USERS[ALICE]; 5]);
}

#[test]
fn a_talk_ends_with_its_call() {
    let mut net = Net::new(&[]);
    net.act(ALICE, "initiate", "bob").user(ALICE, json!({ "name": "talk", "duration_ms": 9000 }));
    net.wait(50).act(BOB, "release", "alice").wait(2000);
    assert_eq!(net.lines(ALICE, "tx", "RTP MEDIA").len(), 2);
    assert!(net.clients[ALICE].deadline().is_none_or(|next| next.as_secs() > 9));
}

#[test]
fn media_stands_for_a_lost_accept_ack() {
    for control in ["true", "false"] {
        let mut net = Net::new(&[("transmission_control", control)]);
        net.is_lost = |datagram| datagram.to == address(BOB) && datagram.bytes.len() < 100;
        assert_eq!(net.act(ALICE, "initiate", "bob").states(BOB, "private"), ["P5"]);
        net.is_lost = |_| false;
        assert_eq!(net.act(ALICE, "talk", "bob").states(BOB, "private"), ["P5", "P4"]);
    }
}

#[test]
fn a_packet_of_a_format_that_was_not_offered_is_no_media() {
    let mut net = Net::new(&[]);
    offer(&mut net, &format!("{HEAD}m=audio 4000 RTP/AVP 0 8\r\n"));
    for (payload_type, states) in [(9, &["P5"][..]), (8, &["P5", "P4"])] {
        let packet = [&[0x80, payload_type][..], &[7; 20]].concat();
        net.inject(([127, 0, 0, 9], 4000).into(), BOB, packet);
        assert_eq!(net.states(BOB, "private"), states);
    }
}

#[test]
fn a_call_that_takes_the_place_of_another_in_one_step_has_media() {
    let mut net = Net::new(&[]);
    net.is_lost = |_| true;
    net.act(ALICE, "initiate", "bob").act(ALICE, "release", "bob").wait(50).is_lost = |_| false;
    net.act(BOB, "initiate", "alice").act(ALICE, "release", "bob");
    assert_eq!(net.values(ALICE, "note", "media", "action"), ["establish", "release"]);
}

/// With multicast the clients know each other only by what they have heard.
#[test]
fn the_arbitrator_grants_up_to_the_limit_and_hands_over() {
    for mut net in [Net::new(&[]), multicast()] {
        net.act(ALICE, "initiate", FIRE).wait(500).act(ALICE, "talk", FIRE);
        assert_eq!(net.values(BOB, "rx", "RTP MEDIA", "sender"), [USERS[ALICE]]);
        assert!(
            net.try_user(BOB, json!({ "name": "talk" })).unwrap_err().help.contains("`transmit`")
        );
        net.act(BOB, "transmit", FIRE).act(BOB, "talk", FIRE).act(CAROL, "transmit", FIRE);
        assert_eq!(net.lines(BOB, "note", "transmission-granted").len(), 1);
        assert_eq!(net.values(CAROL, "rx", "Transmission Rejected", "sender"), [USERS[ALICE]]);
        net.act(ALICE, "transmit-release", FIRE);
        assert_eq!(
            net.states(BOB, "transmission-control").last(),
            Some(&"O: transmission arbitration")
        );
        assert_eq!(net.states(ALICE, "transmission-control").last(), Some(&"O: has no permission"));
    }
}

#[test]
fn a_groups_media_goes_where_its_sdp_says() {
    let mut net = multicast();
    net.act(ALICE, "initiate", FIRE).wait(500).act(ALICE, "talk", FIRE);
    let sdp = net.values(BOB, "rx", "GROUP CALL ANNOUNCEMENT", "sdp").remove(0);
    for line in ["c=IN IP4 239.1.1.1/255", "m=video 16386 ", "m=application 16388 udp MCVideo"] {
        assert!(sdp.as_str().unwrap().contains(line), "{sdp}");
    }
    let last: Vec<_> = net.sent.iter().rev().take(3).map(|it| it.to.to_string()).collect();
    assert_eq!(last, ["239.1.1.1:16386", "239.1.1.1:16388", "239.1.1.1:8809"]);
}

#[test]
fn groups_at_the_same_addresses_keep_their_transmitters_apart() {
    let mut net = Net::new(&[("group", "sip:police@x.org")]);
    net.act(ALICE, "initiate", "fire").act(BOB, "initiate", "police").wait(500);
    net.act(ALICE, "talk", "fire").act(BOB, "talk", "police");
    assert_eq!(net.values(CAROL, "rx", "RTP MEDIA", "group_id"), [FIRE, "sip:police@x.org"]);
}
