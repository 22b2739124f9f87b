//! Two clients, driven by a script.
//!
//! A script is steps with [`SEPARATOR`] between them. One that starts with `f0` is a command; any
//! other is a datagram that both clients receive. So a plain message is a script too.

use std::net::SocketAddr;
use std::time::Duration;

use arbitrary::{Result, Unstructured};
use mcx_client::{Client, Datagram, Output, Profile};
use mcx_codec::Uuid;
use mcx_model::{Permission, Reading};
use serde_json::{Value, json};

const SEPARATOR: u8 = 0xfe;
const COMMAND: u8 = 0xf0;
const USERS: [&str; 2] = ["sip:a@x", "sip:b@x"];
const GROUP: &str = "sip:g@x";
const ACTIONS: [&str; 17] = [
    "send",
    "display",
    "initiate",
    "initiate-emergency",
    "initiate-imminent-peril",
    "accept",
    "reject",
    "release",
    "transmit",
    "transmit-release",
    "talk",
    "upgrade-emergency",
    "upgrade-imminent-peril",
    "downgrade",
    "alert",
    "alert-cancel",
    "move",
];

/// Panics if a client does, or if one finds a fault in a datagram just as the other made it.
pub fn play(script: &[u8]) {
    let profiles = [0, 1].map(|radio| {
        let mut profile = Profile::default();
        let peer = format!("{}={}", USERS[1 - radio], address(1 - radio));
        let own = address(radio).to_string();
        for (key, value) in [
            ("user", USERS[radio]),
            ("bind", &own),
            ("peer", &peer),
            ("group", GROUP),
            ("readings", "as-written"),
        ] {
            profile.set(key, value, "").unwrap();
        }
        profile
    });
    let clients = [0, 1].map(|radio| start(&profiles[radio], radio));
    let mut net = Net { profiles, clients, air: Vec::new(), now: Duration::ZERO };
    for step in script.split(|&octet| octet == SEPARATOR) {
        match step {
            [COMMAND, commands @ ..] => {
                let mut commands = Unstructured::new(commands);
                while !commands.is_empty() && net.command(&mut commands).is_ok() {}
            }
            datagram => (0..USERS.len()).for_each(|radio| net.receive(radio, datagram.to_vec())),
        }
    }
}

fn address(radio: usize) -> SocketAddr {
    ([127, 0, 0, radio as u8 + 1], 8809).into()
}

fn start(profile: &Profile, radio: usize) -> Client {
    Client::new(profile, Duration::from_secs(1_700_000_000), radio as u64).unwrap()
}

struct Net {
    profiles: [Profile; 2],
    clients: [Client; 2],
    /// Every datagram sent so far. Any may arrive at any time, and again.
    air: Vec<Vec<u8>>,
    now: Duration,
}

impl Net {
    fn command(&mut self, u: &mut Unstructured<'_>) -> Result<()> {
        let octet: u8 = u.arbitrary()?;
        let radio = usize::from(octet & 1);
        match octet >> 1 & 7 {
            // Most actions fit no rule just then, and are refused.
            0 | 1 => _ = self.clients[radio].user(self.now, action(radio, u)?.as_object().unwrap()),
            2..=4 => {
                let age = u.choose_index(self.air.len())?;
                let mut datagram = self.air[self.air.len() - 1 - age].clone();
                if octet >> 1 & 7 == 4 {
                    let at = u.choose_index(datagram.len())?;
                    datagram[at] ^= u.arbitrary::<u8>()?;
                }
                self.receive(radio, datagram);
            }
            5 | 6 => {
                self.now = self.now.max(self.clients[radio].deadline().unwrap_or_default());
                self.clients[radio].advance(self.now);
            }
            _ => {
                let profile = &mut self.profiles[radio];
                let switches = ["acknowledge", "confirm_mode", "restrict_failure", "multiplex"];
                match octet >> 4 & 3 {
                    0 => profile.follow(u.choose(Reading::ALL)?.name()),
                    1 => profile.set("denied", u.choose(Permission::ALL)?.name(), ""),
                    2 => profile.set("transmission_control", "false", ""),
                    _ => profile.set(u.choose(&switches)?, "true", ""),
                }
                .unwrap();
                self.clients[radio] = start(profile, radio);
            }
        }
        self.collect(radio);
        Ok(())
    }

    fn receive(&mut self, radio: usize, bytes: Vec<u8>) {
        self.clients[radio]
            .receive(self.now, &Datagram::new(address(1 - radio), address(radio), bytes));
        self.collect(radio);
    }

    fn collect(&mut self, radio: usize) {
        while let Some(output) = self.clients[radio].poll() {
            let Output::Send(Datagram { bytes, .. }) = output else { continue };
            let mut fresh = start(&self.profiles[1 - radio], 1 - radio);
            fresh.receive(
                self.now,
                &Datagram::new(address(radio), address(1 - radio), bytes.clone()),
            );
            if let Some(Output::Event(line)) = fresh.poll() {
                assert_ne!(line["name"], "bad-datagram", "{line:?}");
            }
            self.air.push(bytes);
        }
    }
}

fn action(radio: usize, u: &mut Unstructured<'_>) -> Result<Value> {
    let (name, choices) = (*u.choose(&ACTIONS)?, u.arbitrary::<u8>()?);
    let pick = |shift: u8| usize::from(choices >> shift & 3);
    let to = [USERS[1 - radio], USERS[1 - radio], GROUP, GROUP][pick(0)];
    let (text, status) = if choices & 3 == 3 { (None, Some(1)) } else { (Some("hello"), None) };
    let machine = [None, None, None, Some("broadcast")][pick(2)];
    let disposition = ["NONE", "DELIVERY", "READ", "DELIVERY AND READ"][pick(4)];
    let mode = ["AUTOMATIC", "MANUAL"][pick(4) & 1];
    let offer = [None, None, Some("bad-media"), Some("bad-key")][pick(6)];
    Ok(json!({
        "name": name, "to": to, "machine": machine, "text": text, "status": status,
        "disposition": disposition, "message_id": Uuid::from_u128(pick(6) as u128).to_string(),
        "mode": mode, "offer": offer, "location": [pick(6)],
    }))
}
