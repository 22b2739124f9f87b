//! Finds the UDP datagram in an IP packet.
//!
//! etherparse reads each header. Its whole-packet readers do not serve: they look for further
//! headers inside a fragment, and cannot tell a snap length from a false length.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::err::ipv4::{HeaderError, HeaderSliceError};
use etherparse::ip_number::{AUTH, IPV6_DEST_OPTIONS, IPV6_FRAG, IPV6_HOP_BY_HOP, IPV6_ROUTE, UDP};
use etherparse::{
    IpAuthHeaderSlice, IpNumber, Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice,
    Ipv6RawExtHeaderSlice, UdpHeaderSlice,
};

use crate::error::{Damage, Problem};
use crate::fragments::{Fragments, Key, Piece};
use crate::{Content, Datagram};

/// Octets of which only the first may have been captured.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    pub(crate) captured: &'a [u8],
    pub(crate) length: usize,
}

impl Body<'_> {
    /// What follows a header that was captured whole.
    fn after(self, header: usize) -> Self {
        Self { captured: &self.captured[header..], length: self.length - header }
    }

    /// What follows the header, of the first `length` octets.
    fn inner(self, field: &'static str, length: usize, header: usize) -> Result<Self, Problem> {
        if length < header {
            return Err(Damage::TooSmall { field, length }.into());
        }
        if length > self.length {
            return Err(Damage::TooLarge { field, length, room: self.length }.into());
        }
        let captured = &self.captured[..length.min(self.captured.len())];
        Ok(Self { captured, length }.after(header))
    }
}

/// An IP packet that may hold UDP, and how far it has been opened.
struct Packet<'a> {
    source: IpAddr,
    destination: IpAddr,
    id: Option<u32>,
    piece: Option<Piece>,
    next: IpNumber,
    body: Body<'a>,
}

/// `snapped` is how many octets of the frame were not captured.
pub(crate) fn read<'a>(
    octets: &'a [u8],
    snapped: usize,
    interface: u32,
    time: Option<Duration>,
    fragments: &'a mut Fragments,
) -> Result<Content<'a>, Problem> {
    let whole = Body { captured: octets, length: octets.len() + snapped };
    let packet = match octets.first().ok_or(Damage::EndsInside("IP"))? >> 4 {
        4 => Packet::v4(whole)?,
        6 => Packet::v6(whole)?,
        version => return Err(Damage::IpVersion(version).into()),
    };
    let Some(mut packet) = packet else { return Ok(Content::Other) };
    packet.skip_extensions()?;

    if let Some(piece) = packet.piece.take().filter(|_| may_hold_udp(packet.next)) {
        let Packet { source, destination, id, next, .. } = packet;
        let key = Key { id, interface, source, destination, protocol: next.0 };
        let Some(body) = fragments.add(key, time, piece, packet.body)? else {
            return Ok(Content::Fragment);
        };
        packet.body = body;
        packet.skip_extensions()?;
        if packet.piece.is_some() {
            return Err(Damage::Fragment("holds another fragment").into());
        }
    }
    if packet.next == UDP { packet.udp().map(Content::Udp) } else { Ok(Content::Other) }
}

fn may_hold_udp(next: IpNumber) -> bool {
    matches!(next, UDP | AUTH | IPV6_HOP_BY_HOP | IPV6_ROUTE | IPV6_FRAG | IPV6_DEST_OPTIONS)
}

impl<'a> Packet<'a> {
    fn v4(whole: Body<'a>) -> Result<Option<Self>, Problem> {
        let header = Ipv4HeaderSlice::from_slice(whole.captured).map_err(|error| match error {
            HeaderSliceError::Content(HeaderError::HeaderLengthSmallerThanHeader { ihl }) => {
                Damage::TooSmall { field: "IPv4 header length", length: usize::from(ihl) * 4 }
            }
            _ => Damage::EndsInside("IPv4"),
        })?;
        if !matches!(header.protocol(), UDP | AUTH) {
            return Ok(None);
        }
        // Segmentation offload leaves the length at zero.
        let length = if header.total_len() == 0 { whole.length } else { header.total_len().into() };
        Ok(Some(Self {
            source: header.source_addr().into(),
            destination: header.destination_addr().into(),
            id: Some(header.identification().into()),
            piece: Piece::new(header.fragments_offset().value(), header.more_fragments()),
            next: header.protocol(),
            body: whole.inner("IPv4 total length", length, header.slice().len())?,
        }))
    }

    fn v6(whole: Body<'a>) -> Result<Option<Self>, Problem> {
        let header =
            Ipv6HeaderSlice::from_slice(whole.captured).map_err(|_| Damage::EndsInside("IPv6"))?;
        if !may_hold_udp(header.next_header()) {
            return Ok(None);
        }
        let rest = whole.after(header.slice().len());
        let length = match header.payload_length() {
            0 => rest.length,
            length => length.into(),
        };
        Ok(Some(Self {
            source: header.source_addr().into(),
            destination: header.destination_addr().into(),
            id: None,
            piece: None,
            next: header.next_header(),
            body: rest.inner("IPv6 payload length", length, 0)?,
        }))
    }

    /// Stops at the transport header, or where a fragment's data starts.
    fn skip_extensions(&mut self) -> Result<(), Problem> {
        while self.piece.is_none() {
            let octets = self.body.captured;
            let header = match self.next {
                IPV6_HOP_BY_HOP | IPV6_ROUTE | IPV6_DEST_OPTIONS => {
                    let header = Ipv6RawExtHeaderSlice::from_slice(octets).ok();
                    header.map(|header| (header.next_header(), header.slice().len()))
                }
                AUTH => {
                    let header = IpAuthHeaderSlice::from_slice(octets).ok();
                    header.map(|header| (header.next_header(), header.slice().len()))
                }
                IPV6_FRAG => Ipv6FragmentHeaderSlice::from_slice(octets).ok().map(|header| {
                    self.id = Some(header.identification());
                    self.piece =
                        Piece::new(header.fragment_offset().value(), header.more_fragments());
                    (header.next_header(), header.slice().len())
                }),
                _ => break,
            };
            let (next, length) = header.ok_or(Damage::EndsInside("IP extension"))?;
            (self.next, self.body) = (next, self.body.after(length));
        }
        Ok(())
    }

    fn udp(self) -> Result<Datagram<'a>, Problem> {
        let header = UdpHeaderSlice::from_slice(self.body.captured)
            .map_err(|_| Damage::EndsInside("UDP"))?;
        let payload =
            self.body.inner("UDP length", header.length().into(), header.slice().len())?;
        Ok(Datagram {
            source: SocketAddr::new(self.source, header.source_port()),
            destination: SocketAddr::new(self.destination, header.destination_port()),
            payload: payload.captured,
            missing: payload.length - payload.captured.len(),
            ip_id: self.id,
        })
    }
}
