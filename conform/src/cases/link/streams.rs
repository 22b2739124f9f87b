//! The TCP side of the SIP server.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

use mcx_client::Datagram;
use mcx_network::stream::Framer;

use super::Heard;

const MOST_CONNECTIONS: usize = 16;

pub(super) struct Streams {
    listener: TcpListener,
    own: SocketAddr,
    open: Vec<(SocketAddr, TcpStream, Framer)>,
}

impl Streams {
    pub(super) fn listen(own: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind(own)?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener, own, open: Vec::new() })
    }

    /// The next whole message, without waiting.
    pub(super) fn receive(&mut self, buffer: &mut [u8]) -> Option<Heard> {
        while self.open.len() < MOST_CONNECTIONS
            && let Ok((stream, from)) = self.listener.accept()
        {
            if stream.set_nonblocking(true).and(stream.set_nodelay(true)).is_ok() {
                self.open.push((from, stream, Framer::default()));
            }
        }
        let mut heard = None;
        self.open.retain_mut(|(from, stream, framer)| {
            let mut has_read = false;
            while heard.is_none() {
                match framer.take() {
                    Ok(Some(bytes)) => {
                        heard = Some(Heard::Stream(Datagram::new(*from, self.own, bytes)));
                    }
                    Err(cause) => {
                        heard = Some(Heard::Gone(format!("sent what is not SIP: {cause}")))
                    }
                    // One read a turn, so that a client that never pauses cannot hold us.
                    Ok(None) if has_read => break,
                    Ok(None) => match stream.read(buffer) {
                        Ok(size @ 1..) => {
                            framer.push(&buffer[..size]);
                            has_read = true;
                        }
                        Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                        _ => return false,
                    },
                }
            }
            true
        });
        heard
    }

    /// On the connection of that address, or else on the client's newest. If there is none, or
    /// the client does not read, the next check shows it.
    pub(super) fn send(&mut self, message: &Datagram) {
        let index = self.open.iter().position(|(peer, ..)| *peer == message.to);
        if let Some(index) = index.or(self.open.len().checked_sub(1)) {
            _ = self.open[index].1.write_all(&message.bytes);
        }
    }
}
