//! Digest authentication for both sides: MD5 with a password (RFC 2617), and AKAv1-MD5 (RFC 3310)
//! with Milenage (TS 35.206).

use base64ct::{Base64, Encoding};
use md5::{Digest, Md5};
use milenage::Milenage;

use crate::Error;
use crate::multipart::from_base64;
use crate::sip::Message;
use crate::syntax::{named, quote, split};

/// A user's name and secret. `Debug` shows the name alone.
#[derive(Clone, Eq, PartialEq)]
pub struct Credentials {
    /// The private user identity.
    pub username: String,
    secret: Secret,
}

#[derive(Clone, Eq, PartialEq)]
enum Secret {
    Password(String),
    Aka { k: [u8; 16], operator: Operator },
}

/// The operator's constant of Milenage, in either form.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Operator {
    /// OP.
    Op([u8; 16]),
    /// OPc, which is derived from OP and K.
    Opc([u8; 16]),
}

/// The value of a WWW-Authenticate or Proxy-Authenticate header.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Challenge {
    /// Whose users it is for.
    pub realm: String,
    /// With AKA, RAND and AUTN in base64.
    pub nonce: String,
    /// Sent back as it is.
    pub opaque: Option<String>,
    /// `auth` or `auth-int`, or none as in RFC 2069.
    pub qop: Option<&'static str>,
    /// Whether the algorithm is AKAv1-MD5 or MD5.
    pub aka: bool,
    /// Whether only the nonce of the last answer was wrong.
    pub stale: bool,
}

/// What an answer covers, beside the challenge.
#[derive(Clone, Copy)]
pub struct Covered<'a> {
    /// The request's method.
    pub method: &'a str,
    /// Its Request-URI.
    pub uri: &'a str,
    /// Its body, which counts for `auth-int`.
    pub body: &'a [u8],
    /// The client's own nonce.
    pub cnonce: &'a str,
    /// How often the server's nonce has been answered, from 1.
    pub count: u32,
}

impl Challenge {
    /// Reads a header's value.
    pub fn parse(value: &str) -> Result<Self, Error> {
        let pairs = pairs(value).ok_or(Error::bad("the challenge is not for Digest"))?;
        let get = |name| named(&pairs, name);
        let need = |name| get(name).ok_or(Error::bad(format!("the challenge has no {name}")));
        let aka = match get("algorithm").map(|name| name.to_ascii_uppercase()).as_deref() {
            None | Some("MD5") => false,
            Some("AKAV1-MD5") => true,
            Some(other) => return Err(Error::bad(format!("the algorithm {other} is not known"))),
        };
        let qop = get("qop").map(|offer| {
            let offered = |qop: &&str| offer.split(',').any(|o| o.trim().eq_ignore_ascii_case(qop));
            ["auth", "auth-int"].into_iter().find(offered).ok_or(Error::bad("no qop is known"))
        });
        Ok(Self {
            realm: need("realm")?,
            nonce: need("nonce")?,
            opaque: get("opaque"),
            qop: qop.transpose()?,
            aka,
            stale: get("stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true")),
        })
    }

    /// The header's value.
    pub fn header(&self) -> String {
        let qop = self.qop.map(|qop| format!(", qop=\"{qop}\"")).unwrap_or_default();
        format!("Digest {}{qop}{}", self.echoed(), if self.stale { ", stale=true" } else { "" })
    }

    /// The parameters that a challenge and its answer share.
    fn echoed(&self) -> String {
        let opaque = self.opaque.as_ref().map(|opaque| format!(", opaque={}", quote(opaque)));
        let (realm, nonce) = (quote(&self.realm), quote(&self.nonce));
        let algorithm = if self.aka { "AKAv1-MD5" } else { "MD5" };
        format!("realm={realm}, nonce={nonce}, algorithm={algorithm}{}", opaque.unwrap_or_default())
    }
}

impl Credentials {
    /// For MD5.
    pub fn password(username: &str, password: &str) -> Self {
        Self { username: username.to_owned(), secret: Secret::Password(password.to_owned()) }
    }

    /// For AKAv1-MD5.
    pub fn aka(username: &str, k: [u8; 16], operator: Operator) -> Self {
        Self { username: username.to_owned(), secret: Secret::Aka { k, operator } }
    }

    /// Whether these are AKA keys.
    pub fn is_aka(&self) -> bool {
        matches!(self.secret, Secret::Aka { .. })
    }

    /// The server's challenge to this user. AKA also takes the low 48 bits of `sqn`, and `amf`.
    pub fn challenge(&self, realm: &str, rand: [u8; 16], sqn: u64, amf: [u8; 2]) -> Challenge {
        let mut nonce = rand.to_vec();
        if let Some(mut milenage) = self.milenage() {
            let [_, _, sqn @ ..] = sqn.to_be_bytes();
            let (.., ak) = milenage.f2345(&rand);
            nonce.extend([&xor(&sqn, ak)[..], &amf, &milenage.f1(&rand, &sqn, &amf)].concat());
        }
        let (realm, nonce) = (realm.to_owned(), Base64::encode_string(&nonce));
        Challenge {
            realm,
            nonce,
            opaque: None,
            qop: Some("auth"),
            aka: self.is_aka(),
            stale: false,
        }
    }

