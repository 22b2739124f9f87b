//! The cases: one plain I_MESSAGE, with one change each.

use fastrand::Rng;
use mcx_codec::Time;
use mcx_mikey::{IMessage, Key, Offer, Purpose, Random, TestKeys};
use serde_json::{Value, json};

use super::draws::Draws;

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Duty {
    /// A vendor's message has this, or it is only another value of a field.
    Keep,
    Refuse,
    /// A codec may do as it likes, but for dying.
    Open,
}

#[derive(Clone)]
pub(super) struct Case {
    pub(super) duty: Duty,
    /// What is special, in words that follow the message's name.
    pub(super) change: &'static str,
    pub(super) input: Vec<u8>,
    /// What it is made from: its row of `CHANGES`, the choices, and a bit for each of `TRIMS`.
    row: usize,
    pub(super) draws: Vec<u64>,
    pub(super) trims: u8,
}

enum Edit {
    /// The payloads are T, RAND, four IDR and SAKKE.
    Values(fn(&mut Value, &mut Draws)),
    Octets(fn(&mut Vec<u8>, &mut Draws)),
}

pub(super) const PLAIN: &str = "is plain";

const CHANGES: &[(Duty, &str, Edit)] = {
    use {Duty::*, Edit::*};
    &[
        (Keep, PLAIN, Values(|_, _| {})),
        (Keep, "has another CSB ID", Values(|m, rng| m["csb_id"] = rng.u32(..).into())),
        (
            Keep,
            "has a fraction of a second",
            Values(|m, rng| t(m)["fraction"] = rng.u32(..).into()),
        ),
        (Keep, "has another time before 2036", Values(|m, rng| at(m, rng.u32(..WRAP)))),
        (Keep, "has a time after 2036", Values(|m, rng| at(m, WRAP + rng.u32(..1 << 31)))),
        (
            Keep,
            "has a longer RAND",
            Values(|m, rng| m["payloads"][1]["rand"] = octets(rng, 17, 255)),
        ),
        (
            Keep,
            "has a long URI",
            Values(|m, rng| {
                let uri = format!("sip:{}@x", "a".repeat(rng.usize(120..1000)));
                m["payloads"][2]["idr"]["text"] = uri.into();
            }),
        ),
        (
            Keep,
            "names its users by UID",
            Values(|m, rng| {
                for (index, role) in [(2, 8), (3, 9)] {
                    m["payloads"][index] =
                        json!({"idr": {"role": role, "type": 1, "hex": octets(rng, 32, 32)}});
                }
            }),
        ),
        (
            Keep,
            "has an SRTP-ID map",
            Values(|m, rng| {
                let session = |_| json!({"policy": 0, "ssrc": rng.u32(..), "roc": rng.u32(..)});
                m["map"] = json!({"srtp_id": ([(); 2].map(session))});
            }),
        ),
        (
            Keep,
            "has a GENERIC-ID map",
            Values(|m, rng| {
                let (cs_id, spi) = (rng.u8(..7), octets(rng, 4, 8));
                m["map"] = json!({"generic_id": [
                    {"cs_id": cs_id, "protocol": 0, "s": false, "policies": [0], "session_data": "", "spi": spi}
                ]});
            }),
        ),
        (
            Keep,
            "has a security policy",
            Values(|m, rng| {
                let all = [(0, "06"), (1, "10"), (4, "0c"), (5, "00"), (6, "00"), (20, "10")];
                let all = all.map(|(kind, data)| json!({"type": kind, "data": data}));
                insert(
                    m,
                    6,
                    json!({"sp": {"policy": 0, "protocol": 0, "parameters": all[..rng.usize(1..=6)]}}),
                );
            }),
        ),
        (Keep, "has key parameters before SAKKE", Values(|m, rng| insert(m, 6, parameters(rng)))),
        (Keep, "has key parameters after SAKKE", Values(|m, rng| insert(m, 7, parameters(rng)))),
        (Refuse, "is cut short", Octets(|it, rng| it.truncate(rng.usize(1..it.len())))),
        (Refuse, "has another version", Octets(|it, rng| it[0] = rng.u8(2..))),
        (Refuse, "names an unassigned payload", Octets(|it, rng| it[2] = rng.u8(100..200))),
        (
            Refuse,
            "has an ID longer than the message",
            Octets(|it, rng| it[FIRST_ID_LENGTH] = rng.u8(4..)),
        ),
        (Open, "has octets after SIGN", Octets(|it, rng| it.extend(vec![0; rng.usize(1..5)]))),
        (
            Open,
            "has a random octet",
            Octets(|it, rng| {
                let index = rng.usize(..it.len());
                it[index] = rng.u8(..);
            }),
        ),
        (Open, "asks for verification", Values(|m, _| m["v"] = true.into())),
        (Open, "has a short RAND", Values(|m, rng| m["payloads"][1]["rand"] = octets(rng, 0, 15))),
        (
            Open,
            "has an unknown role",
            Values(|m, rng| m["payloads"][5]["idr"]["role"] = rng.u8(10..).into()),
        ),
        (
            Open,
            "has a certificate",
            Values(|m, rng| {
                insert(m, 6, json!({"cert": {"type": 0, "data": octets(rng, 0, 600)}}));
            }),
        ),
        (
            Open,
            "has SAKKE data of another size",
            Values(|m, rng| {
                m["payloads"][6]["sakke"]["data"] = octets(rng, 0, 600);
            }),
        ),
        (
            Open,
            "has a signature of another size",
            Values(|m, rng| m["sign"]["signature"] = octets(rng, 0, 600)),
        ),
        (Open, "has its payloads in another order", Values(|m, rng| rng.shuffle(payloads(m)))),
    ]
};

