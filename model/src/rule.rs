//! Rules, and how a table of them is applied.

use alloc::vec::Vec;
use core::ops::Deref;

use crate::effect::Effects;
use crate::inspect::{Fit, Visit};
use crate::mutation::{self, Offer, Variants};
use crate::{CallId, Config, Effect, Input, Reading, Scope, Session, Stamp};
use crate::{aftermath, alert, broadcast, call_type, group_call, private_call, sds};
use crate::{discovery, link, network, registration};

named! {
    /// A state machine of the standard.
    Machine {
        /// Short data and its dispositions.
        Sds = "sds",
        /// The private call.
        Private = "private",
        /// The broadcast group call.
        Broadcast = "broadcast",
        /// The basic group call.
        Group = "group",
        /// The group call's type.
        CallType = "call-type",
        /// The emergency alert.
        Alert = "alert",
        /// Transmission control.
        Transmission = "transmission-control",
        /// The ProSe direct link.
        Link = "direct-link",
        /// ProSe group member discovery.
        Discovery = "discovery",
        /// SIP registration.
        Registration = "registration",
        /// Short data on the network.
        NetworkSds = "sds-on-network",
        /// File distribution.
        File = "file-distribution",
        /// The wait for the response to a request.
        Transaction = "transaction",
        /// The stand-in for the server.
        Server = "server",
    }
}

impl Machine {
    /// Whether it is one of the services that TS 24.281, 24.282 and 24.581 define off the network,
    /// and neither ProSe below them nor on the network.
    pub const fn is_off_network_service(self) -> bool {
        self as u8 <= Self::Transmission as u8
    }
}

named! {
    /// How well a rule is known. A greater value is less sure.
    Basis {
        /// Read in the standard's own words.
        Quoted = "quoted",
        /// Read in a third party's summary of the clause.
        Digest = "digest",
        /// Deduced, mostly from the MCPTT twin of the machine.
        Inferred = "inferred",
    }
}

/// Where a rule comes from and what it is for.
#[derive(Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    /// The machine it belongs to.
    pub machine: Machine,
    /// Its clause, such as `24.281 9.4.2.4.8`.
    pub clause: &'static str,
    /// How well it is known.
    pub basis: Basis,
    /// Its name, unique in its machine, such as `end_received`.
    pub name: &'static str,
    /// The reading that adds it, if the text as written lacks it. Its clause is then the one
    /// that it would stand beside.
    pub reading: Option<Reading>,
}

/// Every rule of every machine.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    fn of<S, I, B>(table: Table<S, I, B>) -> impl Iterator<Item = &'static Rule> {
        table.iter().map(|row| &row.rule)
    }
    of(sds::RULES)
        .chain(of(private_call::RULES))
        .chain(of(broadcast::RULES))
        .chain(of(group_call::RULES))
        .chain(of(call_type::RULES))
        .chain(of(alert::OWN_RULES))
        .chain(of(alert::LIST_RULES))
        .chain(of(crate::transmission::RULES))
        .chain(of(sds::DISPLACING_RULES))
        .chain(of(private_call::MAKE_WAY))
        .chain(of(broadcast::MAKE_WAY))
        .chain(of(group_call::MAKE_WAY))
        .chain(aftermath::REPEATS.iter().flat_map(|(_, table)| of(table)))
        .chain(aftermath::GUARDS.iter().flat_map(|(_, table)| of(table)))
        .chain(of(link::RULES))
        .chain(of(discovery::RULES))
        .chain(of(registration::RULES))
        .chain(of(network::short_data::RULES))
        .chain(of(network::store::RULES))
        .chain(of(network::file::RULES))
        .chain(of(network::transaction::RULES))
        .chain(of(network::server::RULES))
        .chain(of(network::server::REGISTRAR_RULES))
}

/// A machine's rules. Where two apply, the earlier one wins.
pub(crate) type Table<S, I, B = ()> = &'static [Row<S, I, B>];

pub(crate) struct Row<S, I, B> {
    pub(crate) rule: Rule,
    /// Gives the next state, or `None` if the rule does not apply.
    pub(crate) apply: fn(S, I, &Ue<B>, &mut Effects) -> Option<S>,
}

/// Builds a [`Table`] from rows of basis, clause and function, and the reading that adds the row.
macro_rules! table {
    (@) => { None };
    (@ $reading:ident) => { Some($crate::Reading::$reading) };
    ($machine:ident, $spec:literal: $($basis:ident $clause:literal $rule:ident $(if $reading:ident)?,)+) => {
        &[$($crate::rule::Row {
            rule: $crate::Rule {
                machine: $crate::Machine::$machine,
                clause: concat!($spec, " ", $clause),
                basis: $crate::Basis::$basis,
                name: stringify!($rule),
                reading: table!(@ $($reading)?),
            },
            apply: $rule,
        }),+]
    };
}
pub(crate) use table;

