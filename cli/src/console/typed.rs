//! Typed commands, as the user events that they stand for.

use std::fmt::Write;

use mcx_client::Line;
use mcx_specs::{Duration, Error, choose, quoted};
use serde_json::{Value, json};

use super::Inbox;

pub(super) enum Typed {
    Events(Vec<Line>),
    Help,
    Quit,
}

/// Each command's name, what may follow it, and what it does.
const COMMANDS: [(&str, &str, &str); 31] = [
    (
        "send",
        "TO [--delivery] [--read] [--off-network] TEXT",
        "send short data; ask to hear of its fate",
    ),
    ("status", "[GROUP] [--delivery] [--read] [--off-network] ID", "share an enhanced status"),
    ("read", "", "tell the senders that you have read their messages"),
    (
        "call",
        "[TO] [--manual] [--emergency] [--peril]",
        "call a peer, or start or join a group call",
    ),
    ("broadcast", "[GROUP]", "start a broadcast call"),
    ("accept", "[TO] [--broadcast] [--group]", "take an incoming call"),
    ("reject", "[TO] [--broadcast] [--group]", "turn it down"),
    ("release", "[TO] [--broadcast] [--group]", "hang up, cancel or leave"),
    ("emergency", "[GROUP]", "upgrade the group call to an emergency"),
    ("peril", "[GROUP]", "upgrade it to an imminent peril"),
    ("downgrade", "[GROUP]", "make it a basic call again"),
    ("alert", "[GROUP]", "raise an emergency alert"),
    ("alert-cancel", "", "cancel it"),
    ("move", "HEX", "set the location that alerts carry"),
    ("transmit", "[TO]", "ask for the permission to transmit"),
    ("transmit-release", "[TO]", "give it up"),
    ("talk", "[TO] [TIME]", "send RTP test packets: one, or for a time such as 3s"),
    ("link", "[TO]", "set up a direct link with a peer; needs --pc5"),
    ("link-release", "[TO]", "release it"),
    ("announce", "[GROUP]", "keep telling the group that you are near; needs --pc5"),
    ("solicit", "[GROUP]", "ask who of the group is near"),
    ("discovery-stop", "[GROUP]", "stop both"),
    (
        "send-file",
        "TO [--completed] [--mandatory] PATH",
        "upload a file to the server, and offer it",
    ),
    ("accept-file", "[ID]", "download the file that was offered last, or that of this message"),
    ("reject-file", "[ID]", "turn it down"),
    ("defer-file", "[ID]", "decide later"),
    ("list-deferred", "", "ask the server for the deferred files"),
    ("register", "", "register with the server again"),
    ("show", "", "list the calls, peers and counts"),
    ("help", "", "list these commands"),
    ("quit", "", "end the client"),
];

const SYNONYMS: [(&str, &str); 6] = [
    ("?", "help"),
    ("exit", "quit"),
    ("answer", "accept"),
    ("hangup", "release"),
    ("display", "read"),
    ("upgrade", "emergency"),
];

pub(crate) fn commands_help() -> String {
    let mut help = "Commands to type:\n".to_owned();
    for (name, rest, does) in COMMANDS {
        let _ = writeln!(help, "  {:51} {does}", format!("{name} {rest}"));
    }
    help + "TO is a peer or a group: its URI, or the part before the @."
}

/// A command's words. Options may stand anywhere before the text of a message.
struct Words<'a> {
    rest: &'a str,
    usage: &'static str,
    options: Vec<&'static str>,
}

impl<'a> Words<'a> {
    fn split(&self) -> (&'a str, &'a str) {
        let (word, rest) = self.rest.split_once(char::is_whitespace).unwrap_or((self.rest, ""));
        (word, rest.trim_start())
    }

    fn take_options(&mut self) -> Result<(), Error> {
        while let (word, rest) = self.split()
            && word.starts_with("--")
        {
            self.rest = rest;
            if word == "--" {
                break;
            }
            let known = self.usage.split(['[', ']']).filter(|part| part.starts_with("--"));
            self.options.push(choose("option", word, known.map(|it| (it, it)))?);
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<&'a str>, Error> {
        self.take_options()?;
        let word;
        (word, self.rest) = self.split();
        self.take_options()?;
        Ok(Some(word).filter(|word| !word.is_empty()))
    }

    fn has(&self, option: &str) -> bool {
        self.options.contains(&option)
    }

    fn machine(&self) -> Option<&'static str> {
        self.has("--off-network").then_some("sds")
    }

