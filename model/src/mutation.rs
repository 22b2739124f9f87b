//! The one way to make the rules misbehave, for a tool that measures tests by their mutants.
//!
//! A [`Device`](crate::Device) offers each small change that it could make to a hook, which takes
//! or leaves it. The hook is global because a rule's `when` sees nothing but its condition. One
//! that serves several threads keeps what it knows for each thread.

use alloc::vec::Vec;

use crate::rule::Instance;
use crate::{Effect, Rule, aftermath, alert, broadcast, call_type, group_call};
use crate::{private_call, sds, transmission};

/// A change that the hook makes by answering `true`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Offer {
    /// This rule is about to be tried: make the offers that follow if it fits.
    Follow(&'static Rule),
    /// Invert a condition of the rule that is being tried, which has this value.
    Invert(bool),
    /// The rule fits in this state: pass it over.
    Skip(&'static str),
    /// Leave out this step.
    Drop(Effect),
    /// Enter this state, and not the rule's own.
    Enter(&'static str),
    /// Leave this stored value as it was.
    Keep(&'static str),
}

type Hook = fn(Offer) -> bool;

static HOOK: spin::Once<Hook> = spin::Once::new();

/// Sets the hook of every device in the process. Only the first call counts.
pub fn install(hook: fn(Offer) -> bool) {
    HOOK.call_once(|| hook);
}

#[inline]
pub(crate) fn hook() -> Option<Hook> {
    HOOK.get().copied()
}

/// Offers the changes to a rule that fits, whose steps are the effects from `first` on.
#[cold]
pub(crate) fn revise<S: Instance>(
    hook: Hook,
    (old, new): (S, S),
    effects: &mut Vec<Effect>,
    first: usize,
) -> Option<S> {
    if hook(Offer::Skip(old.label())) {
        return None;
    }
    let mut places = 0..;
    effects.retain(|step| places.next() < Some(first) || !hook(Offer::Drop(*step)));
    let mut chosen = new;
    new.variants(old, &mut |kept, other| {
        let offer = kept.map_or(Offer::Enter(other.label()), Offer::Keep);
        let differs = if kept.is_some() { other != new } else { other.label() != new.label() };
        if differs && hook(offer) {
            chosen = other;
        }
    });
    Some(chosen)
}

/// Takes a variant, with the name of the value that it keeps; without one it is another state.
type Visit<'a, S> = &'a mut dyn FnMut(Option<&'static str>, S);

/// What a rule could have made of a state, in place of what it did.
pub(crate) trait Variants: Sized {
    fn variants(self, _old: Self, _: Visit<Self>) {}
}

impl Variants for aftermath::Repeats {}

impl Variants for aftermath::Ended {}
impl Variants for crate::link::State {}
impl Variants for crate::discovery::State {}
impl Variants for crate::registration::State {}
impl Variants for crate::network::short_data::State {}
impl Variants for crate::network::store::Store {}
impl Variants for crate::network::file::State {}
impl Variants for crate::network::transaction::Pending {}
impl Variants for crate::network::server::Refusing {}

/// For a state that is a phase and stored values. A field that is not named does not compile.
macro_rules! variants {
    ($machine:ident: $($phase:ident)+; $($field:ident $name:literal,)+) => {
        impl Variants for $machine::State {
            fn variants(self, old: Self, visit: Visit<Self>) {
                let Self { phase: _, $($field),+ } = old;
                $(visit(None, Self { phase: $machine::Phase::$phase, ..self });)+
                $(visit(Some($name), Self { $field, ..self });)+
            }
        }
    };
}

variants! { private_call: P0 P1 P2 P3 P4 P5;
    call "the call",
    setup "the mode and the offer",
    cfp1 "CFP1",
    cfp3 "CFP3",
    cfp4 "CFP4",
    accepted "whether ACCEPT was sent",
}

variants! { call_type: T0 T1 T2 T3;
    record "the call type and its last change",
    cfg11 "CFG11",
    cfg12 "CFG12",
    ended "the types that have ended",
    deferred "the change that is put off",
}

variants! { transmission:
    StartStop Silence HasNoPermission PendingRequest HasPermission Arbitration PendingDelegated;
    arbitrator "the arbitrator",
    talking "whether the user talks",
    call "the role in the call",
    transmitters "the transmitter list",
    named "the user who is named",
    count "the counter",
}

impl Variants for group_call::State {
    fn variants(self, old: Self, visit: Visit<Self>) {
        use group_call::Phase::{S1, S2, S3, S4, S5, S6, S7};
        let call = self.phase.call().or(old.phase.call());
        let with_call = call.into_iter().flat_map(|call| [S3, S4, S5, S6].map(|phase| phase(call)));
        for phase in [S1, S2, S7].into_iter().chain(with_call) {
            visit(None, Self { phase, ..self });
        }
        let mut kept = self;
        if let (Some(call), Some(old)) = (kept.phase.call_mut(), old.phase.call()) {
            *call = old;
        }
        visit(Some("the call"), kept);
        visit(Some("the probe response flag"), Self { probed: old.probed, ..self });
    }
}

impl Variants for broadcast::State {
    fn variants(self, old: Self, visit: Visit<Self>) {
        visit(None, Self::B1);
        if let Some(call) = self.call().or(old.call()) {
            [Self::B2, Self::B3, Self::B4].into_iter().for_each(|state| visit(None, state(call)));
        }
    }
}

impl Variants for alert::State {
    fn variants(self, old: Self, visit: Visit<Self>) {
        for emergency in [None, old.emergency] {
            visit(None, Self { emergency, ..self });
        }
        visit(Some("the location"), Self { location: old.location, ..self });
    }
}

impl Variants for alert::Entry {
    fn variants(self, old: Self, visit: Visit<Self>) {
        match (old, self) {
            (Self::Listed(..), Self::Listed(..)) => {
                visit(None, Self::Unlisted);
                visit(Some("the location"), old);
            }
            _ => visit(None, old),
        }
    }
}

/// The text has no states here, so the variants are the state before, and none at all.
impl Variants for sds::State {
    fn variants(self, old: Self, visit: Visit<Self>) {
        visit(None, old);
        visit(None, Self::Unknown);
        match (old, self) {
            (Self::Sending(..), Self::Sending(..)) => visit(Some("CFS1"), old),
            (Self::Received(sds::Receipt { awaits, repeating, time, .. }), Self::Received(new)) => {
                let mut keep = |name, receipt| visit(Some(name), Self::Received(receipt));
                keep("what the next notification waits for", sds::Receipt { awaits, ..new });
                keep("the notification and CFS2", sds::Receipt { repeating, ..new });
                keep("the notification time", sds::Receipt { time, ..new });
            }
            _ => {}
        }
    }
}
