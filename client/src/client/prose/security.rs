//! The signatures and the key of a link's set-up.
//!
//! TS 36.579-1 5.4.6.4 names User Info and Nonce_1, and leaves the rest to TS 33.303, which is not
//! at hand. So the octets that are signed are our choice, and nothing is derived from the key.

use mcx_codec::pc5::{Algorithms, Fixed, IpAddressConfig, Request, SecurityModeCommand, UserInfo};
use mcx_model::UserId;

use crate::client::Client;
use crate::security::Refusal;

/// Every algorithm but the null ones, as in TS 36.579-1 table 5.4.6.4-1.
pub(super) const CAPABILITIES: Fixed<2> = Fixed([0x7f, 0x7f]);
/// The last octet of s, which the 65 of the PVT follow.
const DAMAGED_OCTET: usize = 63;

/// What the answers to a request need of it.
#[derive(Clone, Copy)]
pub(super) struct Offered {
    pub(super) nonce: Fixed<16>,
    pub(super) capabilities: Fixed<2>,
    pub(super) config: IpAddressConfig,
}

impl Offered {
    pub(super) fn of(request: &Request) -> Self {
        Self {
            nonce: request.nonce_1,
            capabilities: request.capabilities,
            config: request.ip_address_config,
        }
    }

    /// The first of each kind that is not null; bit 8 is algorithm 0.
    pub(super) fn algorithms(self) -> Algorithms {
        let [cipher, integrity] =
            self.capabilities.0.map(|it| (it & 0x7f).leading_zeros() as u8 % 8);
        Algorithms(cipher << 4 | integrity)
    }
}

/// The sender's User Info behind its length, Nonce_1, and the SAKKE data of a command.
fn signed(user_info: Option<&UserInfo>, nonce: Fixed<16>, sakke: &[u8]) -> Vec<u8> {
    let user_info = user_info.map_or(&[][..], |it| &it.0);
    [&[user_info.len() as u8], user_info, &nonce.0, sakke].concat()
}

fn require(holds: bool, cause: &str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Wrong(cause.to_owned())) }
}

fn has_no_null(algorithms: Algorithms) -> bool {
    algorithms.ciphering() != 0 && algorithms.integrity() != 0
}

impl Client {
    /// Without keys there is no signature, unless a bad one is asked for.
    pub(super) fn sign_request(&self, request: &mut Request, bad_key: bool) -> Result<(), String> {
        let message = signed(Some(&request.user_info), request.nonce_1, &[]);
        let signature = self.keyring.as_ref().map(|keys| keys.sign(&message, self.clock()));
        request.signature = signature.transpose()?.map(Fixed);
        if bad_key {
            request.signature.get_or_insert(Fixed([0; 129])).0[DAMAGED_OCTET] ^= 1;
        }
        Ok(())
    }

    pub(super) fn key_command(
        &mut self,
        peer: UserId,
        command: &mut SecurityModeCommand,
        nonce: Fixed<16>,
    ) -> Result<(), String> {
        let now = self.clock();
        let Some(keyring) = &mut self.keyring else { return Ok(()) };
        let (_, sakke) = keyring.encapsulate(self.directory.user(peer), now)?;
        let signature = keyring.sign(&signed(command.user_info.as_ref(), nonce, &sakke), now)?;
        (command.signature, command.encrypted_payload) =
            (Some(Fixed(signature)), Some(sakke.into()));
        Ok(())
    }

    pub(super) fn check_request(&mut self, peer: UserId, request: &Request) -> Result<(), Refusal> {
        require(has_no_null(Offered::of(request).algorithms()), "it offers only null algorithms")?;
        self.verify(
            peer,
            &signed(Some(&request.user_info), request.nonce_1, &[]),
            request.signature,
        )?;
        let now = self.clock();
        self.keyring.as_mut().map_or(Ok(()), |keyring| keyring.reserve(now))
    }

    /// `nonce` is that of the client's own request.
    pub(super) fn check_command(
        &mut self,
        peer: UserId,
        command: &SecurityModeCommand,
        nonce: Fixed<16>,
    ) -> Result<(), Refusal> {
        require(
            command.capabilities == CAPABILITIES,
            "it echoes other capabilities than were sent",
        )?;
        require(has_no_null(command.algorithms), "it chooses a null algorithm")?;
        let sakke = command.encrypted_payload.as_deref().unwrap_or_default();
        self.verify(peer, &signed(command.user_info.as_ref(), nonce, sakke), command.signature)?;
        let now = self.clock();
        self.keyring.as_mut().map_or(Ok(()), |keyring| keyring.decapsulate(sakke, now).map(drop))
    }

    /// Both sides must have keys, or neither.
    fn verify(
        &mut self,
        peer: UserId,
        message: &[u8],
        signature: Option<Fixed<129>>,
    ) -> Result<(), Refusal> {
        let now = self.clock();
        match (&mut self.keyring, signature) {
            (Some(keys), Some(it)) => keys.verify(self.directory.user(peer), message, &it.0, now),
            (Some(_), None) => require(false, "it is not signed"),
            (None, it) => require(it.is_none(), "it is signed, and this client has no `--keys`"),
        }
    }
}
