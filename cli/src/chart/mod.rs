//! A trace as a chart: a row for each input, with its reaction in words.

pub(crate) mod svg;
mod text;

use mcx_checks::Line;
use mcx_specs::{Duration, Family, device_name};
use serde_json::Value;

pub(crate) use self::text::draw;

/// Routine steps in a row beyond this many are folded, but for the first and last few.
const FOLD_FROM: usize = 10;
const KEPT_AT_EACH_END: usize = 3;

/// One input and the reaction to it.
struct Step<'a> {
    number: usize,
    input: &'a Line,
    reaction: Vec<&'a Line>,
    starts_loop: bool,
    /// Whether to tell of starting and stopping transmission control, which is mostly noise.
    shows_control: bool,
}

fn text<'a>(line: &'a Line, key: &str) -> &'a str {
    line.get(key).and_then(Value::as_str).unwrap_or_default()
}

fn number(line: &Line, key: &str) -> Option<u64> {
    line.get(key).and_then(Value::as_u64)
}

fn user(line: &Line, key: &str) -> Option<String> {
    number(line, key).map(|id| device_name((id as usize).saturating_sub(1)))
}

fn seconds(ms: u64) -> String {
    format!("{}.{:03}", ms / 1000, ms % 1000)
}

/// What a chart shows, from top to bottom.
pub(crate) struct Chart {
    pub(crate) devices: usize,
    /// What stands above each device's column.
    pub(crate) headings: Vec<String>,
    pub(crate) rows: Vec<Row>,
    /// What has come of it all.
    pub(crate) ending: String,
}

pub(crate) enum Row {
    Step {
        number: usize,
        time: String,
        device: usize,
        phrases: Vec<(Tells, String)>,
        clauses: Vec<String>,
    },
    /// So many routine steps are left out.
    Folded(usize),
    /// The rest repeats for ever.
    Loop,
}

/// What a phrase is about. A number is a transmission's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tells {
    Action,
    Expiry,
    Arrival(u64),
    Sending(u64),
    /// On its way to this device.
    Loss(u64, usize),
    Timers,
    States,
    Other,
}

impl Chart {
    /// Of a trace that the machines have made. With `fold`, long routine stretches are left out.
    pub(crate) fn of(lines: &[Line], fold: bool) -> Self {
        let [context, events @ .., last] = lines else {
            return Self {
                devices: 0,
                headings: Vec::new(),
                rows: Vec::new(),
                ending: String::new(),
            };
        };
        let devices = context["settings"]["devices"].as_u64().unwrap_or(2) as usize;
        let (steps, mut rows) = (steps(context, events), Vec::new());
        for run in steps.chunk_by(|a, b| a.is_routine() && b.is_routine() && !b.starts_loop) {
            let is_long = fold && run.len() > FOLD_FROM;
            let folded =
                if is_long { KEPT_AT_EACH_END..run.len() - KEPT_AT_EACH_END } else { 0..0 };
            for (index, step) in run.iter().enumerate() {
                if folded.contains(&index) {
                    rows.extend((index == folded.start).then_some(Row::Folded(folded.len())));
                    continue;
                }
                rows.extend(step.starts_loop.then_some(Row::Loop));
                rows.push(Row::Step {
                    number: step.number,
                    time: seconds(number(step.input, "t_ms").unwrap_or(0)),
                    device: device(step.input, devices),
                    phrases: step.phrases(devices),
                    clauses: match context.contains_key("case") && text(step.input, "ue") == "B" {
                        true => vec!["the test system".to_owned()],
                        false => step.clauses(),
                    },
                });
            }
        }
        let ending =
            match (number(context, "loop_start"), steps.iter().any(|step| step.starts_loop)) {
                (Some(_), false) => "Nothing more can happen. ".to_owned(),
                (Some(_), true) => String::new(),
                (None, _) => format!("At {} s: ", seconds(number(last, "t_ms").unwrap_or(0))),
            };
        let has_server = text(context, "family").parse().is_ok_and(Family::has_server);
        let heading =
            |device| device_name(device) + if has_server && device == 0 { ": server" } else { "" };
        Self {
            devices,
            headings: (0..devices).map(heading).collect(),
            rows,
            ending: ending + text(last, "text"),
        }
    }
}

fn device(line: &Line, devices: usize) -> usize {
    (0..devices).find(|device| device_name(*device) == text(line, "ue")).unwrap_or(0)
}

