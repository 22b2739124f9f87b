//! The SIP sockets of one client: UDP and a TCP listener at one port, and its connections.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr};

use mcx_network::sip::Message;
use mcx_network::stream::Framer;
use mcx_specs::Error;
use mio::net::{TcpListener, TcpStream, UdpSocket};
use mio::{Interest, Registry, Token};
use socket2::{Domain, Socket, Type};

use crate::{Datagram, Profile, limits};

pub(super) struct Sip {
    pub(super) own: SocketAddr,
    server: SocketAddr,
    /// Whose connections are taken.
    trusted: Vec<IpAddr>,
    udp: UdpSocket,
    listener: TcpListener,
    /// The oldest first.
    connections: VecDeque<Connection>,
    registry: Registry,
    buffer: Vec<u8>,
    news: Vec<News>,
}

struct Connection {
    peer: SocketAddr,
    stream: TcpStream,
    framer: Framer,
    unwritten: VecDeque<u8>,
    has_written: bool,
}

pub(super) enum News {
    Datagram(Datagram),
    Message(Datagram),
    /// A connection is closed for this fault of the peer's.
    Fault(SocketAddr, mcx_network::Error),
    /// A connection has ended, maybe before anything was sent on it.
    Ended {
        peer: SocketAddr,
        refused: bool,
        cause: String,
    },
}

impl Sip {
    pub(super) fn bind(profile: &Profile, registry: Registry) -> Result<Option<Self>, Error> {
        let Some((server, bound)) = profile.network.route(&profile.binds) else { return Ok(None) };
        let ip = bound.map_or_else(|| address_toward(server), Ok).map_err(|error| {
            Error::new(format!("cannot reach the server at {server}: {error}"), "see `ip route`")
        })?;
        if ip.is_loopback() && !server.ip().is_loopback() {
            let cause = format!("the server is at {server}, which cannot be reached from loopback");
            return Err(Error::new(cause, "give this machine's address with `--bind`, or none"));
        }
        let asked = SocketAddr::new(ip, profile.network.port.unwrap_or(0));
        let bind = || {
            let mut udp = UdpSocket::bind(asked)?;
            let mut listener = TcpListener::bind(udp.local_addr()?)?;
            let _ =
                socket2::SockRef::from(&udp).set_recv_buffer_size(super::sockets::RECEIVE_BUFFER);
            registry.register(&mut udp, Token(1), Interest::READABLE)?;
            registry.register(&mut listener, Token(1), Interest::READABLE)?;
            io::Result::Ok((udp.local_addr()?, udp, listener))
        };
        // A port that is free for UDP may be taken for TCP.
        let (own, udp, listener) =
            (0..16).fold(bind(), |it, _| it.or_else(|_| bind())).map_err(|error| {
                Error::new(
                    format!("cannot listen for SIP at {asked}: {error}"),
                    "give another `--sip-port`",
                )
            })?;
        if own == server {
            let cause = format!("the server is at {server}, which is this client's own address");
            return Err(Error::new(cause, "give another `--sip-port`"));
        }
        let trusted =
            profile.network.server.iter().flat_map(|(_, all)| all).map(SocketAddr::ip).collect();
        let (connections, buffer, news) = (VecDeque::new(), vec![0; 1 << 16], Vec::new());
        Ok(Some(Self { own, server, trusted, udp, listener, connections, registry, buffer, news }))
    }

    pub(super) fn send(&self, datagram: &Datagram) -> io::Result<()> {
        self.udp.send_to(&datagram.bytes, datagram.to).map(drop)
    }

    /// Writes a message on the connection with its peer. One to the server is made if need be.
    pub(super) fn write(&mut self, message: &Datagram) {
        let peer = message.to;
        if peer == self.server && self.connections.iter().all(|it| it.peer != peer) {
            let made = self.connect().and_then(|stream| self.add(stream, peer));
            if let Err(error) = made {
                self.news.push(News::Ended { peer, refused: true, cause: error.to_string() });
            }
        }
        let Some(at) = self.connections.iter().position(|it| it.peer == peer) else { return };
        self.connections[at].unwritten.extend(&message.bytes);
        if let Err(error) = self.connections[at].flush() {
            self.news.extend(self.connections.remove(at).map(|it| it.ended(error.to_string())));
        }
    }

    /// Whether [`Self::receive`] has something that no socket will signal.
    pub(super) fn has_news(&self) -> bool {
        !self.news.is_empty()
    }

