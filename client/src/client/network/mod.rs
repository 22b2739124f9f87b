//! The driver of the machines on the network: SIP's transaction layer, and what their handles mean.

mod arrival;
mod compose;
mod files;
mod held;
mod notices;
mod protection;
mod read;
mod registrar;
mod sending;

use std::collections::VecDeque;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use mcx_model::network::{Action, Body, Message, Response, Transaction, Url};
use mcx_model::{Config, Event, Scope, Timer, UserId};
use mcx_network::sip::{self, redact};
use mcx_network::transaction::{Due, Requests, Responses};
use mcx_specs::{Error, quoted};
use serde_json::{Value, json};

use super::Client;
use super::lines::{merged, uuid};
use crate::bridge::preferred_handle;
use crate::limits::DISTINCT_TOKEN;
use crate::{Line, Profile};
pub(super) use held::{Outgoing, Table};
pub(super) use notices::notice_keys;
use registrar::Registrar;

/// The model never compares URLs, and the driver holds each by its message, so one handle will do.
const URL: Url = Url(1);
/// The port of a client without sockets, unless the profile gives one.
const OWN_PORT: u16 = 5062;

/// What a client with a server holds. The default is that of one without.
#[derive(Default)]
pub(super) struct Network {
    ends: Option<Ends>,
    requests: Requests<Asker>,
    responses: Responses,
    /// The request that the machines are being given, until they have answered it.
    current: Option<(sip::Message, Hop)>,
    /// Requests that have failed here, which the machines hear of once their step is over.
    failures: VecDeque<(Transaction, String)>,
    pub(super) messages: Table,
    registrar: Registrar,
    must_register: bool,
    /// The URL of the media storage function.
    store: Option<String>,
    /// The downloads that wait for that URL, and until when.
    waiting: Option<(Duration, Vec<mcx_model::MessageId>)>,
    /// The MCData client ID.
    client_id: String,
}

#[derive(Clone, Copy)]
struct Ends {
    own: SocketAddr,
    server: SocketAddr,
}

/// The other end of a message, and the transport between.
#[derive(Clone, Copy)]
struct Hop {
    peer: SocketAddr,
    tcp: bool,
}

/// Who waits for the response to a request.
#[derive(Clone, Copy, PartialEq)]
enum Asker {
    Rule(Transaction),
    /// The driver, which must know the store before it gives the token to a URL.
    Downloads,
}

/// The handle of a user or a group. The rules only pass it on.
pub(super) fn handle(uri: &str) -> u32 {
    preferred_handle(uri.as_bytes())
}

/// The keys that say which request is meant.
fn about(request: Transaction) -> Value {
    let id = json!({ "message_id": request.message_id().map(uuid) });
    merged(json!({ "request": request.name() }), id)
}

/// The keys that tell a request's timer from those of all other requests.
pub(super) fn timer_keys(request: Transaction) -> Value {
    let rest = match request {
        Transaction::SdsNotification(_, what) => json!({ "disposition": what.name() }),
        Transaction::FileNotification(_, what) => json!({ "disposition": what.name() }),
        Transaction::Register { credentials } => json!({ "credentials": credentials }),
        _ => Value::Null,
    };
    merged(about(request), rest)
}

impl Network {
    /// Also tells the machines what they need of the settings.
    pub(super) fn new(profile: &Profile, config: &mut Config) -> Result<Self, Error> {
        let settings = &profile.network;
        let Some((server, bound)) = settings.route(&profile.binds) else {
            return Ok(Self::default());
        };
        let user = profile.user.as_deref().unwrap_or_default();
        // A replay's users are numbers, as in its trace.
        if !user.contains(':') && user.parse::<u32>().is_err() {
            let cause =
                format!("with a server the user must be a URI, which {} is not", quoted(user));
            return Err(Error::new(cause, "write one such as `sip:alice@example.org`"));
        }
        let loopback =
            if server.is_ipv6() { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() };
        let own = SocketAddr::new(bound.unwrap_or(loopback), settings.port.unwrap_or(OWN_PORT));
        config.server = Some(UserId(!config.user.0));
        config.applications.extend(&settings.applications);
        config.store = settings.store.as_ref().map(|_| URL);
        config.has_token = settings.token.is_some();
        // The same in every run, as the ID of an installed client is.
        let id = fastrand::Rng::with_seed(handle(user).into()).u128(..).to_be_bytes();
        Ok(Self {
            ends: Some(Ends { own: settings.bound.unwrap_or(own), server }),
            must_register: settings.credentials.is_some() && settings.replayed_store.is_none(),
            store: settings.store.clone().or(settings.replayed_store.map(str::to_owned)),
            client_id: uuid::Builder::from_random_bytes(id).into_uuid().urn().to_string(),
            ..Self::default()
        })
    }

