//! The records of a pcap file.

use std::io::Read;
use std::time::Duration;

use pcap_parser::{parse_pcap_frame, parse_pcap_frame_be, parse_pcap_header};

use crate::error::Cause;
use crate::input::{Input, MAX_FRAME, Order, Packet, Record, at_most};

const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;
/// Kuznetzov's format, with eight more octets in each record's header.
const MODIFIED: u32 = 0xa1b2_cd34;

pub(crate) fn is_magic(start: &[u8]) -> bool {
    magic(start).is_some()
}

fn magic(start: &[u8]) -> Option<(Order, u32)> {
    let start = start.get(..4)?;
    [Order::Little, Order::Big]
        .into_iter()
        .map(|order| (order, order.word(start, 0)))
        .find(|(_, magic)| [MICROSECONDS, NANOSECONDS, MODIFIED].contains(magic))
}

pub(crate) struct Pcap {
    order: Order,
    link: u16,
    nanoseconds_per_tick: u64,
    header_length: usize,
}

impl Pcap {
    pub(crate) fn open(input: &mut Input<impl Read>) -> Result<Self, Cause> {
        let octets = input.fill(24)?;
        let (order, magic) = magic(octets).ok_or(Cause::NotACapture)?;
        // The headers differ in nothing else, and pcap-parser refuses a big-endian modified one.
        octets[..4].copy_from_slice(&order.octets(MICROSECONDS));
        let (_, header) = parse_pcap_header(octets).map_err(|_| Cause::Malformed("header"))?;
        if header.version_major != 2 {
            let (major, minor) = (header.version_major, header.version_minor);
            return Err(Cause::Version { major, minor });
        }
        Ok(Self {
            order,
            // The upper bits announce a frame check sequence, which IP's own length leaves out.
            link: header.network.0 as u16,
            nanoseconds_per_tick: if magic == NANOSECONDS { 1 } else { 1000 },
            header_length: if magic == MODIFIED { 24 } else { 16 },
        })
    }

    pub(crate) fn next(&self, input: &mut Input<impl Read>) -> Result<Option<Record>, Cause> {
        input.count_frame();
        if !input.advance()? {
            return Ok(None);
        }
        let captured = self.order.word(input.fill(self.header_length)?, 8);
        let end = self.header_length + at_most(MAX_FRAME, captured)?;
        let octets = input.fill(end)?;
        let frame = match self.order {
            Order::Little => parse_pcap_frame(octets),
            Order::Big => parse_pcap_frame_be(octets),
        };
        let (_, frame) = frame.map_err(|_| Cause::Malformed("record"))?;
        let fraction = Duration::from_nanos(u64::from(frame.ts_usec) * self.nanoseconds_per_tick);
        Ok(Some(Record {
            time: Some(Duration::from_secs(frame.ts_sec.into()) + fraction),
            interface: 0,
            packet: Ok(Packet {
                link: self.link,
                octets: self.header_length..end,
                original_length: frame.origlen,
            }),
        }))
    }
}
