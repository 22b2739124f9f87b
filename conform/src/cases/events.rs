//! A run as event lines, in the form of a counterexample: `A` is the client, `B` the test system.

use std::collections::HashMap;
use std::time::Duration;

use mcx_client::Line;
use serde_json::{Value, json};

use super::wire::{Packet, object};
use super::{Plan, Stop};

/// The lines of both sides, by the test system's clock.
#[derive(Default)]
pub(super) struct Events(pub(super) Vec<(Duration, Line)>);

pub(super) fn text<'a>(line: &'a Line, key: &str) -> &'a str {
    line.get(key).and_then(Value::as_str).unwrap_or_default()
}

fn line(at: Duration, ue: &str, keys: impl IntoIterator<Item = (String, Value)>) -> Line {
    let mut line = object(json!({ "t_ms": at.as_millis() as u64, "ue": ue }));
    for (key, value) in keys {
        line.entry(key).or_insert(value);
    }
    line
}

/// The `machine` of a message's lines.
fn machine(message: &str) -> &'static str {
    let words = [
        ("SIP ", "transaction"),
        ("HTTP ", "transaction"),
        ("DIRECT_", "direct-link"),
        ("REMOTE_UE", "direct-link"),
        ("PC5_", "discovery"),
        ("SDS", "sds"),
        ("PRIVATE", "private"),
        ("BROADCAST", "broadcast"),
        ("ALERT", "alert"),
        (" END", "call-type"),
        ("GROUP", "group"),
    ];
    words.iter().find(|(word, _)| message.contains(word)).map_or("transmission-control", |it| it.1)
}

impl Events {
    pub(super) fn of_client(&mut self, at: Duration, keys: Line) {
        self.0.push((at, line(at, "A", keys)));
    }

    /// The test system sends a message. Its step is the input that this is the reaction to.
    pub(super) fn of_step(&mut self, at: Duration, number: &str, packet: &Packet) {
        let name = format!("step {number}");
        let keys = json!({ "machine": machine(packet.name), "event": "user", "name": name });
        self.0.push((at, line(at, "B", object(keys))));
        self.of_test_system(at, "tx", packet);
    }

    /// The test system sends (`tx`) or receives (`rx`) a message.
    pub(super) fn of_test_system(&mut self, at: Duration, event: &str, packet: &Packet) {
        let head = json!({ "machine": machine(packet.name), "event": event, "name": packet.name });
        let hex = ("hex".to_owned(), hex::encode(&packet.bytes).into());
        // HTTP keeps no octets.
        let hex = Some(hex).filter(|_| !packet.bytes.is_empty());
        let keys = object(head).into_iter().chain(packet.fields.clone()).chain(hex);
        self.0.push((at, line(at, "B", keys)));
    }

    /// The client's lines of one kind and name, from the line of index `first` on.
    pub(super) fn told<'a>(
        &'a self,
        first: usize,
        event: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = &'a (Duration, Line)> {
        let is_meant =
            move |line: &Line| text(line, "event") == event && text(line, "name") == name;
        self.0[first..].iter().filter(move |(_, line)| is_meant(line))
    }

    /// Adds the context, the last note, and the `seq` that ties each `rx` to its `tx`.
    pub(super) fn finish(
        self,
        plan: &Plan,
        end: Duration,
        stop: Option<(&str, &Stop)>,
    ) -> Vec<Line> {
        let mut lines: Vec<Line> = self.0.into_iter().map(|(_, line)| line).collect();
        lines.retain(|line| !matches!(text(line, "name"), "context" | "ready"));
        number_transmissions(&mut lines);
        let machine = lines.first().map_or("client", |line| text(line, "machine")).to_owned();
        let note = |at, name: &str, keys: Value| {
            let head = json!({ "machine": machine, "event": "note", "name": name });
            line(at, "A", object(head).into_iter().chain(object(keys)))
        };
        let mut settings = object(json!({ "devices": 2 }));
        settings.extend(plan.client_settings().map(|it| (it.key.clone(), it.value.clone().into())));
        let mut context = json!({
            "format": 1, "case": plan.case.name, "as_printed": plan.printed,
            "settings": settings, "readings": plan.readings, "loop_start": null,
        });
        if let Some(preamble) = &plan.case.preamble {
            context["preamble"] = preamble.name.clone().into();
        }
        let last = match stop {
            Some((name, stop)) => {
                note(end, name, json!({ "step": stop.step, "text": stop.headline() }))
            }
            None => note(end, "end", json!({ "text": "The case is passed." })),
        };
        [note(Duration::ZERO, "context", context)].into_iter().chain(lines).chain([last]).collect()
    }
}

/// The nth `rx` of some octets belongs to their nth `tx`, whichever line came first.
fn number_transmissions(lines: &mut [Line]) {
    let mut counts: HashMap<(String, String), usize> = HashMap::new();
    let mut numbers: HashMap<(String, usize), usize> = HashMap::new();
    for line in lines.iter_mut().filter(|line| line.contains_key("hex")) {
        let hex = text(line, "hex").to_owned();
        let count = counts.entry((text(line, "event").to_owned(), hex.clone())).or_default();
        *count += 1;
        let next = numbers.len() + 1;
        line.insert("seq".to_owned(), (*numbers.entry((hex, *count)).or_insert(next)).into());
    }
}
