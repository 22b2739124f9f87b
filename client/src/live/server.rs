//! A run with a server. The users are real clients, and the relay says the server's lines in SIP.
//!
//! A trace stands above SIP's transactions, so the relay passes over the clients' repeats, and
//! each delivery of a request is a new transaction. The results of HTTP are handed in, not sent.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use mcx_codec::Uuid;
use mcx_model::MessageId;
use mcx_model::network::Transaction;
use mcx_network::digest::Credentials;
use mcx_network::info::{Info, Service, Token};
use mcx_network::mcdata::Bodies;
use mcx_network::multipart::Part;
use mcx_network::sip::{Message, Origin};
use mcx_specs::{Error, Scenario, device_name};

use super::relay::PATIENCE;
use super::remote::{GROUP, Remote};
use super::script::{self, Cue, Kind, number, text};
use crate::client::Draws;
use crate::https::Failure;
use crate::net::Tick;
use crate::{Done, Line, Profile};

/// It is only ever compared, and never connected to.
const STORE: &str = "https://store.invalid/files";
/// A DEFERRED DATA RESPONSE with no file.
const EMPTY_LIST: [u8; 2] = [0x0c, 0];

pub(super) struct Stage {
    /// By the number of the device, each with the socket that is its server.
    clients: BTreeMap<usize, (Remote, UdpSocket)>,
    /// What is on its way, by the number of the transmission.
    held: BTreeMap<u64, Held>,
    pub(super) lines: Vec<Line>,
    pub(super) delivered: usize,
    pub(super) dropped: usize,
}

#[derive(Clone)]
enum Held {
    Sip(Box<Message>),
    /// A request of the server's, which gets its headers when it is delivered.
    Bodies(Box<Bodies>),
    /// With the status, if it is the response.
    Http(Transaction, u16),
}

fn credentials() -> Credentials {
    Credentials::password("replay", "replay")
}

impl Stage {
    pub(super) fn start(scenario: &Scenario) -> Result<Self, Error> {
        let start = |device| {
            let bind = || {
                let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
                socket.set_read_timeout(Some(PATIENCE))?;
                std::io::Result::Ok((socket.local_addr()?, socket))
            };
            let (address, socket) = bind().map_err(|it| {
                Error::new(format!("the relay cannot listen on loopback: {it}"), "")
            })?;
            let mut profile = Profile::of_device(scenario, device);
            profile.set("group", GROUP, "")?;
            profile.set("server", &address.to_string(), "")?;
            profile.network.credentials = Some(credentials());
            profile.network.token = Some(Token("the-token-of-a-replay".to_owned()));
            profile.network.replayed_store = Some(STORE);
            Ok((device, (Remote::run(&profile)?, socket)))
        };
        let users = (0..scenario.devices).filter(|device| !scenario.config(*device).is_server());
        let clients = users.map(start).collect::<Result<_, Error>>()?;
        Ok(Self { clients, held: BTreeMap::new(), lines: Vec::new(), delivered: 0, dropped: 0 })
    }