    fn disposition(&self) -> Option<&'static str> {
        match (self.has("--delivery"), self.has("--read")) {
            (true, true) => Some("DELIVERY AND READ"),
            (true, false) => Some("DELIVERY"),
            (false, true) => Some("READ"),
            (false, false) => None,
        }
    }
}

pub(super) fn parse(line: &str, inbox: &Inbox) -> Result<Typed, Error> {
    let (word, rest) = Words { rest: line, usage: "", options: Vec::new() }.split();
    let word = choose("command", word, SYNONYMS).unwrap_or(word);
    let (name, usage, _) = choose("command", word, COMMANDS.map(|it| (it.0, it)))?;
    let misused =
        |cause: String| Error::new(cause, format!("write `{}`", [name, usage].join(" ").trim()));
    let mut words = Words { rest, usage, options: Vec::new() };
    let first = if usage.is_empty() { None } else { words.next()? };
    let mut text = || Some(std::mem::take(&mut words.rest)).filter(|text| !text.is_empty());
    let events = match name {
        "help" => return Ok(Typed::Help),
        "quit" => return Ok(Typed::Quit),
        "send" => {
            let text = text().ok_or_else(|| misused("there is no text to send".to_owned()))?;
            vec![
                json!({ "name": name, "to": first, "text": text, "disposition": words.disposition(), "machine": words.machine() }),
            ]
        }
        "status" => {
            let (to, status) = text().map_or((None, first), |status| (first, Some(status)));
            let status = status.ok_or_else(|| misused("there is no status".to_owned()))?;
            vec![
                json!({ "name": "send", "to": to, "status": status, "disposition": words.disposition(), "machine": words.machine() }),
            ]
        }
        "read" if rest.is_empty() => {
            let unread = inbox.take();
            if unread.is_empty() {
                return Err(Error::new("no sender waits to hear that a message was read", ""));
            }
            unread.iter().map(|id| json!({ "name": "display", "message_id": id })).collect()
        }
        "talk" => {
            let is_time = |word: &&str| word.parse::<Duration>().is_ok();
            let (to, time) = match text() {
                None if first.as_ref().is_some_and(is_time) => (None, first),
                time => (first, time),
            };
            let ms = time.map(str::parse).transpose()?.map(|Duration(ms)| ms);
            vec![json!({ "name": name, "to": to, "duration_ms": ms })]
        }
        "send-file" => {
            let path = text().ok_or_else(|| misused("there is no file to send".to_owned()))?;
            let (path, disposition) =
                (path.trim_matches(['"', '\'']), words.has("--completed").then_some("COMPLETED"));
            let mandatory = words.has("--mandatory");
            vec![
                json!({ "name": name, "to": first, "path": path, "disposition": disposition, "mandatory": mandatory }),
            ]
        }
        "accept-file" | "reject-file" | "defer-file" => {
            let id = first.map(str::to_owned).or(inbox.last_file().clone());
            let id = id.ok_or(Error::new("no file has been offered", ""))?;
            vec![json!({ "name": name, "message_id": id })]
        }
        "move" => vec![json!({ "name": name, "location": first })],
        _ => vec![about_a_call(name, first, &words)],
    };
    if !words.rest.is_empty() {
        return Err(misused(format!("{} is too much", quoted(words.rest))));
    }
    Ok(Typed::Events(events.iter().filter_map(Value::as_object).cloned().collect()))
}

fn about_a_call(command: &str, to: Option<&str>, words: &Words) -> Value {
    let (name, machine) = match command {
        "call" if words.has("--emergency") => ("initiate-emergency", None),
        "call" if words.has("--peril") => ("initiate-imminent-peril", None),
        "call" => ("initiate", words.has("--manual").then_some("private")),
        "broadcast" => ("initiate", Some("broadcast")),
        "emergency" => ("upgrade-emergency", None),
        "peril" => ("upgrade-imminent-peril", None),
        _ => (command, words.options.last().map(|option| option.trim_start_matches('-'))),
    };
    let mode = words.has("--manual").then_some("MANUAL");
    json!({ "name": name, "machine": machine, "to": to, "mode": mode })
}
