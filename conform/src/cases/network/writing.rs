//! The bodies of the test system's requests, from a step's fields.

use mcx_client::Line;
use mcx_codec::mcdata::{self, ProtectedType};
use mcx_codec::{Message, Time};
use mcx_mikey::Random;
use mcx_network::info::{Info, Service};
use mcx_network::mcdata::Bodies;
use mcx_network::multipart::Part;
use mcx_specs::{Error, choose};
use serde_json::{Value, json};

use super::{BINARY, Kit, elements, own_keys};
use crate::cases::events::text;

const DATA_PAYLOAD: &str = "DATA PAYLOAD";

#[derive(Clone, Copy, PartialEq)]
enum Body {
    Info(Service),
    Location(Service),
    Binary(&'static str),
}

pub(super) fn bodies(fields: &Line, kit: &Kit, now: Time) -> Result<Bodies, Error> {
    let listed = fields.get("bodies").and_then(Value::as_array).into_iter().flatten();
    let listed = listed.map(|name| body(name.as_str().unwrap_or_default()));
    let listed = listed.collect::<Result<Vec<_>, _>>()?;
    let has_data = listed.contains(&Body::Binary(DATA_PAYLOAD));
    let mut bodies = Bodies::default();
    for body in listed {
        match body {
            Body::Info(service) => {
                let info = bodies.info.insert(Info { service, ..Info::default() });
                for (key, element) in elements(info) {
                    *element = fields.get(key).and_then(Value::as_str).map(str::to_owned);
                }
            }
            Body::Location(service) => bodies.other.push(location(service)),
            Body::Binary(DATA_PAYLOAD) => {
                bodies.payloads.push(binary(DATA_PAYLOAD, fields, |key| key == "payloads")?);
            }
            Body::Binary(name) => {
                let is_its = |key: &str| {
                    !(own_keys().any(|own| own == key) || (has_data && key == "payloads"))
                };
                bodies.signalling.push(binary(name, fields, is_its)?);
            }
        }
    }
    if fields.contains_key("mikey") {
        let is_forged =
            choose("mikey", text(fields, "mikey"), [("valid", false), ("forged", true)]);
        protect(&mut bodies, is_forged?, kit, now).map_err(|it| Error::new(it.to_string(), ""))?;
    }
    Ok(bodies)
}

fn body(name: &str) -> Result<Body, Error> {
    let xml = Service::ALL.into_iter().flat_map(|it| {
        let named = |end, body| (format!("{}-{end}", it.name()), body);
        [named("info", Body::Info(it)), named("location-info", Body::Location(it))]
    });
    choose("body", name, xml.chain(BINARY.map(|name| (name.to_owned(), Body::Binary(name)))))
}

fn binary(name: &str, fields: &Line, is_its: impl Fn(&str) -> bool) -> Result<Vec<u8>, Error> {
    let mut message = json!({ "protocol": "mcdata", "name": name });
    for (key, value) in fields.iter().filter(|(key, _)| is_its(key)) {
        message[key] = value.clone();
    }
    let wrong = |cause: String| {
        Error::new(format!("{name} cannot be sent: {cause}"), "see the keys of `decode --json`")
    };
    let message: Message = serde_json::from_value(message).map_err(|it| wrong(it.to_string()))?;
    message.encode().map_err(|error| wrong(error.to_string()))
}

/// A configuration that asks for no reports. Its schema is not at hand, so the names are inferred.
fn location(service: Service) -> Part {
    let namespace = format!("urn:3gpp:ns:{}LocationInfo:1.0", service.name());
    let body = format!("<location-info xmlns=\"{namespace}\"><Configuration/></location-info>");
    Part::new(&service.location_type(), body)
}

/// Adds the I_MESSAGE, and seals the payloads with its key.
fn protect(
    bodies: &mut Bodies,
    is_forged: bool,
    kit: &Kit,
    now: Time,
) -> Result<(), Box<dyn std::error::Error>> {
    let (key, message) = kit.offer.as_ref().ok_or("the run has no keys")?;
    let mut octets = message.as_bytes().to_vec();
    // The signature ends with s and the 65 octets of the PVT.
    let end_of_s = octets.len() - 66;
    octets[end_of_s] ^= u8::from(is_forged);
    bodies.mikey = Some(octets);
    for payload in &mut bodies.payloads {
        let sealed = key.seal(ProtectedType(payload[0]), now, payload, &mut Random::system()?)?;
        *payload = Message::Mcdata(mcdata::Message::Protected(sealed)).encode()?;
    }
    Ok(())
}
