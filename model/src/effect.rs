//! What a rule asks its driver to do.

use alloc::vec::Vec;

use crate::call_type::CallType;
use crate::{Address, Config, Counter, Machine, Message, Rule, Scope, Sdp, Span};
use crate::{Reading, Timer, TimerName, UserId, sds};

/// One step of a rule. A reaction is a list of these, in the order of the clause.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// This rule applies. The effects up to the next `Rule` are its steps.
    Rule(&'static Rule),
    /// Send a message.
    Send(Address, Message),
    /// Start a timer, afresh if it is running.
    Start(Timer, Span),
    /// Stop a timer, if it is running.
    Stop(Timer),
    /// A counter took a value.
    Count(Counter, u8),
    /// Tell the user.
    Tell(Indication),
    /// Set up or adjust the media session.
    EstablishMedia(Session, Sdp),
    /// End the media session, if there is one.
    ReleaseMedia(Session),
    /// Start transmission control, afresh if it is running.
    StartTransmissionControl(Session, Role),
    /// Stop transmission control, if it is running.
    StopTransmissionControl(Session),
    /// Use the ProSe per-packet priority of this type of call.
    Priority(Session, CallType),
    /// An instance of a machine went from the first state to the second.
    Enter(Session, &'static str, &'static str),
}

values! {
    /// One instance of one machine.
    pub struct Session {
        /// The machine.
        pub machine: Machine,
        /// The instance.
        pub scope: Scope,
    }

    /// A transmission participant's part at the start of a call (TS 24.581 7.2.3.2).
    pub enum Role {
        /// It holds the permission to transmit.
        Originating,
        /// It waits for the other side.
        Terminating,
    }

    /// Something for the user to know.
    #[non_exhaustive]
    pub enum Indication {
        /// A short data message or an enhanced status came.
        Received(sds::Sds),
        /// A disposition of one of the user's own messages came.
        Notified(sds::Notification),
        /// This member accepted the group call.
        CallAccepted(UserId),
        /// This user joined the list of users in emergency.
        Listed(UserId),
        /// This user left the list of users in emergency.
        Unlisted(UserId),
        /// Transmission control has news of the call with this group or peer.
        Transmission(Address, crate::transmission::Notice),
        /// There is news of the direct link with this peer.
        Link(UserId, crate::link::Notice),
        /// This member of the group is near. With none, nobody has answered a solicitation.
        Discovered(crate::GroupId, Option<UserId>),
        /// There is news from the network.
        Network(crate::network::Notice),
    }
}

/// The effects of one instance of one machine, as its rules write them.
pub(crate) struct Effects<'a> {
    pub(crate) list: &'a mut Vec<Effect>,
    pub(crate) session: Session,
    pub(crate) config: &'a Config,
    /// A value that the rule has read, though no step has set it.
    pub(crate) unset: Option<&'static str>,
}

impl Effects<'_> {
    pub(crate) fn send(&mut self, to: Address, message: Message) {
        self.list.push(Effect::Send(to, message));
    }

    /// Starts a timer with its configured value.
    pub(crate) fn start(&mut self, name: TimerName) {
        self.start_with(name, Span::For(self.config.duration(name)));
    }

    pub(crate) fn start_from(&mut self, name: TimerName, stamp: crate::Stamp) {
        self.start_with(name, Span::Until(stamp, self.config.duration(name)));
    }

    pub(crate) fn start_with(&mut self, name: TimerName, span: Span) {
        self.list.push(Effect::Start(Timer { name, scope: self.session.scope }, span));
    }

    pub(crate) fn stop(&mut self, name: TimerName) {
        self.list.push(Effect::Stop(Timer { name, scope: self.session.scope }));
    }

    /// The steps of a repair that only stops timers.
    pub(crate) fn stop_if(&mut self, repair: Reading, timers: &[TimerName]) {
        if self.config.reads(repair) {
            timers.iter().for_each(|timer| self.stop(*timer));
        }
    }

    /// Returns the counter's first value, to be stored.
    pub(crate) fn initialise(&mut self, counter: Counter) -> u8 {
        self.list.push(Effect::Count(counter, 1));
        1
    }

    /// Returns the counter's next value, to be stored. Past its limit all values are alike.
    pub(crate) fn increment(&mut self, counter: Counter, value: u8) -> u8 {
        if value == 0 {
            self.unset = Some(counter.name());
        }
        let next = value.saturating_add(1);
        self.list.push(Effect::Count(counter, next));
        next.min(self.config.limit(counter).max(1))
    }

    pub(crate) fn tell(&mut self, indication: Indication) {
        self.list.push(Effect::Tell(indication));
    }

    pub(crate) fn establish_media(&mut self, sdp: Sdp) {
        self.list.push(Effect::EstablishMedia(self.session, sdp));
    }

    pub(crate) fn release_media(&mut self) {
        self.list.push(Effect::ReleaseMedia(self.session));
    }

    pub(crate) fn start_transmission_control(&mut self, role: Role) {
        self.list.push(Effect::StartTransmissionControl(self.session, role));
    }

    pub(crate) fn stop_transmission_control(&mut self) {
        self.list.push(Effect::StopTransmissionControl(self.session));
    }

    pub(crate) fn priority(&mut self, call_type: CallType) {
        self.list.push(Effect::Priority(self.session, call_type));
    }
}
