//! MCPTT's emergency upgrade of a private call (TS 24.379 11.2.3), which MCVideo lacks.
//!
//! It uses the messages and timers of call set-up again, so its lines must be told from those.

use mcx_model::TimerName::{Tfp1, Tfp4};
use mcx_model::private_call::{Call, Message as P};
use mcx_model::{Machine, Message};

use super::line::{Carried, Says};

const REASON: &str = "MCPTT's emergency upgrade of a private call";
pub(crate) const EMERGENCY: &str = "EMERGENCY PRIVATE CALL";

/// What one device's lines have shown so far.
#[derive(Default)]
pub(super) struct Upgrade {
    /// The private call that has been confirmed.
    call: Option<Call>,
    /// The call that was last asked for.
    requested: Option<Call>,
    has_begun: bool,
    has_group_call: bool,
}

impl Upgrade {
    /// Marks a line of an upgrade as one to skip.
    pub(super) fn sift(&mut self, says: &mut Says) {
        if self.belongs(says) {
            *says =
                if says.is_input() { Says::UnknownInput(REASON) } else { Says::Skipped(REASON) };
        }
    }

    fn belongs(&mut self, says: &mut Says) -> bool {
        let is_own = says.call().zip(self.call).is_some_and(|(named, own)| named.id == own.id);
        match says {
            Says::User(asked)
                if asked.name == "initiate" && asked.machine == Some(Machine::Private) =>
            {
                (self.call, self.has_begun) = (None, false);
                false
            }
            Says::User(asked) => {
                let changes_type = matches!(asked.name, "upgrade-emergency" | "downgrade");
                changes_type
                    && (asked.machine == Some(Machine::Private)
                        || self.call.is_some() && !self.has_group_call)
            }
            Says::State(change) if change.to == "P4" => {
                (self.call, self.has_begun) = (self.requested.or(self.call), false);
                false
            }
            Says::Expire(Tfp1 | Tfp4, _) => self.has_begun,
            Says::Tx(carried) | Says::Rx(carried) => self.carries(carried, is_own),
            _ => false,
        }
    }

    fn carries(&mut self, carried: &mut Carried, is_own: bool) -> bool {
        let Message::Private(message) = &mut carried.message else {
            self.has_group_call |= matches!(carried.message, Message::Group(..));
            return false;
        };
        match message {
            P::SetupRequest(..) if is_own && carried.odd_type.as_deref() == Some(EMERGENCY) => {
                self.has_begun = true;
                true
            }
            P::Accept(..) | P::AcceptAck(_) | P::Reject(..) if is_own && self.has_begun => true,
            // Whoever upgrades is the caller from then on.
            P::Release(call) | P::ReleaseAck(call) if is_own && self.has_begun => {
                let swapped = Call { caller: call.callee, callee: call.caller, ..*call };
                if self.call == Some(swapped) {
                    *call = swapped;
                }
                false
            }
            P::SetupRequest(call, _) => {
                self.requested = Some(*call);
                false
            }
            P::AcceptAck(call) => {
                (self.call, self.has_begun) = (Some(*call), false);
                false
            }
            P::Ringing(_) | P::Accept(..) if !is_own => {
                self.has_begun = false;
                false
            }
            _ => false,
        }
    }
}
