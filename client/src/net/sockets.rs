//! The UDP sockets of one client.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use mcx_specs::Error;
use mio::net::UdpSocket;
use mio::{Interest, Registry, Token};
use socket2::{Domain, Socket, Type};

use crate::datagram::{TTL, with_port};
use crate::media::Local;
use crate::{Datagram, Profile};

/// Room for a burst while the client is not running. The system may grant less.
pub(super) const RECEIVE_BUFFER: usize = 4 << 20;

pub(super) struct Sockets {
    pub(super) locals: Vec<Local>,
    /// By the address that each listens at, which may be a multicast address.
    open: BTreeMap<SocketAddr, UdpSocket>,
    call_control: BTreeSet<SocketAddr>,
    /// The memberships that were last asked for, granted or not.
    wanted: BTreeSet<SocketAddr>,
    registry: Registry,
    buffer: Vec<u8>,
}

impl Sockets {
    /// Binds the port of call control, and the ports of private calls' media.
    pub(super) fn bind(profile: &Profile, registry: Registry) -> Result<Self, Error> {
        let (open, wanted, buffer) = (BTreeMap::new(), BTreeSet::new(), vec![0; 1 << 16]);
        let call_control = profile.groups.iter().filter_map(|(_, address)| *address).collect();
        let mut sockets = Self { locals: Vec::new(), open, call_control, wanted, registry, buffer };
        for mut asked in profile.addresses()? {
            if asked.ip().is_unspecified() {
                asked.set_ip(outward_address(asked, profile)?);
            }
            let mut local = sockets.bind_local(asked, profile.multiplex).map_err(|error| {
                let (cause, help) = match error.kind() {
                    ErrorKind::AddrInUse => (
                        "the port is in use".to_owned(),
                        "stop the other program, or give another IP or port with `--bind`",
                    ),
                    ErrorKind::AddrNotAvailable => {
                        ("this machine has no such address".to_owned(), "see `ip address`")
                    }
                    _ => (error.to_string(), "give another IP or port with `--bind`"),
                };
                Error::new(format!("cannot listen at {asked}: {cause}"), help)
            })?;
            local.pc5 = profile.pc5.port.map(|port| sockets.bind_pc5(local, port)).transpose()?;
            sockets.call_control.insert(local.address);
            sockets.locals.push(local);
        }
        Ok(sockets)
    }

    /// Joins and leaves multicast addresses, so as to listen at just these.
    pub(super) fn listen(&mut self, wanted: BTreeSet<SocketAddr>) -> Result<(), String> {
        let earlier = std::mem::replace(&mut self.wanted, wanted.clone());
        self.open.retain(|at, _| !at.ip().is_multicast() || wanted.contains(at));
        let mut result = Ok(());
        for group in wanted.difference(&earlier).copied() {
            let joined = self.join(group).map_err(|error| format!("cannot join {group}: {error}"));
            result = result.and(joined);
        }
        result
    }

    pub(super) fn send(&self, datagram: &Datagram) -> io::Result<()> {
        let socket = self.open.get(&datagram.from).ok_or(ErrorKind::AddrNotAvailable)?;
        socket.send_to(&datagram.bytes, datagram.to).map(drop)
    }

    /// Up to `most` datagrams from each socket, so that none starves the others.
    ///
    /// Media must not overtake the message that sets up its call. So the sockets of call control
    /// are read last, and their datagrams come first.
    pub(super) fn receive(&mut self, most: usize) -> Vec<Datagram> {
        let mut media = self.receive_where(most, false);
        let mut datagrams = self.receive_where(most, true);
        datagrams.append(&mut media);
        datagrams
    }

    fn receive_where(&mut self, most: usize, is_call_control: bool) -> Vec<Datagram> {
        let mut datagrams = Vec::new();
        let is_meant = |at| self.call_control.contains(at) == is_call_control;
        for (to, socket) in self.open.iter().filter(|(at, _)| is_meant(*at)) {
            for _ in 0..most {
                match socket.recv_from(&mut self.buffer) {
                    Ok((size, from)) => {
                        datagrams.push(Datagram::new(from, *to, self.buffer[..size].to_vec()));
                    }
                    Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                    // Some systems report here that an earlier datagram found no listener.
                    Err(_) => {}
                }
            }
        }
        datagrams
    }

    fn bind_local(&mut self, asked: SocketAddr, multiplex: bool) -> io::Result<Local> {
        let mut local = Local::multiplexed(self.add(unicast(asked)?, None)?);
        let mut any_port = local.address;
        any_port.set_port(0);
        for port in local.ports.iter_mut().filter(|_| !multiplex) {
            // RTP takes an even port (RFC 3550 section 11).
            let mut socket = unicast(any_port)?;
            for _ in 0..64 {
                if socket.local_addr()?.as_socket().is_some_and(|own| own.port() % 2 == 0) {
                    break;
                }
                socket = unicast(any_port)?;
            }
            *port = self.add(socket, None)?.port();
        }
        Ok(local)
    }

