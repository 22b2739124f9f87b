//! The rules of TS 36.579-1 5.4.1A: which PDNs and bearers a UE may have, and with which QCI.

use mcx_specs::sequence::{Condition, Sequence};

use super::message::{Message, letters};

pub(super) const DEACTIVATE: &str = "DEACTIVATE EPS BEARER CONTEXT REQUEST";
const MCX: &str = "mcx";
/// More than a UE can have, which only a wrong log reaches.
const MOST_BEARERS: usize = 16;

/// A kind of PDN or a service, with its QCI.
pub(super) type Class = &'static (String, u8);

/// What decides whether a step takes place, as far as the log shows it.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    esm_flag: Option<bool>,
    no_mcx_pdn: Option<bool>,
}

impl Facts {
    pub(super) fn of(self, condition: Condition) -> Option<bool> {
        match condition {
            Condition::EsmFlag => self.esm_flag,
            Condition::NoMcxPdn => self.no_mcx_pdn,
        }
    }
}

/// What the rules make of a message.
pub(super) enum Outcome {
    /// They do not speak of it.
    Other,
    Right,
    /// Right, but for the QCI, which the line does not give.
    WithoutQci,
    /// With the kind of the deviation, and its words.
    Fault(&'static str, String),
}

#[derive(Clone, Copy, Default)]
struct Bearer {
    class: Option<Class>,
    ebi: Option<u8>,
}

/// One UE's bearers.
#[derive(Default)]
pub(super) struct Bearers {
    /// The default bearer of each PDN.
    pdns: Vec<Bearer>,
    /// Those on the MCX PDN.
    dedicated: Vec<Bearer>,
    /// The PDN that was asked for last.
    asked: Option<Class>,
    /// Whether that request was a deviation, so that its bearer is not a second one.
    was_refused: bool,
    esm_flag: Option<bool>,
}

pub(super) fn class(all: &'static [(String, u8)], name: &str) -> Option<Class> {
    all.iter().find(|(own, _)| letters(own) == letters(name))
}

fn either(words: impl Iterator<Item = String>) -> String {
    let words: Vec<String> = words.collect();
    match words.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} or {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// The class that a key of the message names.
fn named(all: &'static [(String, u8)], key: &str, it: &Message) -> Result<Option<Class>, Outcome> {
    let Some(name) = it.fields.get(key) else { return Ok(None) };
    let known = either(all.iter().map(|(name, _)| name.clone()));
    let words = format!("{} with `{key}` {name}, not {known}", it.deed());
    class(all, name).map(Some).ok_or(Outcome::Fault("wrong", words))
}

/// The class of a bearer, which its QCI tells if nothing else does, and whether that QCI is right.
fn classify(
    all: &'static [(String, u8)],
    stated: Option<Class>,
    message: &Message,
) -> (Bearer, Outcome) {
    let (qci, ebi) = (message.fields.number("qci"), message.fields.number("ebi"));
    let class = stated.or_else(|| all.iter().find(|it| Some(it.1) == qci));
    let outcome = match qci {
        None => Outcome::WithoutQci,
        Some(qci) if class.is_some_and(|it| it.1 == qci) => Outcome::Right,
        Some(qci) => {
            let due = class.map_or(all, std::slice::from_ref).iter();
            let due = either(due.map(|(name, qci)| format!("{qci} for {name}")));
            Outcome::Fault("wrong", format!("{} with `qci` {qci}, not {due}", message.deed()))
        }
    };
    (Bearer { class, ebi }, outcome)
}

fn add(bearers: &mut Vec<Bearer>, bearer: Bearer) {
    bearers.truncate(MOST_BEARERS - 1);
    bearers.push(bearer);
}

impl Bearers {
    pub(super) fn facts(&self) -> Facts {
        let has_mcx = self.pdns.iter().any(|it| it.class.is_some_and(|it| it.0 == MCX));
        let is_sure = !self.pdns.is_empty() && self.pdns.iter().all(|it| it.class.is_some());
        Facts { esm_flag: self.esm_flag, no_mcx_pdn: (has_mcx || is_sure).then_some(!has_mcx) }
    }

    /// `service` is the one under test, if that is known.
    pub(super) fn take(&mut self, message: &Message, service: Option<Class>) -> Outcome {
        let pdn = || named(&Sequence::bearer_rules().default_qci, "pdn", message);
        match message.name {
            "PDN CONNECTIVITY REQUEST" => return self.ask(pdn(), message),
            "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST" => return self.connect(pdn(), message),
            "ACTIVATE DEDICATED EPS BEARER CONTEXT REQUEST" => {
                let dedicated = pdn().and_then(|pdn| self.dedicate(pdn, message, service));
                return dedicated.unwrap_or_else(|fault| fault);
            }
            "ESM INFORMATION RESPONSE" => self.asked = pdn().ok().flatten().or(self.asked),
            // The request for the first PDN may have been logged just before.
            "ATTACH REQUEST" | "DETACH REQUEST" => (self.pdns, self.dedicated) = Default::default(),
            // A bearer can end without a message while the UE is idle.
            "RRCConnectionRequest" => {
                (self.dedicated, self.asked, self.esm_flag) = Default::default();
            }
            DEACTIVATE => self.deactivate(message.fields.number("ebi")),
            _ => {}
        }
        Outcome::Other
    }

    fn ask(&mut self, pdn: Result<Option<Class>, Outcome>, message: &Message) -> Outcome {
        self.esm_flag = message.fields.esm_flag();
        self.asked = pdn.as_ref().ok().copied().flatten();
        let fault = self.one_too_many(self.asked, message).or(pdn.err());
        self.was_refused = fault.is_some();
        fault.unwrap_or(Outcome::Right)
    }

    fn connect(&mut self, pdn: Result<Option<Class>, Outcome>, message: &Message) -> Outcome {
        let stated = pdn.as_ref().ok().copied().flatten().or(self.asked.take());
        let (bearer, outcome) = classify(&Sequence::bearer_rules().default_qci, stated, message);
        let fault = self.one_too_many(bearer.class, message).or(pdn.err());
        add(&mut self.pdns, bearer);
        match std::mem::take(&mut self.was_refused) {
            true => Outcome::Right,
            false => fault.unwrap_or(outcome),
        }
    }

    fn one_too_many(&self, pdn: Option<Class>, message: &Message) -> Option<Outcome> {
        let (has, most) = (self.pdns.len(), Sequence::bearer_rules().default_qci.len());
        let words = match pdn.filter(|pdn| self.pdns.iter().any(|it| it.class == Some(pdn))) {
            _ if has >= most => format!("for one more PDN, though {most} is the most"),
            Some((name, _)) => format!("for a second {name} PDN"),
            None => return None,
        };
        Some(Outcome::Fault("extra", format!("{} {words}", message.deed())))
    }

    fn dedicate(
        &mut self,
        pdn: Option<Class>,
        message: &Message,
        service: Option<Class>,
    ) -> Result<Outcome, Outcome> {
        let link = message.fields.number("linked_ebi");
        let linked = self.pdns.iter().find(|it| link.is_some() && it.ebi == link);
        let services = &Sequence::bearer_rules().dedicated_qci;
        if let Some((other, _)) = pdn.or(linked.and_then(|it| it.class)).filter(|it| it.0 != MCX) {
            // Only its own line tells whose it is: IMS voice may run beside the service under test.
            let named = message.fields.get("service").and_then(|it| class(services, it));
            return Ok(classify(services, named, message).0.class.map_or(Outcome::Other, |it| {
                let words =
                    format!("{} for {} on the {other} PDN, not {MCX}", message.deed(), it.0);
                Outcome::Fault("wrong", words)
            }));
        }
        let stated = service.or(named(services, "service", message)?);
        let (bearer, outcome) = classify(services, stated, message);
        // Only two services that the log tells apart may have one each.
        let is_alike = |it: &Bearer| it.class.zip(bearer.class).is_none_or(|(a, b)| a == b);
        let is_second = self.dedicated.iter().any(is_alike);
        add(&mut self.dedicated, bearer);
        let service = bearer.class.map(|it| format!(" of {}", it.0)).unwrap_or_default();
        let words = format!("{} for a second dedicated bearer{service}", message.deed());
        Ok(if is_second { Outcome::Fault("extra", words) } else { outcome })
    }

    /// Unless the IDs say otherwise, it is the last dedicated bearer that ends.
    fn deactivate(&mut self, ebi: Option<u8>) {
        let find = |all: &[Bearer]| all.iter().position(|it| ebi.is_some() && it.ebi == ebi);
        let unnamed = self.dedicated.iter().rposition(|it| ebi.is_none() || it.ebi.is_none());
        if let Some(index) = find(&self.pdns) {
            if self.pdns.remove(index).class.is_some_and(|it| it.0 == MCX) {
                self.dedicated.clear();
            }
        } else if let Some(index) = find(&self.dedicated).or(unnamed) {
            self.dedicated.remove(index);
        } else {
            self.pdns.pop_if(|it| it.ebi.is_none());
        }
    }
}
