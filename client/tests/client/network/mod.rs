//! A client without sockets, against a server that the tests play.

mod files;
mod registration;
mod short_data;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::{Client, Datagram, Line, Output, Profile, Transfer};
use mcx_codec::Family;
use mcx_network::info::Info;
use mcx_network::mcdata::Bodies;
use mcx_network::sip::{Message, Origin};
use serde_json::{Value, json};

use crate::net::{ALICE, BOB, FIRE, USERS};

const SERVER: &str = "127.0.0.1:5060";
const OWN: &str = "127.0.0.1:5062";
const TOKEN: &str = "a-token-that-no-line-may-show";
const ID: &str = "22222222-2222-2222-2222-222222222222";

struct Device {
    client: Client,
    now: Duration,
    lines: Vec<Line>,
    sent: VecDeque<Message>,
    transfers: VecDeque<Transfer>,
    requests: u32,
}

fn at(address: &str) -> SocketAddr {
    address.parse().unwrap()
}

/// A value of `credentials` or `token_file` is what its file holds.
fn profile(user: usize, settings: &[(&str, &str)]) -> Result<Profile, mcx_specs::Error> {
    let (mut profile, file) = (Profile::default(), tempfile::NamedTempFile::new().unwrap());
    let usual = [("user", USERS[user]), ("group", FIRE), ("server", SERVER), ("token_file", TOKEN)];
    for &(key, mut value) in usual.iter().chain(settings) {
        if matches!(key, "credentials" | "token_file") {
            std::fs::write(&file, value).unwrap();
            value = file.path().to_str().unwrap();
        }
        profile.set(key, value, "")?;
    }
    Ok(profile)
}

/// An MCData message about [`ID`].
fn binary(name: &str, mut fields: Value) -> Vec<u8> {
    fields["name"] = name.into();
    if name != "DATA PAYLOAD" && !name.starts_with("DEFERRED") {
        (fields["message_id"], fields["conversation_id"]) = (ID.into(), ID.into());
        fields["time_ms"] = 0.into();
    }
    let message: mcx_codec::mcdata::Message = serde_json::from_value(fields).unwrap();
    mcx_codec::Message::Mcdata(message).encode().unwrap()
}

fn signalling(request: &Message) -> Value {
    let octets = &request.bodies().unwrap().signalling[0];
    serde_json::to_value(mcx_codec::Message::decode(Family::Mcdata, octets).unwrap()).unwrap()
}

/// What Alice has sent to the group.
fn from_alice(signalling: Vec<u8>) -> Bodies {
    let info = Info {
        calling_user_id: Some(USERS[ALICE].into()),
        calling_group_id: Some(FIRE.into()),
        controller_psi: Some("sip:cf@x.org".into()),
        ..Info::default()
    };
    Bodies { info: Some(info), signalling: vec![signalling], ..Bodies::default() }
}

impl Device {
    fn new(user: usize, settings: &[(&str, &str)]) -> Self {
        let start = Duration::from_secs(1_700_000_000);
        let client = Client::new(&profile(user, settings).unwrap(), start, user as u64).unwrap();
        let (lines, sent, transfers) = Default::default();
        let mut device = Self { client, now: Duration::ZERO, lines, sent, transfers, requests: 0 };
        device.wait(0);
        device
    }

    fn bob(settings: &[(&str, &str)]) -> Self {
        Self::new(BOB, settings)
    }

    fn collect(&mut self) -> &mut Self {
        while let Some(output) = self.client.poll() {
            assert!(!format!("{output:?}").contains(TOKEN));
            match output {
                Output::Event(line) => {
                    assert!(!format!("{line:?}").contains(&hex::encode(TOKEN)));
                    self.lines.push(line);
                }
                Output::Send(it) | Output::Stream(it) => {
                    self.sent.push_back(Message::parse(&it.bytes).unwrap());
                }
                Output::Transfer(transfer) => self.transfers.push_back(transfer),
                _ => panic!(),
            }
        }
        self
    }

    fn wait(&mut self, ms: u64) -> &mut Self {
        self.now += Duration::from_millis(ms);
        while let Some(deadline) = self.client.deadline().filter(|it| *it <= self.now) {
            self.client.advance(deadline);
        }
        self.collect()
    }

    #[track_caller]
    fn user(&mut self, line: Value) -> &mut Self {
        self.client.user(self.now, line.as_object().unwrap()).unwrap();
        self.collect()
    }

    fn act(&mut self, name: &str) -> &mut Self {
        self.user(json!({ "name": name, "message_id": ID }))
    }

    fn gets(&mut self, message: &Message) -> &mut Self {
        self.client.receive(self.now, &Datagram::new(at(SERVER), at(OWN), message.to_bytes()));
        self.collect()
    }

    fn request(&mut self, method: &str) -> Message {
        self.requests += 1;
        let (from, to, sequence) = ("sip:pf@x.org", USERS[BOB], self.requests);
        let origin = Origin { from, to, sent_by: SERVER, tcp: false, call: 1, sequence };
        Message::request(method, to, &origin).unwrap()
    }

    /// Gives the response.
    #[track_caller]
    fn deliver(&mut self, bodies: &Bodies) -> Message {
        let request = self.request("MESSAGE").with_bodies(bodies);
        self.gets(&request).next()
    }

    #[track_caller]
    fn next(&mut self) -> Message {
        self.sent.pop_front().unwrap_or_else(|| panic!("nothing is sent: {:#?}", self.lines))
    }

    /// Answers the next request, and gives it.
    #[track_caller]
    fn answer(&mut self, status: u16) -> Message {
        let request = self.next();
        self.gets(&request.response(status, 1));
        request
    }

    fn notes(&self, name: &str) -> Vec<&Line> {
        self.lines.iter().filter(|line| line["event"] == "note" && line["name"] == name).collect()
    }

    #[track_caller]
    fn note(&self, name: &str) -> &Line {
        let [only] = self.notes(name)[..] else { panic!("not one {name}: {:#?}", self.lines) };
        only
    }
}