    pub(super) fn play(&mut self, cue: &Cue) -> Result<(), String> {
        match cue.kind {
            Kind::Drop(_) => self.dropped += 1,
            Kind::Duplicate(_) => {}
            Kind::End => return self.end(cue.time),
            _ if self.clients.contains_key(&cue.device) => return self.play_user(cue),
            Kind::Receive(seq) => {
                let request = self.take(seq)?;
                for line in cue.lines.iter().filter(|line| text(line, "event") == "tx") {
                    let said =
                        say(line, &cue.lines[0], &request).ok_or("the relay cannot say that")?;
                    self.held.insert(script::seq(line).unwrap_or_default(), said);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn play_user(&mut self, cue: &Cue) -> Result<(), String> {
        let coming = if let Kind::Receive(seq) = cue.kind { Some(self.take(seq)?) } else { None };
        let (client, socket) =
            self.clients.get_mut(&cue.device).ok_or("there is no such client")?;
        let expire = if let Kind::Expire(keys) = &cue.kind { Some(keys.clone()) } else { None };
        let mut made = client.tick(Tick { time: cue.time, draws: cue.draws.clone(), expire })?;
        let is_response = matches!(coming, Some(Held::Sip(_)));
        match (&cue.kind, coming) {
            (Kind::User(line), _) => made.extend(client.act(completed(line))?),
            (_, Some(held)) => made.extend(deliver(held, cue, client, socket)?),
            _ => {}
        }
        self.lines.extend_from_slice(&made);
        made.retain(is_above_transactions);
        // A response that no machine waits for does not get past the transactions.
        if is_response && made.is_empty() && cue.lines.len() == 1 {
            return Ok(());
        }
        let said: Vec<Line> = cue.lines.iter().map(in_a_clients_keys).collect();
        script::compare(&said, &made)
            .map_err(|why| format!("{} {why}", device_name(cue.device)))?;
        for (said, made) in said.iter().zip(&made).filter(|(_, made)| made["event"] == "tx") {
            let seq = script::seq(said).unwrap_or_default();
            let held = hold(made, socket)
                .map_err(|why| format!("#{seq} did not reach the relay: {why}"))?;
            self.held.insert(seq, held);
        }
        Ok(())
    }

    fn take(&mut self, seq: u64) -> Result<Held, String> {
        let held =
            self.held.get(&seq).cloned().ok_or_else(|| format!("the relay holds no #{seq}"))?;
        self.delivered += usize::from(!matches!(held, Held::Http(..)));
        Ok(held)
    }

    fn end(&mut self, time: Duration) -> Result<(), String> {
        for (device, (client, _)) in &mut self.clients {
            let mut made = client.tick(Tick { time, draws: Draws::default(), expire: None })?;
            self.lines.extend_from_slice(&made);
            made.retain(is_above_transactions);
            script::compare(&[], &made).map_err(|why| format!("{} {why}", device_name(*device)))?;
        }
        Ok(())
    }
}

fn is_above_transactions(line: &Line) -> bool {
    !matches!(text(line, "name"), "repeated" | "key")
}

/// Every file of a scenario asks to hear of its download, and has no contents.
fn completed(line: &Line) -> Line {
    let mut line = line.clone();
    if text(&line, "name") == "send-file" {
        let more = [("path", "file"), ("disposition", "COMPLETED")];
        line.extend(more.map(|(key, value)| (key.to_owned(), value.into())));
        line.insert("conversation_id".to_owned(), Uuid::nil().to_string().into());
    }
    line
}

fn in_a_clients_keys(line: &Line) -> Line {
    let key = |key: &str| key.strip_suffix("_code").unwrap_or(key).to_owned();
    line.iter().map(|(name, value)| (key(name), value.clone())).collect()
}

/// Takes the message of a client's `tx` line from the wire.
fn hold(tx: &Line, socket: &UdpSocket) -> Result<Held, String> {
    let id = MessageId(Uuid::try_parse(text(tx, "message_id")).unwrap_or_default().as_u128());
    let mut http = [Transaction::Upload(id), Transaction::Download(id)].into_iter();
    if let Some(request) = http.find(|it| it.name() == text(tx, "name")) {
        return Ok(Held::Http(request, 0));
    }
    let logged = Message::parse(&hex::decode(text(tx, "hex")).unwrap_or_default())
        .map_err(|it| it.reason)?;
    let mut buffer = vec![0; 1 << 16];
    loop {
        let size = socket.recv(&mut buffer).map_err(|error| error.to_string())?;
        match Message::parse(&buffer[..size]) {
            Ok(sent) if sent.branch() == logged.branch() => return Ok(Held::Sip(sent.into())),
            _ => {}
        }
    }
}

/// The server's line `tx`, which follows on the `request` of its line `rx`.
fn say(tx: &Line, rx: &Line, request: &Held) -> Option<Held> {
    let status = number(tx, "status_code").and_then(|status| status.try_into().ok());
    let request = match request {
        Held::Http(request, _) => return Some(Held::Http(*request, status?)),
        Held::Sip(request) => request,
        Held::Bodies(_) => return None,
    };
    if let Some(status) = status {
        let challenge = credentials().challenge("replay", [0; 16], 0, [0; 2]);
        let is_answer = rx.get("credentials").is_some_and(|it| *it == true);
        let response = request.response(status, 1);
        return Some(Held::Sip(Box::new(match status {
            401 => response.with("WWW-Authenticate", &challenge.header()),
            200 if is_answer => {
                credentials().verify(&challenge, request).ok()?;
                response.with("Expires", "3600")
            }
            _ => response,
        })));
    }
    let mut bodies = Bodies::default();
    match text(tx, "name") {
        "MSF DISCOVERY RESPONSE" => {
            let (request_type, controller_psi) = (Some("msf-disc-res".into()), Some(STORE.into()));
            bodies.info = Some(Info { request_type, controller_psi, ..Info::default() });
        }
        "DEFERRED DATA RESPONSE" => bodies.signalling.push(EMPTY_LIST.into()),
        "LOCATION CONFIGURATION" => {
            bodies.other.push(Part::new(&Service::Mcdata.location_type(), "<location-info/>"))
        }
        _ => {
            let uri = |line, key| number(line, key).map(|id| id.to_string());
            let (calling_user_id, calling_group_id) = (uri(rx, "client"), uri(tx, "group_id"));
            let info = Some(Info { calling_user_id, calling_group_id, ..Info::default() });
            bodies = Bodies { info, targets: Vec::new(), ..request.bodies().ok()? };
        }
    }
    Some(Held::Bodies(bodies.into()))
}

/// Gives the client's reaction.
fn deliver(
    held: Held,
    cue: &Cue,
    client: &mut Remote,
    socket: &UdpSocket,
) -> Result<Vec<Line>, String> {
    let to: SocketAddr = client.sip.ok_or("the client has no server")?;
    let message = match held {
        Held::Http(request, status) => {
            let result = match (request, status) {
                (_, 300..) => Err(Failure { status: Some(status), text: "refused".to_owned() }),
                (Transaction::Upload(_), _) => {
                    Ok(Done::Uploaded { url: format!("{STORE}/1"), size: 0 })
                }
                _ => Ok(Done::Downloaded { path: "file".into(), size: 0 }),
            };
            return client.conclude(request, result);
        }
        Held::Sip(response) => *response,
        Held::Bodies(bodies) => {
            let sent_by = &socket.local_addr().map_err(|error| error.to_string())?.to_string();
            let (from, uri, call) =
                (&format!("sip:{sent_by}"), &format!("sip:{to}"), cue.number as u128);
            let origin = Origin { from, to: uri, sent_by, tcp: false, call, sequence: 1 };
            Message::request("MESSAGE", uri, &origin).map_err(|it| it.reason)?.with_bodies(&bodies)
        }
    };
    socket
        .send_to(&message.to_bytes(), to)
        .map_err(|error| format!("the relay cannot send: {error}"))?;
    client.await_datagram()
}
