//! `mcxcheck decode`: shows a message as a tree or as JSON.

use mcx_codec::Message;
use mcx_codec::dissect::{Dissection, dissect};
use serde_json::{Value, json};

use crate::exit::{Exit, Outcome, Refusal};
use crate::terminal;
use crate::wire::{self, As, LONGEST_MESSAGE, frame, pasted, tree};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The message: hex with any separators, or a dump; `-` reads standard input
    #[arg(required = true)]
    hex: Vec<String>,
    /// Where the bytes were found
    #[arg(long = "as", value_enum, default_value_t, ignore_case = true, value_name = "FAMILY")]
    family: As,
}

pub(crate) fn run(args: &Args, as_json: bool) -> Outcome {
    let all = read(&args.hex)?;
    let decodes = |family: As, bytes| Message::decode(family.family(), bytes).is_ok();
    let bytes = match frame::udp_payload(&all).filter(|_| !decodes(args.family, &all)) {
        Some((start, payload)) => {
            let note =
                format!("a whole frame: offsets count from its UDP payload, at octet {start}");
            terminal::complain("note", &note);
            payload
        }
        None => &all,
    };
    let dissection = dissect(args.family.family(), bytes);
    if as_json {
        terminal::print_json(to_json(&dissection)?)?;
    } else {
        let title = dissection.message.as_ref().map(|it| format!("{}\n", it.name()));
        terminal::print(&(title.unwrap_or_default() + &tree::render(&dissection, bytes)))?;
    }
    let Err(error) = dissection.message else { return Ok(Exit::Expected) };
    if !as_json {
        terminal::complain("error", &error.to_string());
    }
    if let Some(other) = As::ALL.into_iter().find(|&other| decodes(other, bytes)) {
        terminal::complain("note", &format!("these bytes decode with `--as {}`", other.name()));
    }
    Ok(Exit::Unexpected)
}

fn read(words: &[String]) -> Result<Vec<u8>, Refusal> {
    let (place, text) = match words {
        [dash] if dash == "-" => ("standard input", wire::read_standard_input("the hex")?),
        [file] if file.contains(['.', '/']) && std::path::Path::new(file).is_file() => {
            return Err(format!("{file} is a file; to read it: mcxcheck decode - < {file}").into());
        }
        _ => ("the hex", words.join(" ")),
    };
    let bytes = pasted::parse(&text).map_err(|flaw| format!("{place}: {flaw}"))?;
    if bytes.len() > LONGEST_MESSAGE {
        return Err(format!("{place}: a message may have at most {LONGEST_MESSAGE} octets").into());
    }
    Ok(bytes)
}

fn to_json(dissection: &Dissection<'_>) -> Result<Value, Refusal> {
    let mut object = match &dissection.message {
        Ok(message) => serde_json::to_value(message)?,
        Err(error) => json!({"error": {
            "field": error.field.key(),
            "offset": error.offset,
            "message": error.to_string(),
        }}),
    };
    if !dissection.remarks.is_empty() {
        object["notes"] = dissection.remarks.iter().map(ToString::to_string).collect();
    }
    Ok(object)
}
