//! PC5 in a run: its port, its keys, and the keep-alives and discovery that go on beside the steps.

use std::time::Duration;

use mcx_client::{Datagram, Line};
use mcx_specs::Error;
use mcx_specs::case::{Act, Item, Named, Pattern, Step};
use serde_json::json;

use super::verdict::{End, Failure};
use super::{Arrival, Played, Runner, real};
use crate::cases::Direction::ToClient;
use crate::cases::events::text;
use crate::cases::prose::{self, Circumstances, PROTOCOL};
use crate::cases::wire::{self, Packet, object};

const REQUEST: &str = "DIRECT_COMMUNICATION_REQUEST";
const KEEPALIVE: &str = "DIRECT_COMMUNICATION_KEEPALIVE";
const DISCOVERY: &str = "PC5_DISCOVERY";

#[derive(Default)]
pub(super) struct Sidelink<'a> {
    /// Every step of the script, and how many of them are over.
    steps: Vec<&'a Step>,
    over: usize,
    sequence_number: u16,
    /// The fields of the latest request for a link, of either side.
    request: Line,
    /// The messages that go on, each with its step and its next time.
    beacons: Vec<(&'a Step, Packet, Duration)>,
}

fn steps_of<'a>(items: &[Item<'a>]) -> Vec<&'a Step> {
    let of = |item: &Item<'a>| match item {
        Item::Rounds { steps, .. } => steps.clone(),
        Item::Choice(branches) => branches.iter().flat_map(|it| steps_of(&it.items)).collect(),
        _ => Vec::new(),
    };
    items.iter().flat_map(of).collect()
}

/// Whether a step may want this message. Discovery has one name for all, so its type counts too.
fn is_about(step: &Step, packet: &Packet) -> bool {
    let (Act::Expect { message, .. } | Act::Forbid(message, _)) = &step.act else { return false };
    let is_other_type = |(key, pattern): &(String, Pattern)| match pattern {
        Pattern::Exactly(kind) if key == "type" => {
            kind.as_str().is_some_and(|it| !it.eq_ignore_ascii_case(text(&packet.fields, key)))
        }
        _ => false,
    };
    wire::identify(&message.name).is_ok_and(|(name, _)| name == packet.name)
        && !message.fields.iter().any(is_other_type)
}

impl<'a> Sidelink<'a> {
    pub(super) fn new(script: &[Item<'a>]) -> Self {
        Self { steps: steps_of(script), ..Self::default() }
    }

    /// With `None`, the script is over.
    pub(super) fn reach(&mut self, step: Option<&Step>) {
        let is_it = |own: &&Step| step.is_some_and(|step| std::ptr::eq(*own, step));
        self.over = self.steps.iter().position(is_it).unwrap_or(self.steps.len());
    }

    /// The steps that are left of the present case, which may be a preamble.
    fn left(&self) -> impl Iterator<Item = &'a Step> {
        let left = &self.steps[self.over..];
        left.iter().copied().take_while(|step| step.preamble == left[0].preamble)
    }

    fn is_aside(&self, packet: &Packet) -> bool {
        matches!(packet.name, KEEPALIVE | DISCOVERY) && !self.left().any(|it| is_about(it, packet))
    }

    fn goes_on(&self, step: &Step) -> bool {
        self.left().next().is_none_or(|present| present.preamble != step.preamble)
    }

    /// When a message that goes on is next due.
    pub(super) fn deadline(&self) -> Option<Duration> {
        self.beacons.iter().filter(|it| self.goes_on(it.0)).map(|it| it.2).min()
    }
}

