//! End-to-end security of one-to-one short data on the network (TS 24.282 9.2.2.2).

use mcx_codec::mcdata::{DataPayload, Message as Data, Payload, Protected, Security};
use mcx_codec::{Message as Wire, Uuid};
use mcx_specs::Error;
use serde_json::json;

use crate::client::Client;
use crate::client::protection::{damaged, payloads_of, unprotected, wrong};
use crate::security::{Refusal, Taken};

/// The start of an I_MESSAGE and no more, for a client without keys that is to provoke a 606.
const NO_I_MESSAGE: [u8; 2] = [1, 26];

impl Client {
    /// The DATA PAYLOAD for a `peer` or a group, and the I_MESSAGE that goes with it.
    pub(in crate::client) fn data_for(
        &mut self,
        peer: Option<&str>,
        payloads: Vec<Payload<'static>>,
        bad_key: bool,
    ) -> Result<(DataPayload<'static>, Option<Vec<u8>>), Error> {
        let (now, mut data) = (self.clock(), DataPayload::new());
        data.payloads = payloads;
        let (Some(peer), Some(keyring)) = (peer, &mut self.keyring) else {
            return Ok((data, bad_key.then(|| NO_I_MESSAGE.to_vec())));
        };
        let inner = Wire::Mcdata(Data::DataPayload(data)).encode();
        let inner = inner.map_err(|error| unprotected(error.to_string()))?;
        let (envelope, mut i_message) = keyring.seal(peer, now, &inner).map_err(unprotected)?;
        if bad_key {
            i_message = damaged(&i_message).map_err(unprotected)?;
        }
        let mut data = DataPayload::new();
        data.security = Some(Security::Protected(envelope.into()));
        Ok((data, Some(i_message.as_bytes().to_vec())))
    }

    /// Step 3) of 9.2.2.2.2. The signer must be the sender whom the user is shown.
    pub(super) fn take_key(
        &mut self,
        i_message: &[u8],
        sender: &mut Option<String>,
    ) -> Result<Taken, Refusal> {
        let now = self.clock();
        let taken = match (&mut self.keyring, &*sender) {
            (Some(keyring), Some(sender)) => keyring.take(i_message, sender, now),
            (None, _) => Err(wrong("the client has no `--keys` to check it with")),
            (Some(keyring), None) => (keyring.signer(i_message, now))
                .and_then(|signer| keyring.take(i_message, sender.insert(signer), now)),
        };
        let sender = sender.as_deref().unwrap_or_default();
        match &taken {
            Ok(taken) => self.note_taken(taken, "short data", sender),
            Err(Refusal::Wrong(cause)) => {
                self.note_key("refused", "short data", sender, json!({ "text": cause }));
            }
            Err(Refusal::Busy) => {}
        }
        taken
    }

    pub(super) fn open_payloads(
        &mut self,
        key: &Taken,
        envelope: &Protected,
        message: Uuid,
    ) -> Result<Vec<Payload<'static>>, Refusal> {
        let payloads = payloads_of(&key.open(envelope)?)?;
        self.protection.tie(envelope.iv, message).map(|()| payloads)
    }
}