fn steps<'a>(context: &Line, events: &'a [Line]) -> Vec<Step<'a>> {
    let loop_start = number(context, "loop_start");
    let shows_control = matches!(text(context, "property"), "roles-differ" | "left-open");
    let (mut steps, mut in_loop) = (Vec::<Step>::new(), false);
    // The context is line 1.
    for (line_number, line) in (2..).zip(events) {
        let is_input =
            matches!(text(line, "event"), "user" | "rx") || text(line, "action") == "expire";
        match steps.last_mut() {
            Some(step) if !is_input => step.reaction.push(line),
            _ => {
                let starts_loop = !in_loop && loop_start.is_some_and(|start| line_number >= start);
                in_loop |= starts_loop;
                steps.push(Step {
                    number: steps.len() + 1,
                    input: line,
                    reaction: Vec::new(),
                    starts_loop,
                    shows_control,
                });
            }
        }
    }
    steps
}

impl Step<'_> {
    /// Whether it only repeats a message or restarts a timer.
    fn is_routine(&self) -> bool {
        let repeats = |line: &&Line| {
            matches!(text(line, "event"), "tx" | "timer") || line.contains_key("value")
        };
        text(self.input, "event") != "user" && self.reaction.iter().all(repeats)
    }

    fn rules(&self) -> &[Value] {
        self.input.get("rules").and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    fn clauses(&self) -> Vec<String> {
        let cite = |rule: &Value| {
            let clause = rule["clause"].as_str().unwrap_or_default();
            // A rule that a repair adds is no part of the standard, so it has no basis.
            let basis = rule["basis"].as_str().filter(|basis| *basis != "quoted");
            let basis = if rule["repair"].is_string() { Some("repair") } else { basis };
            format!("{clause}{}", basis.map(|basis| format!(" ({basis})")).unwrap_or_default())
        };
        let mut clauses: Vec<String> = self.rules().iter().map(cite).collect();
        clauses.dedup();
        if clauses.is_empty() { vec!["no rule: ignored".to_owned()] } else { clauses }
    }

    fn phrases(&self, devices: usize) -> Vec<(Tells, String)> {
        let name = text(self.input, "name");
        let mut phrases = vec![match text(self.input, "event") {
            "user" => (Tells::Action, format!("user: {name}{}", details(self.input, devices))),
            "rx" => {
                let seq = number(self.input, "seq").unwrap_or(0);
                (Tells::Arrival(seq), format!("receives #{seq} {}", short(name)))
            }
            _ => (Tells::Expiry, format!("{name} expires{}", details(self.input, devices))),
        }];
        let (mut stopped, mut started, mut states) = (Vec::new(), Vec::new(), Vec::new());
        for line in &self.reaction {
            let (name, seq) = (text(line, "name"), number(line, "seq").unwrap_or(0));
            match (text(line, "event"), text(line, "action")) {
                ("tx", _) => {
                    let phrase = format!("sends #{seq} {}{}", short(name), details(line, devices));
                    phrases.push((Tells::Sending(seq), phrase));
                }
                ("timer", "stop") => stopped.push(name),
                ("timer", _) => {
                    stopped.retain(|stopped| *stopped != name);
                    let duration =
                        number(line, "duration_ms").map(|ms| format!(" {}", Duration(ms as u32)));
                    started.push(format!("{name}{}", duration.unwrap_or_default()));
                }
                ("state", _) => states.push(format!("{} -> {name}", text(line, "from"))),
                ("drop", _) => {
                    let phrase = format!("#{seq} is LOST on the way to {}", text(line, "ue"));
                    phrases.push((Tells::Loss(seq, device(line, devices)), phrase));
                }
                _ => {
                    phrases.extend(note(line, self.shows_control).map(|note| (Tells::Other, note)))
                }
            }
        }
        let lists = [
            (Tells::Timers, "stops ", stopped.join(", ")),
            (Tells::Timers, "starts ", started.join(", ")),
            (Tells::States, "", states.join(", ")),
        ];
        phrases.extend(
            lists
                .into_iter()
                .filter(|(.., list)| !list.is_empty())
                .map(|(tells, verb, list)| (tells, format!("{verb}{list}"))),
        );
        phrases
    }
}

