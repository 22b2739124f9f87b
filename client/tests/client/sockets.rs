//! Stations on loopback.

use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use mcx_client::{Console, Line, Profile, Station};
use serde_json::{Value, json};

use crate::net::{ALICE, BOB, USERS};

struct Running {
    address: SocketAddr,
    console: Console,
    lines: Receiver<Line>,
    thread: JoinHandle<()>,
}

fn open(device: usize, bind: &str, peer: Option<SocketAddr>) -> Result<Station, mcx_specs::Error> {
    let mut profile = Profile::default();
    profile.set("user", USERS[device], "")?;
    profile.set("bind", bind, "")?;
    if let Some(address) = peer {
        profile.set("peer", &format!("{}={address}", USERS[BOB]), "")?;
    }
    Station::open(&profile)
}

impl Running {
    fn new(station: Station) -> Self {
        let (address, console, (sender, lines)) =
            (station.addresses()[0], station.console(), channel());
        let show = move |lines: &[Line]| lines.iter().all(|line| sender.send(line.clone()).is_ok());
        Self { address, console, lines, thread: thread::spawn(|| station.run(show).unwrap()) }
    }

    fn user(&self, line: Value) -> &Self {
        self.console.input(1, Ok(line.as_object().unwrap().clone()));
        self
    }

    #[track_caller]
    fn next(&self, name: &str) -> Line {
        let mut lines =
            std::iter::from_fn(|| self.lines.recv_timeout(Duration::from_secs(30)).ok());
        lines.find(|line| line["name"] == name).unwrap()
    }

    fn end(self) {
        self.console.end();
        self.thread.join().unwrap();
    }
}

#[test]
fn a_call_has_its_media_on_the_ports_of_its_sdp_in_both_ip_versions() {
    let has_ipv6 = UdpSocket::bind("[::1]:0").is_ok();
    for bind in ["127.0.0.1:0"].into_iter().chain(has_ipv6.then_some("[::1]:0")) {
        let bob = Running::new(open(BOB, bind, None).unwrap());
        let alice = Running::new(open(ALICE, bind, Some(bob.address)).unwrap());
        let accept =
            alice.user(json!({ "name": "initiate", "to": "bob" })).next("PRIVATE CALL ACCEPT");
        let sent = alice.user(json!({ "name": "talk" })).next("RTP MEDIA");
        let to: SocketAddr = sent["dst"][0].as_str().unwrap().parse().unwrap();
        assert_ne!(to, bob.address);
        assert!(accept["sdp"].as_str().unwrap().contains(&format!("m=video {} ", to.port())));
        assert_eq!(bob.next("RTP MEDIA")["hex"], sent["hex"]);
        bob.user(json!({ "name": "transmit" }));
        assert_eq!(bob.next("transmission-granted")["peer"], USERS[ALICE]);
        alice.end();
        bob.end();
    }
}

#[test]
fn the_capture_has_each_datagram_with_its_addresses() {
    let (bob, file) =
        (UdpSocket::bind("127.0.0.1:0").unwrap(), tempfile::NamedTempFile::new().unwrap());
    let mut station = open(ALICE, "127.0.0.1:0", bob.local_addr().ok()).unwrap();
    station.capture(file.reopen().unwrap()).unwrap();
    let alice = Running::new(station);
    bob.send_to(b"junk", alice.address).unwrap();
    alice.next("bad-datagram");
    let sent = alice
        .user(json!({ "name": "send", "to": "bob", "text": "x" }))
        .next("SDS OFF-NETWORK MESSAGE");
    let ports = [alice.address.port(), bob.local_addr().unwrap().port()];
    alice.end();

    let mut reader = pcap_file::pcap::PcapReader::new(file).unwrap();
    for (port, payload) in [(ports[0], hex::encode("junk").into()), (ports[1], sent["hex"].clone())]
    {
        let frame = reader.next_packet().unwrap().unwrap();
        let packet = etherparse::PacketHeaders::from_ip_slice(frame.data()).unwrap();
        assert_eq!(packet.net.unwrap().ipv4_ref().unwrap().0.time_to_live, 255);
        assert_eq!(packet.transport.unwrap().udp().unwrap().destination_port, port);
        assert_eq!(Value::from(hex::encode(packet.payload.slice())), payload);
    }
}

#[test]
fn a_port_in_use_is_named() {
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let error = open(ALICE, &address, None).map(drop).unwrap_err();
    assert_eq!(error.cause, format!("cannot listen at {address}: the port is in use"));
}
