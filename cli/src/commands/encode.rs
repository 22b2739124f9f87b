//! `mcxcheck encode`: turns the JSON of a message into hex.

use std::path::PathBuf;

use mcx_codec::{Message, call, mcdata, pc5, rtcp};
use mcx_mikey::Keys;
use serde_json::{Map, Value, json};

use crate::exit::{Exit, Outcome};
use crate::terminal;
use crate::wire::{self, As, LONGEST_MESSAGE, mikey, opening};

/// The keys that `decode --json` and an event line have beside the message.
const OTHER_KEYS: [&str; 12] = [
    "format", "notes", "verified", "opened", "refused", "t_ms", "ue", "machine", "event", "src",
    "hex", "clause",
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where the bytes are to go [default: as the JSON says, or else by the message's name]
    #[arg(long = "as", value_enum, ignore_case = true, value_name = "FAMILY")]
    family: Option<As>,
    /// Sign an I_MESSAGE anew, as its initiator, with this key file
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, as_json: bool) -> Outcome {
    let keys = args.keys.as_deref().map(opening::read_keys).transpose()?;
    let text = wire::read_standard_input("the JSON")?;
    let bytes = encode(&text, args.family, keys.as_ref())
        .map_err(|cause| format!("standard input: {cause}"))?;
    if as_json {
        terminal::print_json(json!({"hex": hex::encode(bytes)}))?;
    } else {
        terminal::print(&(hex::encode(bytes) + "\n"))?;
    }
    Ok(Exit::Expected)
}

fn encode(text: &str, family: Option<As>, keys: Option<&Keys>) -> Result<Vec<u8>, String> {
    let mut object: Map<String, Value> = serde_json::from_str(text)
        .map_err(|error| format!("not one JSON object, as `decode --json` prints: {error}"))?;
    if let Some(format) = object.get("format").filter(|format| **format != 1) {
        return Err(format!("format: is {format}, and this version reads 1"));
    }
    if object.contains_key("error") {
        return Err("this is the report of bytes that did not decode, not a message".to_owned());
    }
    object.retain(|key, _| !OTHER_KEYS.contains(&key.as_str()));
    let name =
        object.get("name").and_then(Value::as_str).ok_or("name: missing, or not a string")?;
    let stated = match object.get("protocol") {
        Some(protocol) => Some(protocol.as_str().ok_or("protocol: not a string")?),
        None => None,
    };
    let (protocol, name) = identify(name, stated, family)?;
    if protocol == mikey::PROTOCOL {
        return mikey::encode(object, keys).map_err(|cause| format!("{name}: {cause}"));
    } else if keys.is_some() {
        return Err(format!("--keys signs only an I_MESSAGE; `mcxcheck seal` protects {name}"));
    }
    object.extend([("protocol".to_owned(), protocol.into()), ("name".to_owned(), name.into())]);

    let message: Message<'_> =
        serde_json::from_value(object.into()).map_err(|error| format!("{name}: {error}"))?;
    let bytes = message
        .encode()
        .map_err(|error| format!("{name}: {}: {}", error.field.key(), error.problem))?;
    if bytes.len() > LONGEST_MESSAGE {
        return Err(format!("{name}: a message may have at most {LONGEST_MESSAGE} octets"));
    }
    Ok(bytes)
}

/// The protocol of a message, and its name as the standard spells it.
fn identify(
    name: &str,
    stated: Option<&str>,
    family: Option<As>,
) -> Result<(&'static str, &'static str), String> {
    let protocols = [
        ("mcvideo", As::Monp, call::Message::NAMES),
        ("mcptt", As::Monp, call::Message::NAMES),
        ("mcdata", As::Mcdata, mcdata::Message::NAMES),
        ("mcdata-carrier", As::Monp, mcdata::Message::NAMES),
        ("rtcp", As::Rtcp, rtcp::MessageType::NAMES),
        ("pc5", As::Pc5, pc5::Message::NAMES),
        (mikey::PROTOCOL, As::Mikey, &[mikey::NAME]),
    ];
    let spelt = |names: &[&'static str]| {
        names.iter().copied().find(|it| it.eq_ignore_ascii_case(name.trim()))
    };
    let known =
        protocols.map(|(protocol, its_family, names)| Some((protocol, its_family, spelt(names)?)));
    let Some(&(_, _, name)) = known.iter().flatten().next() else {
        return Err(format!("name: no message is called `{name}`"));
    };
    // `--as` may put an MCData message into its carrier, or take it out.
    let fits = |&&(protocol, its_family, _): &&(&str, As, &str)| match (stated, family) {
        (_, Some(family)) if family != its_family => false,
        (Some(stated), Some(_)) if stated.starts_with("mcdata") => protocol.starts_with("mcdata"),
        (Some(stated), _) => stated.eq_ignore_ascii_case(protocol),
        (None, _) if name.starts_with("PRIVATE EMERGENCY") => protocol == "mcptt",
        (None, None) if name.contains("OFF-NETWORK") => protocol == "mcdata-carrier",
        (None, _) => true,
    };
    known.iter().flatten().find(fits).map(|&(protocol, ..)| (protocol, name)).ok_or_else(|| {
        let homes = known
            .iter()
            .flatten()
            .map(|(protocol, it, _)| format!("{protocol} (--as {})", it.name()));
        format!("protocol: {name} belongs to {}", homes.collect::<Vec<_>>().join(", "))
    })
}
