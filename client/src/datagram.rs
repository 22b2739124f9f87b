//! A UDP payload with its addresses.

use std::net::SocketAddr;

/// One UDP datagram.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Datagram {
    /// Its source.
    pub from: SocketAddr,
    /// Its destination, which may be a multicast address.
    pub to: SocketAddr,
    /// Its payload.
    pub bytes: Vec<u8>,
}

impl Datagram {
    /// A datagram between two addresses.
    pub fn new(from: SocketAddr, to: SocketAddr, bytes: Vec<u8>) -> Self {
        Self { from, to, bytes }
    }
}

/// The time to live of everything sent (TS 24.281 9.3.1.1.1, 10.3.1.1.1).
pub(crate) const TTL: u8 = 255;

/// Equality without the IPv6 scope and flow label, which SDP does not carry.
pub(crate) fn same_address(a: SocketAddr, b: SocketAddr) -> bool {
    (a.ip(), a.port()) == (b.ip(), b.port())
}

/// Another port at the same IP address, with its IPv6 scope.
pub(crate) fn with_port(mut address: SocketAddr, port: u16) -> SocketAddr {
    address.set_port(port);
    address
}
