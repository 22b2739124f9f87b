//! Flaws of the text that show in one reaction, whether or not harm follows.
//!
//! Nothing here knows a machine: it all goes through `mcx_model::inspect`.

use std::collections::{HashSet, VecDeque};

use mcx_model::inspect::{Standing, Visit};
use mcx_model::{Config, Device, Effect, Event, Input, Machine, Reading, Timer};

use crate::fleet::Fleet;
use crate::node::{Fact, Node};
use crate::property::{Check, Property};

macro_rules! kinds {
    ($($kind:ident $name:literal: $promise:literal, $harm:literal;)+) => {
        $(pub(crate) static $kind: Property = Property {
            name: $name,
            families: &[],
            promise: $promise,
            witness: "",
            harm: $harm,
            lossless: false,
            check: Check::Sign,
        };)+

        /// Each kind of sign, as a property that a trace can name. The gravest comes first.
        pub(crate) static KINDS: &[&Property] = &[$(&$kind),+];
    };
}

kinds! {
    OVERLAP "overlap": "Rules that apply to one input do the same.",
        "At {a}, two rules apply and do different things: {about}.";
    UNAUTHORISED "unauthorised": "An action that the user may not take has no effect.",
        "{a} acts for a user who lacks the permission {about}.";
    NO_WAY_OUT "no-way-out": "A timer leads out of every state that is not meant to last.",
        "{a} is in {about}, and none of its timers leads out.";
    UNSET "unset-value": "A value is set before it is read.",
        "{a} reads {about}, which no step has set.";
    LEFTOVER "leftover-value": "Nothing of a call stays stored for the next one to read.",
        "{a} has left its call, and still stores {about} for the next one to read.";
    TIMER_LEFT "timer-left-running": "A timer is stopped when the states that use it are left.",
        "{a} has left the states that use it, and still runs {about}.";
    LEFT_OPEN "left-open": "A device that leaves a call stops transmission control.",
        "{a} has left its {about} call without stopping transmission control.";
    DIFFERS "readings-differ": "A device does the same however it reads the text.",
        "Here {a} would do otherwise under the reading `{about}`.";
}

/// A broken property, or a sign with what it is about.
#[derive(Clone, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct Symptom {
    pub(crate) name: &'static str,
    pub(crate) about: Option<String>,
}

impl Symptom {
    pub(crate) fn sign(kind: &Property, about: impl Into<String>) -> Self {
        Self { name: kind.name, about: Some(about.into()) }
    }
}

/// The most states that the search for a timer's way out may visit.
const MOST_WAITS: usize = 1_000;

/// Whether a reaction shows the sign that the fleet is focused on.
pub(crate) fn shows_focus(fleet: &Fleet, device: usize, old: &Node, input: Input) -> bool {
    let (Some(about), Some(monitor)) = (&fleet.focus, fleet.monitors.first()) else { return false };
    if monitor.property.name == DIFFERS.name {
        let config = &fleet.configs[device];
        let is_open = |own: &Reading| own.closed_by().is_none_or(|repair| !config.reads(repair));
        let choice = Reading::from_name(about).filter(is_open);
        return choice.is_some_and(|own| Switch::new(config, own).matters(old, input));
    }
    let focus = Symptom::sign(monitor.property, about);
    signs(fleet, device, old, input).iter().any(|sign| sign.symptom == focus)
}

/// A sign as one reaction shows it.
pub(crate) struct Sign {
    pub(crate) symptom: Symptom,
    pub(crate) machine: Machine,
    /// The clauses at fault, where this reaction alone tells them.
    pub(crate) clauses: Vec<&'static str>,
}

impl Sign {
    /// Whether a repair mends the steps of this very reaction, and does not just keep it away.
    pub(crate) fn is_mended_by(&self, repair: &Switch, old: &Node, input: Input) -> bool {
        let still_applies = || {
            let visits = old.device.explain(input, &repair.on);
            visits
                .iter()
                .filter_map(|visit| visit.fits.first())
                .any(|fit| self.clauses.contains(&fit.rule.clause))
        };
        self.symptom.name == OVERLAP.name
            || (repair.matters(old, input)
                && (self.symptom.name == UNAUTHORISED.name || still_applies()))
    }
}

