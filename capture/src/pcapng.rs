//! The blocks of a pcapng file.
//!
//! Blocks are cut out here and only then parsed, so a length is checked before anything is read for
//! it, and damage inside a block that we do not need costs nothing.

use std::io::Read;
use std::time::Duration;

use pcap_parser::{
    BOM_MAGIC, Block, CB_MAGIC, DCB_MAGIC, EPB_MAGIC, IDB_MAGIC, InterfaceDescriptionBlock,
    SHB_MAGIC, SJE_MAGIC, SPB_MAGIC, parse_block_be, parse_block_le,
};

use crate::error::{Cause, Damage, Problem};
use crate::input::{Input, MAX_FRAME, Order, Packet, Record, at_most};

const OBSOLETE_PACKET: u32 = 2;
/// Wireshark gives these a frame number: custom blocks, journal entries and Sysdig's events.
const NUMBERED: [u32; 6] = [CB_MAGIC, DCB_MAGIC, SJE_MAGIC, 0x204, 0x216, 0x221];
const MAX_BLOCK: u32 = 16 << 20;
const MAX_INTERFACES: usize = 1 << 16;

pub(crate) fn is_magic(start: &[u8]) -> bool {
    start.starts_with(&SHB_MAGIC.to_be_bytes())
}

/// The section being read.
pub(crate) struct Pcapng {
    order: Order,
    interfaces: Vec<Interface>,
}

impl Pcapng {
    pub(crate) fn open(input: &mut Input<impl Read>) -> Result<Self, Cause> {
        let mut file = Self { order: Order::Little, interfaces: Vec::new() };
        file.block(input)?;
        Ok(file)
    }

    pub(crate) fn next(&mut self, input: &mut Input<impl Read>) -> Result<Option<Record>, Cause> {
        input.count_frame();
        while input.advance()? {
            if let Some(record) = self.block(input)? {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    fn block(&mut self, input: &mut Input<impl Read>) -> Result<Option<Record>, Cause> {
        let (kind, octets) = self.cut_out(input)?;
        match kind {
            SHB_MAGIC => self.start_section(octets)?,
            IDB_MAGIC => self.add_interface(octets)?,
            EPB_MAGIC | SPB_MAGIC => return Ok(Some(self.packet(octets))),
            OBSOLETE_PACKET => {
                // It is an enhanced packet block but for a count of drops in half of the interface.
                let shared = self.order.word(octets, 8);
                let interface = self.order.pick(shared & 0xffff, shared >> 16);
                octets[..4].copy_from_slice(&self.order.octets(EPB_MAGIC));
                octets[8..12].copy_from_slice(&self.order.octets(interface));
                return Ok(Some(self.packet(octets)));
            }
            _ if NUMBERED.contains(&kind) => input.count_frame(),
            _ => {}
        }
        Ok(None)
    }

    /// Reads one whole block, and gives its type too.
    fn cut_out<'a>(
        &mut self,
        input: &'a mut Input<impl Read>,
    ) -> Result<(u32, &'a mut [u8]), Cause> {
        let start = input.fill(8)?;
        let kind = self.order.word(start, 0);
        if kind == SHB_MAGIC {
            let start = input.fill(12)?;
            self.order = [Order::Little, Order::Big]
                .into_iter()
                .find(|order| order.word(start, 8) == BOM_MAGIC)
                .ok_or(Cause::Malformed("byte-order magic in a section header"))?;
        }
        let leading = self.order.word(input.record(), 4);
        let holds_frame = matches!(kind, EPB_MAGIC | SPB_MAGIC | OBSOLETE_PACKET);
        let length = at_most(if holds_frame { MAX_FRAME } else { MAX_BLOCK }, leading)?;
        if length < 12 || !length.is_multiple_of(4) {
            return Err(Cause::BlockLength(leading));
        }
        let octets = input.fill(length)?;
        let trailing = self.order.word(octets, length - 4);
        if trailing != leading {
            return Err(Cause::LengthsDiffer { leading, trailing });
        }
        Ok((kind, octets))
    }

    fn parse<'a>(&self, octets: &'a [u8]) -> Option<Block<'a>> {
        let block = match self.order {
            Order::Little => parse_block_le(octets),
            Order::Big => parse_block_be(octets),
        };
        block.ok().map(|(_, block)| block)
    }

    fn start_section(&mut self, octets: &[u8]) -> Result<(), Cause> {
        let Some(Block::SectionHeader(header)) = self.parse(octets) else {
            return Err(Cause::Malformed("section header"));
        };
        if header.major_version != 1 {
            let (major, minor) = (header.major_version, header.minor_version);
            return Err(Cause::Version { major, minor });
        }
        self.interfaces.clear();
        Ok(())
    }

    fn add_interface(&mut self, octets: &[u8]) -> Result<(), Cause> {
        let Some(Block::InterfaceDescription(block)) = self.parse(octets) else {
            return Err(Cause::Malformed("interface description"));
        };
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(Cause::TooManyInterfaces(MAX_INTERFACES));
        }
        self.interfaces.push(Interface::new(&block, self.order)?);
        Ok(())
    }

    fn packet(&self, octets: &[u8]) -> Record {
        let mut record =
            Record { time: None, interface: 0, packet: Err(Damage::PacketBlock.into()) };
        match self.parse(octets) {
            Some(Block::EnhancedPacket(block)) => {
                record.interface = block.if_id;
                record.packet = self.interface(block.if_id).and_then(|interface| {
                    let ticks = u64::from(block.ts_high) << 32 | u64::from(block.ts_low);
                    record.time = Some(interface.time(ticks).ok_or(Damage::Time)?);
                    let octets = 28..28 + block.caplen as usize;
                    Ok(Packet { link: interface.link, octets, original_length: block.origlen })
                });
            }
            Some(Block::SimplePacket(block)) => {
                record.packet = self.interface(0).map(|interface| {
                    // The block does not say where its padding starts.
                    let captured = block.origlen.min(interface.snap_length) as usize;
                    let octets = 12..12 + captured.min(block.data.len());
                    Packet { link: interface.link, octets, original_length: block.origlen }
                });
            }
            _ => {}
        }
        record
    }

    fn interface(&self, id: u32) -> Result<&Interface, Problem> {
        self.interfaces.get(id as usize).ok_or(Damage::NoInterface(id).into())
    }
}

struct Interface {
    link: u16,
    snap_length: u32,
    ticks_per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    fn new(block: &InterfaceDescriptionBlock<'_>, order: Order) -> Result<Self, Cause> {
        // pcap-parser refuses binary resolutions, and reads every offset as little-endian.
        let code = block.if_tsresol;
        let base: u64 = if code & 0x80 == 0 { 10 } else { 2 };
        let ticks_per_second = base.checked_pow((code & 0x7f).into());
        Ok(Self {
            link: block.linktype.0 as u16,
            snap_length: if block.snaplen == 0 { u32::MAX } else { block.snaplen },
            ticks_per_second: ticks_per_second.ok_or(Cause::Resolution(code))?,
            offset_seconds: order.pick(block.if_tsoffset, block.if_tsoffset.swap_bytes()),
        })
    }

    fn time(&self, ticks: u64) -> Option<Duration> {
        let seconds = (ticks / self.ticks_per_second).checked_add_signed(self.offset_seconds)?;
        let rest = u128::from(ticks % self.ticks_per_second);
        let nanoseconds = rest * 1_000_000_000 / u128::from(self.ticks_per_second);
        Some(Duration::new(seconds, nanoseconds as u32))
    }
}