    fn bind_pc5(&mut self, local: Local, port: u16) -> Result<u16, Error> {
        let asked = with_port(local.address, port);
        let bound = unicast(asked).and_then(|socket| self.add(socket, None));
        bound.map(|at| at.port()).map_err(|error| {
            let cause = format!("cannot listen for PC5 at {asked}: {error}");
            Error::new(cause, "give another port with `--pc5`")
        })
    }

    fn join(&mut self, group: SocketAddr) -> io::Result<()> {
        let mut locals = self.locals.iter().map(|local| local.address);
        let own = locals.find(|own| own.is_ipv6() == group.is_ipv6());
        let own = own.ok_or(ErrorKind::AddrNotAvailable)?;
        let socket = Socket::new(Domain::for_address(group), Type::DGRAM, None)?;
        // Other clients on this machine listen at the same address.
        socket.set_reuse_address(true)?;
        let _ = socket.set_recv_buffer_size(RECEIVE_BUFFER);
        // Linux would also pass on what comes to other programs' memberships, on any interface.
        #[cfg(target_os = "linux")]
        match group {
            SocketAddr::V4(_) => socket.set_multicast_all_v4(false)?,
            SocketAddr::V6(_) => socket.set_multicast_all_v6(false)?,
        }
        let mut at = group;
        match (&mut at, own.ip()) {
            (SocketAddr::V4(at), IpAddr::V4(own)) => socket.join_multicast_v4(at.ip(), &own)?,
            (SocketAddr::V6(at), _) => {
                at.set_scope_id(interface_of(own));
                socket.join_multicast_v6(at.ip(), at.scope_id())?;
            }
            _ => return Err(ErrorKind::AddrNotAvailable.into()),
        }
        // Windows cannot bind a multicast address, and needs no more than the membership.
        if cfg!(windows) {
            at.set_ip(unspecified(group));
        }
        socket.bind(&at.into())?;
        self.add(socket, Some(group)).map(drop)
    }

    fn add(&mut self, socket: Socket, listens_at: Option<SocketAddr>) -> io::Result<SocketAddr> {
        socket.set_nonblocking(true)?;
        let mut socket = UdpSocket::from_std(socket.into());
        self.registry.register(&mut socket, Token(1), Interest::READABLE)?;
        let at = listens_at.map_or_else(|| socket.local_addr(), Ok)?;
        self.open.insert(at, socket);
        Ok(at)
    }
}

/// A socket that sends unicast and multicast from this address.
fn unicast(mut address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    let (interface, ttl) = (interface_of(address), TTL.into());
    let _ = socket.set_recv_buffer_size(RECEIVE_BUFFER);
    if let SocketAddr::V6(own) = &mut address
        && own.ip().is_unicast_link_local()
    {
        own.set_scope_id(interface);
    }
    socket.bind(&address.into())?;
    if let IpAddr::V4(ip) = address.ip() {
        socket.set_ttl_v4(ttl)?;
        socket.set_multicast_ttl_v4(ttl)?;
        socket.set_multicast_if_v4(&ip)?;
    } else {
        socket.set_unicast_hops_v6(ttl)?;
        socket.set_multicast_hops_v6(ttl)?;
        socket.set_multicast_if_v6(interface)?;
    }
    Ok(socket)
}

/// The index of the interface that has an IPv6 address; 0 leaves the choice to the system.
fn interface_of(address: SocketAddr) -> u32 {
    match address {
        SocketAddr::V4(_) => 0,
        SocketAddr::V6(own) if own.scope_id() != 0 => own.scope_id(),
        SocketAddr::V6(_) => {
            let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
            interfaces
                .iter()
                .find(|it| it.ip() == address.ip())
                .and_then(|it| it.index)
                .unwrap_or(0)
        }
    }
}

pub(super) fn unspecified(like: SocketAddr) -> IpAddr {
    if like.is_ipv6() { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() }
}

/// SDP needs one real address, so "any" means the one that leads to the first group or peer,
/// or else the only one beside loopback.
fn outward_address(any: SocketAddr, profile: &Profile) -> Result<IpAddr, Error> {
    let routed = |to| {
        // Connecting a UDP socket picks a route and sends nothing.
        let socket = std::net::UdpSocket::bind((unspecified(any), 0)).ok()?;
        socket.connect(to).and_then(|()| socket.local_addr()).ok()
    };
    let own = profile.destinations().find_map(|(_, to)| routed(to)).map(|own| own.ip());
    let only = || {
        let interfaces = if_addrs::get_if_addrs().ok()?.into_iter();
        let mut all =
            interfaces.filter(|it| !it.is_loopback() && it.ip().is_ipv6() == any.is_ipv6());
        all.next().filter(|_| all.next().is_none()).map(|it| it.ip())
    };
    let own = own.filter(|ip| !ip.is_unspecified() && ip.is_ipv6() == any.is_ipv6());
    own.or_else(only).ok_or_else(|| {
        let cause = format!("cannot tell which address {} stands for, and SDP needs one", any.ip());
        Error::new(cause, "give this machine's address with `--bind`")
    })
}
