//! The fields of what the client sends.

use mcx_client::Line;
use mcx_codec::Family;
use mcx_network::digest::Challenge;
use mcx_network::info::{Info, Service};
use mcx_network::mcdata::{Bodies, FD, SDS, has_icsi, has_tag};
use mcx_network::sip::Message;
use mcx_network::syntax::{address, parameter};
use serde_json::Value;

use super::{Kit, elements, put};
use crate::cases::wire::object;
use crate::store::{Part, Request};

const FILE: &str = "application/octet-stream";

/// It fails on a body that does not decode.
pub(super) fn sip(
    message: &Message,
    kit: &Kit,
    challenge: Option<&Challenge>,
) -> Result<Line, String> {
    let mut fields = Line::new();
    put(&mut fields, "uri", message.uri());
    for (key, header) in [("from", "From"), ("to", "To")] {
        put(&mut fields, key, message.header(header).map(address));
    }
    put(&mut fields, "event", message.header("Event"));
    put(&mut fields, "warning", message.warning());
    put(&mut fields, "record_route", message.header("Record-Route"));
    match message.method().as_deref() {
        Some("MESSAGE") => put(&mut fields, "feature", feature(message)),
        Some("REGISTER") => {
            put(&mut fields, "offers", offers(message));
            let verified = challenge.map(|it| kit.credentials.verify(it, message));
            let verdict = verified.map(|it| it.map_or_else(|why| why.reason, |()| "valid".into()));
            put(&mut fields, "credentials", verdict);
        }
        _ => {}
    }
    let bodies = message.bodies().map_err(|error| error.reason)?;
    let names = add_bodies(&mut fields, bodies, kit)?;
    fields.insert("bodies".to_owned(), names.into());
    Ok(fields)
}

/// The feature that the request has all the headers of, or else what it lacks for the nearest.
fn feature(message: &Message) -> Option<String> {
    let is_named = |feature: &&str| {
        let mut headers =
            message.headers("Accept-Contact").chain(message.headers("P-Preferred-Service"));
        headers.any(|value| value.to_lowercase().contains(feature))
    };
    let whole = [SDS, FD].into_iter().find(|feature| message.lacks(feature).is_none());
    let feature = whole.or([SDS, FD].into_iter().find(is_named))?;
    Some(message.lacks(feature).map_or(feature.to_owned(), |what| format!("no {what}")))
}

/// The first service that Contact has a feature tag and an ICSI of, unless it only unregisters.
fn offers(message: &Message) -> Option<&'static str> {
    let contact = message.values("Contact").next()?;
    let expires = parameter(contact, "expires").or(message.header("Expires").map(str::to_owned));
    let offered = |service: &Service| {
        let features = if *service == Service::Mcdata { &[SDS, FD][..] } else { &[] };
        let mut features = features.iter().copied().chain([service.name()]);
        features.any(|it| has_tag(contact, it) && has_icsi(contact, it))
    };
    let service = Service::ALL.into_iter().find(offered)?;
    (expires.as_deref() != Some("0")).then_some(service.name())
}

/// Gives their names, in one order whatever theirs was.
fn add_bodies(fields: &mut Line, bodies: Bodies, kit: &Kit) -> Result<Vec<String>, String> {
    let mut names = Vec::from_iter(bodies.info.map(|info| add_info(fields, info, kit)));
    if !bodies.targets.is_empty() {
        names.push("resource-lists".to_owned());
        put(fields, "targets", Some(bodies.targets));
    }
    names.extend(bodies.mikey.map(|_| "mikey".to_owned()));
    let signalling = bodies.signalling.iter().map(|octets| (octets, false));
    for (octets, is_payload) in signalling.chain(bodies.payloads.iter().map(|it| (it, true))) {
        let message = mcx_codec::Message::decode(Family::Mcdata, octets);
        let message = message.map_err(|error| format!("a binary body: {error}"))?;
        let name = message.name();
        if name != "PROTECTED PAYLOAD" && is_payload != (name == "DATA PAYLOAD") {
            return Err(format!("{name} is in a body of the wrong type"));
        }
        names.push(name.to_owned());
        for (key, value) in object(serde_json::to_value(message).unwrap_or_default()) {
            if !matches!(key.as_str(), "protocol" | "name" | "form") {
                fields.entry(key).or_insert(value);
            }
        }
    }
    names.extend(bodies.other.into_iter().map(|part| part.kind));
    Ok(names)
}

/// Gives the body's name.
fn add_info(fields: &mut Line, mut info: Info, kit: &Kit) -> String {
    for (key, value) in elements(&mut info) {
        put(fields, key, value.take());
    }
    if let Some(token) = info.access_token {
        fields.entry("access_token").or_insert(validity(token.0 == kit.token));
    }
    put(fields, "encrypted", Some(info.encrypted).filter(|it| !it.is_empty()));
    format!("{}-info", info.service.name())
}

fn validity(is_valid: bool) -> Value {
    if is_valid { "valid" } else { "wrong" }.into()
}

/// It fails on an info body that does not decode.
pub(super) fn http(request: &Request, kit: &Kit) -> Result<Line, String> {
    let mut fields = Line::new();
    put(&mut fields, "uri", Some(request.url.as_str()));
    // Only the Authorization header counts here.
    fields.insert("access_token".to_owned(), request.token.map_or("missing".into(), validity));
    put(&mut fields, "content_type", request.content_type.as_deref());
    let parts = match &request.parts {
        Ok(parts) => parts,
        Err(why) => {
            put(&mut fields, "bodies", Some(format!("refused: {why}")));
            return Ok(fields);
        }
    };
    let mut names = Vec::new();
    for part in parts {
        if part.content_type == Service::Mcdata.info_type() {
            let info = Info::parse(Service::Mcdata, &part.kept).map_err(|error| error.reason)?;
            names.insert(0, add_info(&mut fields, info, kit));
        } else {
            put(&mut fields, "file", (part.content_type == FILE).then(|| wholeness(part)));
            names.push(part.content_type.clone());
        }
    }
    fields.insert("bodies".to_owned(), names.into());
    Ok(fields)
}

fn wholeness(Part { declared, length, differs_at, .. }: &Part) -> String {
    match (differs_at, declared) {
        (Some(offset), _) => format!("different from offset {offset} on"),
        (None, None) => "without its Content-Length".to_owned(),
        (None, Some(declared)) if declared != length => {
            format!("of {length} octets, with Content-Length {declared}")
        }
        (None, Some(_)) => "whole".to_owned(),
    }
}
