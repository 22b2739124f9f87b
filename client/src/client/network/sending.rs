//! What the rules send, as SIP on UDP or TCP.

use std::net::SocketAddr;
use std::time::Duration;

use mcx_model::Rule;
use mcx_model::network::{Body, Request, Response};
use mcx_network::mcdata::{FD, feature_tags};
use mcx_network::sip::{Message, Origin};
use mcx_network::syntax::bracket;
use serde_json::{Value, json};

use super::compose::Composed;
use super::{Asker, Ends, Hop, about};
use crate::Datagram;
use crate::client::lines::merged;
use crate::client::{Client, Output};

const BAD_SIGNATURE: &str = "authentication of the MIKEY-SAKKE I_MESSAGE failed";
/// RFC 3261 18.1.1.
const MTU_MARGIN: usize = 200;
const LARGEST_DATAGRAM: usize = 65_507;

fn is_tcp(request: &Message) -> bool {
    request.header("Via").is_some_and(|via| via.starts_with("SIP/2.0/TCP"))
}

impl Client {
    pub(in crate::client) fn send_on_network(&mut self, rule: &Rule, body: Body) {
        match body {
            Body::Response(response) => self.send_response(rule, response),
            Body::Request(request) => {
                if let Err(cause) = self.send_request_of(rule, request) {
                    self.network.failures.push_back((request.transaction(), cause));
                }
            }
        }
    }

    fn send_request_of(&mut self, rule: &Rule, request: Request) -> Result<(), String> {
        let (message, fields) = match request {
            Request::Upload(id, to, _) => return self.upload(rule, id, to),
            Request::Download(id, _) => return self.download(rule, id),
            Request::Register { credentials } => {
                (self.register(credentials)?, json!({ "credentials": credentials }))
            }
            Request::Authorise => (self.authorise()?, Value::Null),
            _ => {
                let composed = self.compose(request)?;
                (self.message(&composed)?, composed.fields)
            }
        };
        let transaction = request.transaction();
        self.start_transaction(Asker::Rule(transaction), message, |client, wire| {
            let keys = [fields, merged(about(transaction), wire)];
            let mut line = client.line(rule.machine.name(), "tx", transaction.name(), keys);
            line.shift_remove("request");
            client.emit(rule, line);
        })
    }

    /// A request outside any dialog, by the route that registration has given.
    pub(super) fn request_to_psi(
        &mut self,
        method: &str,
        to_self: bool,
    ) -> Result<Message, String> {
        let (call, settings) = (self.random.u128(..), &self.profile.network);
        let server = settings.server.as_ref().map_or("", |(name, _)| name);
        let psi = settings.psi.clone().unwrap_or_else(|| format!("sip:{server}"));
        let to = if to_self { self.own_uri() } else { &psi };
        let mut request = self.new_request(method, &psi, to, (call, 1))?;
        if !self.network.registrar.route.is_empty() {
            let route = format!("<sip:{server};lr>, {}", self.network.registrar.route);
            request = request.with("Route", &route);
        }
        Ok(request.with("P-Preferred-Identity", &bracket(self.own_uri())))
    }

    pub(super) fn new_request(
        &self,
        method: &str,
        uri: &str,
        to: &str,
        (call, sequence): (u128, u32),
    ) -> Result<Message, String> {
        let (sent_by, tcp) = (&self.ends()?.own.to_string(), self.profile.network.tcp);
        let origin = Origin { from: self.own_uri(), to, sent_by, tcp, call, sequence };
        Message::request(method, uri, &origin).map_err(|error| error.reason)
    }

    /// TS 24.282 6.2.4.1.
    pub(super) fn message(&mut self, composed: &Composed) -> Result<Message, String> {
        let request = self.request_to_psi("MESSAGE", false)?;
        Ok(request.with_feature(composed.feature).with_bodies(&composed.bodies))
    }

    /// Where the client can be reached, with the tags of `features`.
    pub(super) fn contact(&self, features: &[&str]) -> String {
        let name = self.own_uri().split_once(':').and_then(|(_, rest)| rest.split_once('@'));
        let name = name.map(|(name, _)| format!("{name}@")).unwrap_or_default();
        let own = self.network.address().map(|own| own.to_string()).unwrap_or_default();
        let transport = if self.profile.network.tcp { ";transport=tcp" } else { "" };
        bracket(&format!("sip:{name}{own}{transport}")) + &feature_tags(features)
    }

