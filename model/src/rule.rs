//! Rules, and how a table of them is applied.

use alloc::vec::Vec;
use core::ops::Deref;

use crate::effect::Effects;
use crate::{CallId, Config, Effect, Input, Scope, Session, Stamp};
use crate::{alert, broadcast, call_type, group_call, private_call, sds};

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
}

/// A machine's rules. Where two apply, the earlier one wins.
pub(crate) type Table<S, I, B = ()> = &'static [Row<S, I, B>];

pub(crate) struct Row<S, I, B> {
    pub(crate) rule: Rule,
    /// Gives the next state, or `None` if the rule does not apply.
    pub(crate) apply: fn(S, I, &Ue<B>, &mut Effects) -> Option<S>,
}

/// Builds a [`Table`] from rows of basis, clause and function.
macro_rules! table {
    ($machine:ident, $spec:literal: $($basis:ident $clause:literal $rule:ident,)+) => {
        &[$($crate::rule::Row {
            rule: $crate::Rule {
                machine: $crate::Machine::$machine,
                clause: concat!($spec, " ", $clause),
                basis: $crate::Basis::$basis,
                name: stringify!($rule),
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
    condition.then_some(())
}

/// The state of one instance of a machine. The default is the state before anything happens.
pub(crate) trait Instance: Copy + Default + Eq {
    /// The standard's name for the state; empty where it has none.
    fn state_name(&self) -> &'static str {
        ""
    }
}

/// One input on its way through a device.
pub(crate) struct Reaction<'a> {
    pub(crate) input: Input,
    pub(crate) config: &'a Config,
    pub(crate) effects: &'a mut Vec<Effect>,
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
        let start = self.effects.len();
        for row in table {
            let session = Session { machine: row.rule.machine, scope };
            self.effects.push(Effect::Rule(&row.rule));
            let mut out = Effects { list: self.effects, session, config };
            if let Some(next) = (row.apply)(state, trigger, &ue, &mut out) {
                if next.state_name() != state.state_name() {
                    self.effects.push(Effect::Enter(
                        session,
                        state.state_name(),
                        next.state_name(),
                    ));
                }
                return next;
            }
            self.effects.truncate(start);
        }
        state
    }
}