impl<'a> Runner<'a> {
    pub(super) fn send_pc5(&mut self, message: &Named) -> Played<'a> {
        let now = self.take_turn(message, Duration::ZERO)?;
        let packet = match self.values.first_of(self.step) {
            Some(first) => first.clone(),
            None => self.compose(message, now).map_err(|error| self.case_error(error))?,
        };
        self.values.keep(self.step, &packet);
        let tries = self.step.again.and_then(|again| again.tries).unwrap_or(1);
        let is_answered =
            |runner: &Self| runner.queue.iter().any(|it| it.packet.protocol == PROTOCOL);
        for attempt in 1..=tries {
            self.mark.at = self.transmit(self.step, &packet);
            let count =
                if attempt > 1 { format!(" (try {attempt} of {tries})") } else { String::new() };
            self.add_row(
                self.mark.at,
                ToClient,
                self.counted(&title(&packet)) + &count,
                String::new(),
            );
            let Some(again) = self.step.again else { break };
            let next = self.mark.at + real(again.every);
            if again.tries.is_none() && self.round.0 == 1 {
                self.sidelink.beacons.push((self.step, packet.clone(), next));
            } else if attempt < tries {
                self.listen(next, is_answered)?;
            }
            if is_answered(self) {
                break;
            }
        }
        Ok(())
    }

    fn compose(&mut self, message: &Named, now: Duration) -> Result<Packet, Error> {
        let ((name, _), time_of_day) = (wire::identify(&message.name)?, self.time_of_day(now));
        let mut fields = self.values.give(&message.fields, time_of_day);
        if name == REQUEST {
            self.sidelink.request = fields.clone();
        }
        let keys = self.plan.link_keys()?;
        let circumstances = Circumstances { keys, request: &self.sidelink.request, time_of_day };
        for key in prose::valid_keys(message) {
            let value = circumstances.give(key, &fields);
            let value =
                value.map_err(|cause| Error::new(format!("no `$valid` {key}: {cause}"), ""))?;
            fields.insert(key.to_owned(), value);
            self.link.was_computing();
        }
        self.with_header(name, fields, time_of_day)
    }

    /// Fills in what every message has, unless the case does.
    fn with_header(
        &mut self,
        name: &str,
        fields: Line,
        time_of_day: Duration,
    ) -> Result<Packet, Error> {
        let number = &mut self.sidelink.sequence_number;
        let mut all = object(match name {
            DISCOVERY => json!({ "mic": "00000000", "utc_counter": time_of_day.as_secs() as u8 }),
            _ => json!({ "sequence_number": std::mem::replace(number, number.wrapping_add(1)) }),
        });
        all.extend(fields);
        wire::encode(name, all)
    }

    /// Gives the time at which it went.
    fn transmit(&mut self, step: &Step, packet: &Packet) -> Duration {
        let (now, ends) = (self.link.now(), self.link.ends().of_pc5());
        let datagram = Datagram::new(ends.ss, ends.ue, packet.bytes.clone());
        self.link.send(&datagram);
        self.datagrams.push((self.time_of_day(now), datagram));
        self.events.of_step(now, &step.number, packet);
        now
    }

    /// Checks the `$valid` fields of a message that the present step takes.
    pub(super) fn validate(&mut self, message: &Named, arrival: &Arrival) -> Played<'a> {
        let Arrival { at, packet, .. } = arrival;
        if packet.name == REQUEST {
            self.sidelink.request = packet.fields.clone();
            if !prose::offers_algorithms(&packet.fields) {
                let expected = format!("{REQUEST} with capabilities other than null");
                let actual = text(&packet.fields, "capabilities").to_owned();
                return Err(Failure::new(self.step, *at, expected, actual).into());
            }
        }
        for key in prose::valid_keys(message) {
            let keys = self.plan.link_keys().map_err(End::Trouble)?;
            let (request, time_of_day) = (&self.sidelink.request, self.time_of_day(*at));
            let checked = Circumstances { keys, request, time_of_day }.check(key, &packet.fields);
            self.link.was_computing();
            if let Err(cause) = checked {
                let article = if key == "algorithms" { "" } else { "a " };
                let expected = format!("{} with {article}valid {key}", packet.name);
                let reason = format!("expected {expected}, but {cause}");
                return Err(Failure::new(self.step, *at, expected, cause).because(reason).into());
            }
        }
        Ok(())
    }

    /// Takes the keep-alives and discovery that no step is left for, and answers the keep-alives.
    pub(super) fn set_aside(&mut self) -> Played<'a> {
        while let Some(index) = self.queue.iter().position(|it| self.sidelink.is_aside(&it.packet))
            && let Some(Arrival { at, packet, .. }) = self.queue.remove(index)
        {
            if packet.name == KEEPALIVE {
                let fields = object(json!({ "counter": packet.fields.get("counter") }));
                let answer = self.with_header(
                    "DIRECT_COMMUNICATION_KEEPALIVE_ACK",
                    fields,
                    self.time_of_day(at),
                );
                self.transmit(self.step, &answer.map_err(End::Trouble)?);
            }
        }
        Ok(())
    }

    pub(super) fn send_beacons(&mut self) {
        for index in 0..self.sidelink.beacons.len() {
            let (step, packet, due) = self.sidelink.beacons[index].clone();
            if let Some(again) =
                step.again.filter(|_| self.sidelink.goes_on(step) && due <= self.link.now())
            {
                self.sidelink.beacons[index].2 = self.transmit(step, &packet) + real(again.every);
            }
        }
    }
}

/// A message's name, with the type of discovery.
fn title(packet: &Packet) -> String {
    format!("{} {}", packet.name, text(&packet.fields, "type")).trim_end().to_owned()
}
