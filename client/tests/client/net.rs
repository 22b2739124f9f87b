//! Some clients on a virtual clock, with a network that delivers at once.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::{Client, Datagram, Line, Output, Profile};
use mcx_specs::Error;
use serde_json::{Value, json};

pub(crate) const ALICE: usize = 0;
pub(crate) const BOB: usize = 1;
pub(crate) const CAROL: usize = 2;
pub(crate) const USERS: [&str; 3] = ["sip:alice@x.org", "sip:bob@x.org", "sip:carol@x.org"];
pub(crate) const FIRE: &str = "sip:fire@x.org";

pub(crate) fn address(device: usize) -> SocketAddr {
    ([127, 0, 0, device as u8 + 1], 8809).into()
}

pub(crate) struct Net {
    pub(crate) clients: Vec<Client>,
    pub(crate) now: Duration,
    /// Each client's lines, until a test takes them.
    logs: Vec<Vec<Line>>,
    /// Every datagram sent, until a test takes them.
    pub(crate) sent: Vec<Datagram>,
    pub(crate) is_lost: fn(&Datagram) -> bool,
}

impl Net {
    /// Three clients that know each other, in one group without multicast.
    pub(crate) fn new(settings: &[(&str, &str)]) -> Self {
        Self::of(|device, profile| {
            profile.set("group", FIRE, "").unwrap();
            for (peer, uri) in USERS.iter().enumerate().filter(|(peer, _)| *peer != device) {
                profile.set("peer", &format!("{uri}={}", address(peer)), "").unwrap();
            }
            settings.iter().for_each(|(key, value)| profile.set(key, value, "").unwrap());
        })
    }

    pub(crate) fn of(adjust: impl Fn(usize, &mut Profile)) -> Self {
        let client = |device: usize| {
            let mut profile = Profile::default();
            profile.set("user", USERS[device], "").unwrap();
            profile.set("bind", &address(device).to_string(), "").unwrap();
            adjust(device, &mut profile);
            Client::new(&profile, Duration::from_secs(1_700_000_000), device as u64).unwrap()
        };
        Self {
            clients: (0..USERS.len()).map(client).collect(),
            now: Duration::ZERO,
            logs: vec![Vec::new(); USERS.len()],
            sent: Vec::new(),
            is_lost: |_| false,
        }
    }

    pub(crate) fn try_user(&mut self, device: usize, line: Value) -> Result<(), Error> {
        let taken = self.clients[device].user(self.now, line.as_object().unwrap());
        self.settle();
        taken
    }

    #[track_caller]
    pub(crate) fn user(&mut self, device: usize, line: Value) -> &mut Self {
        self.try_user(device, line).unwrap();
        self
    }

    /// A user event with only a name, and whom it is about.
    #[track_caller]
    pub(crate) fn act(&mut self, device: usize, name: &str, to: &str) -> &mut Self {
        self.user(device, json!({ "name": name, "to": to }))
    }

    /// A datagram from outside.
    pub(crate) fn inject(&mut self, from: SocketAddr, to: usize, bytes: Vec<u8>) -> &mut Self {
        self.clients[to].receive(self.now, &Datagram::new(from, address(to), bytes));
        self.settle();
        self
    }

    pub(crate) fn wait(&mut self, ms: u64) -> &mut Self {
        let end = self.now + Duration::from_millis(ms);
        while let Some(next) = self.clients.iter().filter_map(Client::deadline).min()
            && next <= end
        {
            self.now = next;
            for device in 0..self.clients.len() {
                self.clients[device].advance(next);
                self.settle();
            }
        }
        self.now = end;
        self
    }

    pub(crate) fn take(&mut self, device: usize) -> Vec<Line> {
        std::mem::take(&mut self.logs[device])
    }

    /// A client's lines of one kind and name so far.
    pub(crate) fn lines(&self, device: usize, event: &str, name: &str) -> Vec<Value> {
        let all = self.logs[device].iter();
        let meant = all.filter(|line| line["event"] == event && line["name"] == name);
        meant.cloned().map(Value::from).collect()
    }

    /// The values of one key in those lines.
    pub(crate) fn values(&self, device: usize, event: &str, name: &str, key: &str) -> Vec<Value> {
        self.lines(device, event, name).iter().map(|line| line[key].clone()).collect()
    }

    /// The states that one of a client's machines has entered so far.
    pub(crate) fn states(&self, device: usize, machine: &str) -> Vec<&str> {
        let all = self.logs[device].iter();
        let meant = all.filter(|line| line["event"] == "state" && line["machine"] == machine);
        meant.filter_map(|line| line["name"].as_str()).collect()
    }

    pub(crate) fn summary(&mut self, device: usize) -> Value {
        self.user(device, json!({ "name": "show" }));
        self.logs[device].pop().unwrap().into()
    }

    fn settle(&mut self) {
        let mut air = VecDeque::new();
        loop {
            for (client, log) in self.clients.iter_mut().zip(&mut self.logs) {
                while let Some(output) = client.poll() {
                    match output {
                        Output::Event(line) => log.push(line),
                        Output::Send(datagram) => air.push_back(datagram),
                        other => panic!("{other:?}"),
                    }
                }
            }
            let Some(datagram) = air.pop_front() else { return };
            for (device, client) in self.clients.iter_mut().enumerate() {
                let is_for_it =
                    datagram.to.ip() == address(device).ip() || datagram.to.ip().is_multicast();
                if is_for_it && !(self.is_lost)(&datagram) {
                    client.receive(self.now, &datagram);
                }
            }
            self.sent.push(datagram);
        }
    }
}

/// The octets of a message that is given as `decode --json` would show it.
pub(crate) fn encoded(message: Value) -> Vec<u8> {
    serde_json::from_value::<mcx_codec::Message>(message).unwrap().encode().unwrap()
}

pub(crate) fn short_data(number: u64, sender: &str, recipient: &str) -> Vec<u8> {
    let id = mcx_codec::Uuid::from_u128(number.into()).to_string();
    encoded(json!({
        "protocol": "mcdata-carrier", "name": "SDS OFF-NETWORK MESSAGE",
        "time_ms": 1_700_000_000_000_u64, "conversation_id": id, "message_id": id,
        "sender": sender, "recipient": recipient, "disposition": "DELIVERY",
        "payloads": [{ "type": "TEXT", "text": "hello" }],
    }))
}

pub(crate) fn setup_request(call_id: u16, caller: &str, callee: &str, sdp: &str) -> Vec<u8> {
    use mcx_codec::call::{CallType, Message, Mode, PrivateCallSetupRequest};
    let (mode, kind) = (Mode::Automatic, CallType::PRIVATE);
    let request =
        PrivateCallSetupRequest::new(call_id, mode, kind, caller.into(), callee.into(), sdp.into());
    mcx_codec::Message::Mcvideo(Message::PrivateCallSetupRequest(request)).encode().unwrap()
}
