//! The tables of call control.

open_table! {
    /// Call type. The table is open, as MCVideo has a video push call whose code is not known.
    CallType(u8) {
        BASIC_GROUP = 1 "BASIC GROUP CALL",
        BROADCAST_GROUP = 2 "BROADCAST GROUP CALL",
        EMERGENCY_GROUP = 3 "EMERGENCY GROUP CALL",
        IMMINENT_PERIL_GROUP = 4 "IMMINENT PERIL GROUP CALL",
        PRIVATE = 5 "PRIVATE CALL",
        EMERGENCY_PRIVATE = 6 "EMERGENCY PRIVATE CALL",
    }
}

closed_table! {
    /// Commencement mode: whether the callee's user is asked.
    Mode {
        Automatic = 0 "AUTOMATIC",
        Manual = 1 "MANUAL",
    }

    /// Why a call was not set up (TS 24.281 17.2.8).
    Reason {
        Reject = 0 "REJECT",
        MediaFailure = 1 "MEDIA FAILURE",
        Busy = 2 "BUSY",
        E2eSecurityContextFailure = 3 "E2E SECURITY CONTEXT FAILURE",
        Failed = 4 "FAILED",
    }

    /// What the source of a pushed video is (TS 24.281 17.2.17).
    SourceType {
        User = 0 "USER ID",
        Group = 1 "GROUP ID",
    }

    /// How a video push ended (TS 24.281 17.2.18).
    PushResult {
        Success = 0 "SUCCESS",
        Failure = 1 "FAILURE",
    }
}