    /// What has happened, by up to `most` reads of each socket, and whether more may wait.
    pub(super) fn receive(&mut self, most: usize) -> (Vec<News>, bool) {
        let mut is_busy = false;
        for _ in 0..most {
            match self.udp.recv_from(&mut self.buffer) {
                Ok((size, from)) => {
                    let octets = self.buffer[..size].to_vec();
                    self.news.push(News::Datagram(Datagram::new(from, self.own, octets)));
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                Err(_) => {}
            }
        }
        for _ in 0..most {
            let Ok((stream, peer)) = self.listener.accept() else { break };
            is_busy = true;
            if self.trusted.contains(&peer.ip()) {
                let _ = self.add(stream, peer);
            } else {
                let fault = mcx_network::Error::new(403, "the connection is not from the server");
                self.news.push(News::Fault(peer, fault));
            }
        }
        let (own, buffer, news) = (self.own, &mut self.buffer, &mut self.news);
        self.connections.retain_mut(|connection| match connection.serve(own, buffer, news) {
            Ok(has_read) => {
                is_busy |= has_read;
                true
            }
            Err(error) => {
                news.push(connection.ended(error.to_string()));
                false
            }
        });
        let news = std::mem::take(&mut self.news);
        is_busy |= !news.is_empty();
        (news, is_busy)
    }

    fn connect(&self) -> io::Result<TcpStream> {
        let socket = Socket::new(Domain::for_address(self.server), Type::STREAM, None)?;
        let mut from = self.own;
        from.set_port(0);
        socket.bind(&from.into())?;
        socket.set_nonblocking(true)?;
        // It is only begun here. Any failure shows when the socket is next used.
        match socket.connect(&self.server.into()) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => Err(error),
            _ => Ok(TcpStream::from_std(socket.into())),
        }
    }

    fn add(&mut self, mut stream: TcpStream, peer: SocketAddr) -> io::Result<()> {
        self.registry.register(&mut stream, Token(1), Interest::READABLE | Interest::WRITABLE)?;
        let _ = stream.set_nodelay(true);
        if self.connections.len() == limits::CONNECTIONS {
            let oldest = self.connections.iter().position(|it| it.peer != self.server);
            self.connections.remove(oldest.unwrap_or(0));
        }
        let (framer, unwritten) = (Framer::default(), VecDeque::new());
        self.connections.push_back(Connection {
            peer,
            stream,
            framer,
            unwritten,
            has_written: false,
        });
        Ok(())
    }
}

impl Connection {
    /// Writes what waits and reads once. Says whether anything came.
    fn serve(
        &mut self,
        own: SocketAddr,
        buffer: &mut [u8],
        news: &mut Vec<News>,
    ) -> io::Result<bool> {
        self.flush()?;
        match self.stream.read(buffer) {
            Ok(0) => return Err(io::Error::other("the other side has closed it")),
            Ok(size) => self.framer.push(&buffer[..size]),
            Err(error) if is_not_yet(&error) => return Ok(false),
            Err(error) => return Err(error),
        }
        loop {
            match self.framer.take() {
                Ok(Some(octets)) => news.push(News::Message(Datagram::new(self.peer, own, octets))),
                Ok(None) => return Ok(true),
                Err(fault) => {
                    let refusal =
                        Message::refusal(self.framer.pending(), &fault, fastrand::u32(..));
                    let refusal =
                        refusal.map(|it| it.with_warning(&own.to_string(), &fault.reason));
                    self.unwritten.extend(refusal.iter().flat_map(Message::to_bytes));
                    let _ = self.flush();
                    news.push(News::Fault(self.peer, fault.clone()));
                    return Err(io::Error::other(fault));
                }
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        while !self.unwritten.is_empty() {
            match self.stream.write(self.unwritten.as_slices().0) {
                Ok(size) => {
                    self.unwritten.drain(..size);
                    self.has_written = true;
                }
                Err(error) if is_not_yet(&error) => break,
                Err(error) => return Err(error),
            }
        }
        if self.unwritten.len() > limits::UNWRITTEN_OCTETS {
            return Err(io::Error::other("the other side does not read"));
        }
        Ok(())
    }

    fn ended(&self, cause: String) -> News {
        News::Ended { peer: self.peer, refused: !self.has_written, cause }
    }
}

/// Some systems say "not connected" of a socket that is still connecting, and Linux never does.
fn is_not_yet(error: &io::Error) -> bool {
    match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::Interrupted => true,
        kind => kind == ErrorKind::NotConnected && !cfg!(target_os = "linux"),
    }
}

/// Connecting a UDP socket picks a route and sends nothing.
fn address_toward(server: SocketAddr) -> io::Result<IpAddr> {
    let socket = std::net::UdpSocket::bind((super::sockets::unspecified(server), 0))?;
    socket.connect(server).and_then(|()| socket.local_addr()).map(|own| own.ip())
}
