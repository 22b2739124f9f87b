//! ECCSI and SAKKE without an I_MESSAGE around them, as the direct link carries them.

use std::time::Duration;

use mcx_mikey::{Key, Purpose};

use super::{Keyring, Refusal, spend, time};

impl Keyring {
    /// The user's signature on `message`.
    pub(crate) fn sign(&self, message: &[u8], now: Duration) -> Result<[u8; 129], String> {
        self.keys.sign(&self.user, time(now), message).map_err(|error| error.to_string())
    }

    /// Checks that `signer` has signed `message` in the present key period.
    pub(crate) fn verify(
        &mut self,
        signer: &str,
        message: &[u8],
        signature: &[u8],
        now: Duration,
    ) -> Result<(), Refusal> {
        spend(&mut self.signatures, now)?;
        Ok(self.keys.verify_signature(signer, time(now), message, signature)?)
    }

    /// Takes a turn for a secret that a peer's message will make this user encapsulate.
    pub(crate) fn reserve(&mut self, now: Duration) -> Result<(), Refusal> {
        spend(&mut self.pairings, now)
    }

    /// A new secret, and the 273 octets from which only `peer` can get it.
    pub(crate) fn encapsulate(
        &mut self,
        peer: &str,
        now: Duration,
    ) -> Result<(Key, Vec<u8>), String> {
        let key = Key::new(Purpose::Pck, &mut self.random);
        let data = self.keys.encapsulate(peer, time(now), key.expose_secret());
        Ok((key, data.map_err(|error| error.to_string())?))
    }

    /// The secret that was encapsulated for this user. Its ID is 0, since none travels with it.
    /// This costs a pairing, so verify the signature over `data` first.
    pub(crate) fn decapsulate(&mut self, data: &[u8], now: Duration) -> Result<Key, Refusal> {
        spend(&mut self.pairings, now)?;
        Ok(Key::from_secret(0, self.keys.decapsulate(&self.user, time(now), data)?))
    }
}