    /// Where the client takes SIP, if it has a server.
    pub(super) fn address(&self) -> Option<SocketAddr> {
        self.ends.map(|ends| ends.own)
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        let start = self.must_register.then_some(Duration::ZERO);
        let wait = self.waiting.as_ref().map(|(until, _)| *until);
        [start, wait, self.requests.deadline()].into_iter().flatten().min()
    }

    /// Timer F ends the repeats.
    pub(super) fn on_expiry(&mut self, timer: Timer) {
        if let Scope::Transaction(request) = timer.scope {
            self.requests.abandon(|asker, _| *asker == Asker::Rule(request));
        }
    }
}

impl Client {
    /// Registers at the start, and repeats the requests that are due.
    pub(super) fn advance_network(&mut self) {
        if std::mem::take(&mut self.network.must_register) {
            self.act_on_network("register", Action::Register, Value::Null);
        }
        for due in self.network.requests.due(self.now) {
            if let (Due::Resend(_, request), Some(ends)) = (due, self.network.ends) {
                self.repeat(&request, Hop { peer: ends.server, tcp: false });
            }
        }
        if self.network.waiting.as_ref().is_some_and(|(until, _)| *until <= self.now) {
            self.fail_waiting("the server has not said where it is");
        }
    }

    /// Gives the machines a user's action, and says whether a rule took it.
    pub(super) fn act_on_network(&mut self, name: &str, action: Action, echo: Value) -> bool {
        let step = self.step(Event::User(mcx_model::Action::Network(action)));
        // Looking at a message that asks for nothing is no mistake.
        let is_taken = !step.effects.is_empty() || matches!(action, Action::Display(_));
        if is_taken {
            self.network.must_register &= action != Action::Register;
            let line = self.line(action.machine().name(), "user", name, [echo]);
            self.react(line, &step, &Value::Null);
        }
        is_taken
    }

    /// Gives the machines a message. `fields` also go into their notes, and `wire` only in its line.
    fn hand_up(&mut self, body: Body, name: &str, fields: &Value, wire: Value) {
        let message = mcx_model::Message::Network(Message { user: self.config.user, body });
        let line = self.line(message.machine().name(), "rx", name, [fields.clone(), wire]);
        let step = self.step(Event::Receive(message));
        self.react(line, &step, fields);
    }

    /// Hands up the outcome of a request that has failed on this side (RFC 3261 8.1.3.1).
    fn fail(&mut self, request: Transaction, text: String) {
        let name = if request.is_http() { "HTTP 503" } else { "SIP 503" };
        let fields = merged(about(request), json!({ "status": 503, "text": text }));
        self.hand_up(
            Body::Response(Response::new(request, 503)),
            name,
            &fields,
            json!({ "src": "client" }),
        );
    }

    pub(super) fn report_failures(&mut self) {
        // Taken all at once, since each report ends in this function again.
        for (request, text) in std::mem::take(&mut self.network.failures) {
            self.fail(request, text);
        }
    }

    /// The octets of a SIP message, or of text from the server, without the secrets.
    pub(crate) fn redacted(&self, octets: &[u8]) -> Vec<u8> {
        let token = self.profile.network.token.as_ref().map_or("", |token| &token.0);
        // A short token is looked for only where we put it.
        let is_meant = token.len() >= DISTINCT_TOKEN || octets.starts_with(b"PUBLISH");
        redact(octets, &[if is_meant { token } else { "" }])
    }

    /// A server may quote the token in any text or URL.
    pub(super) fn hide_token(&self, line: &mut Line) {
        fn hide(value: &mut Value, token: &str) {
            match value {
                Value::String(text) if text.contains(token) => {
                    *text = text.replace(token, &"*".repeat(token.len()))
                }
                Value::Array(all) => all.iter_mut().for_each(|each| hide(each, token)),
                Value::Object(all) => all.values_mut().for_each(|each| hide(each, token)),
                _ => {}
            }
        }
        if let Some(token) =
            self.profile.network.token.as_ref().filter(|it| it.0.len() >= DISTINCT_TOKEN)
        {
            line.values_mut().for_each(|value| hide(value, &token.0));
        }
    }

    fn own_uri(&self) -> &str {
        self.directory.user(self.directory.own)
    }
}
