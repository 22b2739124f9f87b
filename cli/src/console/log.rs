//! The client's events as a log for people: a line for each step, then any news for the user.

use std::collections::VecDeque;
use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use mcx_client::Line;
use serde_json::Value;

use super::Inbox;
use super::phrases::{self, text};
use crate::terminal::plain;

const NEWS: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const TROUBLE: Style = AnsiColor::Red.on_default();
/// A stream of media gets a line this often.
const MEDIA_EVERY_MS: f64 = 1000.0;
const MOST_NOTIFIED: usize = 256;

pub(crate) struct Log {
    verbose: bool,
    inbox: Inbox,
    next_media_ms: f64,
    /// The latest dispositions, each of which comes CFS2 times.
    notified: VecDeque<String>,
}

fn is_input(line: &Line) -> bool {
    matches!(text(line, "event"), "user" | "rx") || text(line, "action") == "expire"
}

impl Log {
    pub(crate) fn new(verbose: bool, inbox: Inbox) -> Self {
        Self { verbose, inbox, next_media_ms: 0.0, notified: VecDeque::new() }
    }

    /// The text for some whole steps.
    pub(crate) fn of(&mut self, lines: &[Line]) -> String {
        let (own, steps): (Vec<_>, Vec<_>) =
            (0..lines.len()).partition(|at| text(&lines[*at], "machine") == "client");
        let starts = steps.iter().copied().filter(|at| is_input(&lines[*at]));
        let mut parts: Vec<usize> = own.into_iter().chain(starts).collect();
        parts.sort_unstable();
        let mut out = String::new();
        for at in parts {
            let first = &lines[at];
            if is_input(first) {
                let reaction = lines[at + 1..].iter().take_while(|line| !is_input(line));
                let reaction = reaction.filter(|line| text(line, "machine") != "client");
                self.step(first, &reaction.collect::<Vec<_>>(), &mut out);
            } else {
                let is_trouble = first.contains_key("text");
                let style = if is_trouble { TROUBLE } else { Style::new() };
                for row in phrases::about_the_client(first) {
                    let _ = writeln!(out, "{style}{}{style:#}", plain(&row));
                }
            }
        }
        out
    }

    fn is_repeated_notification(&mut self, line: &Line) -> bool {
        if text(line, "name") != "notified" {
            return false;
        }
        let key = ["message_id", "sender", "disposition"].map(|key| line.get(key));
        let key = serde_json::to_string(&key).unwrap_or_default();
        let is_repeated = self.notified.contains(&key);
        if !is_repeated {
            self.notified.truncate(MOST_NOTIFIED - 1);
            self.notified.push_front(key);
        }
        is_repeated
    }

    fn step(&mut self, input: &Line, reaction: &[&Line], out: &mut String) {
        let fresh = reaction.iter().filter(|line| !self.is_repeated_notification(line));
        let news = fresh.filter_map(|line| phrases::news(line, reaction));
        let news: Vec<String> = phrases::refusal(input).into_iter().chain(news).collect();
        for line in reaction.iter().filter(|line| phrases::awaits_reading(line)) {
            self.inbox.add(text(line, "message_id"));
        }
        if let Some(offer) = reaction.iter().find(|line| text(line, "name") == "file-offered") {
            *self.inbox.last_file() = Some(text(offer, "message_id").to_owned());
        }
        let ms = input.get("t_ms").and_then(Value::as_f64).unwrap_or_default();
        let is_change = |line: &&Line| text(line, "event") == "state" || line["name"] == "stored";
        let is_notable = self.verbose || !news.is_empty() || reaction.iter().any(is_change);
        if matches!(text(input, "name"), "talk" | "RTP MEDIA") && !is_notable {
            if ms < self.next_media_ms {
                return;
            }
            self.next_media_ms = ms + MEDIA_EVERY_MS;
        } else if !is_notable && text(input, "event") != "user" {
            return;
        }
        let mut said = phrases::input(input);
        let effects = reaction.iter().filter_map(|line| phrases::effect(line, self.verbose));
        for (index, effect) in effects.enumerate() {
            said += if index == 0 { ": " } else { ", " };
            said += &effect;
        }
        let (said, clauses) = (plain(&said), phrases::clauses(input));
        let _ = writeln!(out, "{:9.3}  {said}  {FAINT}[{clauses}]{FAINT:#}", ms / 1000.0);
        for item in news {
            let _ = writeln!(out, "{:9}  {NEWS}* {}{NEWS:#}", "", plain(&item));
        }
    }
}
