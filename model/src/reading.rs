//! Named departures from the text as written.

use crate::Machine;

/// Declares [`Reading`] machine by machine. A choice is open `until` a repair settles the text.
/// The ways of the MCPTT twins come last.
macro_rules! readings {
    ($($machine:ident {
        choices { $($(#[doc = $about:literal])+ $choice:ident = $word:literal $(until $closer:ident)?,)* }
        repairs { $($(#[doc = $change:literal])+ $repair:ident = $name:literal,)* }
        })+; mcptt { $($(#[doc = $way:literal])+ $twin:ident = $label:literal in $own:ident,)+ }) => {
        named! {
            /// One way to read an unclear clause, a repair, or a way of MCPTT. A repair's summary
            /// is the change that it proposes.
            Reading {
                $($($(#[doc = $about])+ $choice = $word,)* $($(#[doc = $change])+ $repair = $name,)*)+
                $($(#[doc = $way])+ $twin = $label,)+
            }
        }

        impl Reading {
            /// Whether it changes the text to cure a defect, rather than choosing a way to read it.
            pub const fn is_repair(self) -> bool {
                match self {
                    $($(Self::$choice => false,)* $(Self::$repair => true,)*)+
                    $(Self::$twin => false,)+
                }
            }

            /// Whether it is a way of an MCPTT implementation that MCVideo's text does not suggest.
            pub const fn is_mcptt(self) -> bool {
                matches!(self, $(Self::$twin)|+)
            }

            /// The machine whose rules it switches.
            pub const fn machine(self) -> Machine {
                match self {
                    $($(Self::$choice => Machine::$machine,)* $(Self::$repair => Machine::$machine,)*)+
                    $(Self::$twin => Machine::$own,)+
                }
            }

            /// The repair after which the text can no longer be read this way.
            pub const fn closed_by(self) -> Option<Self> {
                match self {
                    $($($(Self::$choice => Some(Self::$closer),)?)*)+
                    _ => None,
                }
            }
        }
    };
}

readings! {
    Sds {
        choices {
            /// A repeated short data message is handled like a new one: the note in 24.282 9.3.2.4
            /// only says that it should not be.
            ProcessDuplicates = "process-duplicates" until DiscardDuplicates,
            /// There is one set of stored values and timers for sending, and one for receiving, so
            /// a new message takes the place of the last.
            OneStoredMessage = "one-stored-message" until StorePerMessage,
        }
        repairs {
            /// Make the note a step: a message whose Message ID has been seen is discarded.
            DiscardDuplicates = "discard-duplicates",
            /// Say that the stored values, timers and counters are kept for each message.
            StorePerMessage = "store-per-message",
            /// While TFS2 runs, hold READ back until DELIVERED has been sent CFS2 times.
            FinishDeliveredFirst = "finish-delivered-first",
            /// Start TFS1 and TFS2 only if their counter is still below its limit.
            NoRepeatAtLimitOne = "no-repeat-at-limit-one",
        }
    }
    Private {
        choices {
            /// With CFP1 at its limit, the rule that repeats SETUP REQUEST wins.
            RepeatSetupAtLimit = "repeat-setup-at-limit" until RepeatSetupBelowLimit,
            /// With CFP4 at its limit, the rule that repeats ACCEPT wins.
            RepeatAcceptAtLimit = "repeat-accept-at-limit" until RepeatAcceptBelowLimit,
            /// With CFP3 at its limit, the rule that repeats RELEASE wins.
            RepeatReleaseAtLimit = "repeat-release-at-limit" until RepeatReleaseBelowLimit,
            /// A manual call whose media cannot be set up rings, and is not rejected.
            RingBeforeMediaCheck = "ring-before-media-check" until CheckMediaBeforeRinging,
            /// Each call gets a new machine, which no timer, counter or message of another call
            /// reaches. There is still one call at a time with a peer.
            MachinePerCall = "machine-per-call" until MachinePerPeer,
            /// A caller that releases its machine, on REJECT or on TFP2, is in P0 and not in P1.
            ReleaseForgetsCall = "release-forgets-call" until KeepMachineInP1,
        }
        repairs {
            /// Repeat SETUP REQUEST only while CFP1 is below its limit.
            RepeatSetupBelowLimit = "repeat-setup-below-limit",
            /// Repeat ACCEPT only while CFP4 is below its limit.
            RepeatAcceptBelowLimit = "repeat-accept-below-limit",
            /// Repeat RELEASE only while CFP3 is below its limit.
            RepeatReleaseBelowLimit = "repeat-release-below-limit",
            /// Send RINGING only if the offered media can be set up.
            CheckMediaBeforeRinging = "check-media-before-ringing",
            /// Say that there is one machine for each peer, and that it outlives a call.
            MachinePerPeer = "machine-per-peer",
            /// Delete the step that releases the machine, which goes on to P1.
            KeepMachineInP1 = "keep-machine-in-p1",
            /// Make no call if the user may use neither the mode asked for nor the manual one.
            RefuseCallWithoutMode = "refuse-call-without-mode",
            /// Take RELEASE only with the stored call identifier.
            MatchReleaseCallId = "match-release-call-id",
            /// Take RELEASE ACK only with the stored call identifier.
            MatchReleaseAckCallId = "match-release-ack-call-id",
            /// Take ACCEPT ACK only with the stored call identifier.
            MatchAcceptAckCallId = "match-accept-ack-call-id",
            /// In P5, take ACCEPT ACK or media only after ACCEPT has been sent.
            ConnectOnlyAfterAccept = "connect-only-after-accept",
            /// On a cancel, set CFP3 to 1, as a release does.
            SetCfp3OnCancel = "set-cfp3-on-cancel",
            /// On a cancel, stop TFP1 and TFP2.
            StopTimersOnCancel = "stop-timers-on-cancel",
            /// When a ringing call is rejected, stop TFP2 and TFP4.
            StopTimersOnReject = "stop-timers-on-reject",
            /// Stop TFP5 on leaving P4.
            StopTfp5OnRelease = "stop-tfp5-on-release",
            /// Stop TFP7 when a new call takes the machine out of P1.
            StopTfp7OnNewCall = "stop-tfp7-on-new-call",
            /// When the key check of a manual call fails, start TFP7 before entering P1.
            StartTfp7OnKeyFailure = "start-tfp7-on-key-failure",
            /// When the key check of an automatic call fails, start TFP7 and enter P1.
            EnterP1OnKeyFailure = "enter-p1-on-key-failure",
            /// On going from P5 to P1, end the media session if one has been set up.
            EndMediaOnLeavingP5 = "end-media-on-leaving-p5",
            /// Stop transmission control where the media session is ended.
            StopPrivateTransmission = "stop-private-transmission",
            /// Have the caller start transmission control as the originating participant, as the
            /// test cases expect.
            CallerOriginatesTransmission = "caller-originates-transmission",
            /// In P4, answer an ACCEPT of the stored call with another ACCEPT ACK.
            RepeatAcceptAck = "repeat-accept-ack",
            /// Send REJECT three times, Treject apart.
            RepeatReject = "repeat-reject",
            /// For Trejected after sending REJECT, discard a SETUP REQUEST of that call in any state.
            RememberRejectedCall = "remember-rejected-call",
            /// In P4, take a REJECT of the stored call: end the media, start TFP7 and enter P1.
            TakeRejectInP4 = "take-reject-in-p4",
            /// In P3, answer a RELEASE of the stored call with RELEASE ACK.
            AnswerReleaseInP3 = "answer-release-in-p3",
            /// In P1, answer a RELEASE of the stored call with RELEASE ACK, at either end.
            AnswerReleaseInP1 = "answer-release-in-p1",
            /// In P3, once RELEASE has been repeated, let a usable SETUP REQUEST of a new call end
            /// the wait for RELEASE ACK, and handle it as in P1.
            TakeRequestInP3 = "take-request-in-p3",
            /// In P2, once the own request has been repeated, give way to a SETUP REQUEST with a
            /// smaller call identifier. Reject one that cannot be used, and go on calling.
            ResolveCrossingCalls = "resolve-crossing-calls",
            /// Answer RINGING or ACCEPT for an own call that has been left with RELEASE.
            ReleaseStrayCall = "release-stray-call",
        }
    }
    Broadcast {
        choices {
            /// Each BROADCAST of the stored call restarts TFB1 in B2 too, as in MCPTT.
            RestartTfb1OnRepeat = "restart-tfb1-on-repeat",
        }
        repairs {
            /// In B3, take BROADCAST END: stop TFB3 and enter B1, as in MCPTT.
            EndBroadcastInB3 = "end-broadcast-in-b3",
            /// On BROADCAST END, stop TFB1.
            StopTfb1OnEnd = "stop-tfb1-on-end",
            /// Have the originator run TFB1 too, and end the call when it expires.
            LimitOriginator = "limit-originator",
            /// Send BROADCAST END three times, Tend apart.
            RepeatBroadcastEnd = "repeat-broadcast-end",
            /// For Tguard after any BROADCAST END, discard a BROADCAST with its call identifier.
            RememberEndedBroadcast = "remember-ended-broadcast",
            /// In B4, handle a BROADCAST with another call identifier as in B1.
            HearNewCallInB4 = "hear-new-call-in-b4",
        }
    }
    Group {
        choices {}
        repairs {
            /// When the user accepts, stop TFG4.
            StopTfg4OnAccept = "stop-tfg4-on-accept",
            /// When the user leaves, stop TFG6.
            StopTfg6OnLeave = "stop-tfg6-on-leave",
            /// Stop transmission control where the media session is released.
            StopGroupTransmission = "stop-group-transmission",
            /// Clear the probe response flag on leaving S3.
            ClearProbeResponse = "clear-probe-response",
            /// In S6, handle an announcement with another call identifier as in S1.
            HearNewCallInS6 = "hear-new-call-in-s6",
            /// In S6, handle the user's wish for a call as in S1, with a probe.
            ProbeBeforeRejoining = "probe-before-rejoining",
        }
    }
    CallType {
        choices {
            /// An upgrade starts TFG13 or TFG14 from the change before it: 24.281 9.3.3.4.7.1 stores
            /// the new time only in a later step.
            LapseFromPreviousChange = "lapse-from-previous-change" until StoreChangeTimeFirst,
            /// Merging into an emergency or imminent peril call neither starts nor stops TFG13 and
            /// TFG14; the sources do not say.
            MergeLeavesLapseTimers = "merge-leaves-lapse-timers" until StartLapseTimerOnMerge,
            /// The call type machine handles an event first, and the basic machine sees the result.
            CallTypeFirst = "call-type-first" until GuardsBeforeSteps,
        }
        repairs {
            /// Store the time of an upgrade before TFG13 or TFG14 is computed from it.
            StoreChangeTimeFirst = "store-change-time-first",
            /// Say that a merge starts the timer of the type that it adopts.
            StartLapseTimerOnMerge = "start-lapse-timer-on-merge",
            /// Say that both machines test their conditions before either takes a step.
            GuardsBeforeSteps = "guards-before-steps",
            /// Make the permission a condition of the whole clause on upgrades.
            IgnoreUnauthorisedUpgrade = "ignore-unauthorised-upgrade",
            /// Take EMERGENCY END and IMMINENT PERIL END only with the stored call identifier.
            MatchGroupCallId = "match-group-call-id",
            /// Discard an END whose change time is before the stored one.
            IgnoreStaleEnd = "ignore-stale-end",
            /// Put off a change of type by Tdefer if the stored change is of the same second, and
            /// discard an END of that second.
            OrderSameSecond = "order-same-second",
            /// Store when an emergency or an imminent peril last ended, and take no announcement
            /// of that type from before then.
            RememberEndedType = "remember-ended-type",
            /// Store which emergency or imminent peril has lapsed, and take no announcement of it.
            RememberLapsedType = "remember-lapsed-type",
            /// Answer an announcement of an emergency or imminent peril that has ended with its END.
            AnswerEndedType = "answer-ended-type",
            /// When TFG13 or TFG14 expires, keep the stored change time and user.
            LapseKeepsChangeTime = "lapse-keeps-change-time",
            /// When a later change time is stored for the same type, restart TFG13 or TFG14.
            RestartLapseTimer = "restart-lapse-timer",
            /// When an announcement changes the type, stop the timer of the old type.
            StopLapseTimers = "stop-lapse-timers",
            /// Stop TFG11 and TFG12 on going from T2 to T1 or T3.
            StopEndRepeatsOnUpgrade = "stop-end-repeats-on-upgrade",
            /// When the call is released, stop TFG11 to TFG14.
            StopTypeTimersOnRelease = "stop-type-timers-on-release",
            /// If a probe finds a less urgent call than the user asked for, join it and upgrade it.
            UpgradeOnJoining = "upgrade-on-joining",
        }
    }
    Alert {
        choices {
            /// A listed user's location stays as first stored: 24.281 11.3.3.4 says only that it
            /// may be updated.
            KeepFirstLocation = "keep-first-location" until UpdateLocation,
        }
        repairs {
            /// Make the update of the stored location a "shall".
            UpdateLocation = "update-location",
            /// Restart TFE1 on every alert of a listed user, also from the stored location.
            RestartTfe1OnAnyAlert = "restart-tfe1-on-any-alert",
            /// Send ALERT CANCEL three times, Tcancel apart, unless a new alert is raised.
            RepeatAlertCancel = "repeat-alert-cancel",
            /// On a CANCEL within Tdoubt of an alert, keep the user listed until their next alert
            /// is overdue.
            DoubtEarlyCancel = "doubt-early-cancel",
        }
    }
    Transmission {
        choices {
            /// A grant from the stored arbitrator follows 24.581 7.2.3.7.8, which forgets the
            /// arbitrator, and not 7.2.3.7.7, which has the same guard.
            GrantClearsArbitrator = "grant-clears-arbitrator" until OneGrantRule,
        }
        repairs {
            /// Delete 7.2.3.7.8, or give it a condition of its own.
            OneGrantRule = "one-grant-rule",
            /// When granting a request, add its user to the transmitter list and start their T203.
            ListGrantee = "list-grantee",
            /// In 'O: has permission', after Tidle without own media, send Transmission Release and
            /// forget the arbitrator. Tidle is below T203 by more than a grant can take to arrive.
            ReleaseWhenIdle = "release-when-idle",
        }
    }
    Link {
        choices {}
        repairs {
            /// Answer a KEEPALIVE also on a link that the device has asked for itself.
            AnswerAnyKeepalive = "answer-any-keepalive",
            /// While the link is up, handle a repeat of its REQUEST like a new one.
            AnswerRepeatedRequest = "answer-repeated-request",
            /// When T4111 expires, send no REJECT, so that the REQUEST is repeated.
            AwaitRepeatedRequest = "await-repeated-request",
            /// Answer a RELEASE with RELEASE_ACCEPT also when there is no link, and then take no
            /// ACCEPT before a new security mode command.
            AnswerReleaseWithoutLink = "answer-release-without-link",
        }
    }
    NetworkSds {
        choices {}
        repairs {
            /// After discarding a message for an unknown application, skip the rest of the steps.
            NoReportOfDiscarded = "no-report-of-discarded",
        }
    }
    File {
        choices {}
        repairs {
            /// Start Tstore on asking for the media storage function. If it expires first, give
            /// the file up and tell the user.
            LimitWaitForStore = "limit-wait-for-store",
        }
    };
    mcptt {
        /// A device that is in a private call, or sets one up, ignores a request from another user.
        OnePrivateCall = "one-private-call" in Private,
        /// The originator of a broadcast runs TFB1 too. When that expires it stops TFB2, and
        /// sends no END.
        OriginatorRunsTfb1 = "originator-runs-tfb1" in Broadcast,
        /// When a call starts, or the user accepts it, that moment becomes the last change time.
        StampTypeOnStart = "stamp-type-on-start" in CallType,
        /// The expiry of TFG6 does not release the call type machine, which stays until TFG5.
        TypeOutlivesTfg6 = "type-outlives-tfg6" in CallType,
        /// A device in S6 or S7 counts as idle, so its call type machine takes an announcement.
        IdleAfterLeaving = "idle-after-leaving" in CallType,
        /// After a rejoin from S6 no stored type equals an announced one, so TFG2 is not restarted.
        NoTypeAfterRejoining = "no-type-after-rejoining" in Group,
        /// An alert upgrades the group's call to an emergency, and its cancellation ends that.
        AlertChangesCallType = "alert-changes-call-type" in Alert,
    }
}
