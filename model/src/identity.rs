//! Identities, and handles to what the rules carry without looking inside.
//!
//! The driver keeps the URIs, SDP bodies and payloads that the handles stand for.

values! {
    /// A handle to an MCVideo or MCData user ID.
    pub struct UserId(pub u32);

    /// A handle to a group ID.
    pub struct GroupId(pub u32);

    /// A call identifier.
    pub struct CallId(pub u16);

    /// A Message ID or a Conversation ID, which are UUIDs.
    pub struct MessageId(pub u128);

    /// A time of day in whole seconds, as messages carry it.
    pub struct Stamp(pub u64);

    /// A handle to an SDP body.
    pub struct Sdp(pub u32);

    /// A handle to a user's location. Equal locations have equal handles.
    pub struct Location(pub u32);

    /// Where a message goes.
    pub enum Address {
        /// To one user.
        User(UserId),
        /// To every other member of a group.
        Group(GroupId),
    }
}

impl Sdp {
    /// The body that the driver generates for the device's own offer or answer.
    pub const OWN: Self = Self(0);
}
