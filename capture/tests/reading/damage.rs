//! Files that are cut short or damaged.

use std::io::{self, Read};

use mcx_capture::{Capture, unpacked};

use crate::build::*;
use crate::{contents, random, read, read_until_error};

fn frames() -> Vec<Vec<u8>> {
    let datagram = udp("0123456789abcdef");
    vec![
        ethernet(&[0x81, 0, 0, 1, 8, 0], &v4("one")),
        ethernet(&[8, 0], &v4_fragment(1, 0, true, &datagram[..16])),
        ethernet(&[0x86, 0xdd], &v6_fragment(UDP, 8, false, &datagram[8..])),
        ethernet(&[8, 0], &v4_fragment(1, 8, false, &datagram[8..])),
        ethernet(&[0x86, 0xdd], &v6_fragment(UDP, 0, true, &datagram[..16])),
    ]
}

/// A pcap and a pcapng, each as its header and then its records.
fn samples() -> [Vec<Vec<u8>>; 2] {
    let mut old = vec![pcap(1, &[])];
    let mut new = vec![BIG.section(), BIG.interface(1, 0, &[(9, &[9]), (14, &[0; 8])])];
    for frame in frames() {
        old.push(LITTLE.record(0, &frame, frame.len()));
        new.push(BIG.enhanced(0, 0, &frame));
    }
    new.extend([BIG.obsolete(0, 0, &frames()[0]), BIG.simple(&frames()[0], 48)]);
    [old, new]
}

#[test]
fn a_file_cut_anywhere_keeps_the_frames_before_the_cut() {
    for records in samples() {
        for (index, record) in records.iter().enumerate().skip(1) {
            let before = records[..index].concat();
            let whole = read(&before);
            for cut in 1..record.len() {
                let (seen, error) = read_until_error(&[&before, &record[..cut]].concat());
                let (error, next) = (error.unwrap(), whole.len() as u64 + 1);
                assert_eq!((&seen, error.is_cut_short(), error.frame()), (&whole, true, next));
                let place = format!("frame {next} at offset {}: ", before.len());
                assert!(error.to_string().starts_with(&place), "{error}");
            }
        }
    }
}

#[test]
fn a_gzip_stream_cut_anywhere_is_cut_short() {
    let file = pcap(1, &frames());
    let (whole, packed) = (read(&file), gzip(&file));
    for cut in 2..packed.len() {
        if let Err(error) = unpacked(&packed[..cut]) {
            assert!(
                error.kind() == io::ErrorKind::UnexpectedEof && cut < packed.len() / 2,
                "{cut}"
            );
            continue;
        }
        let (seen, error) = read_until_error(&packed[..cut]);
        assert!(error.unwrap().is_cut_short() && whole.starts_with(&seen), "{cut}");
        // The last eight octets are only a checksum and a length.
        assert!(cut < packed.len() - 8 || seen == whole, "{cut}");
    }
}

#[test]
fn a_wrong_gzip_checksum_is_an_error() {
    let mut packed = gzip(&pcap(1, &frames()));
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    assert!(!read_until_error(&packed).1.unwrap().is_cut_short());
}

#[test]
fn an_absurd_length_is_refused_with_nothing_read_for_it() {
    for start in [
        [pcap(1, &[]), LITTLE.words(&[0, 0, (1 << 20) + 1, 60])],
        [BIG.section(), BIG.words(&[6, (1 << 20) + 4])],
        [BIG.section(), BIG.words(&[4, u32::MAX - 3])],
    ] {
        let start = start.concat();
        let mut rest = io::repeat(0).take(u64::MAX);
        let mut capture = Capture::new(start.chain(&mut rest)).unwrap();
        let error = capture.next_frame().unwrap_err();
        assert!(error.to_string().contains("is over the limit") && !error.is_cut_short());
        assert!(capture.next_frame().unwrap().is_none());
        assert_eq!(rest.limit(), u64::MAX);
    }
}

#[test]
fn a_broken_file_is_refused_with_the_place_and_the_cause() {
    let changed = |mut file: Vec<u8>, at: usize| {
        file[at] = 7;
        file
    };
    let block = |block: Vec<u8>| [BIG.section(), block].concat();
    for (file, expected) in [
        (vec![], "file header: no magic number of pcap or pcapng"),
        (b"some text".to_vec(), "file header: no magic number"),
        (pcap(1, &[])[..23].to_vec(), "file header: the file ends inside"),
        (changed(pcap(1, &[]), 4), "file header: unknown format version 7.4"),
        (changed(BIG.section(), 13), "file header: unknown format version 7.0"),
        (changed(BIG.section(), 8), "file header: malformed byte-order magic"),
        (block(BIG.words(&[6, 8])), "frame 1 at offset 28: a block's length of 8 is under 12"),
        (block(BIG.words(&[6, 12, 16])), "is 12 at its start and 16 at its end"),
        (block(BIG.block(1, &[])), "malformed interface description"),
        (block(BIG.interface(1, 0, &[(9, &[20])])), "if_tsresol 0x14"),
        (block(BIG.interface(1, 0, &[]).repeat(65537)), "over 65536 interfaces"),
    ] {
        let error = read_until_error(&file).1.unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_packet_too_large_for_its_block_spoils_only_that_frame() {
    let good = BIG.enhanced(0, 0, &v4("x"));
    let mut bad = good.clone();
    bad[20] = 1;
    let file = [BIG.section(), BIG.interface(RAW, 0, &[]), bad, BIG.block(2, &[]), good];
    let problem = "the packet does not fit in its block";
    assert_eq!(contents(&file.concat()), [problem, problem, "x"]);
}

#[test]
fn no_mutation_causes_a_panic_or_touches_the_frames_before_it() {
    let mut random = random();
    for records in samples() {
        let whole = read(&records.concat());
        for _ in 0..10_000 {
            let (before, rest) = records.split_at(random.usize(..records.len()));
            let mut rest = rest.concat();
            for _ in 0..random.usize(1..6) {
                let at = random.usize(..rest.len());
                match random.u8(..8) {
                    0 => drop(rest.remove(at)),
                    1 => rest.insert(at, random.u8(..)),
                    2 | 3 => rest[at] = random.choice([0, 1, 0x7f, 0x80, 0xff]).unwrap(),
                    _ => rest[at] ^= 1 << random.u8(..8),
                }
            }
            let (seen, _) = read_until_error(&[before.concat(), rest].concat());
            let intact = before.len().saturating_sub(records.len() - whole.len());
            assert_eq!(seen[..intact], whole[..intact]);
            assert!(seen.is_sorted_by(|a, b| a.number < b.number));
        }
    }
}
