//! The test system as an MCData server: SIP and HTTP messages as flat fields.

mod kit;
mod reading;
mod server;
mod writing;

use std::sync::LazyLock;

use mcx_client::Line;
use mcx_network::info::Info;
use mcx_specs::case::{Case, Named};
use mcx_specs::{Error, choose, quoted};
use serde_json::{Value, json};

use super::steps::messages;

pub(super) use kit::{Kit, OWN_KEYS};
pub(super) use server::{Server, Wire};

pub(super) const SIP: &str = "sip";
pub(super) const HTTP: &str = "http";
pub(super) const PORT: u16 = 5060;
/// The participating function, and the realm of registration.
const PSI: &str = "sip:mcdata-pf@example.org";
const REALM: &str = "example.org";

/// The requests that steps can name. Responses are `SIP 200`, `HTTP 201` and so on.
const REQUESTS: [&str; 5] = ["SIP MESSAGE", "SIP REGISTER", "SIP PUBLISH", "HTTP POST", "HTTP GET"];
/// The fields that are neither elements of the info body nor those of a binary one.
const KEYS: [&str; 17] = [
    "uri",
    "from",
    "to",
    "feature",
    "offers",
    "credentials",
    "access_token",
    "event",
    "bodies",
    "targets",
    "mikey",
    "encrypted",
    "warning",
    "record_route",
    "location",
    "content_type",
    "file",
];
/// The binary bodies, by the codec's names.
const BINARY: [&str; 8] = [
    "SDS SIGNALLING PAYLOAD",
    "FD SIGNALLING PAYLOAD",
    "DATA PAYLOAD",
    "SDS NOTIFICATION",
    "FD NOTIFICATION",
    "FD NETWORK NOTIFICATION",
    "DEFERRED LIST ACCESS REQUEST",
    "DEFERRED LIST ACCESS RESPONSE",
];

/// The elements of an info body, each under its key.
fn elements(info: &mut Info) -> [(&'static str, &mut Option<String>); 7] {
    [
        ("request_type", &mut info.request_type),
        ("request_uri", &mut info.request_uri),
        ("calling_user_id", &mut info.calling_user_id),
        ("called_party_id", &mut info.called_party_id),
        ("calling_group_id", &mut info.calling_group_id),
        ("client_id", &mut info.client_id),
        ("controller_psi", &mut info.controller_psi),
    ]
}

fn own_keys() -> impl Iterator<Item = &'static str> {
    KEYS.into_iter().chain(elements(&mut Info::default()).map(|(key, _)| key))
}

/// The name as it is spelt, and the protocol, if it starts with `SIP` or `HTTP`.
pub(super) fn identify(name: &str) -> Option<Result<(&'static str, &'static str), Error>> {
    static RESPONSES: LazyLock<[Vec<String>; 2]> = LazyLock::new(|| {
        ["SIP", "HTTP"].map(|it| (200..700).map(|status| format!("{it} {status}")).collect())
    });
    let (first, rest) = name.trim().split_once(' ')?;
    let index = [SIP, HTTP].iter().position(|it| it.eq_ignore_ascii_case(first))?;
    let found = match rest.trim().parse::<usize>() {
        Ok(status @ 200..700) => Ok(RESPONSES[index][status - 200].as_str()),
        _ => choose("message", name, REQUESTS.map(|it| (it, it))),
    };
    Some(found.map(|name| (name, [SIP, HTTP][index])))
}

/// The code in the name of a response.
pub(super) fn status(name: &str) -> Option<u16> {
    name.split_once(' ')?.1.parse().ok()
}

/// Whether the test system plays a server in this case.
pub(super) fn is_needed(case: &Case) -> bool {
    messages(case).any(|message| identify(&message.name).is_some())
}

/// Refuses a field that no such message has: `$none` would always match it.
pub(super) fn check_fields(message: &Named) -> Result<(), Error> {
    let is_binary = |key: &String| {
        BINARY.iter().any(|name| {
            let probe = json!({ "protocol": "mcdata", "name": name, key: null });
            let refusal = serde_json::from_value::<mcx_codec::Message>(probe).err();
            !refusal.is_some_and(|it| it.to_string().contains("unknown field"))
        })
    };
    let is_known = |key: &String| own_keys().any(|own| own == key) || is_binary(key);
    message.fields.iter().find(|(key, _)| !is_known(key)).map_or(Ok(()), |(key, _)| {
        let own = Vec::from_iter(own_keys()).join(", ");
        let help = format!("use a key of `decode --as mcdata --json`, or one of: {own}");
        Err(Error::new(format!("{} has no field {}", message.name, quoted(key)), help))
    })
}

fn put(fields: &mut Line, key: &str, value: Option<impl Into<Value>>) {
    fields.extend(value.map(|value| (key.to_owned(), value.into())));
}
