//! The layouts of MCData messages (TS 24.282 15.1).

use alloc::vec::Vec;

use super::codes::*;
use super::elements::*;
use super::{ExtendedApplicationId, Payload, Security};
use crate::wire::element::{lv_e, lv_e_or_tagged, v, v_after_count};
use crate::{Field as F, Octets, Text, Time, Uuid};

layouts! {
    /// Describes short data sent on network.
    SdsSignallingPayload {
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message.
        message_id: Uuid = v(F::MessageId),
    } + form: skip {
        /// The message that it answers.
        in_reply_to: Option<Uuid> = IN_REPLY_TO,
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The notifications wanted.
        disposition: Option<SdsDispositionRequest> = SDS_DISPOSITION,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
        /// Where the sender is (TS 29.199-09 7.4).
        location: Option<Octets<'a>> = LOCATION,
        /// Who sends it.
        sender: Option<Text<'a>> = SENDER,
        /// Text for the application.
        application_metadata: Option<Text<'a>> = APPLICATION_METADATA,
    }

    /// Offers a file.
    FdSignallingPayload {
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message.
        message_id: Uuid = v(F::MessageId),
    } + form: skip {
        /// The message that it answers.
        in_reply_to: Option<Uuid> = IN_REPLY_TO,
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The notification wanted.
        disposition: Option<FdDispositionRequest> = FD_DISPOSITION,
        /// Whether the user is not asked.
        mandatory_download: Option<MandatoryDownload> = MANDATORY_DOWNLOAD,
        /// The URL of each file.
        payloads: Vec<Payload<'a>> = PAYLOAD,
        /// About the file; see [`FileMetadata`](super::FileMetadata).
        metadata: Option<Text<'a>> = METADATA,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
        /// Where the sender is (TS 29.199-09 7.4).
        location: Option<Octets<'a>> = LOCATION,
        /// Who sends it.
        sender: Option<Text<'a>> = SENDER,
        /// Text for the application.
        application_metadata: Option<Text<'a>> = APPLICATION_METADATA,
    }

    /// The data of short data sent on network: 1 to 255 payloads.
    DataPayload {} + form: skip {
        /// The data.
        payloads: Vec<Payload<'a>> = PAYLOAD,
        /// Protected data.
        security: Option<Security<'a>> = SECURITY,
    }

    /// Reports on short data, on network.
    SdsNotification {
        /// What became of the message.
        disposition: SdsNotificationType = v(F::SdsNotificationType),
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message that it is about.
        message_id: Uuid = v(F::MessageId),
    } + form: skip {
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
        /// Who sends it.
        sender: Option<Text<'a>> = SENDER,
    }

    /// Reports on a file.
    FdNotification {
        /// What became of the file.
        disposition: FdNotificationType = v(F::FdNotificationType),
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message that it is about.
        message_id: Uuid = v(F::MessageId),
    } + form: skip {
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
        /// Who sends it.
        sender: Option<Text<'a>> = SENDER,
    }

    /// Short data for a user or a group, off network.
    SdsOffNetworkMessage {
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v_after_count(F::ConversationId),
        /// The message.
        message_id: Uuid = v(F::MessageId),
        /// Who sends it.
        sender: Text<'a> = lv_e(F::Sender),
    } + form: skip {
        /// The message that it answers.
        in_reply_to: Option<Uuid> = IN_REPLY_TO,
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The notifications wanted.
        disposition: Option<SdsDispositionRequest> = SDS_DISPOSITION,
        /// Protected data.
        security: Option<Security<'a>> = SECURITY,
        /// The group that it is for.
        group_id: Option<Text<'a>> = GROUP_ID,
        /// The user whom it is for.
        recipient: Option<Text<'a>> = RECIPIENT,
        /// The data.
        payloads: Vec<Payload<'a>> = PAYLOAD,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
    }

    /// Reports on short data, off network.
    SdsOffNetworkNotification {
        /// What became of the message.
        disposition: SdsNotificationType = v(F::SdsNotificationType),
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message that it is about.
        message_id: Uuid = v(F::MessageId),
        /// Who sends it.
        sender: Text<'a> = lv_e_or_tagged(F::Sender, 0x51),
    } + form: skip {
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
    }

    /// The server's report on a file.
    FdNetworkNotification {
        /// What became of the file.
        notification: NetworkNotificationType = v(F::NetworkNotificationType),
        /// When it was first sent.
        time: Time = v(F::Time),
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message that it is about.
        message_id: Uuid = v(F::MessageId),
    } + form: skip {
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
    }

    /// A step in releasing a communication.
    CommunicationRelease {
        /// The step of the release.
        information: ReleaseInformation = v(F::ReleaseInformation),
    } + form: skip {
        /// What the server asks.
        data_query: Option<DataQuery> = DATA_QUERY,
        /// The answer to a request for more time.
        extension_response: Option<ExtensionResponse> = EXTENSION_RESPONSE,
    }

    /// Asks for the files whose download was deferred.
    DeferredListAccessRequest {} + form: skip {}

    /// Lists the files whose download was deferred.
    DeferredListAccessResponse {} + form: skip {
        /// Protected data.
        security: Option<Security<'a>> = SECURITY,
        /// The URL of each file.
        payloads: Vec<Payload<'a>> = PAYLOAD,
        /// The group that it is for.
        group_id: Option<Text<'a>> = GROUP_ID,
        /// Each presumably a whole FD SIGNALLING PAYLOAD.
        deferred: Vec<Octets<'a>> = DEFERRED,
    }

    /// A step in ending the upload of a file.
    FdHttpTermination {
        /// The conversation.
        conversation_id: Uuid = v(F::ConversationId),
        /// The message that it is about.
        message_id: Uuid = v(F::MessageId),
        /// The step of the termination.
        information: TerminationInformation = v(F::TerminationInformation),
    } + form: skip {
        /// The application that it is for.
        application_id: Option<u8> = APPLICATION_ID,
        /// The answer to a request for more time.
        extension_response: Option<ExtensionResponse> = EXTENSION_RESPONSE,
        /// The answer to a request to release.
        release_response: Option<ReleaseResponse> = RELEASE_RESPONSE,
        /// The URL of each file.
        payloads: Vec<Payload<'a>> = PAYLOAD,
        /// The application that it is for, by name.
        extended_application_id: Option<ExtendedApplicationId<'a>> = EXTENDED_APPLICATION_ID,
    }

    /// A message whose layout no source gives.
    Opaque {
        /// All that follows the type.
        body: Octets<'a> = v(F::Body),
    }
}
