//! The server's transactions, without I/O: it repeats its requests over UDP, answers a repeated
//! request as before, and hands the steps each message once.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use mcx_client::{Datagram, Line};
use mcx_codec::Time;
use mcx_network::digest::Challenge;
use mcx_network::sip::{Message, Origin};
use mcx_network::syntax::{address, bare, bracket, quote};
use mcx_network::transaction::{Due, Requests, Responses, TIMEOUT};
use mcx_specs::Error;

use super::{HTTP, Kit, PORT, PSI, REALM, SIP, identify, reading, status, writing};
use crate::cases::UE;
use crate::cases::events::text;
use crate::cases::wire::Packet;
use crate::store::{Answer, Request};

/// The seconds for which a registration or a publication is granted.
const GRANTED: &str = "3600";

/// One SIP message, and how it travels.
#[derive(Clone)]
pub(in crate::cases) struct Wire {
    pub(in crate::cases) datagram: Datagram,
    pub(in crate::cases) is_tcp: bool,
}

pub(in crate::cases) struct Server {
    pub(in crate::cases) kit: Rc<Kit>,
    own: SocketAddr,
    random: fastrand::Rng,
    /// Where the registered client takes requests, and its Contact.
    client: Option<(SocketAddr, String)>,
    challenge: Option<Challenge>,
    requests: Requests<SocketAddr>,
    responses: Responses,
    /// The client's requests that no step has answered, oldest first.
    unanswered: Vec<(Message, Wire)>,
    unanswered_http: Vec<Sender<Answer>>,
    /// What is to be sent.
    pub(in crate::cases) out: Vec<Wire>,
}

impl Server {
    pub(in crate::cases) fn new(kit: Rc<Kit>, own: SocketAddr, seed: u64) -> Self {
        Self {
            kit,
            own,
            // The patterns draw from `seed` itself.
            random: fastrand::Rng::with_seed(!seed),
            client: None,
            challenge: None,
            requests: Requests::default(),
            responses: Responses::default(),
            unanswered: Vec::new(),
            unanswered_http: Vec::new(),
            out: Vec::new(),
        }
    }

    /// The message, unless it is a repeat or provisional. An error says what the client did.
    pub(in crate::cases) fn hear(
        &mut self,
        now: Duration,
        wire: &Wire,
    ) -> Result<Option<Packet>, String> {
        let Datagram { from, bytes, .. } = &wire.datagram;
        // Empty lines keep a flow alive.
        if bytes.trim_ascii().is_empty() {
            return Ok(None);
        }
        let message = Message::parse(bytes).map_err(|it| format!("sent what is not SIP: {it}"))?;
        let name = message.name();
        if self.kit.is_tcp && !wire.is_tcp {
            return Err(format!("sent {name} by UDP, though it was told to use TCP"));
        }
        if message.status().is_some() {
            let Some((_, request)) = self.requests.answered(&message) else { return Ok(None) };
            if request.header("Call-ID") != message.header("Call-ID") {
                return Err(format!("sent {name} with another Call-ID than the request's"));
            }
        } else if let Some(response) = self.responses.repeat(now, &message).cloned() {
            self.send(&response, *from, wire.is_tcp);
            return Ok(None);
        } else if self.unanswered.iter().any(|(first, _)| *first == message) {
            return Ok(None);
        } else if !message.branch().is_some_and(|it| it.starts_with("z9hG4bK")) {
            return Err(format!("sent {name} without a branch of RFC 3261 in Via"));
        } else {
            self.unanswered.push((message.clone(), wire.clone()));
        }
        let fields = reading::sip(&message, &self.kit, self.challenge.as_ref());
        self.packet(&name, fields, bytes).map(Some)
    }

    pub(in crate::cases) fn hear_http(&mut self, request: Request) -> Result<Packet, String> {
        let fields = reading::http(&request, &self.kit);
        self.unanswered_http.push(request.answer);
        self.packet(&format!("HTTP {}", request.method), fields, &[])
    }

    fn packet(
        &self,
        name: &str,
        fields: Result<Line, String>,
        bytes: &[u8],
    ) -> Result<Packet, String> {
        let known = identify(name).and_then(Result::ok);
        let (name, protocol) = known.ok_or(format!("sent {name}, which no step can take"))?;
        let fields = fields.map_err(|cause| format!("sent {name}, which does not decode: {cause}"));
        let (fields, bytes) = (self.kit.scrub_line(fields?), self.kit.redact(bytes));
        Ok(Packet { name, protocol, fields, bytes })
    }

    /// Sends a request, or answers the oldest one of the client.
    pub(in crate::cases) fn say(
        &mut self,
        now: Duration,
        time_of_day: Duration,
        (name, protocol): (&'static str, &'static str),
        fields: Line,
    ) -> Result<Packet, Error> {
        let bytes = match (protocol, status(name)) {
            (HTTP, Some(status)) => self.respond_http(status, &fields).map(|()| Vec::new()),
            (SIP, Some(status)) => self.respond(now, status, &fields),
            _ if name == "SIP MESSAGE" => self.request(now, Time(time_of_day.as_secs()), &fields),
            _ => Err(Error::new(format!("a server sends no {name}"), "use `expect`")),
        };
        Ok(Packet { name, protocol, fields, bytes: self.kit.redact(&bytes?) })
    }

