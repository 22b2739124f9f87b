//! The media of each call: where it goes, whose it is, and the RTP test stream.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use mcx_model::{Address, Machine, UserId};
use rtp_types::RtpPacketBuilder;

use crate::Datagram;
use crate::datagram::{same_address, with_port};
use crate::directory::Directory;
use crate::sdp::{Description, Part, Ports};

/// The ports that this client announces at a group's multicast address.
pub(crate) const GROUP_PORTS: Ports = [16384, 16386, 16388];
const TEST_PAYLOAD: &[u8] = b"mcxcheck test payload";

/// An address of this client, with the ports of its media.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    pub(crate) address: SocketAddr,
    pub(crate) ports: Ports,
    /// The port of PC5, if the client has one.
    pub(crate) pc5: Option<u16>,
}

impl Local {
    /// With its media on the port of call control.
    pub(crate) fn multiplexed(address: SocketAddr) -> Self {
        Self { address, ports: [address.port(); 3], pc5: None }
    }

    pub(crate) fn of(self, part: Part) -> SocketAddr {
        let mut address = self.address;
        address.set_port(self.ports[part as usize]);
        address
    }

    pub(crate) fn pc5_address(self) -> Option<SocketAddr> {
        self.pc5.map(|port| with_port(self.address, port))
    }

    pub(crate) fn has(self, address: SocketAddr) -> bool {
        let port = address.port();
        address.ip() == self.address.ip()
            && (port == self.address.port() || self.pc5 == Some(port) || self.ports.contains(&port))
    }
}

pub(crate) struct Media {
    /// A channel outlives its call, as transmission control may.
    channels: BTreeMap<Address, Channel>,
    /// Whether a private call's media goes to the port of call control, whatever the SDP says.
    multiplex: bool,
    pub(crate) ssrc: u32,
    established: u64,
}

#[derive(Default)]
struct Channel {
    /// The other party's description, or the group's.
    remote: Description,
    /// The machines whose call is using it.
    open_for: BTreeSet<Machine>,
    /// The order of establishment.
    turn: u64,
    sequence: [u16; 2],
}

impl Media {
    pub(crate) fn new(multiplex: bool, ssrc: u32) -> Self {
        Self { channels: BTreeMap::new(), multiplex, ssrc, established: 0 }
    }

    pub(crate) fn establish(&mut self, with: Address, machine: Machine, remote: Description) {
        self.established += 1;
        let channel = self.channels.entry(with).or_default();
        (channel.remote, channel.turn) = (remote, self.established);
        channel.open_for.insert(machine);
    }

    /// Says whether it was open.
    pub(crate) fn release(&mut self, with: Address, machine: Machine) -> bool {
        self.channels.get_mut(&with).is_some_and(|channel| channel.open_for.remove(&machine))
    }

    pub(crate) fn is_open(&self, with: Address, machine: Machine) -> bool {
        self.channels.get(&with).is_some_and(|channel| channel.open_for.contains(&machine))
    }

    pub(crate) fn forget(&mut self, peer: UserId) {
        self.channels.remove(&Address::User(peer));
    }

    pub(crate) fn open(&self) -> impl Iterator<Item = Address> {
        self.channels.iter().filter(|(_, own)| !own.open_for.is_empty()).map(|(with, _)| *with)
    }

    /// Whether a call's media shares the ports of call control.
    pub(crate) fn is_multiplexed(&self, with: Address, directory: &Directory) -> bool {
        match with {
            Address::User(_) => self.multiplex,
            Address::Group(group) => directory.multicast(group).is_none(),
        }
    }

    /// Where one part of a call's media goes.
    pub(crate) fn route(
        &self,
        with: Address,
        part: Part,
        directory: &Directory,
    ) -> Vec<SocketAddr> {
        let mut signalling = directory.route(with);
        if self.is_multiplexed(with, directory) {
            return signalling;
        }
        let stream = self.channels.get(&with).and_then(|own| own.remote.parts[part as usize]);
        let (Some(stream), Some(mut to)) = (stream, signalling.pop()) else { return Vec::new() };
        // Starting from the address of call control keeps its IPv6 scope.
        to.set_port(stream.address.port());
        if matches!(with, Address::User(_)) {
            to.set_ip(stream.address.ip());
        }
        Vec::from_iter(Some(to).filter(|to| !to.ip().is_unspecified()))
    }

    /// The multicast addresses at which the open calls have media.
    pub(crate) fn memberships(&self, directory: &Directory) -> BTreeSet<SocketAddr> {
        let groups = self.open().filter(|with| matches!(with, Address::Group(_)));
        let routes =
            groups.flat_map(|with| Part::ALL.map(|part| self.route(with, part, directory)));
        routes.flatten().filter(|to| to.ip().is_multicast()).collect()
    }

    /// The call that a media packet belongs to, going by its addresses, and then by `likely`.
    pub(crate) fn call_of(
        &self,
        &Datagram { from, to, .. }: &Datagram,
        locals: &[Local],
        directory: &Directory,
        likely: impl Fn(Address) -> bool,
    ) -> Option<Address> {
        let fit = |with: Address, channel: &Channel| {
            let is_open = !channel.open_for.is_empty();
            let routes = || Part::ALL.into_iter().flat_map(|p| self.route(with, p, directory));
            if to.ip().is_multicast() {
                return routes().any(|own| same_address(own, to)).then_some((true, is_open, true));
            }
            let known: Vec<_> = routes().chain(directory.route(with)).collect();
            let is_expected_here = locals.iter().any(|local| match with {
                _ if self.is_multiplexed(with, directory) => same_address(local.address, to),
                Address::User(_) => local.ports.contains(&to.port()),
                Address::Group(_) => false,
            });
            let is_exact = known.iter().any(|own| same_address(*own, from));
            known.iter().any(|own| own.ip() == from.ip()).then_some((
                is_expected_here,
                is_open,
                is_exact,
            ))
        };
        let fitting = self.channels.iter().filter_map(|(with, channel)| {
            Some(((fit(*with, channel)?, likely(*with), channel.turn), *with))
        });
        fitting.max().map(|(_, with)| with)
    }

    /// Whether a call's SDP rules out a payload type.
    pub(crate) fn excludes(&self, with: Address, payload_type: u8) -> bool {
        self.channels.get(&with).is_some_and(|own| !own.remote.has_payload_type(payload_type))
    }

    /// The next packet of the test stream, as video, or as audio if the call has no video.
    pub(crate) fn test_packet(&mut self, with: Address, now: Duration) -> Option<(Part, Vec<u8>)> {
        let channel = self.channels.get_mut(&with)?;
        let has = |part: Part| Some((part, channel.remote.parts[part as usize]?));
        let (part, stream) = has(Part::Video).or(has(Part::Audio))?;
        let sequence = &mut channel.sequence[part as usize];
        *sequence = sequence.wrapping_add(1);
        let ticks_a_ms = if part == Part::Video { 90 } else { 16 };
        let packet = RtpPacketBuilder::<&[u8], &[u8]>::new()
            .payload_type(stream.payload_type)
            .sequence_number(*sequence)
            .timestamp((now.as_millis() * ticks_a_ms) as u32)
            .ssrc(self.ssrc)
            .payload(TEST_PAYLOAD);
        Some((part, packet.write_vec().ok()?))
    }
}