/// Every sign in a reaction.
pub(crate) fn signs(fleet: &Fleet, device: usize, old: &Node, input: Input) -> Vec<Sign> {
    let config = &fleet.configs[device];
    let (visits, (new, effects)) =
        (old.device.explain(input, config), old.step(fleet, device, input));
    let mut found = Vec::new();
    let mut show = |machine, kind, about: &str, clauses| {
        found.push(Sign { symptom: Symptom::sign(kind, about), machine, clauses });
    };
    let applied = |machine| {
        let rules = visits.iter().filter_map(|visit| Some(visit.fits.first()?.rule));
        // What follows a repair's own rule is that repair's doing.
        rules
            .take_while(|rule| rule.reading.is_none_or(|own| !own.is_repair()))
            .filter(|rule| rule.machine == machine && rule.reading.is_none())
            .map(|rule| rule.clause)
            .collect()
    };
    for Visit { session, fits, .. } in &visits {
        let Some((first, others)) = fits.split_first() else { continue };
        let rivals = others.iter().filter(|fit| !fit.like_first && fit.rule.reading.is_none());
        for rival in rivals.filter(|_| first.rule.reading.is_none()) {
            let about = match (first.rule.clause, rival.rule.clause) {
                (one, other) if one == other => format!("two parts of {one}"),
                (one, other) => format!("{one} and {other}"),
            };
            show(session.machine, &OVERLAP, &about, vec![first.rule.clause, rival.rule.clause]);
        }
        if let Some(value) = first.unset {
            show(session.machine, &UNSET, value, Vec::new());
        }
        if let Event::User(action) = input.event
            && let Some(permission) = action.lacks(config)
        {
            show(session.machine, &UNAUTHORISED, permission.name(), applied(session.machine));
        }
    }
    for (timer, _) in new.timers.iter().filter(|(timer, _)| old.runs(*timer)) {
        if is_taken(old, *timer, input, config) && !is_taken(&new, *timer, input, config) {
            show(
                timer.name.machine(),
                &TIMER_LEFT,
                timer.name.name(),
                applied(timer.name.machine()),
            );
        }
    }
    for fact in &old.facts {
        if let Fact::Controlling(session, _) = *fact
            && new.role(session).is_none()
            && !effects.contains(&Effect::StopTransmissionControl(session))
        {
            show(session.machine, &LEFT_OPEN, session.machine.name(), applied(session.machine));
        }
    }
    let mut new = new;
    new.reduce(fleet, device);
    let took_part = |own: &Standing| {
        visits.iter().any(|visit| visit.session == own.session && !visit.fits.is_empty())
    };
    for standing in new.device.standings().into_iter().filter(took_part) {
        let machine = standing.session.machine;
        if let Some(value) = standing.leftover {
            show(machine, &LEFTOVER, value, Vec::new());
        }
        // A scenario that takes TFG6 away has itself closed the way out of a call.
        let closed = fleet.scenario.endless && machine == Machine::Group;
        if !standing.rests && !closed && !timers_lead_out(fleet, device, &new, standing, input) {
            show(machine, &NO_WAY_OUT, standing.state, Vec::new());
        }
    }
    found
}

fn expiry(timer: Timer, like: Input) -> Input {
    Input::new(Event::Expire(timer), like.now, like.random)
}

/// Whether some rule would take the timer's expiry.
fn is_taken(node: &Node, timer: Timer, like: Input, config: &Config) -> bool {
    let visits = node.device.explain(expiry(timer, like), config);
    visits.iter().any(|visit| !visit.fits.is_empty())
}

/// Whether the device's timers alone, in some order, take the instance to another state.
fn timers_lead_out(
    fleet: &Fleet,
    device: usize,
    from: &Node,
    stuck: Standing,
    like: Input,
) -> bool {
    let (mut seen, mut waiting) = (HashSet::new(), VecDeque::from([from.clone()]));
    while let Some(node) = waiting.pop_front() {
        let is_stuck = |own: &Standing| (own.session, own.state) == (stuck.session, stuck.state);
        if seen.len() > MOST_WAITS || !node.device.standings().iter().any(is_stuck) {
            return true;
        }
        for (timer, _) in &node.timers {
            let (next, _) = node.step(fleet, device, expiry(*timer, like));
            if seen.insert((next.device.clone(), next.timers.clone())) {
                waiting.push_back(next);
            }
        }
    }
    false
}

/// A configuration with one reading and without it.
pub(crate) struct Switch {
    pub(crate) on: Config,
    pub(crate) off: Config,
}

impl Switch {
    /// For a choice, both leave out the repair that would close it.
    pub(crate) fn new(config: &Config, reading: Reading) -> Self {
        let mut off = config.clone();
        off.readings.retain(|own| *own != reading && Some(*own) != reading.closed_by());
        let mut on = off.clone();
        on.readings.insert(reading);
        Self { on, off }
    }

    /// Whether the reading changes this reaction.
    pub(crate) fn matters(&self, old: &Node, input: Input) -> bool {
        let outcome = |config| {
            let (mut device, mut effects): (Device, _) = (old.device.clone(), Vec::new());
            device.step(input, config, &mut effects);
            effects.retain(|effect| does_something(effect, old));
            (device, effects)
        };
        outcome(&self.on) != outcome(&self.off)
    }
}

/// Naming a rule does nothing, and nor does stopping what does not run.
pub(crate) fn does_something(effect: &Effect, old: &Node) -> bool {
    match *effect {
        Effect::Rule(_) => false,
        Effect::Stop(timer) => old.runs(timer),
        Effect::ReleaseMedia(session) => old.knows(Fact::MediaOpen(session)),
        _ => true,
    }
}