    /// The Authorization value of a first REGISTER, which only names the user (TS 24.229 5.1.1.2).
    pub fn unchallenged(&self, realm: &str, uri: &str) -> String {
        let [username, realm, uri] = [&self.username, realm, uri].map(quote);
        format!("Digest username={username}, realm={realm}, uri={uri}, nonce=\"\", response=\"\"")
    }

    /// The Authorization value that answers `challenge`. With AKA it fails if AUTN is not genuine.
    pub fn answer(&self, challenge: &Challenge, covered: &Covered<'_>) -> Result<String, Error> {
        let response = self.response(challenge, covered)?;
        let [username, uri, cnonce] = [&self.username, covered.uri, covered.cnonce].map(quote);
        let qop = |qop| format!(", qop={qop}, nc={:08x}, cnonce={cnonce}", covered.count);
        let (echoed, qop) = (challenge.echoed(), challenge.qop.map(qop).unwrap_or_default());
        Ok(format!("Digest username={username}, {echoed}, uri={uri}, response=\"{response}\"{qop}"))
    }

    /// The server's check that `request` answers `challenge`. It fails with 401 if there is no
    /// answer to that nonce, and with 403 if the answer is wrong.
    pub fn verify(&self, challenge: &Challenge, request: &Message) -> Result<(), Error> {
        let headers =
            request.headers("Authorization").chain(request.headers("Proxy-Authorization"));
        let pairs = (headers.filter_map(pairs))
            .find(|pairs| named(pairs, "nonce").as_ref() == Some(&challenge.nonce))
            .ok_or(Error::new(401, "no Authorization answers the challenge"))?;
        let get = |name| named(&pairs, name).unwrap_or_default();
        let covered = Covered {
            method: &request.method().unwrap_or_default(),
            uri: &get("uri"),
            body: request.body(),
            cnonce: &get("cnonce"),
            count: u32::from_str_radix(&get("nc"), 16).unwrap_or(0),
        };
        for (name, expected) in [
            ("username", self.username.clone()),
            ("realm", challenge.realm.clone()),
            ("qop", challenge.qop.unwrap_or_default().to_owned()),
            ("response", self.response(challenge, &covered)?),
        ] {
            if get(name) != expected {
                return Err(Error::new(403, format!("the {name} in Authorization is wrong")));
            }
        }
        Ok(())
    }

    /// RFC 2617 3.2.2.1.
    fn response(&self, challenge: &Challenge, covered: &Covered<'_>) -> Result<String, Error> {
        let Covered { method, uri, body, cnonce, count } = *covered;
        let Challenge { realm, nonce, qop, .. } = challenge;
        let user = format!("{}:{realm}:", self.username);
        let a1 = md5([user.as_bytes(), &self.password_for(challenge)?].concat());
        let a2 = match *qop {
            Some("auth-int") => md5(format!("{method}:{uri}:{}", md5(body))),
            _ => md5(format!("{method}:{uri}")),
        };
        Ok(md5(match qop {
            Some(qop) => format!("{a1}:{nonce}:{count:08x}:{cnonce}:{qop}:{a2}"),
            None => format!("{a1}:{nonce}:{a2}"),
        }))
    }

    /// With AKA the password is RES, as octets (RFC 3310 3.3).
    fn password_for(&self, challenge: &Challenge) -> Result<Vec<u8>, Error> {
        let mut milenage = match (&self.secret, self.milenage(), challenge.aka) {
            (Secret::Password(password), _, false) => return Ok(password.clone().into_bytes()),
            (_, Some(milenage), true) => milenage,
            (.., true) => return Err(Error::bad("the server asks for AKA keys, not a password")),
            (.., false) => return Err(Error::bad("the server asks for a password, not AKA keys")),
        };
        let nonce = from_base64(challenge.nonce.as_bytes()).unwrap_or_default();
        let (rand, autn) = (nonce.split_first_chunk::<16>())
            .and_then(|(rand, rest)| Some((rand, rest.first_chunk::<16>()?)))
            .ok_or(Error::bad("the nonce is not RAND and AUTN in base64"))?;
        let (res, _, _, ak) = milenage.f2345(rand);
        if milenage.f1(rand, &xor(autn, ak), &[autn[6], autn[7]]) != autn[8..] {
            return Err(Error::bad("the MAC in AUTN is wrong: the server does not have our keys"));
        }
        Ok(res.to_vec())
    }

    fn milenage(&self) -> Option<Milenage> {
        let Secret::Aka { k, operator } = self.secret else { return None };
        Some(match operator {
            Operator::Op(op) => Milenage::new_with_op(k, op),
            Operator::Opc(opc) => Milenage::new_with_opc(k, opc),
        })
    }
}

impl std::fmt::Debug for Credentials {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Credentials").field("username", &self.username).finish_non_exhaustive()
    }
}

fn pairs(value: &str) -> Option<Vec<&str>> {
    let (scheme, rest) = value.split_once([' ', '\t'])?;
    scheme.eq_ignore_ascii_case("Digest").then(|| split(rest, ','))
}

fn xor(sqn: &[u8], ak: [u8; 6]) -> [u8; 6] {
    std::array::from_fn(|at| sqn[at] ^ ak[at])
}

fn md5(octets: impl AsRef<[u8]>) -> String {
    hex::encode(Md5::digest(octets))
}