    fn request(&mut self, now: Duration, time: Time, fields: &Line) -> Result<Vec<u8>, Error> {
        let help = "give the case `preamble = \"36.579-1/5.4.2B\"`";
        let (to, contact) = self.client.clone().ok_or(Error::new("nobody is registered", help))?;
        let (tcp, sent_by, call) = (self.kit.is_tcp, self.own.to_string(), self.random.u128(..));
        let origin = Origin { from: PSI, to: UE, sent_by: &sent_by, tcp, call, sequence: 1 };
        let wrong = |error: mcx_network::Error| Error::new(error.reason, "");
        let request = Message::request("MESSAGE", &contact, &origin);
        let mut request =
            request.or_else(|_| Message::request("MESSAGE", UE, &origin)).map_err(wrong)?;
        if fields.contains_key("feature") {
            request = request.with_feature(text(fields, "feature"));
        }
        let request = request.with("P-Asserted-Identity", &bracket(PSI));
        let request = request.with_bodies(&writing::bodies(fields, &self.kit, time)?);
        self.requests.start(now, to, &request, tcp, Some(TIMEOUT)).map_err(wrong)?;
        Ok(self.send(&request, to, tcp))
    }

    fn respond(&mut self, now: Duration, status: u16, fields: &Line) -> Result<Vec<u8>, Error> {
        let (request, wire) = oldest(&mut self.unanswered)?;
        let mut response = request.response(status, self.random.u32(..));
        if fields.contains_key("warning") {
            response = response.with_warning(REALM, text(fields, "warning"));
        }
        response = match (request.method().as_deref(), status) {
            (_, 401) => {
                let rand = self.random.u128(..).to_be_bytes();
                let challenge = self.kit.credentials.challenge(REALM, rand, 1, [0x80, 0]);
                response.with("WWW-Authenticate", &self.challenge.insert(challenge).header())
            }
            (Some("REGISTER"), 200) => {
                let contact = request.values("Contact").next().unwrap_or_default();
                self.bind(address(contact), &wire);
                let response = response.with("P-Associated-URI", &bracket(UE));
                response.with("Contact", &format!("{};expires={GRANTED}", bare(contact)))
            }
            (Some("PUBLISH"), 200) => response.with("SIP-ETag", "1").with("Expires", GRANTED),
            _ => response,
        };
        self.responses.keep(now, &request, &response);
        Ok(self.send(&response, wire.datagram.from, wire.is_tcp))
    }

    /// Over TCP the client's own connection serves. Over UDP only the port is taken from Contact,
    /// so that nothing leaves loopback.
    fn bind(&mut self, contact: &str, wire: &Wire) {
        let mut at = wire.datagram.from;
        if !self.kit.is_tcp {
            let host = contact.rsplit('@').next().and_then(|it| it.split([';', '?']).next());
            let port = host.and_then(|it| it.rsplit_once(':')?.1.parse().ok());
            at.set_port(port.unwrap_or(PORT));
        }
        self.client = Some((at, contact.to_owned()));
    }

    fn respond_http(&mut self, status: u16, fields: &Line) -> Result<(), Error> {
        let mut headers = Vec::new();
        if fields.contains_key("location") {
            headers.push(("Location", text(fields, "location").to_owned()));
        }
        if fields.contains_key("warning") {
            headers.push(("Warning", format!("399 {REALM} {}", quote(text(fields, "warning")))));
        }
        let answer = if status == 200 { Answer::File } else { Answer::Status(status, headers) };
        // A client that has hung up fails its next step.
        _ = oldest(&mut self.unanswered_http)?.send(answer);
        Ok(())
    }

    fn send(&mut self, message: &Message, to: SocketAddr, is_tcp: bool) -> Vec<u8> {
        let bytes = message.to_bytes();
        self.out.push(Wire { datagram: Datagram::new(self.own, to, bytes.clone()), is_tcp });
        bytes
    }

    /// When [`Self::advance`] must next be called.
    pub(in crate::cases) fn deadline(&self) -> Option<Duration> {
        self.requests.deadline()
    }

    pub(in crate::cases) fn advance(&mut self, now: Duration) {
        for due in self.requests.due(now) {
            if let Due::Resend(to, request) = due {
                self.send(&request, to, false);
            }
        }
    }
}

fn oldest<T>(unanswered: &mut Vec<T>) -> Result<T, Error> {
    if unanswered.is_empty() {
        return Err(Error::new("there is no request to answer", "`expect` one before this step"));
    }
    Ok(unanswered.remove(0))
}
