//! Writing datagrams as a pcap file.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

use crate::Datagram;
use crate::datagram::TTL;

const SEGMENT_OCTETS: usize = 60_000;
const MOST_STREAMS: usize = 4096;

/// A pcap file of raw IP packets.
///
/// The IP and UDP headers are made from the addresses, since a socket does not show them.
pub struct Capture<W: Write>(PcapWriter<W>, SequenceNumbers);

/// The next one of each TCP stream, by its source and destination.
type SequenceNumbers = BTreeMap<(SocketAddr, SocketAddr), u32>;

impl<W: Write> Capture<W> {
    /// Writes the file's header.
    pub fn new(file: W) -> io::Result<Self> {
        let header =
            PcapHeader { datalink: DataLink::RAW, snaplen: 1 << 18, ..PcapHeader::default() };
        PcapWriter::with_header(file, header)
            .map(|file| Self(file, BTreeMap::new()))
            .map_err(unwrap_cause)
    }

    /// Adds a datagram, with its time since 1970.
    pub fn record(&mut self, time_of_day: Duration, datagram: &Datagram) -> io::Result<()> {
        let (Datagram { from, to, bytes }, mut frame) = (datagram, Vec::new());
        let udp = ip(*from, *to).udp(from.port(), to.port());
        udp.write(&mut frame, bytes).map_err(io::Error::other)?;
        self.write(time_of_day, frame)
    }

    /// Adds what has gone over a TCP connection, as segments with no handshake before them.
    #[doc(hidden)]
    pub fn record_stream(&mut self, time_of_day: Duration, message: &Datagram) -> io::Result<()> {
        let Datagram { from, to, bytes } = message;
        if self.1.len() > MOST_STREAMS {
            self.1.clear();
        }
        for segment in bytes.chunks(SEGMENT_OCTETS) {
            let acknowledged = self.1.get(&(*to, *from)).copied().unwrap_or(0);
            let (next, mut frame) = (self.1.entry((*from, *to)).or_default(), Vec::new());
            let tcp = ip(*from, *to).tcp(from.port(), to.port(), *next, u16::MAX);
            tcp.ack(acknowledged).psh().write(&mut frame, segment).map_err(io::Error::other)?;
            *next = next.wrapping_add(segment.len() as u32);
            self.write(time_of_day, frame)?;
        }
        Ok(())
    }

    fn write(&mut self, time_of_day: Duration, frame: Vec<u8>) -> io::Result<()> {
        let packet =
            PcapPacket::new(time_of_day, frame.len() as u32, frame).map_err(io::Error::other)?;
        self.0.write_packet(&packet).map(drop).map_err(unwrap_cause)
    }

    /// Flushes the file.
    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(unwrap_cause)
    }

    /// Gives the file back.
    pub fn into_inner(self) -> W {
        self.0.into_inner()
    }
}

fn unwrap_cause(error: pcap_file::pcap::PcapWriteError) -> io::Error {
    match error {
        pcap_file::pcap::PcapWriteError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

fn ip(from: SocketAddr, to: SocketAddr) -> PacketBuilderStep<IpHeaders> {
    let long = |ip| match ip {
        IpAddr::V4(ip) => ip.to_ipv6_mapped().octets(),
        IpAddr::V6(ip) => ip.octets(),
    };
    match (from.ip(), to.ip()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => PacketBuilder::ipv4(from.octets(), to.octets(), TTL),
        (from, to) => PacketBuilder::ipv6(long(from), long(to), TTL),
    }
}