    /// `log` writes the request's line, given the keys of its way.
    pub(super) fn start_transaction(
        &mut self,
        asker: Asker,
        mut request: Message,
        log: impl FnOnce(&mut Self, Value),
    ) -> Result<(), String> {
        let server = self.ends()?.server;
        let usual = if server.ip().is_loopback() { 9000 } else { 1500 };
        let mtu = usize::from(self.profile.network.mtu.unwrap_or(usual));
        if request.to_bytes().len() + MTU_MARGIN > mtu {
            request = request.over(true);
        }
        let hop = Hop { peer: server, tcp: is_tcp(&request) };
        let requests = &mut self.network.requests;
        // The model has one transaction for each kind of request, so a new one ends the old.
        requests.abandon(|earlier, _| *earlier == asker);
        requests.start(self.now, asker, &request, hop.tcp, None).map_err(|error| error.reason)?;
        let octets = request.to_bytes();
        log(self, self.way_out(&octets, hop));
        self.put(octets, hop);
        Ok(())
    }

    /// Each of several merged notifications asks for the 200, and only the first gets it.
    fn send_response(&mut self, rule: &Rule, answer: Response) {
        let Some((request, hop)) = self.network.current.take() else { return };
        let mut response = request.response(answer.status, self.random.u32(..));
        if let Some(code) = answer.warning {
            let text = if code == 136 { BAD_SIGNATURE } else { "" };
            response = self.warned(response, &format!("{code} {text}"));
        }
        // TS 36.579-7 table 6.2.13.3.3-6.
        if rule.machine == mcx_model::Machine::File {
            response = response.with("Contact", &self.contact(&[FD]));
        }
        let status = json!({ "status": answer.status, "warning": answer.warning });
        let keys = [about(answer.to), status, self.way_out(&response.to_bytes(), hop)];
        self.emit(rule, self.line(rule.machine.name(), "tx", &response.name(), keys));
        self.respond(&request, &response, hop);
    }

    pub(super) fn warned(&self, response: Message, text: &str) -> Message {
        let own = self.network.address().map(|own| own.to_string()).unwrap_or_default();
        response.with_warning(&own, text)
    }

    pub(super) fn respond(&mut self, request: &Message, response: &Message, hop: Hop) {
        self.network.responses.keep(self.now, request, response);
        self.put(response.to_bytes(), hop);
    }

    pub(super) fn repeat(&mut self, message: &Message, hop: Hop) {
        self.note("repeated", json!({ "message": message.name(), "dst": [hop.peer.to_string()] }));
        self.put(message.to_bytes(), hop);
    }

    pub(super) fn put(&mut self, octets: Vec<u8>, hop: Hop) {
        let Some(own) = self.network.address() else { return };
        let datagram = Datagram::new(own, hop.peer, octets);
        self.tally.sent += 1;
        self.out.push_back(if hop.tcp { Output::Stream(datagram) } else { Output::Send(datagram) });
    }

    fn way_out(&self, octets: &[u8], hop: Hop) -> Value {
        merged(json!({ "dst": [hop.peer.to_string()] }), self.wire(octets, hop))
    }

    pub(super) fn wire(&self, octets: &[u8], hop: Hop) -> Value {
        let transport = if hop.tcp { "tcp" } else { "udp" };
        json!({ "transport": transport, "hex": hex::encode(self.redacted(octets)) })
    }

    fn ends(&self) -> Result<Ends, &'static str> {
        self.network.ends.ok_or("there is no server")
    }

    /// Takes the news that the connection with `peer` has ended, or was `refused` at the start.
    #[doc(hidden)]
    pub fn disconnected(&mut self, now: Duration, peer: SocketAddr, refused: bool, cause: &str) {
        self.set_time(now);
        if self.ends().is_ok_and(|ends| ends.server != peer) {
            return;
        }
        let text = format!("the TCP connection to {peer} has failed: {cause}");
        let lost = self.network.requests.abandon(|_, request| is_tcp(request));
        if lost.is_empty() && self.profile.network.tcp {
            self.note("disconnected", json!({ "text": text }));
        }
        for (asker, request) in lost {
            // It went by TCP only for its size (RFC 3261 18.1.1).
            let request = request.over(false);
            if refused
                && !self.profile.network.tcp
                && request.to_bytes().len() <= LARGEST_DATAGRAM
                && self.network.requests.start(self.now, asker, &request, false, None).is_ok()
            {
                self.repeat(&request, Hop { peer, tcp: false });
                continue;
            }
            match asker {
                Asker::Rule(request) => self.fail(request, text.clone()),
                Asker::Downloads => self.fail_waiting(&text),
            }
        }
    }
}
