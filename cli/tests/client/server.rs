//! A small MCData server on loopback: it registers users and passes their messages on.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::mpsc::{Sender, channel};
use std::thread;

use mcx_network::digest::Credentials;
use mcx_network::info::Info;
use mcx_network::mcdata::Bodies;
use mcx_network::sip::{Message, Origin};
use mcx_network::stream::Framer;
use mcx_network::syntax::address;

pub(crate) const PASSWORD: &str = "open sesame";

enum Path {
    Udp(UdpSocket, SocketAddr),
    Tcp(TcpStream),
}

impl Path {
    fn send(&mut self, message: &Message) {
        match self {
            Self::Udp(socket, to) => _ = socket.send_to(&message.to_bytes(), *to),
            Self::Tcp(stream) => _ = stream.write_all(&message.to_bytes()),
        }
    }
}

/// Over UDP it loses the first MESSAGE that comes, and sends each of its own twice. Over TCP it
/// makes a new connection for each of its own, to the user's Contact.
pub(crate) fn start(store: String) -> SocketAddr {
    let bind = || {
        let udp = UdpSocket::bind("127.0.0.1:0").ok()?;
        Some((TcpListener::bind(udp.local_addr().ok()?).ok()?, udp))
    };
    let (listener, udp) = (0..16).find_map(|_| bind()).unwrap();
    let (own, (sender, arrivals)) = (udp.local_addr().unwrap(), channel());
    let (for_udp, for_tcp, outward) = (sender.clone(), sender.clone(), udp.try_clone().unwrap());
    thread::spawn(move || {
        let (mut buffer, mut loses) = (vec![0; 1 << 16], true);
        while let Ok((size, from)) = udp.recv_from(&mut buffer) {
            if !(buffer.starts_with(b"MESSAGE") && std::mem::take(&mut loses)) {
                let path = Path::Udp(udp.try_clone().unwrap(), from);
                _ = for_udp.send((Message::parse(&buffer[..size]).unwrap(), path));
            }
        }
    });
    thread::spawn(move || listener.incoming().flatten().for_each(|it| read(it, for_tcp.clone())));
    thread::spawn(move || {
        let mut contacts = HashMap::new();
        for (sequence, (request, mut path)) in (1..).zip(arrivals) {
            if request.status().is_some() {
                continue;
            }
            let from = address(request.header("From").unwrap()).to_owned();
            if request.method().unwrap() == "REGISTER" {
                contacts
                    .insert(from.clone(), address(request.header("Contact").unwrap()).to_owned());
            }
            path.send(&response(&request, &from));
            let Some((to, bodies)) = onward(&request, from, &store) else { continue };
            let (contact, sent_by) = (&contacts[&to], &own.to_string());
            let at: SocketAddr = contact.split(['@', ';']).nth(1).unwrap().parse().unwrap();
            let tcp = contact.ends_with("tcp");
            let origin = Origin { from: "sip:pf@x.org", to: &to, sent_by, tcp, call: 1, sequence };
            let request =
                Message::request("MESSAGE", contact, &origin).unwrap().with_bodies(&bodies);
            if tcp {
                let stream = TcpStream::connect(at).unwrap();
                read(stream.try_clone().unwrap(), sender.clone());
                Path::Tcp(stream).send(&request);
            } else {
                (0..2).for_each(|_| Path::Udp(outward.try_clone().unwrap(), at).send(&request));
            }
        }
    });
    own
}

fn read(mut stream: TcpStream, sender: Sender<(Message, Path)>) {
    thread::spawn(move || {
        let (mut framer, mut buffer) = (Framer::default(), [0; 512]);
        while let Ok(size @ 1..) = stream.read(&mut buffer) {
            framer.push(&buffer[..size]);
            while let Some(octets) = framer.take().unwrap() {
                _ = sender.send((
                    Message::parse(&octets).unwrap(),
                    Path::Tcp(stream.try_clone().unwrap()),
                ));
            }
        }
    });
}

fn response(request: &Message, from: &str) -> Message {
    let known = Credentials::password(&from["sip:".len()..], PASSWORD);
    let challenge = known.challenge("x.org", [1; 16], 0, [0; 2]);
    match (&*request.method().unwrap(), known.verify(&challenge, request)) {
        ("REGISTER", Err(error)) => {
            request.response(error.status, 1).with("WWW-Authenticate", &challenge.header())
        }
        ("MESSAGE", _) => request.response(202, 1),
        _ => request.response(200, 1),
    }
}

/// What a request makes the server send, and to whom.
fn onward(request: &Message, from: String, store: &str) -> Option<(String, Bodies)> {
    let mut bodies = request.bodies().unwrap();
    let info = bodies.info.take()?;
    if info.request_type.as_deref() == Some("msf-disc-req") {
        bodies.info = Some(Info { controller_psi: Some(store.to_owned()), ..info });
        return Some((from, bodies));
    }
    bodies.info = Some(Info { calling_user_id: Some(from), ..info });
    Some((bodies.targets.pop()?, bodies))
}
