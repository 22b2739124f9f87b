//! Writing datagrams as a pcap file.

use std::io::{self, Write};
use std::net::IpAddr;
use std::time::Duration;

use etherparse::PacketBuilder;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

use crate::Datagram;
use crate::datagram::TTL;

/// A pcap file of raw IP packets.
///
/// The IP and UDP headers are made from the addresses, since a socket does not show them.
pub struct Capture<W: Write>(PcapWriter<W>);

impl<W: Write> Capture<W> {
    /// Writes the file's header.
    pub fn new(file: W) -> io::Result<Self> {
        let header =
            PcapHeader { datalink: DataLink::RAW, snaplen: 1 << 18, ..PcapHeader::default() };
        PcapWriter::with_header(file, header).map(Self).map_err(unwrap_cause)
    }

    /// Adds a datagram, with its time since 1970.
    pub fn record(&mut self, time_of_day: Duration, datagram: &Datagram) -> io::Result<()> {
        let Datagram { from, to, bytes } = datagram;
        let long = |ip| match ip {
            IpAddr::V4(ip) => ip.to_ipv6_mapped().octets(),
            IpAddr::V6(ip) => ip.octets(),
        };
        let ip = match (from.ip(), to.ip()) {
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                PacketBuilder::ipv4(from.octets(), to.octets(), TTL)
            }
            (from, to) => PacketBuilder::ipv6(long(from), long(to), TTL),
        };
        let mut frame = Vec::new();
        ip.udp(from.port(), to.port()).write(&mut frame, bytes).map_err(io::Error::other)?;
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
