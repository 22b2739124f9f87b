//! The words for each of the client's event lines. The log makes them safe to show.

use mcx_client::Line;
use mcx_codec::pc5::Cause;
use mcx_specs::Duration;
use serde_json::{Value, json};

pub(super) fn text<'a>(line: &'a Line, key: &str) -> &'a str {
    line.get(key).and_then(Value::as_str).unwrap_or_default()
}

fn bare(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The value of the first of these keys that the line has.
fn any(line: &Line, keys: &[&str]) -> Option<String> {
    keys.iter().find_map(|key| line.get(*key).filter(|value| !value.is_null())).map(bare)
}

fn list<'a>(line: &'a Line, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    line.get(key).and_then(Value::as_array).into_iter().flatten()
}

fn joined(words: impl Iterator<Item = String>, if_none: &str) -> String {
    words.reduce(|all, word| all + ", " + &word).unwrap_or_else(|| if_none.to_owned())
}

/// A message goes by the start of its ID.
fn message(line: &Line) -> String {
    format!("message {}", text(line, "message_id").chars().take(8).collect::<String>())
}

fn with_details(head: String, line: &Line) -> String {
    let details = ["mode", "reason", "disposition"].iter().filter_map(|key| any(line, &[key]));
    let id = line.contains_key("message_id").then(|| message(line));
    match joined(id.into_iter().chain(details), "") {
        details if details.is_empty() => head,
        details => format!("{head} ({details})"),
    }
}

pub(super) fn input(line: &Line) -> String {
    let name = text(line, "name");
    match text(line, "event") {
        "user" => {
            let party = any(line, &["to", "callee", "peer", "group_id"]);
            let party = party.map(|party| format!(" {party}")).unwrap_or_default();
            with_details(format!("you: {name}{party}"), line)
        }
        "rx" => format!("{name} from {}", any(line, &["src"]).unwrap_or_default()),
        _ => format!("{name} expires"),
    }
}

pub(super) fn clauses(input: &Line) -> String {
    let mut cited: Vec<String> = list(input, "rules")
        .map(|rule| match bare(&rule["basis"]).as_str() {
            _ if rule.get("repair").is_some() => format!("{} repaired", bare(&rule["clause"])),
            "quoted" => bare(&rule["clause"]),
            basis => format!("{} {basis}", bare(&rule["clause"])),
        })
        .collect();
    cited.dedup();
    joined(cited.into_iter(), "no rule: ignored")
}

pub(super) fn effect(line: &Line, verbose: bool) -> Option<String> {
    let name = text(line, "name");
    Some(match (text(line, "event"), text(line, "action")) {
        ("tx", _) => format!("sends {name}"),
        ("state", _) => format!("{} -> {name}", text(line, "from")),
        _ if !verbose => return None,
        ("timer", "stop") => format!("stops {name}"),
        ("timer", _) => {
            let ms = line.get("duration_ms")?.as_u64()?;
            format!("starts {name} {}", Duration(ms.try_into().ok()?))
        }
        (_, "establish") => "sets up media".to_owned(),
        (_, "release") => "ends media".to_owned(),
        _ => format!("{name} = {}", line.get("value")?),
    })
}

pub(super) fn awaits_reading(line: &Line) -> bool {
    text(line, "name") == "received" && text(line, "disposition").ends_with("READ")
}

