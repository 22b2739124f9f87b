//! The names of all fields.

use core::fmt;

macro_rules! fields {
    ($($field:ident $key:literal $title:literal,)*) => {
        /// Names a field. It displays as its name in the standard.
        #[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
        #[non_exhaustive]
        pub enum Field {
            $(#[doc = concat!($title, ", `", $key, "` in JSON.")] $field,)*
        }

        impl Field {
            /// The field's key in JSON.
            pub const fn key(self) -> &'static str {
                match self { $(Self::$field => $key,)* }
            }
        }

        impl fmt::Display for Field {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$field => $title,)* })
            }
        }
    };
}

fields! {
    Carrier "carrier" "Carrier",
    MessageType "message_type" "Message type",
    UnknownElement "unknown" "Unknown element",
    Form "form" "Form",

    // Call control
    CallId "call_id" "Call identifier",
    CallType "call_type" "Call type",
    RefreshInterval "refresh_ms" "Refresh interval",
    StartTime "start_ms" "Call start time",
    LastChangeTime "last_change_ms" "Last call type change time",
    LastChangeUser "last_change_user" "Last user to change call type",
    GroupId "group_id" "Group ID",
    Sdp "sdp" "SDP",
    Originator "originator" "Originating user ID",
    Sender "sender" "Sending user ID",
    ConfirmMode "confirm_mode" "Confirm mode indication",
    ProbeResponse "probe_response" "Probe response",
    Mode "mode" "Commencement mode",
    Caller "caller" "Caller user ID",
    Callee "callee" "Callee user ID",
    Location "location" "User location",
    Reason "reason" "Reason",
    Organization "organization" "Organization name",
    Requester "requester" "Remote push requester",
    Recipient "recipient" "Recipient user ID",
    VideoInformation "video_information" "Video information",
    SourceType "source_type" "Source ID type",
    SourceId "source_id" "Source ID",
    Result "result" "Result",
    Notifier "notifier" "Notifier",
    NotificationRecipient "notification_recipient" "Notification recipient",

    // MCData
    Time "time_ms" "Date and time",
    ConversationId "conversation_id" "Conversation ID",
    MessageId "message_id" "Message ID",
    InReplyTo "in_reply_to" "InReplyTo message ID",
    ApplicationId "application_id" "Application ID",
    ExtendedApplicationId "extended_application_id" "Extended application ID",
    ApplicationMetadata "application_metadata" "Application metadata container",
    SdsDispositionRequest "disposition" "SDS disposition request type",
    FdDispositionRequest "disposition" "FD disposition request type",
    SdsNotificationType "disposition" "SDS disposition notification type",
    FdNotificationType "disposition" "FD disposition notification type",
    NetworkNotificationType "notification" "Notification type",
    MandatoryDownload "mandatory_download" "Mandatory download",
    PayloadCount "payload_count" "Number of payloads",
    Payload "payloads" "Payload",
    ContentType "type" "Content type",
    Metadata "metadata" "Metadata",
    DeferredFd "deferred" "Deferred FD signalling payload",
    ReleaseInformation "information" "Release information type",
    TerminationInformation "information" "Termination information type",
    DataQuery "data_query" "Data query type",
    ExtensionResponse "extension_response" "Extension response type",
    ReleaseResponse "release_response" "Release response type",
    Body "body" "Body",
    Security "security" "Security parameters and Payload",
    PayloadId "payload_id" "Payload ID",
    SequenceNumber "sequence_number" "Sequence number",
    Algorithm "algorithm" "Payload algorithm",
    Iv "iv" "IV",
    KeyId "key_id" "DPPK-ID",
    CiphertextIei "ciphertext_iei" "IEI of the ciphertext",
    Ciphertext "ciphertext" "Ciphertext",
    IMessage "i_message" "MIKEY-SAKKE I_MESSAGE",

    // Transmission control
    Packet "packet" "RTCP APP packet",
    Version "version" "Version",
    PaddingBit "padding_bit" "Padding bit",
    PacketType "packet_type" "Packet type",
    Length "length" "Length",
    Ssrc "ssrc" "SSRC",
    AppName "app_name" "Name",
    Priority "priority" "Transmission Priority",
    Duration "duration_ms" "Duration",
    Cause "cause" "Reject Cause",
    Phrase "phrase" "Reject Phrase",
    QueueInfo "queue_info" "Queue Info",
    QueuePosition "position" "Queue Position Info",
    QueuePriority "priority" "Queue Priority Level",
    GrantedParty "granted_party" "Granted Party's Identity",
    Permission "permission" "Permission to Request the Transmission",
    UserId "user_id" "User ID",
    QueueSize "queue_size" "Queue Size",
    QueuedUserId "queued_user_id" "Queued User ID",
    Source "source" "Source",
    TrackInfo "track_info" "Track Info",
    AckedType "acked_type" "Message Type",
    Indicator "indicator" "Transmission Indicator",
    AudioSsrc "audio_ssrc" "Audio SSRC",
    AckedName "acked_name" "Message Name",
    OverridingId "overriding_id" "Overriding ID",
    OverriddenId "overridden_id" "Overridden ID",
    ReceptionPriority "reception_priority" "Reception Priority",
    FunctionalAlias "functional_alias" "Functional Alias",
    ReceptionMode "reception_mode" "Reception Mode",
    VideoSsrc "video_ssrc" "Video SSRC",

    // PC5
    UserInfo "user_info" "User Info",
    IpAddressConfig "ip_address_config" "IP Address Config",
    MaxInactivity "max_inactivity_ms" "Maximum Inactivity Period",
    Nonce1 "nonce_1" "Nonce_1",
    Nonce2 "nonce_2" "Nonce_2",
    Capabilities "capabilities" "UE Security Capabilities",
    KdSessIdMsb "kd_sess_id_msb" "MSB of KD-sess ID",
    KdSessIdLsb "kd_sess_id_lsb" "LSB of KD-sess ID",
    ChosenAlgorithms "algorithms" "Chosen Algorithms",
    Pc5Cause "cause" "PC5 Signalling Cause",
    KeepaliveCounter "counter" "Keepalive Counter",
    ReleaseReason "reason" "Release Reason",
    InformationType "information" "Remote UE Information Type",
    KdId "kd_id" "KD ID",
    KdIdMsb "kd_id_msb" "MSB of KD ID",
    KdIdLsb "kd_id_lsb" "LSB of KD ID",
    KdFreshness "kd_freshness" "KD Freshness",
    RelayServiceCode "relay_service_code" "Relay Service Code",
    Signature "signature" "Signature",
    LinkLocalAddress "link_local_address" "Link Local IPv6 Address",
    Gpi "gpi" "GPI",
    EncryptedPayload "encrypted_payload" "Encrypted Payload",
    Rand "rand" "RAND",
    Auts "auts" "AUTS",
    AuthFlag "auth_flag" "Auth Flag",
    PrukId "pruk_id" "PRUK ID",
    Imei "imei" "IMEI",
    DiscoveryType "type" "Discovery type",
    ProseCode "code" "ProSe code",
    ProseUeId "prose_ue_id" "ProSe UE ID",
    UserInfoId "user_info_id" "User Info ID",
    DiscoveryGroupId "discovery_group_id" "Discovery Group ID",
    RelayStatus "status" "Status Indicator",
    Composition "composition" "Composition",
    TargetUser "target_user" "Target User Info",
    TargetGroup "target_group" "Target Group Info",
    Spare "spare" "Spare",
    Mic "mic" "MIC",
    UtcCounter "utc_counter" "UTC-based Counter LSB",
}
