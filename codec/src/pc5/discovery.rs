//! PC5_DISCOVERY: a type, 23 octets of content, a MIC, and the low bits of a counter.

use super::Fixed;
use crate::dissect::{Content, Quirk};
use crate::wire::{HasForm, IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field as F, Form, Problem};

/// The offset of the MIC.
const END_OF_CONTENT: usize = 24;

closed_table! {
    /// Open or restricted, the kind of content, and model A or B, in one octet.
    DiscoveryType {
        OpenAnnouncement = 0x41 "OPEN ANNOUNCEMENT",
        RestrictedResponse = 0x82 "RESTRICTED RESPONSE",
        RestrictedQuery = 0x86 "RESTRICTED QUERY",
        RelayAnnouncement = 0x91 "RELAY ANNOUNCEMENT",
        RelayResponse = 0x92 "RELAY RESPONSE",
        RelaySolicitation = 0x96 "RELAY SOLICITATION",
        GroupMemberAnnouncement = 0x99 "GROUP MEMBER ANNOUNCEMENT",
        GroupMemberResponse = 0x9a "GROUP MEMBER RESPONSE",
        GroupMemberSolicitation = 0x9e "GROUP MEMBER SOLICITATION",
    }
}

impl DiscoveryType {
    /// The fields of the content in wire order, given the composition if it has one.
    fn layout(self, composition: Option<u8>) -> &'static [F] {
        use F::{
            Composition, DiscoveryGroupId as Group, ProseUeId as Ue, RelayServiceCode as Service,
            UserInfoId as User,
        };
        match (self, composition) {
            (Self::OpenAnnouncement | Self::RestrictedResponse | Self::RestrictedQuery, _) => {
                &[F::ProseCode]
            }
            (Self::RelayAnnouncement | Self::RelayResponse, _) => {
                &[Service, User, Ue, F::RelayStatus]
            }
            (Self::RelaySolicitation, Some(1)) => &[Service, User, Composition, Ue],
            (Self::RelaySolicitation, _) => &[Service, User, Composition],
            (Self::GroupMemberAnnouncement | Self::GroupMemberResponse, _) => &[Ue, User, Group],
            (Self::GroupMemberSolicitation, Some(1)) => &[User, Group, Composition, F::TargetUser],
            (Self::GroupMemberSolicitation, Some(2)) => &[User, Group, Composition, F::TargetGroup],
            (Self::GroupMemberSolicitation, _) => &[User, Group, Composition],
        }
    }
}

macro_rules! discovery {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $field:ident,)*) => {
        /// Announces, solicits or responds. Its type says which of the optional fields it has.
        #[derive(Clone, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[non_exhaustive]
        pub struct Discovery<'a> {
            /// What it is.
            pub kind: DiscoveryType,
            $($(#[$doc])* pub $name: Option<$type>,)*
            /// The message integrity check, whose algorithm is not known.
            pub mic: Fixed<4>,
            /// The low bits of the UTC-based counter.
            pub utc_counter: u8,
            /// How the message stood on the wire.
            pub form: Form<'a>,
        }

        impl<'a> Discovery<'a> {
            /// Makes one with no content, and a MIC and a counter of zero.
            pub fn new(kind: DiscoveryType) -> Self {
                let (mic, form) = (Fixed([0; 4]), Form::default());
                Self { kind, $($name: None,)* mic, utc_counter: 0, form }
            }

            fn read_field<const R: bool>(&mut self, field: F, r: &mut Reader<'a, R>) -> Read<()> {
                $(if field == F::$field {
                    self.$name = Some(Value::read(r, field)?);
                })*
                Ok(())
            }

            fn write_content(&self, w: &mut Writer<'_>) -> Write {
                let layout = self.kind.layout(self.composition);
                $(if self.$name.is_some() && !layout.contains(&F::$field) {
                    return Err(Problem::Misplaced.of(F::$field));
                })*
                for &field in layout {
                    $(if field == F::$field {
                        self.$name.ok_or(Problem::Empty.of(field))?.write(w, field)?;
                    })*
                }
                Ok(())
            }
        }

        impl IntoOwned for Discovery<'_> {
            type Owned = Discovery<'static>;

            fn owned(self) -> Self::Owned {
                let Self { kind, $($name,)* mic, utc_counter, form } = self;
                Discovery { kind, $($name,)* mic, utc_counter, form: form.owned() }
            }
        }

        keyed_serde!(Discovery {
            kind: F::DiscoveryType.key(),
            $($name: F::$field.key(),)*
            mic: F::Mic.key(),
            utc_counter: F::UtcCounter.key(),
            form: "form",
        });
    };
}

discovery! {
    /// An application code, or a restricted one.
    code: Fixed<23> = ProseCode,
    /// The service of a relay.
    relay_service_code: Fixed<3> = RelayServiceCode,
    /// The layer-2 address of the member, or of the relay.
    prose_ue_id: Fixed<3> = ProseUeId,
    /// The sender's user.
    user_info_id: Fixed<6> = UserInfoId,
    /// The group.
    discovery_group_id: Fixed<3> = DiscoveryGroupId,
    /// Whether a relay has resources.
    status: u8 = RelayStatus,
    /// What a solicitation looks for: 0 anybody, 1 one user or relay, 2 one group.
    composition: u8 = Composition,
    /// The user whom it looks for.
    target_user: Fixed<6> = TargetUser,
    /// The group that it looks for.
    target_group: Fixed<3> = TargetGroup,
}

impl<'a> Value<'a> for Discovery<'a> {
    fn read<const R: bool>(r: &mut Reader<'a, R>, _: F) -> Read<Self> {
        let mut message = Self::new(Value::read(r, F::DiscoveryType)?);
        let mut index = 0;
        // The layout grows once the composition is read.
        while let Some(&field) = message.kind.layout(message.composition).get(index) {
            message.read_field(field, r)?;
            index += 1;
        }
        if message.composition > Some(0) && message.kind.layout(None).len() == index {
            r.remark_on(F::Composition, Quirk::UnlistedValue);
        }
        let spare = r.need(F::Spare, END_OF_CONTENT - r.offset())?;
        if spare.iter().any(|octet| *octet != 0) {
            r.remark(F::Spare, Quirk::SpareBits);
            message.form.choose().spare = spare.into();
        }
        if !spare.is_empty() {
            r.take(F::Spare, spare.len(), Content::Spare)?;
        }
        message.mic = Value::read(r, F::Mic)?;
        message.utc_counter = Value::read(r, F::UtcCounter)?;
        r.end(F::UtcCounter).map(|()| message)
    }

    fn write(&self, w: &mut Writer<'_>, _: F) -> Write {
        let end = w.out.len() + END_OF_CONTENT;
        self.kind.write(w, F::DiscoveryType)?;
        self.write_content(w)?;
        let (spare, most) =
            (self.form.choices().map_or(&[][..], |it| &it.spare), end - w.out.len());
        if spare.len() > most {
            return Err(Problem::TooLong { found: spare.len(), most }.of(F::Spare));
        }
        w.put(spare)?;
        w.out.resize(end, 0);
        w.put(&self.mic.0).and_then(|()| w.put(&[self.utc_counter]))
    }
}

impl<'a> HasForm<'a> for Discovery<'a> {
    fn form(&self) -> &Form<'a> {
        &self.form
    }

    fn forget_form(&mut self) {
        self.form = Form::default();
    }
}