/// What a line of a reaction tells the user, if anything.
pub(super) fn news(line: &Line, reaction: &[&Line]) -> Option<String> {
    let who = |keys| any(line, keys).unwrap_or_default();
    // A server may leave the calling user out.
    let sender = any(line, &["sender"]).unwrap_or_else(|| "someone".to_owned());
    if text(line, "event") == "state" {
        let rings = reaction.iter().any(|line| text(line, "name") == "PRIVATE CALL RINGING");
        return news_of_a_state(line, &who(&["peer", "group_id"]), rings);
    }
    Some(match text(line, "name") {
        _ if text(line, "event") != "note" => return None,
        "received" => {
            let to = any(line, &["group_id"]).map(|it| format!(" to {it}")).unwrap_or_default();
            let hint = if awaits_reading(line) { "  (type `read` to confirm)" } else { "" };
            let sealed = if line.contains_key("key_id") { " (sealed)" } else { "" };
            format!("{sender}{to}{sealed}: {}{hint}", content(line))
        }
        "notified" => {
            format!("{}: {} by {sender}", message(line), who(&["disposition"]))
        }
        "registered" => "you are registered".to_owned(),
        "file-offered" => {
            let size =
                any(line, &["size"]).map(|it| format!(" of {it} octets")).unwrap_or_default();
            let hint = if line["mandatory"] == true {
                ""
            } else {
                ": type `accept-file`, `reject-file` or `defer-file`"
            };
            let (name, id) = (who(&["file_name"]), who(&["message_id"]));
            format!("{sender} offers {name}{size} ({id}){hint}")
        }
        "downloaded" => format!("downloaded {}", who(&["path"])),
        "deferred-list" => {
            format!("deferred files: {}", joined(list(line, "urls").map(bare), "none"))
        }
        "failed" => format!(
            "{} has failed with {}: {}",
            who(&["request"]),
            who(&["status"]),
            who(&["text"])
        ),
        "accepted" => format!("{} has joined the call", who(&["user"])),
        "link-up" => format!("the direct link with {} is up", who(&["peer"])),
        "link-down" => {
            let why = any(line, &["reason"]).map(|it| format!("; the peer's reason: {it}"));
            format!("the direct link with {} is down{}", who(&["peer"]), why.unwrap_or_default())
        }
        "link-failed" => {
            let cause = line.get("cause").and_then(|it| u8::try_from(it.as_u64()?).ok());
            let why = cause.map(|it| format!("; the peer's cause: {}", bare(&json!(Cause(it)))));
            let peer = who(&["peer"]);
            format!("no direct link with {peer} could be set up{}", why.unwrap_or_default())
        }
        "discovered" => format!("{} of {} is near", who(&["user"]), who(&["group_id"])),
        "nobody-discovered" => format!("nobody of {} has answered", who(&["group_id"])),
        "merged" => format!("the call has merged into call {}", who(&["call_id"])),
        "users-in-emergency" => {
            format!("in emergency: {}", joined(list(line, "users").map(bare), "nobody"))
        }
        "transmission-granted" => "you may transmit: type `talk`".to_owned(),
        "transmission-denied" => "you may not transmit now".to_owned(),
        "transmission-taken" => format!("{} transmits", who(&["user"])),
        "transmission-warning" => "your time to transmit is nearly over".to_owned(),
        "transmission-inactive" => "nobody has transmitted for a long time".to_owned(),
        _ => return None,
    })
}

fn news_of_a_state(line: &Line, party: &str, rings: bool) -> Option<String> {
    let answer = "type `accept` or `reject`";
    Some(match (text(line, "from"), text(line, "name")) {
        (_, "P5") if rings => format!("{party} is calling: {answer}"),
        (_, "O: transmission arbitration") => "you may transmit: type `talk`".to_owned(),
        (_, "P4") => format!("in a private call with {party}"),
        ("P2" | "P3" | "P4" | "P5", "P0" | "P1") => format!("the call with {party} is over"),
        (_, "S4" | "S5") => format!("a group call in {party}: {answer}"),
        (_, "S3") => format!("in the group call of {party}"),
        ("S3" | "S4" | "S5", _) => format!("out of the group call of {party}"),
        (_, "B3") => format!("a broadcast in {party}: {answer}"),
        (_, "B2") => format!("in the broadcast of {party}"),
        ("B2" | "B3", _) => format!("out of the broadcast of {party}"),
        (_, "T1" | "T3") | ("T1" | "T3", "T2") => {
            format!("the call is now of type {}", any(line, &["call_type"])?)
        }
        (_, "E2") => "your emergency alert is raised".to_owned(),
        (_, "E1") => "your emergency alert is cancelled".to_owned(),
        _ => return None,
    })
}

fn content(line: &Line) -> String {
    if let Some(status) = any(line, &["status"]) {
        let words = any(line, &["status_text"]).map(|words| format!(" ({words})"));
        return format!("status {status}{}", words.unwrap_or_default());
    }
    let payload = |it: &Value| match (it["text"].as_str(), it["hex"].as_str()) {
        (Some(text), _) => text.to_owned(),
        (_, hex) => {
            format!("{} of {} octets", bare(&it["type"]), hex.unwrap_or_default().len() / 2)
        }
    };
    joined(list(line, "payloads").map(payload), "")
}

fn key(line: &Line) -> String {
    let (action, peer) = (text(line, "action"), any(line, &["peer"]).unwrap_or_default());
    let Some(id) = line.get("key_id").and_then(Value::as_u64) else {
        return format!("the key from {peer} is {action}: {}", text(line, "text"));
    };
    let head = format!("{action} the key {id:#010x} for");
    match text(line, "for") {
        "call" => format!("{head} the call with {peer}; its media is not encrypted"),
        purpose => format!("{head} {purpose} with {peer}"),
    }
}

