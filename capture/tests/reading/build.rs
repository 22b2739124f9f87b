//! Writes packets and files, with none of the code that reads them.

use std::io::Write;

pub(crate) const RAW: u16 = 101;
pub(crate) const UDP: u8 = 17;
pub(crate) const MICROSECONDS: u32 = 0xa1b2_c3d4;

fn length(octets: usize) -> [u8; 2] {
    u16::try_from(octets).unwrap().to_be_bytes()
}

/// From port 1000 to port 8809, with a wrong checksum.
pub(crate) fn udp(payload: &str) -> Vec<u8> {
    [&[0x03, 0xe8, 0x22, 0x69][..], &length(8 + payload.len()), &[0xba, 0xd0], payload.as_bytes()]
        .concat()
}

/// From 10.0.0.1 to 10.0.0.2.
pub(crate) fn ipv4(protocol: u8, id: u16, fragment: u16, options: &[u8], body: &[u8]) -> Vec<u8> {
    let header = 20 + options.len();
    let start = [0x40 | (header / 4) as u8, 0];
    let words = [start, length(header + body.len()), id.to_be_bytes(), fragment.to_be_bytes()];
    [words.as_flattened(), &[64, protocol, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2], options, body].concat()
}

/// From ::1 to ::2.
pub(crate) fn ipv6(next: u8, body: &[u8]) -> Vec<u8> {
    let addresses = [1u128.to_be_bytes(), 2u128.to_be_bytes()].concat();
    [&[0x60, 0, 0, 0][..], &length(body.len()), &[next, 64], &addresses, body].concat()
}

pub(crate) fn v4(payload: &str) -> Vec<u8> {
    ipv4(UDP, 7, 0, &[], &udp(payload))
}

pub(crate) fn v6(payload: &str) -> Vec<u8> {
    ipv6(UDP, &udp(payload))
}

pub(crate) fn v4_fragment(id: u16, start: usize, more: bool, octets: &[u8]) -> Vec<u8> {
    ipv4(UDP, id, (start / 8) as u16 | u16::from(more) << 13, &[], octets)
}

pub(crate) fn v6_fragment(next: u8, start: usize, more: bool, octets: &[u8]) -> Vec<u8> {
    ipv6(44, &[&[next, 0][..], &length(start | usize::from(more)), &[0, 1, 0, 0], octets].concat())
}

pub(crate) fn ethernet(types: &[u8], packet: &[u8]) -> Vec<u8> {
    [&[2; 12], types, packet].concat()
}

pub(crate) fn gzip(octets: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(octets).unwrap();
    encoder.finish().unwrap()
}

/// A little-endian pcap with a frame each second.
pub(crate) fn pcap(link: u16, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = LITTLE.header(MICROSECONDS, link.into());
    for (frame, second) in frames.iter().zip(0..) {
        file.extend(LITTLE.record(second, frame, frame.len()));
    }
    file
}

#[derive(Clone, Copy)]
pub(crate) struct Writer {
    big: bool,
}

pub(crate) const LITTLE: Writer = Writer { big: false };
pub(crate) const BIG: Writer = Writer { big: true };

impl Writer {
    pub(crate) fn number(self, value: u64, size: usize) -> Vec<u8> {
        let mut octets = value.to_le_bytes()[..size].to_vec();
        if self.big {
            octets.reverse();
        }
        octets
    }

    pub(crate) fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|&word| self.number(word.into(), 4)).collect()
    }

    fn halves(self, first: u16, second: u16) -> Vec<u8> {
        [self.number(first.into(), 2), self.number(second.into(), 2)].concat()
    }

    pub(crate) fn header(self, magic: u32, link: u32) -> Vec<u8> {
        [self.words(&[magic]), self.halves(2, 4), self.words(&[0, 0, 65535, link])].concat()
    }

    pub(crate) fn record(self, second: u32, frame: &[u8], snap: usize) -> Vec<u8> {
        [&self.words(&[second, 0, snap as u32, frame.len() as u32]), &frame[..snap]].concat()
    }

    pub(crate) fn block(self, kind: u32, body: &[u8]) -> Vec<u8> {
        let body = padded(body);
        let length = body.len() as u32 + 12;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    pub(crate) fn section(self) -> Vec<u8> {
        let body = [self.words(&[0x1a2b_3c4d]), self.halves(1, 0), vec![0xff; 8]];
        self.block(0x0a0d_0d0a, &body.concat())
    }

    pub(crate) fn interface(self, link: u16, snap: u32, options: &[(u16, &[u8])]) -> Vec<u8> {
        let mut body = [self.halves(link, 0), self.words(&[snap])].concat();
        for (code, value) in options {
            body.extend([self.halves(*code, value.len() as u16), padded(value)].concat());
        }
        self.block(1, &body)
    }

    pub(crate) fn enhanced(self, interface: u32, ticks: u64, frame: &[u8]) -> Vec<u8> {
        self.block(6, &[self.words(&[interface]), self.timed(ticks, frame)].concat())
    }

    pub(crate) fn obsolete(self, interface: u16, ticks: u64, frame: &[u8]) -> Vec<u8> {
        self.block(2, &[self.halves(interface, 99), self.timed(ticks, frame)].concat())
    }

    pub(crate) fn simple(self, frame: &[u8], snap: usize) -> Vec<u8> {
        self.block(3, &[&self.words(&[frame.len() as u32]), &frame[..snap]].concat())
    }

    fn timed(self, ticks: u64, frame: &[u8]) -> Vec<u8> {
        let length = frame.len() as u32;
        [&self.words(&[(ticks >> 32) as u32, ticks as u32, length, length]), frame].concat()
    }
}

fn padded(octets: &[u8]) -> Vec<u8> {
    let mut padded = octets.to_vec();
    padded.resize(octets.len().next_multiple_of(4), 0);
    padded
}
