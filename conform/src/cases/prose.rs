//! What a case with PC5 messages needs: a port, keys, and the values that `$valid` stands for.

use std::fmt::Display;
use std::io::Write;
use std::time::Duration;

use mcx_client::Line;
use mcx_codec::Time;
use mcx_codec::pc5::{self, UserInfo};
use mcx_mikey::{Key, Keys, Purpose, Random, TestKeys};
use mcx_specs::case::{Case, Named, Pattern, Step};
use mcx_specs::{Error, quoted};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::steps::messages;
use super::{SS, UE};

pub(super) const PROTOCOL: &str = "pc5";
pub(super) const PORT: u16 = 8810;
/// The fields that can be `$valid`, in the order in which they are made: the last covers the second.
const VALID: [&str; 3] = ["algorithms", "encrypted_payload", "signature"];
/// One key period holds both today and the day of the virtual clock.
const KEY_PERIOD: u64 = 1 << 34;

/// The keys of both users, made for one plan.
#[derive(Debug)]
pub(super) struct LinkKeys {
    keys: Keys,
    pub(super) file: NamedTempFile,
}

/// What the `$valid` fields of a message depend on.
pub(super) struct Circumstances<'a> {
    pub(super) keys: Option<&'a LinkKeys>,
    /// The fields of the latest DIRECT_COMMUNICATION_REQUEST, which may be the message itself.
    pub(super) request: &'a Line,
    pub(super) time_of_day: Duration,
}

fn is_pc5(message: &Named) -> bool {
    pc5::Message::NAMES
        .iter()
        .any(|name| name.eq_ignore_ascii_case(&message.name.replace('-', "_")))
}

pub(super) fn is_needed(case: &Case) -> bool {
    messages(case).any(is_pc5)
}

/// The keys of a step's message that are `$valid`.
pub(super) fn valid_keys(message: &Named) -> impl Iterator<Item = &'static str> {
    let is_valid =
        |key: &&str| message.fields.iter().any(|it| it.0 == *key && it.1 == Pattern::Valid);
    VALID.into_iter().filter(is_valid)
}

/// Refuses what only PC5 has, anywhere else.
pub(super) fn check(step: &Step, message: &Named) -> Result<(), Error> {
    let is_misplaced = |(key, pattern): &&(String, Pattern)| {
        let is_right =
            is_pc5(message) && VALID.contains(&key.as_str()) && *pattern == Pattern::Valid;
        !is_right && pattern.parts().contains(&&Pattern::Valid)
    };
    if let Some((key, _)) = message.fields.iter().find(is_misplaced) {
        let help = format!("it is for {} of a direct link", VALID.join(", "));
        return Err(Error::new(format!("{} cannot be `$valid`", quoted(key)), help));
    }
    match step.again {
        Some(_) if !is_pc5(message) => Err(Error::new("`every` is for PC5", "use `repeat`")),
        _ => Ok(()),
    }
}

impl LinkKeys {
    /// `None` for a case without a signature or a key.
    pub(super) fn for_case(case: &Case) -> Result<Option<Self>, Error> {
        let make = || -> Result<Self, Box<dyn std::error::Error>> {
            let server = TestKeys::new("kms.example.org", Time(0)).period(KEY_PERIOD);
            let keys = server.make(&[UE, SS], &mut Random::system()?)?;
            let mut file = tempfile::Builder::new().prefix("mcxcheck-keys-").tempfile()?;
            file.write_all(keys.expose_file().as_bytes())?;
            Ok(Self { keys, file })
        };
        let are_needed = messages(case).flat_map(valid_keys).any(|key| key != "algorithms");
        let made = are_needed.then(make).transpose();
        made.map_err(|error| Error::new(format!("cannot make test keys: {error}"), ""))
    }
}

fn octets(fields: &Line, key: &str) -> Vec<u8> {
    fields.get(key).and_then(Value::as_str).and_then(|it| hex::decode(it).ok()).unwrap_or_default()
}

/// Whether a request has a cipher and an integrity algorithm that are not null.
pub(super) fn offers_algorithms(request: &Line) -> bool {
    octets(request, "capabilities").iter().all(|bits| bits & 0x7f != 0)
}

fn words(error: impl Display) -> String {
    error.to_string()
}

impl Circumstances<'_> {
    /// What the test system puts in such a field of a message that has these `fields` so far.
    pub(super) fn give(&self, key: &str, fields: &Line) -> Result<Value, String> {
        if key == "algorithms" {
            let first =
                |kind| self.offered(kind).next().ok_or("the request offers only null algorithms");
            return Ok(json!({ "ciphering": first(0)?, "integrity": first(1)? }));
        }
        let (keys, time) = self.keys()?;
        let made = match key {
            "signature" => keys.sign(SS, time, &self.signed(fields)).map(Vec::from),
            _ => Random::system().and_then(|mut random| {
                keys.encapsulate(UE, time, Key::new(Purpose::Pck, &mut random).expose_secret())
            }),
        };
        made.map(|octets| hex::encode(octets).into()).map_err(words)
    }

    /// Says what is wrong with such a field of the client's message.
    pub(super) fn check(&self, key: &str, fields: &Line) -> Result<(), String> {
        if key == "algorithms" {
            let chosen = fields.get(key).unwrap_or(&Value::Null);
            let is_offered = |kind, name| self.offered(kind).any(|it| chosen[name] == it);
            let are_offered = is_offered(0, "ciphering") && is_offered(1, "integrity");
            return are_offered
                .then_some(())
                .ok_or(format!("{chosen} is null, or was not offered"));
        }
        let ((keys, time), value) = (self.keys()?, octets(fields, key));
        match key {
            "signature" => keys.verify_signature(UE, time, &self.signed(fields), &value),
            _ => keys.decapsulate(SS, time, &value).map(drop),
        }
        .map_err(words)
    }

    fn keys(&self) -> Result<(&Keys, Time), &'static str> {
        Ok((&self.keys.ok_or("the run has no keys")?.keys, Time(self.time_of_day.as_secs())))
    }

    /// The ciphers (0) or integrity algorithms (1) of the request, without the null one of bit 8.
    fn offered(&self, kind: usize) -> impl Iterator<Item = u8> {
        let bits = octets(self.request, "capabilities").get(kind).copied().unwrap_or(0);
        (1..8).filter(move |number| bits & (0x80 >> number) != 0)
    }

    /// As `docs/prose.md` has it: User Info behind its length, Nonce_1, and any SAKKE data.
    fn signed(&self, fields: &Line) -> Vec<u8> {
        let user = fields.get("user_info").and_then(|it| serde_json::from_value(it.clone()).ok());
        let user = user.map(|UserInfo(octets)| octets.to_vec()).unwrap_or_default();
        let (nonce, sakke) = (octets(self.request, "nonce_1"), octets(fields, "encrypted_payload"));
        [vec![user.len() as u8], user, nonce, sakke].concat()
    }
}