/// Why a message of a link's set-up fails its checks, if it does.
pub(super) fn refusal(input: &Line) -> Option<String> {
    any(input, &["refused"]).map(|cause| format!("{} is refused: {cause}", text(input, "name")))
}

/// The row for PC5, if the client uses it.
fn prose(line: &Line) -> Option<String> {
    let pairs = |key, [first, second]: [&str; 2]| {
        joined(
            list(line, key).map(|it| format!("{} ({})", bare(&it[first]), bare(&it[second]))),
            "none",
        )
    };
    let (links, members) =
        (pairs("links", ["peer", "state"]), pairs("members", ["user", "group_id"]));
    let at = joined(list(line, "pc5").map(bare), "");
    (!at.is_empty()).then(|| format!("  PC5 at {at}; links: {links}; discovered: {members}"))
}

/// The rows for a note about the client itself.
pub(super) fn about_the_client(line: &Line) -> Vec<String> {
    let value = |key| any(line, &[key]).unwrap_or_default();
    let parties = || {
        let entry = |it: &Value, key| match it["address"].as_str() {
            Some(address) => format!("{} at {address}", bare(&it[key])),
            None => bare(&it[key]),
        };
        let groups = joined(list(line, "groups").map(|it| entry(it, "group_id")), "none");
        let peers = joined(list(line, "peers").map(|it| entry(it, "peer")), "none");
        [format!("  groups: {groups}"), format!("  peers: {peers}")].into_iter().chain(prose(line))
    };
    let datagrams = || {
        let counts = line.get("datagrams").and_then(Value::as_object).into_iter().flatten();
        let counts = counts.map(|(kind, count)| format!("{count} {}", kind.replace('_', " ")));
        format!("datagrams: {}", joined(counts, ""))
    };
    match text(line, "name") {
        "ready" => {
            let sip = any(line, &["sip"]).map(|at| format!("for SIP at {at}"));
            let addresses = joined(list(line, "addresses").map(bare).chain(sip), "");
            let head =
                format!("{} listens at {addresses}. Type `help` for the commands.", value("ue"));
            [head].into_iter().chain(parties()).collect()
        }
        "error" => {
            let help = any(line, &["help"]).map(|help| format!("  help: {help}"));
            [format!("error: line {}: {}", value("line"), value("text"))]
                .into_iter()
                .chain(help)
                .collect()
        }
        "bad-datagram" => {
            vec![format!(
                "bad datagram {} from {}: {}",
                value("count"),
                value("address"),
                value("text")
            )]
        }
        "key" => vec![key(line)],
        "disconnected" => vec![value("text")],
        "unsent" => vec![format!("not sent: {}", value("text"))],
        "summary" => {
            let calls = list(line, "calls").filter_map(Value::as_object).map(|call| {
                let party = any(call, &["peer", "group_id"]).unwrap_or_default();
                let more = ["state", "call_type"].into_iter().filter_map(|it| any(call, &[it]));
                let may = call.get("may_transmit").filter(|may| **may == true);
                let more = joined(more.chain(may.map(|_| "you may transmit".to_owned())), "");
                format!("  {} call with {party}: {more}", text(call, "machine"))
            });
            let others = joined(list(line, "users").map(bare), "nobody");
            let alerts = format!("  own alert: {}; in emergency: {others}", value("alert_state"));
            let rest = parties().chain([alerts, format!("  {}", datagrams())]);
            [value("ue")].into_iter().chain(calls).chain(rest).collect()
        }
        "final" => vec![datagrams()],
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn end_of_a_link_is_told_with_what_the_peer_gave_as_its_cause() {
        for (name, key, value, words) in [
            ("link-failed", "cause", json!(2), "set up; the peer's cause: AUTHENTICATION FAILED"),
            ("link-failed", "cause", json!(99), "set up; the peer's cause: 99"),
            ("link-failed", "other", json!(2), "with bob could be set up"),
            ("link-down", "reason", json!("NO LONGER NEEDED"), "reason: NO LONGER NEEDED"),
            ("link-down", "other", json!(1), "with bob is down"),
        ] {
            let line = json!({ "event": "note", "name": name, "peer": "bob", key: value });
            let told = news(line.as_object().unwrap(), &[]).unwrap();
            assert!(told.ends_with(words), "{told}");
        }
    }
}
