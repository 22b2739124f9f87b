//! Streams the UDP datagrams out of a capture file. It knows nothing of what they carry.
//!
//! ```no_run
//! use mcx_capture::{Capture, Content, unpacked};
//!
//! let mut capture = Capture::new(unpacked(std::fs::File::open("call.pcapng.gz")?)?)?;
//! while let Some(frame) = capture.next_frame()? {
//!     if let Content::Udp(datagram) = frame.content {
//!         println!("{}: {} octets to {}", frame.number, datagram.payload.len(), datagram.destination);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Layer | What is read |
//! | --- | --- |
//! | file | pcap (microseconds, nanoseconds, modified) and pcapng, in either byte order; gzip |
//! | link | Ethernet (1), BSD loopback (0, 108), raw IP (12, 14, 101, 228, 229), Linux SLL (113) and SLL2 (276); any VLAN tags; PPPoE |
//! | network | IPv4 with options, IPv6 with extension headers, and the fragments of both |
//!
//! Tunnels are not opened. No checksum is verified, since a sender's own capture is taken before its
//! network card fills them in.
//!
//! # Limits
//!
//! No input causes a panic, and memory does not grow with the file.
//!
//! | What | At most | Past that |
//! | --- | --- | --- |
//! | a record that holds a frame | 1 MiB | an [`Error`], before it is read |
//! | any other pcapng block | 16 MiB | the same |
//! | interfaces in a section | 65,536 | an [`Error`] |
//! | a reassembled IP payload | 65,535 octets | [`Content::Unreadable`] |
//! | datagrams in reassembly | 256 | the oldest is given up |
//! | the wait for fragments | 60 s of capture time from the first | the datagram is given up |
//!
//! Fragments are joined per interface. They may repeat or overlap where their octets agree. One that
//! contradicts the others is [`Content::Unreadable`], and its datagram is given up.

mod error;
mod fragments;
mod gzip;
mod input;
mod ip;
mod link;
mod pcap;
mod pcapng;

use std::io::Read;
use std::net::SocketAddr;
use std::time::Duration;

pub use error::{Error, Problem};
pub use gzip::unpacked;

use error::Cause;
use fragments::Fragments;
use input::{Input, Record};
use pcap::Pcap;
use pcapng::Pcapng;

/// Whether a file that starts with these octets is a pcap or a pcapng. It takes four to tell.
pub fn is_capture(start: &[u8]) -> bool {
    pcap::is_magic(start) || pcapng::is_magic(start)
}

/// A capture file, read one frame at a time.
pub struct Capture<R> {
    input: Input<R>,
    format: Format,
    fragments: Fragments,
    failed: bool,
}

/// One captured frame.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// From 1, as in Wireshark, which also gives numbers to some blocks that hold no packet.
    pub number: u64,
    /// Since 1970. A simple packet block has none, and an unreadable frame may have none.
    pub time: Option<Duration>,
    /// Counted from 0 in each section of a pcapng; always 0 in a pcap.
    pub interface: u32,
    /// What the frame holds.
    pub content: Content<'a>,
}

/// What a frame holds.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Content<'a> {
    /// A datagram. A reassembled one comes with the frame that completes it.
    Udp(Datagram<'a>),
    /// A fragment, held for reassembly.
    Fragment,
    /// Something that is not UDP.
    Other,
    /// A frame of this link type, which is not read.
    UnknownLink(u16),
    /// A damaged frame. Reading goes on.
    Unreadable(Problem),
}

/// A UDP datagram.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Datagram<'a> {
    /// The sender.
    pub source: SocketAddr,
    /// The receiver or the group.
    pub destination: SocketAddr,
    /// The payload, up to the first octet that was not captured.
    pub payload: &'a [u8],
    /// How many more octets it had, which the snap length cut off.
    pub missing: usize,
    /// The identification in the IPv4 header or in the IPv6 fragment header.
    pub ip_id: Option<u32>,
}

enum Format {
    Pcap(Pcap),
    Pcapng(Pcapng),
}

impl<R: Read> Capture<R> {
    /// Reads the file's header. The input must be [`unpacked`] already, and needs no buffer.
    pub fn new(input: R) -> Result<Self, Error> {
        let mut input = Input::new(input);
        let format = Format::open(&mut input).map_err(|cause| input.error(cause))?;
        Ok(Self { input, format, fragments: Fragments::default(), failed: false })
    }

    /// The next frame, or `None` at the end of the file and after an error.
    pub fn next_frame(&mut self) -> Result<Option<Frame<'_>>, Error> {
        if self.failed {
            return Ok(None);
        }
        let record = match &mut self.format {
            Format::Pcap(file) => file.next(&mut self.input),
            Format::Pcapng(file) => file.next(&mut self.input),
        };
        self.failed = record.is_err();
        let record = record.map_err(|cause| self.input.error(cause))?;
        let Some(Record { time, interface, packet }) = record else { return Ok(None) };

        let content = packet.and_then(|packet| {
            let frame = &self.input.record()[packet.octets];
            let snapped = (packet.original_length as usize).saturating_sub(frame.len());
            match link::open(packet.link, frame)? {
                link::Payload::Ip(octets) => {
                    ip::read(octets, snapped, interface, time, &mut self.fragments)
                }
                link::Payload::Other => Ok(Content::Other),
                link::Payload::Unknown => Ok(Content::UnknownLink(packet.link)),
            }
        });
        let content = content.unwrap_or_else(Content::Unreadable);
        Ok(Some(Frame { number: self.input.frame(), time, interface, content }))
    }

    /// How many fragmented datagrams have been given up so far, or still lack a fragment.
    pub fn unfinished(&self) -> u64 {
        self.fragments.unfinished()
    }
}

impl Format {
    fn open(input: &mut Input<impl Read>) -> Result<Self, Cause> {
        match input.fill(4) {
            Ok(start) if pcap::is_magic(start) => Pcap::open(input).map(Self::Pcap),
            Ok(start) if pcapng::is_magic(start) => Pcapng::open(input).map(Self::Pcapng),
            Ok(_) | Err(Cause::CutShort) => Err(Cause::NotACapture),
            Err(cause) => Err(cause),
        }
    }
}
