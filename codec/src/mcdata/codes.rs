//! The tables of MCData (TS 24.282 15.2).

closed_table! {
    /// The notifications that a sender wants. They are numbered unlike the notifications.
    SdsDispositionRequest in 0x80 {
        Delivery = 1 "DELIVERY",
        Read = 2 "READ",
        DeliveryAndRead = 3 "DELIVERY AND READ",
    }

    /// What became of short data.
    SdsNotificationType {
        Undelivered = 1 "UNDELIVERED",
        Delivered = 2 "DELIVERED",
        Read = 3 "READ",
        DeliveredAndRead = 4 "DELIVERED AND READ",
        PreventedBySystem = 5 "DISPOSITION PREVENTED BY SYSTEM",
    }

    /// The notification that the sender of a file wants.
    FdDispositionRequest in 0x90 {
        CompletedUpdate = 1 "FILE DOWNLOAD COMPLETED UPDATE",
    }

    /// What a recipient did with a file.
    FdNotificationType {
        Accepted = 1 "FILE DOWNLOAD REQUEST ACCEPTED",
        Rejected = 2 "FILE DOWNLOAD REQUEST REJECTED",
        Completed = 3 "FILE DOWNLOAD COMPLETED",
        Deferred = 4 "FILE DOWNLOAD DEFERRED",
    }

    /// What the server did with a file.
    NetworkNotificationType {
        Expired = 1 "FILE EXPIRED",
        Deleted = 2 "FILE DELETED",
    }

    /// Says that a file is downloaded without asking the user.
    MandatoryDownload in 0xa0 {
        Mandatory = 1 "MANDATORY DOWNLOAD",
    }

    /// What a server asks before it releases a communication.
    DataQuery in 0xb0 {
        RemainingData = 1 "REMAINING AMOUNT OF DATA",
    }

    /// The answer to a request for more time.
    ExtensionResponse in 0xc0 {
        Accepted = 1 "ACCEPTED",
        Rejected = 2 "REJECTED",
    }

    /// The answer to a request to release.
    ReleaseResponse in 0xd0 {
        Success = 1 "RELEASE SUCCESS",
        Failed = 2 "RELEASE FAILED",
    }

    /// The steps of a COMMUNICATION RELEASE.
    ReleaseInformation {
        IntentToRelease = 1 "INTENT TO RELEASE",
        ExtensionRequest = 2 "EXTENSION REQUEST",
        ExtensionResponse = 3 "EXTENSION RESPONSE",
        AuthorisedUserRequest = 4 "AUTHORISED USER RELEASE REQUEST",
    }

    /// The steps of an FD HTTP TERMINATION.
    TerminationInformation {
        Request = 1 "TERMINATION REQUEST",
        Response = 2 "TERMINATION RESPONSE",
        TransmissionStopped = 3 "TRANSMISSION STOPPED",
        IntentToRelease = 4 "INTENT TO RELEASE",
        ExtensionRequest = 5 "EXTENSION REQUEST",
        ExtensionResponse = 6 "EXTENSION RESPONSE",
        AuthorisedUserRequest = 7 "AUTHORISED USER TERMINATION REQUEST",
    }

    /// What a payload holds.
    ContentType {
        Text = 1 "TEXT",
        Binary = 2 "BINARY",
        Hyperlinks = 3 "HYPERLINKS",
        FileUrl = 4 "FILEURL",
        Location = 5 "LOCATION",
        EnhancedStatus = 6 "ENHANCED STATUS",
        Interworking = 7 "INTERWORKING",
        LocationAltitude = 8 "LOCATION ALTITUDE",
        LocationTimestamp = 9 "LOCATION TIMESTAMP",
        CodedText = 10 "CODED TEXT",
    }

    /// What an extended application ID holds.
    ApplicationIdType {
        Text = 1 "TEXT",
        Uri = 2 "URI",
    }
}

open_table! {
    /// The cipher of a protected payload.
    Algorithm(u8) {
        AES_128_GCM = 1 "AES-128-GCM",
        AES_256_GCM = 2 "AES-256-GCM",
    }
}
