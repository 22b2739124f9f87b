//! What a device is told before it runs: its user, timers, permissions and readings.

use alloc::collections::BTreeSet;

use crate::{Counter, Reading, TimerName, UserId};

named! {
    /// A leaf of the user profile or the group configuration (TS 24.483) that a rule tests.
    Permission {
        /// Make a private call.
        PrivateCall = "PrivateCall",
        /// Ask for automatic commencement.
        AutoCommence = "AutoCommence",
        /// Ask for manual commencement.
        ManualCommence = "ManualCommence",
        /// Hide why a private call failed.
        FailRestrict = "FailRestrict",
        /// Start a group call as an emergency.
        EmergencyCall = "EmergencyCall",
        /// Have emergency calls in the group at all.
        GroupEmergencyCall = "AllowedEmergencyCall",
        /// Start a group call as an imminent peril.
        ImminentPerilCall = "ImminentPerilCall",
        /// Upgrade a group call to an emergency.
        EmergencyCallChange = "EmergencyCallChange",
        /// Upgrade a group call to an imminent peril.
        ImminentPerilCallChange = "ImminentPerilCallChange",
        /// End an emergency that someone else declared.
        EmergencyCallCancel = "CancelMCVideoGroup",
        /// End an imminent peril that someone else declared.
        ImminentPerilCallCancel = "ImminentPerilCallCancel",
        /// Raise an emergency alert.
        ActivateAlert = "AllowedActivateAlert",
        /// Cancel one's own emergency alert.
        CancelAlert = "AllowedCancelAlert",
        /// Send short data to a group.
        GroupSds = "AllowedSDS",
        /// Share an enhanced status.
        EnhancedStatus = "AllowedEnhSvc",
    }
}

/// One device's configuration.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The device's own user.
    pub user: UserId,
    /// Whether the user must accept an incoming group or broadcast call.
    pub acknowledge: bool,
    /// Whether a new group call asks its members for GROUP CALL ACCEPT.
    pub confirm_mode: bool,
    /// Whether the user asks to hide why a private call failed.
    pub restrict_failure: bool,
    /// The enhanced status IDs of the group configuration.
    pub statuses: BTreeSet<u32>,
    /// What the user may not do.
    pub denied: BTreeSet<Permission>,
    /// Where the device departs from the text as written.
    pub readings: BTreeSet<Reading>,
    /// Whether calls run transmission control. Without it, they only ask for it in an effect.
    pub transmission_control: bool,
    /// The device's SSRC, which decides between two requests to transmit.
    pub ssrc: u32,
    /// A handle to the MCData server, as if it were a user. The device of that user stands in for it.
    pub server: Option<UserId>,
    /// The users that the stand-in for the server serves, all in one group.
    pub members: BTreeSet<UserId>,
    /// The Application IDs that the device knows.
    pub applications: BTreeSet<u32>,
    /// The media storage function, if it is known without discovery.
    pub store: Option<crate::network::Url>,
    /// Whether the user has an access token, so that service authorisation follows registration.
    pub has_token: bool,
    durations: [u32; TimerName::ALL.len()],
    limits: [u8; Counter::ALL.len()],
}

impl Config {
    /// The default timers and counters, every permission, and the text as written.
    pub fn new(user: UserId) -> Self {
        Self {
            user,
            acknowledge: false,
            confirm_mode: false,
            restrict_failure: false,
            statuses: BTreeSet::new(),
            denied: BTreeSet::new(),
            readings: BTreeSet::new(),
            transmission_control: false,
            ssrc: user.0,
            server: None,
            members: BTreeSet::new(),
            applications: BTreeSet::new(),
            store: None,
            has_token: true,
            durations: core::array::from_fn(|index| TimerName::ALL[index].default_ms()),
            limits: core::array::from_fn(|index| Counter::ALL[index].default_limit()),
        }
    }

    /// A timer's setting, in milliseconds.
    pub fn duration(&self, timer: TimerName) -> u32 {
        self.durations[timer as usize]
    }

    /// Changes a timer's setting.
    pub fn set_duration(&mut self, timer: TimerName, ms: u32) {
        self.durations[timer as usize] = ms;
    }

    /// A counter's upper limit.
    pub fn limit(&self, counter: Counter) -> u8 {
        self.limits[counter as usize]
    }

    /// Changes a counter's upper limit.
    pub fn set_limit(&mut self, counter: Counter, limit: u8) {
        self.limits[counter as usize] = limit;
    }

    /// Whether the device stands in for the server.
    pub fn is_server(&self) -> bool {
        self.server == Some(self.user)
    }

    /// Whether the user has a permission.
    pub fn allows(&self, permission: Permission) -> bool {
        !self.denied.contains(&permission)
    }

    /// Whether the device follows a reading. It cannot follow one that its repairs rule out.
    pub fn reads(&self, reading: Reading) -> bool {
        self.readings.contains(&reading)
            && reading.closed_by().is_none_or(|repair| !self.readings.contains(&repair))
    }
}