/// When NTP's seconds start again, in seconds since 1970.
const WRAP: u32 = 2_085_978_496;
/// Behind HDR, T, RAND, and three octets of IDR.
const FIRST_ID_LENGTH: usize = 10 + 10 + 18 + 3;

/// What can go from a message that need not be a real one. The first IDR stays where it is.
pub(super) const TRIMS: [fn(&mut Value); 4] = [
    |m| {
        payloads(m)
            .iter_mut()
            .filter_map(|it| it.get_mut("sakke"))
            .for_each(|it| it["data"] = "".into())
    },
    |m| m["sign"]["signature"] = "".into(),
    |m| drop_roles(m, [6, 7]),
    |m| drop_roles(m, [2, 9]),
];

/// The values of the plain message.
pub(super) struct Cases(Value);

impl Cases {
    pub(super) fn new() -> Self {
        Self(json!(plain().expect("these values are valid")))
    }

    /// Each change in turn, for ever.
    pub(super) fn all(&self, seed: u64) -> impl Iterator<Item = Case> + use<> {
        let (cases, mut rng) = (Self(self.0.clone()), Rng::with_seed(seed));
        let make = move |row| cases.make(row, Draws::from(&mut rng), 0).expect(CHANGES[row].1);
        (0..CHANGES.len()).cycle().map(make)
    }

    /// A case with the same change and duty, from other choices, if there is one.
    pub(super) fn remake(&self, case: &Case, draws: Vec<u64>, trims: u8) -> Option<Case> {
        let other = Case { duty: case.duty, ..self.make(case.row, Draws::again(draws), trims)? };
        (other.duty != Duty::Refuse || IMessage::decode(&other.input).is_err()).then_some(other)
    }

    /// The plain message with the trims of a case, if it has any.
    pub(super) fn plain_beside(&self, case: &Case) -> Option<Case> {
        let plain =
            self.make(0, Draws::again(Vec::new()), case.trims).filter(|_| case.trims != 0)?;
        Some(Case { duty: Duty::Open, ..plain })
    }

    fn make(&self, row: usize, mut draws: Draws, trims: u8) -> Option<Case> {
        let ((duty, change, edit), mut values) = (&CHANGES[row], self.0.clone());
        if let Edit::Values(edit) = edit {
            edit(&mut values, &mut draws);
        }
        for (bit, trim) in TRIMS.iter().enumerate() {
            if trims >> bit & 1 == 1 {
                trim(&mut values);
            }
        }
        let mut input = serde_json::from_value::<IMessage>(values).ok()?.as_bytes().to_vec();
        if let Edit::Octets(edit) = edit {
            edit(&mut input, &mut draws);
        }
        Some(Case { duty: *duty, change, input, row, draws: draws.made(), trims })
    }
}

fn drop_roles(message: &mut Value, roles: [u8; 2]) {
    payloads(message).retain(|it| roles.iter().all(|role| it["idr"]["role"] != *role));
}

/// A real one, as a codec may check that its points are on their curves.
fn plain() -> Result<IMessage, mcx_mikey::Error> {
    let (from, time, random) = ("sip:a@x", Time(1_800_000_000), &mut Random::seeded(1));
    let keys = TestKeys::new("kms.x", time).make(&[from], random)?;
    keys.offer(&Offer::new(from, "sip:b@x", time), &Key::new(Purpose::Pck, random), random)
}

fn payloads(message: &mut Value) -> &mut Vec<Value> {
    message["payloads"].as_array_mut().expect("a message has payloads")
}

fn insert(message: &mut Value, index: usize, payload: Value) {
    payloads(message).insert(index, payload);
}

fn t(message: &mut Value) -> &mut Value {
    &mut message["payloads"][0]["t"]
}

fn at(message: &mut Value, seconds: u32) {
    t(message)["time_ms"] = (u64::from(seconds) * 1000).into();
}

/// An envelope around 17 octets, under a key that nobody has.
fn parameters(rng: &mut Draws) -> Value {
    let mut random = |size| hex::encode((0..size).map(|_| rng.u8(..)).collect::<Vec<_>>());
    let data = format!("43{}01{}000021{}", "00".repeat(10), random(20), random(33));
    json!({"extension": {"type": 7, "data": data}})
}

fn octets(rng: &mut Draws, least: usize, most: usize) -> Value {
    hex::encode((0..rng.usize(least..=most)).map(|_| rng.u8(..)).collect::<Vec<_>>()).into()
}
