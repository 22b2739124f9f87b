//! A SIP message's way to the machines, and the answers to those that do not get there.

use std::time::Duration;

use mcx_model::Machine;
use mcx_model::network::{Body, Request, Response, Transaction};
use mcx_network::Error;
use mcx_network::sip::Message;
use serde_json::{Value, json};

use super::read::Read;
use super::{Asker, Hop, about};
use crate::Datagram;
use crate::client::lines::merged;
use crate::client::{Client, Output};

const ALLOWED: &str = "MESSAGE, OPTIONS";
const ACCEPTED: &str = "multipart/mixed, application/vnd.3gpp.mcdata-info+xml, \
    application/vnd.3gpp.mcdata-signalling, application/vnd.3gpp.mcdata-payload, application/mikey";

/// The three digits that a warning's text starts with (TS 24.282 4.9). A proxy's may come first.
pub(super) fn warning_code(text: &str) -> Option<u16> {
    let code = |text: &str| text.split(' ').next().filter(|code| code.len() == 3)?.parse().ok();
    text.split("; ").find_map(code)
}

impl Client {
    /// Takes one whole SIP message that has come by TCP.
    #[doc(hidden)]
    pub fn receive_stream(&mut self, now: Duration, message: &Datagram) {
        self.set_time(now);
        self.arrive_by_sip(message, true);
    }

    pub(in crate::client) fn arrive_by_sip(&mut self, datagram: &Datagram, tcp: bool) {
        let (hop, octets) = (Hop { peer: datagram.from, tcp }, &datagram.bytes[..]);
        // Line ends alone keep a path open.
        if octets.trim_ascii().is_empty() {
            return;
        }
        let parsed = match self.is_server(hop.peer.ip()) {
            true => Message::parse(octets),
            false => Err(Error::new(403, "it does not come from the server")),
        };
        let wire = |client: &Self| {
            let from = json!({ "src": "server", "address": hop.peer.to_string() });
            merged(from, client.wire(octets, hop))
        };
        match parsed {
            Ok(response) if response.status().is_some() => {
                self.take_response(&response, wire(self))
            }
            Ok(request) => self.take_request(request, hop, wire(self)),
            Err(error) => {
                self.complain(hop, &error);
                if let Some(refusal) = Message::refusal(octets, &error, self.random.u32(..)) {
                    self.put(self.warned(refusal, &error.reason).to_bytes(), hop);
                }
            }
        }
    }

    /// A server may send from any port, and from any address of its name.
    fn is_server(&self, ip: std::net::IpAddr) -> bool {
        self.profile.network.server.iter().flat_map(|(_, all)| all).any(|at| at.ip() == ip)
    }

    pub(crate) fn refuse_stream(&mut self, peer: std::net::SocketAddr, error: &Error) {
        self.complain(Hop { peer, tcp: true }, error);
    }

    fn complain(&mut self, hop: Hop, error: &Error) {
        self.tally.bad += 1;
        if self.tally.may_complain(self.now) {
            let (address, count) = (hop.peer.to_string(), self.tally.bad);
            let Error { status, reason } = error;
            let keys =
                json!({ "address": address, "text": reason, "count": count, "status": status });
            self.note("bad-datagram", keys);
        }
    }

    fn take_response(&mut self, response: &Message, wire: Value) {
        self.tally.received += 1;
        let Some((asker, request)) = self.network.requests.answered(response) else { return };
        let status = response.status().unwrap_or_default();
        let shown =
            |text: String| String::from_utf8_lossy(&self.redacted(text.as_bytes())).into_owned();
        let reason = response.reason().filter(|_| status >= 300).map(str::to_owned);
        let mut text = response.warning().or(reason).map(shown);
        let to = match asker {
            Asker::Rule(to) => to,
            Asker::Downloads if status < 300 => return,
            Asker::Downloads => {
                return self
                    .fail_waiting(format!("SIP {status} {}", text.unwrap_or_default()).trim());
            }
        };
        let mut answer = Response::new(to, status);
        answer.warning = response.warning().as_deref().and_then(warning_code);
        match (to, status) {
            (Transaction::Register { .. }, ..300) => {
                answer.expires = self.take_grant(&request, response);
                if answer.expires == Some(0) {
                    text.get_or_insert("the server has granted no time".to_owned());
                }
            }
            (Transaction::Register { credentials: false }, 401 | 407) => {
                if let Err(cause) = self.take_challenge(&request, response) {
                    (answer.status, text) = (403, Some(cause));
                }
            }
            _ => {}
        }
        let keys = json!({ "status": status, "warning": answer.warning, "text": text, "expires": answer.expires });
        self.hand_up(Body::Response(answer), &response.name(), &merged(about(to), keys), wire);
    }

    fn take_request(&mut self, request: Message, hop: Hop, wire: Value) {
        if let Some(response) = self.network.responses.repeat(self.now, &request).cloned() {
            self.tally.received += 1;
            return self.repeat(&response, hop);
        }
        let read = match request.method().as_deref() {
            Some("ACK") => return,
            Some("CANCEL") => Err(Error::new(481, "there is nothing to cancel")),
            _ if request.header("Require").is_some() => {
                Err(Error::new(420, "no extension is supported"))
            }
            Some("OPTIONS") => Ok(Vec::new()),
            Some("MESSAGE") => self.read(&request),
            _ => Err(Error::new(405, format!("{} is not taken", request.name()))),
        };
        let all = match read {
            Ok(all) => all,
            Err(error) => return self.refuse(&request, hop, &error),
        };
        self.tally.received += 1;
        self.network.current = Some((request, hop));
        // Only the first of merged notifications has the octets, which may be many.
        let mut wire = Some(wire);
        for Read { request, name, fields } in all {
            let wire = wire.take().unwrap_or(json!({ "src": "server" }));
            match request {
                Some(request) => self.hand_up(Body::Request(request), name, &fields, wire),
                None => self.show_without_rule(name, fields, wire),
            }
            if let Some(Request::Store(_)) = request {
                self.resume_waiting();
            }
        }
        if let Some((request, hop)) = self.network.current.take() {
            let response = request.response(200, self.random.u32(..)).with("Allow", ALLOWED);
            self.respond(&request, &response, hop);
        }
    }

    /// A notification that only a server makes. The model has none, and the user should know.
    fn show_without_rule(&mut self, name: &str, fields: Value, wire: Value) {
        let machine =
            if name.starts_with("FD") { Machine::File } else { Machine::NetworkSds }.name();
        let rx = self.line(machine, "rx", name, [fields.clone(), wire, json!({ "rules": [] })]);
        let note = self.line(machine, "note", "notified", [fields]);
        self.out.extend([rx, note].map(Output::Event));
    }

    fn refuse(&mut self, request: &Message, hop: Hop, error: &Error) {
        self.complain(hop, error);
        let response = request.response(error.status, self.random.u32(..));
        let response = match (error.status, self.warned(response, &error.reason)) {
            (405, response) => response.with("Allow", ALLOWED),
            (415, response) => response.with("Accept", ACCEPTED),
            (420, response) => {
                response.with("Unsupported", request.header("Require").unwrap_or(""))
            }
            (503, response) => response.with("Retry-After", "1"),
            (_, response) => response,
        };
        self.respond(request, &response, hop);
    }
}
