//! The sockets between the clients, and the datagrams that they hold.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use mcx_specs::{Error, device_name};

use crate::Line;

/// How long loopback and a client's thread may take on a busy machine.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Relay {
    /// Under a device and one of its peers, the socket that stands for the peer.
    sockets: BTreeMap<(usize, usize), (UdpSocket, SocketAddr)>,
    /// Under the transmission's number and the receiver.
    held: BTreeMap<(u64, usize), Held>,
    pub(super) clients: Vec<SocketAddr>,
    pub(super) delivered: usize,
    pub(super) dropped: usize,
}

#[derive(Clone)]
struct Held {
    from: usize,
    bytes: Vec<u8>,
    copies: usize,
}

impl Relay {
    pub(super) fn bind(devices: usize) -> Result<Self, Error> {
        let bind = |pair| {
            let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
            socket.set_read_timeout(Some(PATIENCE))?;
            let address = socket.local_addr()?;
            Ok((pair, (socket, address)))
        };
        let pairs = (0..devices).flat_map(|own| (0..devices).map(move |peer| (own, peer)));
        let sockets = pairs.filter(|(own, peer)| own != peer).map(bind).collect::<io::Result<_>>();
        let sockets = sockets.map_err(|error| {
            Error::new(format!("the relay cannot listen on loopback: {error}"), "")
        })?;
        Ok(Self { sockets, held: BTreeMap::new(), clients: Vec::new(), delivered: 0, dropped: 0 })
    }

    /// A device's peers, each with the address at which the device finds it.
    pub(super) fn peers(&self, device: usize) -> impl Iterator<Item = (usize, SocketAddr)> {
        let own = self.sockets.range((device, 0)..(device + 1, 0));
        own.map(|((_, peer), (_, address))| (*peer, *address))
    }

    /// Takes the datagrams of a client's `tx` line from the wire.
    pub(super) fn hold(&mut self, seq: u64, from: usize, tx: &Line) -> Result<(), String> {
        let destinations = tx.get("dst").and_then(|all| all.as_array()).map_or(&[][..], |all| all);
        let is_sent_to = |address: SocketAddr| destinations.contains(&address.to_string().into());
        let mut buffer = vec![0; 1 << 16];
        for (to, _) in self.peers(from).filter(|(_, at)| is_sent_to(*at)).collect::<Vec<_>>() {
            let size = loop {
                let (size, source) = self.sockets[&(from, to)]
                    .0
                    .recv_from(&mut buffer)
                    .map_err(|error| format!("#{seq} did not reach the relay: {error}"))?;
                if source == self.clients[from] {
                    break size;
                }
            };
            self.held.insert((seq, to), Held { from, bytes: buffer[..size].to_vec(), copies: 1 });
        }
        Ok(())
    }

    pub(super) fn deliver(&mut self, seq: u64, to: usize) -> Result<(), String> {
        let Held { from, bytes, .. } = self.take(seq, to)?;
        self.delivered += 1;
        let sent = self.sockets[&(to, from)].0.send_to(&bytes, self.clients[to]);
        sent.map(drop).map_err(|error| format!("the relay cannot send #{seq}: {error}"))
    }

    pub(super) fn lose(&mut self, seq: u64, to: usize) -> Result<(), String> {
        self.take(seq, to).map(|_| self.dropped += 1)
    }

    pub(super) fn duplicate(&mut self, seq: u64, to: usize) -> Result<(), String> {
        self.find(seq, to).map(|held| held.copies += 1)
    }

    fn take(&mut self, seq: u64, to: usize) -> Result<Held, String> {
        let held = self.find(seq, to)?;
        held.copies -= 1;
        Ok(held.clone())
    }

    fn find(&mut self, seq: u64, to: usize) -> Result<&mut Held, String> {
        let held = self.held.get_mut(&(seq, to)).filter(|held| held.copies > 0);
        held.ok_or_else(|| format!("the relay holds no #{seq} for {}", device_name(to)))
    }
}
