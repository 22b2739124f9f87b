//! Reassembly.

use mcx_capture::Capture;

use crate::build::*;
use crate::{contents, random};

const TEXT: &str = "0123456789abcdefghij";
const HELD: &str = "Fragment";

/// Octets `start..end` of a datagram of 28.
fn part(id: u16, start: usize, end: usize) -> Vec<u8> {
    v4_fragment(id, start, end < 28, &udp(TEXT)[start..end])
}

#[test]
fn any_fragments_that_agree_give_the_datagram_as_soon_as_they_cover_it() {
    let mut random = random();
    for _ in 0..500 {
        let text: String = (0..random.usize(9..200)).map(|_| random.alphanumeric()).collect();
        let (datagram, old) = (udp(&text), random.bool());
        let mut covered = vec![false; datagram.len()];
        let mut frames = Vec::new();
        while covered.contains(&false) {
            let start = random.usize(..datagram.len()) / 8 * 8;
            let end = datagram.len().min(start + 8 * random.usize(1..3));
            let (more, octets) = (end < datagram.len(), &datagram[start..end]);
            covered[start..end].fill(true);
            let frame = match old {
                true => v4_fragment(1, start, more, octets),
                false => v6_fragment(UDP, start, more, octets),
            };
            frames.push(LITTLE.record(0, &frame, frame.len()));
        }
        let mut expected = vec![HELD; frames.len() - 1];
        expected.push(&text);
        assert_eq!(contents(&[pcap(RAW, &[]), frames.concat()].concat()), expected);
    }
}

#[test]
fn headers_after_the_fragment_header_are_read_once_it_is_whole() {
    let body = [vec![UDP, 0, 1, 4, 0, 0, 0, 0], udp(TEXT)].concat();
    let frames = [v6_fragment(60, 16, false, &body[16..]), v6_fragment(60, 0, true, &body[..16])];
    assert_eq!(contents(&pcap(RAW, &frames)), [HELD, TEXT]);
}

#[test]
fn datagrams_and_interfaces_are_kept_apart() {
    let mut file = [BIG.section(), BIG.interface(RAW, 0, &[]), BIG.interface(RAW, 0, &[])].concat();
    for (start, end) in [(0, 16), (16, 28)] {
        for (interface, id) in [(0, 1), (0, 2), (1, 1)] {
            file.extend(BIG.enhanced(interface, 0, &part(id, start, end)));
        }
    }
    assert_eq!(contents(&file), [HELD, HELD, HELD, TEXT, TEXT, TEXT]);
}

#[test]
fn a_fragment_that_contradicts_the_others_ends_their_datagram() {
    for (wrong, expected) in [
        (v4_fragment(1, 8, true, &[0; 16]), "overlaps another with different octets"),
        (v4_fragment(1, 8, false, &[0; 4]), "disagrees with another on the datagram's length"),
        (v4_fragment(1, 32, true, &[0; 8]), "disagrees with another on the datagram's length"),
    ] {
        let file = pcap(RAW, &[part(1, 16, 28), wrong, part(1, 0, 16)]);
        assert_eq!(contents(&file), [HELD, &format!("the IP fragment {expected}"), HELD]);
    }
}

#[test]
fn an_impossible_fragment_is_refused_alone() {
    for (wrong, expected) in [
        (v4_fragment(1, 65528, false, &[0; 8]), "ends past 65,535 octets"),
        (v4_fragment(1, 0, true, &[0; 9]), "is not the last, nor a multiple of 8 octets"),
    ] {
        let file = pcap(RAW, &[part(1, 16, 28), wrong, part(1, 0, 16)]);
        assert_eq!(contents(&file), [HELD, &format!("the IP fragment {expected}"), TEXT]);
    }
}

#[test]
fn snapped_fragments_give_the_start_of_the_datagram() {
    let records = [LITTLE.record(0, &part(1, 0, 16), 32), LITTLE.record(0, &part(1, 16, 28), 32)];
    assert_eq!(contents(&[pcap(RAW, &[]), records.concat()].concat()), [HELD, "0123+16"]);
}

#[test]
fn fragments_wait_for_a_minute() {
    for (second, expected) in [(60, TEXT), (61, HELD)] {
        let file = [pcap(RAW, &[part(1, 0, 16)]), LITTLE.record(second, &part(1, 16, 28), 32)];
        assert_eq!(contents(&file.concat()), [HELD, expected]);
    }
}

#[test]
fn a_full_table_gives_up_its_oldest_and_counts_it() {
    let mut file = pcap(RAW, &[]);
    let ends = [part(1, 16, 28), part(0, 16, 28)];
    for frame in (0..=256).map(|id| part(id, 0, 16)).chain(ends) {
        file.extend(LITTLE.record(0, &frame, frame.len()));
    }
    assert_eq!(contents(&file)[257..], [TEXT, HELD]);

    let mut capture = Capture::new(&file[..]).unwrap();
    while capture.next_frame().unwrap().is_some() {}
    assert_eq!(capture.unfinished(), 257);
}