/// What a rule may read besides its own state and its trigger.
pub(crate) struct Ue<'a, B = ()> {
    pub(crate) config: &'a Config,
    pub(crate) now: Stamp,
    pub(crate) random: CallId,
    /// What the machine knows of its instance and of the machines beside it.
    pub(crate) beside: B,
}

impl<B> Deref for Ue<'_, B> {
    type Target = Config;

    fn deref(&self) -> &Config {
        self.config
    }
}

/// A rule's guard.
pub(crate) fn when(condition: bool) -> Option<()> {
    let inverted = mutation::hook().is_some_and(|hook| hook(Offer::Invert(condition)));
    (condition != inverted).then_some(())
}

/// The state of one instance of a machine. The default is the state before anything happens.
pub(crate) trait Instance: Copy + Default + Eq + Variants {
    /// The standard's name for the state; empty where it has none.
    fn state_name(&self) -> &'static str {
        ""
    }

    /// A name for the state, also where the standard has none.
    fn label(&self) -> &'static str {
        self.state_name()
    }

    /// Whether the state is meant to last until somebody acts.
    fn rests(&self) -> bool {
        self.label() == Self::default().label()
    }

    /// Whether it is setting up, holding or ending a call, rather than idle or ignoring one.
    fn is_engaged(&self) -> bool {
        false
    }

    /// A value of a call that is still stored after it.
    fn leftover(&self) -> Option<&'static str> {
        let stays = self.label() == Self::default().label() && *self != Self::default();
        stays.then_some("a stored value")
    }
}

/// One input on its way through a device.
pub(crate) struct Reaction<'a> {
    pub(crate) input: Input,
    pub(crate) config: &'a Config,
    pub(crate) effects: &'a mut Vec<Effect>,
    /// Where to note every rule that fits, for [`crate::Device::explain`].
    pub(crate) visits: Option<&'a mut Vec<Visit>>,
}

impl Reaction<'_> {
    /// Applies the first rule that fits. With none, the trigger is dropped.
    pub(crate) fn apply<S: Instance, I: Copy, B>(
        &mut self,
        table: Table<S, I, B>,
        scope: Scope,
        state: S,
        trigger: I,
        beside: B,
    ) -> S {
        let config = self.config;
        let ue = Ue { config, now: self.input.now, random: self.input.random, beside };
        let session = Session { machine: table[0].rule.machine, scope };
        let followed = |row: &&Row<S, I, B>| row.rule.reading.is_none_or(|own| config.reads(own));
        let attempt = |row: &'static Row<S, I, B>, list: &mut Vec<Effect>| {
            let mut out = Effects { list, session, config, unset: None };
            (row.apply)(state, trigger, &ue, &mut out).map(|next| (next, out.unset))
        };
        if let Some(visits) = &mut self.visits {
            let mut first = None;
            let fits = table.iter().filter(followed).filter_map(|row| {
                let mut effects = Vec::new();
                let (next, unset) = attempt(row, &mut effects)?;
                let outcome = (next, effects);
                let like_first = *first.get_or_insert_with(|| outcome.clone()) == outcome;
                let (rule, changes, effects) = (&row.rule, next != state, outcome.1);
                Some(Fit { rule, effects, next: next.label(), changes, like_first, unset })
            });
            let fits: Vec<Fit> = fits.collect();
            // A table that only readings have is no place where the text is silent.
            if !fits.is_empty() || table.iter().any(|row| row.rule.reading.is_none()) {
                visits.push(Visit { session, state: state.label(), fits });
            }
        }
        let (start, hook) = (self.effects.len(), mutation::hook());
        for row in table.iter().filter(followed) {
            self.effects.push(Effect::Rule(&row.rule));
            let hook = hook.filter(|hook| hook(Offer::Follow(&row.rule)));
            let next = attempt(row, self.effects).and_then(|(next, _)| match hook {
                Some(hook) => mutation::revise(hook, (state, next), self.effects, start + 1),
                None => Some(next),
            });
            if let Some(next) = next {
                let (from, to) = (state.state_name(), next.state_name());
                self.effects.extend((from != to).then_some(Effect::Enter(session, from, to)));
                return next;
            }
            self.effects.truncate(start);
        }
        state
    }
}