fn note(line: &Line, shows_control: bool) -> Option<String> {
    Some(match text(line, "name") {
        "duplicate" => format!("#{} will reach {} TWICE", number(line, "seq")?, text(line, "ue")),
        "received" => "hands it to the user".to_owned(),
        "media" if text(line, "action") == "release" => "ends media".to_owned(),
        "media" => "sets up media".to_owned(),
        "merged" => format!("merges into call {}", number(line, "call_id")?),
        "transmission-control" if shows_control => match text(line, "role") {
            "" => "stops transmission control".to_owned(),
            role => format!("starts transmission control as {role}"),
        },
        "stored" => format!("stores {}", record(line)?),
        "to-application" => "hands it to the application".to_owned(),
        "file-offered" => "offers the file to the user".to_owned(),
        "failed" => format!("tells the user of a failure ({})", number(line, "status_code")?),
        "discovered" => format!("discovers {}", user(line, "user")?),
        news @ ("link-up" | "link-down" | "link-failed" | "nobody-discovered" | "registered"
        | "downloaded" | "deferred-list") => format!("tells the user: {}", news.replace('-', " ")),
        "users-in-emergency" => {
            let users = line.get("users")?.as_array()?.iter().filter_map(Value::as_u64);
            let names: Vec<_> = users.map(|id| device_name(id as usize - 1)).collect();
            format!(
                "lists {}",
                if names.is_empty() { "nobody".to_owned() } else { names.join(", ") }
            )
        }
        counter => format!("{counter} = {}", number(line, "value")?),
    })
}

/// A message's name without the words that its machine already gives.
pub(crate) fn short(name: &str) -> &str {
    let prefixes = [
        "GROUP CALL ",
        "PRIVATE CALL ",
        "GROUP EMERGENCY ",
        "SDS OFF-NETWORK ",
        "DIRECT_COMMUNICATION_",
        "DIRECT_",
        "GROUP MEMBER DISCOVERY ",
    ];
    prefixes.into_iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
}

fn record(line: &Line) -> Option<String> {
    let change = format!(
        "by {} at {}s",
        user(line, "last_change_user")?,
        number(line, "last_change_ms")? / 1000
    );
    let call_type = text(line, "call_type").trim_end_matches(" GROUP CALL").to_lowercase();
    Some(format!("{call_type} {change}").trim().to_owned())
}

/// The fields that tell one message or action from another of its name.
fn details(line: &Line, devices: usize) -> String {
    let word = |key| Some(text(line, key).to_owned()).filter(|word| !word.is_empty());
    let flag = |key: &str, word: &str| {
        (line.get(key) == Some(&Value::Bool(true))).then(|| word.to_owned())
    };
    let is_message = text(line, "event") == "tx";
    let message = text(line, "message_id")
        .rsplit('-')
        .next()
        .and_then(|hex| u64::from_str_radix(hex, 16).ok());
    let to = match number(line, "to") {
        Some(id) if id as usize > devices => Some("the group".to_owned()),
        _ => user(line, "to")
            .or(user(line, "client").filter(|client| client != text(line, "ue")))
            .or(user(line, "callee").or(user(line, "peer")).filter(|_| !is_message && devices > 2)),
    };
    let parts = [
        number(line, "call_id").filter(|_| is_message).map(|id| format!("call {id}")),
        message.map(|id| format!("message {id}")),
        to.map(|to| format!("to {to}")),
        user(line, "user").map(|user| format!("for {user}")),
        (line.contains_key("status") && !line.contains_key("request"))
            .then(|| "a status".to_owned()),
        word("mode")
            .filter(|_| !is_message || number(line, "seq").is_some())
            .map(|mode| mode.to_lowercase()),
        word("offer").filter(|_| !is_message),
        user(line, "next_arbitrator").map(|user| format!("next {user}")),
        word("reason"),
        number(line, "request_id").map(|id| format!("request {id}")),
        number(line, "release_reason")
            .map(|it| if it == 1 { "not needed" } else { "peer not available" }.to_owned()),
        word("request").map(|request| format!("for {request}")),
        number(line, "application_id").map(|id| format!("application {id}")),
        flag("mandatory", "mandatory"),
        flag("credentials", "with credentials"),
        word("disposition"),
        record(line),
        flag("confirm_mode", "confirm"),
        flag("probe_response", "probe response"),
        line.get("location").map(|place| format!("place {}", place[0])),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}
