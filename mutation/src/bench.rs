//! The benches: how the client is set, and which moves the tester has. They bound every search.
//!
//! A repeat takes 300 ms, which leaves room for three actions. A timer of 60 s never runs out.

use mcx_model::Config;
use mcx_specs::{Error, Family, Scenario};

use crate::tester::Part;
use crate::tester::calls::*;
use crate::tester::group::*;
use crate::tester::others::*;
use crate::ue::UE;

pub(crate) struct Bench {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// Each has `KEY=VALUE`s with spaces between. The last of a key wins.
    settings: &'static [&'static str],
    pub(crate) parts: &'static [Part],
}

/// A bench, set up.
pub(crate) struct Rig {
    pub(crate) bench: &'static Bench,
    pub(crate) settings: Vec<(&'static str, &'static str)>,
    pub(crate) config: Config,
}

const SHORT_DATA: &str = "TFS1=300ms TFS2=300ms TFS3=500ms CFS1=3 CFS2=3 statuses=1:Available";
const PRIVATE: &str =
    "TFP1=300ms TFP2=1s TFP3=300ms TFP4=300ms TFP5=1400ms TFP7=700ms CFP1=3 CFP3=3 CFP4=3";
const BROADCAST: &str = "TFB1=900ms TFB2=300ms TFB3=500ms";
const GROUP: &str = "TFG1=800ms TFG2=60s TFG3=300ms TFG4=500ms TFG5=700ms TFG6=60s";
const CALL_TYPE: &str = "TFG11=300ms TFG12=300ms TFG13=60s TFG14=60s CFG11=3 CFG12=3";
/// One probe is enough where probing is not the point.
const ONE_PROBE: &str = "TFG1=300ms TFG3=60s";
const LAPSE: &str = "TFG13=2s TFG14=2s";
const ALERT: &str = "TFE1=700ms TFE2=300ms";
const TRANSMISSION: &str = "T201=300ms T203=900ms T205=300ms T206=600ms T207=400ms T208=300ms \
    T230=1200ms C201=3 C205=3 C208=3 transmitters=2";
/// Transmission control only answers.
const STILL: &str = "T201=60s T203=60s T230=60s";
const ASK: &str = "acknowledge=true";

macro_rules! benches {
    ($($name:literal $title:literal [$($setting:expr),+] [$($part:ident),+];)+) => {
        &[$(Bench { name: $name, title: $title, settings: &[$($setting),+], parts: &[$($part),+] }),+]
    };
}

pub(crate) static BENCHES: &[Bench] = benches! {
    "sds" "Short data" [SHORT_DATA] [short_data];
    "alert" "Emergency alerts" [ALERT] [own_alert, peers_alert];
    "private" "Private calls" [PRIVATE, STILL] [private_call, ask_to_transmit];
    "private-media" "Media in a private call that has no transmission control"
        [PRIVATE, "transmission_control=false"] [enter_private_call, talk_to_peer];
    "broadcast" "Broadcasts" [BROADCAST, STILL] [broadcast, ask_to_transmit];
    "broadcast-ask" "Broadcasts that the user must accept" [BROADCAST, STILL, ASK]
        [broadcast, ask_to_transmit, hear_grant];
    "group" "Group calls" [GROUP, STILL, "confirm_mode=true"]
        [enter_and_leave, probe, confirm, repeat, basic_rivals, ask_to_transmit];
    "group-ask" "Group calls that the user must accept" [GROUP, CALL_TYPE, STILL, ASK]
        [enter_and_leave, probe, answer, confirm, repeat, basic_rivals, ask_to_transmit, hear_grant];
    "call-type" "The type of a group call" [GROUP, ONE_PROBE, CALL_TYPE, STILL]
        [enter_and_leave, probe, urgent_calls, own_changes, peers_changes, repeat];
    "merge" "Group calls that meet" [GROUP, ONE_PROBE, CALL_TYPE, STILL]
        [enter_and_leave, probe, urgent_calls, own_changes, basic_rivals, urgent_rivals, ask_to_transmit];
    "call-type-ask" "Urgent calls that the user must accept" [GROUP, ONE_PROBE, CALL_TYPE, STILL, ASK]
        [enter_and_leave, probe, answer, urgent_calls, own_changes, repeat];
    "refresh" "The repeats of an announcement" [GROUP, ONE_PROBE, STILL, ASK, "TFG2=900ms"]
        [enter_and_leave, probe, answer, confirm, repeat, basic_rivals, urgent_rivals];
    "refresh-join" "The repeats of an announcement, in a call that is joined at once"
        [GROUP, ONE_PROBE, STILL, "TFG2=900ms"] [enter_and_leave, repeat];
    "group-limit" "The longest group call" [GROUP, ONE_PROBE, CALL_TYPE, STILL, ASK, "TFG6=2s TFG5=3s"]
        [enter_and_leave, probe, answer, confirm, repeat, own_changes, basic_rivals, urgent_rivals, ask_to_transmit];
    "group-limit-join" "The longest group call, joined at once"
        [GROUP, ONE_PROBE, STILL, "TFG6=2s TFG5=3s"] [enter_and_leave, probe];
    "lapse" "Emergencies and imminent perils that lapse" [GROUP, ONE_PROBE, CALL_TYPE, LAPSE, STILL]
        [enter_and_leave, probe, urgent_calls, own_changes, peers_changes, urgent_rivals];
    "transmission" "Transmission control in a group call" [GROUP, ONE_PROBE, TRANSMISSION]
        [enter_and_leave, transmit, third_member];
    "transmission-private" "Transmission control in a private call" [PRIVATE, "TFP5=60s", TRANSMISSION]
        [enter_private_call, transmit];
    "transmission-broadcast" "Transmission control in a broadcast" ["TFB1=60s TFB2=60s", TRANSMISSION]
        [enter_broadcast, transmit];
    "in-emergency" "A group call by a user in emergency" [GROUP, ONE_PROBE, CALL_TYPE, STILL, "TFE2=60s"]
        [raise_alert, enter_and_leave];
    "may-not-start" "A user who may not call, alert or share a status"
        [SHORT_DATA, "denied=PrivateCall,AllowedActivateAlert,AllowedEnhSvc"]
        [call_peer, raise_alert, short_data];
    "may-not-cancel" "A user who may not send to the group, or cancel an alert"
        [SHORT_DATA, ALERT, "denied=AllowedSDS,AllowedCancelAlert"] [own_alert, short_data];
    "may-not-downgrade" "A user who may not end another's emergency or imminent peril"
        [GROUP, ONE_PROBE, CALL_TYPE, STILL, "denied=CancelMCVideoGroup,ImminentPerilCallCancel"]
        [enter_and_leave, urgent_calls, own_changes];
};

impl Bench {
    pub(crate) fn rig(&'static self) -> Result<Rig, Error> {
        let mut settings = Vec::new();
        let words = self.settings.iter().flat_map(|words| words.split_whitespace());
        for (key, value) in words.filter_map(|word| word.split_once('=')) {
            settings.retain(|(earlier, _)| *earlier != key);
            settings.push((key, value));
        }
        let mut scenario = Scenario::new(self.name, Family::GroupCall);
        let is_clients = |key| matches!(key, "statuses" | "transmission_control");
        for (key, value) in settings.iter().filter(|(key, _)| !is_clients(*key)) {
            scenario.set(key, value, self.name)?;
        }
        let mut config = scenario.config(0);
        (config.user, config.statuses) = (UE, [1].into());
        config.transmission_control = !settings.contains(&("transmission_control", "false"));
        Ok(Rig { bench: self, settings, config })
    }
}
