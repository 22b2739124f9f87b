//! The link, IP and UDP headers.

use mcx_capture::{Capture, Content};

use crate::build::*;
use crate::contents;

#[test]
fn a_datagram_has_its_addresses_and_identification() {
    let file = pcap(RAW, &[v4(""), v6(""), v6_fragment(UDP, 0, false, &udp(""))]);
    let mut capture = Capture::new(&file[..]).unwrap();
    for expected in [
        "10.0.0.1:1000 10.0.0.2:8809 Some(7)",
        "[::1]:1000 [::2]:8809 None",
        "[::1]:1000 [::2]:8809 Some(65536)",
    ] {
        let Content::Udp(udp) = capture.next_frame().unwrap().unwrap().content else { panic!() };
        assert_eq!(format!("{} {} {:?}", udp.source, udp.destination, udp.ip_id), expected);
    }
}

#[test]
fn every_link_gives_its_datagram() {
    let tags = [0x88, 0xa8, 0, 1, 0x91, 0, 0, 2, 0x81, 0, 0, 3, 8, 0];
    let links: [(&[u16], Vec<u8>, Vec<u8>); 14] = [
        (&[0], vec![15, 0, 8, 0], v4("x")),
        (&[0], vec![2, 0, 0, 0], v4("x")),
        (&[0], vec![30, 0, 0, 0], v6("x")),
        (&[0, 108], vec![0, 0, 0, 24], v6("x")),
        (&[1], ethernet(&[8, 0], &[]), v4("x")),
        (&[1], ethernet(&[0x86, 0xdd], &[]), v6("x")),
        (&[1], ethernet(&tags, &[]), v4("x")),
        (&[1], ethernet(&[0x88, 0x64, 0x11, 0, 0, 1, 0, 31], &[0, 0x21]), v4("x")),
        (&[1], ethernet(&[0x88, 0x64, 0x11, 0, 0, 1, 0, 50], &[0x57]), v6("x")),
        (&[12, 14, 101, 228], vec![], v4("x")),
        (&[12, 14, 101, 229], vec![], v6("x")),
        (&[113], [&[0; 14][..], &[8, 0]].concat(), v4("x")),
        (&[113], [&[0; 14][..], &tags].concat(), v4("x")),
        (&[276], [&[0x86, 0xdd][..], &[0; 18]].concat(), v6("x")),
    ];
    for (types, header, packet) in links {
        for &link in types {
            let frame = [&header[..], &packet].concat();
            assert_eq!(contents(&pcap(link, &[frame])), ["x"], "{link} {header:?}");
        }
    }
}

#[test]
fn padding_and_a_frame_check_sequence_are_not_payload() {
    let frame = [ethernet(&[8, 0], &v4("x")), vec![0; 17], vec![0xfc; 4]].concat();
    let file = [BIG.header(MICROSECONDS, 0x2400_0001), BIG.record(0, &frame, 64)];
    assert_eq!(contents(&file.concat()), ["x"]);
}

#[test]
fn options_and_extension_headers_are_passed_over() {
    let extension = |next| vec![next, 0, 1, 4, 0, 0, 0, 0];
    let authentication = [vec![UDP, 2], vec![0; 14], udp("x")].concat();
    let chain = [extension(43), extension(60), extension(51), authentication.clone()];
    let frames = [
        ipv4(UDP, 0, 0x4000, &[1; 8], &udp("x")),
        ipv4(51, 0, 0, &[], &authentication),
        ipv6(0, &chain.concat()),
    ];
    assert_eq!(contents(&pcap(RAW, &frames)), ["x"; 3]);
}

#[test]
fn other_traffic_is_other_even_in_fragments() {
    let frames = [
        ethernet(&[8, 6], &[0; 28]),
        ethernet(&[8, 0], &ipv4(6, 0, 0x2000, &[], &[0; 24])),
        ethernet(&[0x86, 0xdd], &ipv6(58, &[0; 8])),
        ethernet(&[0x86, 0xdd], &v6_fragment(6, 8, true, &[0; 8])),
        ethernet(&[0x88, 0x64, 0x11, 0, 0, 1, 0, 2], &[0xc0, 0x21]),
    ];
    assert_eq!(contents(&pcap(1, &frames)), ["Other"; 5]);
}

#[test]
fn a_snap_length_says_what_is_missing() {
    let frame = [ethernet(&[8, 0], &v4("hello")), vec![0; 13]].concat();
    for (snap, expected) in [
        (50, "hello"),
        (44, "he+3"),
        (42, "+5"),
        (41, "the packet ends inside its UDP header"),
        (20, "the packet ends inside its IPv4 header"),
        (13, "the packet ends inside its Ethernet header"),
    ] {
        let file = [BIG.header(MICROSECONDS, 1), BIG.record(0, &frame, snap)];
        assert_eq!(contents(&file.concat()), [expected]);
    }
}

#[test]
fn a_false_field_is_named_and_reading_goes_on() {
    for (mut packet, at, value, expected) in [
        (v4("x"), 0, 0x55, "IP version 5 is neither 4 nor 6"),
        (v4("x"), 0, 0x44, "the IPv4 header length of 16 leaves no room for the header"),
        (v4("x"), 3, 19, "the IPv4 total length of 19 leaves no room for the header"),
        (v4("x"), 3, 30, "the IPv4 total length is 30, but there are only 29 octets"),
        (v4("x"), 3, 0, "x"),
        (v4("x"), 25, 7, "the UDP length of 7 leaves no room for the header"),
        (v4("x"), 25, 10, "the UDP length is 10, but there are only 9 octets"),
        (v6("x"), 5, 10, "the IPv6 payload length is 10, but there are only 9 octets"),
        (v6("x"), 6, 60, "the packet ends inside its IP extension header"),
    ] {
        packet[at] = value;
        assert_eq!(contents(&pcap(RAW, &[packet, v4("next")])), [expected, "next"]);
    }
}
