//! The requests of registration (TS 36.579-1 table 5.4.2.3-2), and what their responses leave.

use mcx_network::digest::{Challenge, Covered, Credentials};
use mcx_network::info::{Info, Service};
use mcx_network::mcdata::{Bodies, FD, SDS, icsi};
use mcx_network::multipart::Part;
use mcx_network::sip::Message;
use mcx_network::syntax::{address, parameter};

use crate::client::Client;

/// In seconds, as TS 24.229 5.1.1.2 asks.
const ASKED_EXPIRY: &str = "600000";

#[derive(Default)]
pub(super) struct Registrar {
    /// Every REGISTER has the same Call-ID and the next CSeq (RFC 3261 10.2).
    last: Option<(u128, u32)>,
    /// The header that answers the last challenge.
    answer: Option<(&'static str, String)>,
    /// The last nonce, and how often it has been answered.
    nonce: (String, u32),
    /// The Service-Route.
    pub(super) route: String,
}

impl Client {
    pub(super) fn register(&mut self, answers: bool) -> Result<Message, String> {
        let (call, sequence) = self.network.registrar.last.unwrap_or((self.random.u128(..), 0));
        let next = *self.network.registrar.last.insert((call, sequence + 1));
        let uri = format!("sip:{}", self.domain());
        let features = match self.profile.network.service {
            Service::Mcdata => vec!["mcdata", SDS, FD],
            service => vec![service.name()],
        };
        let request = (self.new_request("REGISTER", &uri, self.own_uri(), next)?)
            .with("Contact", &self.contact(&features))
            .with("Expires", ASKED_EXPIRY)
            .with("Supported", "path");
        Ok(match (self.network.registrar.answer.take(), self.credentials()) {
            (Some((header, value)), _) if answers => request.with(header, &value),
            (_, Some(own)) if own.is_aka() => {
                request.with("Authorization", &own.unchallenged(self.domain(), &uri))
            }
            _ => request,
        })
    }

    /// Step 6A. Its table is not at hand, so the form of this request is inferred.
    pub(super) fn authorise(&mut self) -> Result<Message, String> {
        let (settings, id) = (&self.profile.network, &self.network.client_id);
        let (service, access_token) = (settings.service, settings.token.clone());
        let info = Info { service, access_token, client_id: Some(id.clone()), ..Info::default() };
        let entity = format!(
            "<poc-settings xmlns=\"urn:oma:params:xml:ns:poc:poc-settings\"><entity id=\"{id}\"/></poc-settings>"
        );
        let other = vec![Part::new("application/poc-settings+xml", entity)];
        Ok((self.request_to_psi("PUBLISH", true)?)
            .with("Event", "poc-settings")
            .with("Expires", &u32::MAX.to_string())
            .with("P-Preferred-Service", &icsi(service.name()))
            .with_bodies(&Bodies { info: Some(info), other, ..Bodies::default() }))
    }

    /// Computes the answer to the first challenge of `response` that has one.
    pub(super) fn take_challenge(
        &mut self,
        request: &Message,
        response: &Message,
    ) -> Result<(), String> {
        let own = self.credentials().ok_or("the server asks for `--credentials`")?;
        let (asks, header) = match response.status() {
            Some(407) => ("Proxy-Authenticate", "Proxy-Authorization"),
            _ => ("WWW-Authenticate", "Authorization"),
        };
        let (uri, cnonce) =
            (&request.uri().unwrap_or_default(), &format!("{:x}", self.random.u64(..)));
        let Registrar { answer, nonce: (last, count), .. } = &mut self.network.registrar;
        let mut cause = format!("the challenge has no {asks} header");
        for challenge in response.headers(asks).map(Challenge::parse) {
            let answered = challenge.and_then(|challenge| {
                let next = if challenge.nonce == *last { *count + 1 } else { 1 };
                let covered = Covered { method: "REGISTER", uri, body: &[], cnonce, count: next };
                *answer = Some((header, own.answer(&challenge, &covered)?));
                (*last, *count) = (challenge.nonce, next);
                Ok(())
            });
            match answered {
                Ok(()) => return Ok(()),
                Err(error) => cause = error.reason,
            }
        }
        Err(cause)
    }

    /// Keeps the route of a registration, and gives the seconds that it lasts (RFC 3261 10.2.4).
    pub(super) fn take_grant(&mut self, request: &Message, response: &Message) -> Option<u32> {
        self.network.registrar.route =
            response.headers("Service-Route").collect::<Vec<_>>().join(", ");
        let place = |contact| address(contact).split(';').next();
        let own = place(request.header("Contact")?);
        let mut contacts = response.values("Contact").filter(|contact| place(contact) == own);
        let granted = contacts.find_map(|contact| parameter(contact, "expires"));
        granted.as_deref().or(response.header("Expires"))?.parse().ok()
    }

    fn credentials(&self) -> Option<Credentials> {
        let (mut own, uri) = (self.profile.network.credentials.clone()?, self.own_uri());
        if own.username.is_empty() {
            uri.split_once(':').map_or(uri, |(_, rest)| rest).clone_into(&mut own.username);
        }
        Some(own)
    }

    /// The user's home domain, or else the server's name.
    fn domain(&self) -> &str {
        let server = self.profile.network.server.as_ref().map_or("", |(name, _)| name);
        let host =
            self.own_uri().rsplit_once('@').and_then(|(_, host)| host.split([';', '?']).next());
        host.unwrap_or(server)
    }
}
