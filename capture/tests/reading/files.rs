//! The file formats.

use std::io::Read;
use std::time::Duration;

use mcx_capture::{is_capture, unpacked};

use crate::build::*;
use crate::{Seen, contents, read};

fn seen(number: u64, time: Option<Duration>, interface: u32, content: &str) -> Seen {
    Seen { number, time, interface, content: content.into() }
}

#[test]
fn every_kind_of_pcap_is_read_in_both_byte_orders() {
    let kinds = [(MICROSECONDS, 5000, 0), (0xa1b2_3c4d, 5, 0), (0xa1b2_cd34, 5000, 8)];
    for writer in [LITTLE, BIG] {
        for (magic, nanoseconds, extra) in kinds {
            let record = [writer.words(&[9, 5, 30, 30]), vec![0; extra], v4("hi")].concat();
            let file = [writer.header(magic, RAW.into()), record.clone(), record].concat();
            let time = Some(Duration::new(9, nanoseconds));
            assert!(is_capture(&file[..4]));
            assert_eq!(read(&file), [seen(1, time, 0, "hi"), seen(2, time, 0, "hi")]);
        }
    }
}

#[test]
fn other_files_are_not_captures() {
    assert!(is_capture(&BIG.section()));
    for start in [&b""[..], b"\xd4\xc3\xb2", b"{\"t\":0}", &gzip(&BIG.section())] {
        assert!(!is_capture(start));
    }
}

#[test]
fn each_section_has_its_own_byte_order_and_interfaces() {
    let file = [
        LITTLE.section(),
        LITTLE.interface(RAW, 0, &[]),
        LITTLE.interface(1, 0, &[]),
        LITTLE.enhanced(1, 1, &ethernet(&[8, 0], &v4("a"))),
        LITTLE.obsolete(1, 2, &ethernet(&[8, 0], &v4("b"))),
        BIG.section(),
        BIG.interface(253, 0, &[]),
        BIG.enhanced(1, 3, &v4("c")),
        BIG.interface(RAW, 0, &[]),
        BIG.obsolete(1, 4, &v6("d")),
        BIG.enhanced(0, 5, &v4("e")),
    ];
    let at = |microseconds| Some(Duration::from_micros(microseconds));
    let expected = [
        seen(1, at(1), 1, "a"),
        seen(2, at(2), 1, "b"),
        seen(3, None, 1, "interface 1 is not described in this section"),
        seen(4, at(4), 1, "d"),
        seen(5, at(5), 0, "UnknownLink(253)"),
    ];
    assert_eq!(read(&file.concat()), expected);
}

#[test]
fn times_follow_the_resolution_and_offset_of_the_interface() {
    let cases: [(u8, i64, u64, _); 6] = [
        (9, 0, 1_700_000_000_123_456_789, Some(Duration::new(1_700_000_000, 123_456_789))),
        (3, 100, 1500, Some(Duration::from_millis(101_500))),
        (12, -1, 2_000_000_001_999, Some(Duration::new(1, 1))),
        (0x80 | 10, 0, 1024 + 256, Some(Duration::from_millis(1250))),
        (0x80 | 63, 0, 3 << 62, Some(Duration::from_millis(1500))),
        (0, -2, 1, None),
    ];
    for writer in [LITTLE, BIG] {
        for (resolution, offset, ticks, time) in cases {
            let offset = writer.number(offset as u64, 8);
            let interface = writer.interface(RAW, 0, &[(9, &[resolution]), (14, &offset)]);
            let file = [writer.section(), interface, writer.enhanced(0, ticks, &v4("x"))];
            let frame = &read(&file.concat())[0];
            assert_eq!((frame.time, frame.content == "x"), (time, time.is_some()));
        }
    }
}

#[test]
fn a_simple_packet_has_no_time_and_its_padding_is_not_payload() {
    let file = [BIG.section(), BIG.interface(RAW, 30, &[]), BIG.simple(&v4("hello"), 30)];
    assert_eq!(read(&file.concat()), [seen(1, None, 0, "he+3")]);
}

#[test]
fn a_custom_block_takes_a_frame_number_and_statistics_do_not() {
    let blocks = [BIG.block(0xbad, &[0; 4]), BIG.block(5, &[]), BIG.simple(&v4("x"), 29)];
    let file = [BIG.section(), BIG.interface(RAW, 0, &[]), blocks.concat()];
    assert_eq!(read(&file.concat()), [seen(2, None, 0, "x")]);
}

#[test]
fn gzip_members_may_part_anywhere() {
    let file = pcap(RAW, &[v4("a"), v4("b")]);
    for at in 0..file.len() {
        assert_eq!(contents(&[gzip(&file[..at]), gzip(&file[at..])].concat()), ["a", "b"]);
    }
}

#[test]
fn the_first_four_octets_come_together_however_they_arrive() {
    let members = [gzip(b"a"), gzip(b"bcde")].concat();
    for (file, start) in [(&b"abcde"[..], &b"abcd"[..]), (&members, b"abcd"), (b"ab", b"ab")] {
        let mut input = unpacked(file[..1].chain(&file[1..])).unwrap();
        assert!(input.fill_buf().unwrap().starts_with(start));
    }
}
