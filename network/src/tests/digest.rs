use base64ct::{Base64, Encoding};
use hex::FromHex;
use md5::{Digest, Md5};

use super::{request, resent};
use crate::digest::{Challenge, Covered, Credentials, Operator};

const COVERED: Covered<'_> =
    Covered { method: "MESSAGE", uri: "sip:pf@example.org", body: b"", cnonce: "c", count: 1 };

/// RFC 2617 3.5.
#[test]
fn the_example_of_the_rfc_is_reproduced() {
    let challenge = Challenge::parse(
        "Digest realm=\"testrealm@host.com\", qop=\"auth,auth-int\", \
         nonce=\"dcd98b7102dd2f0e8b11d0f600bfb0c093\", opaque=\"5ccc069c403ebaf9f0171e9517f40e41\"",
    );
    let covered = Covered { method: "GET", uri: "/dir/index.html", cnonce: "0a4f113b", ..COVERED };
    let mufasa = Credentials::password("Mufasa", "Circle Of Life");
    let answer = mufasa.answer(&challenge.unwrap(), &covered).unwrap();
    assert!(answer.contains("response=\"6629fae49393a05397450978507c4ef1\""), "{answer}");
    assert!(answer.contains("opaque=\"5ccc069c403ebaf9f0171e9517f40e41\""), "{answer}");
    assert!(!format!("{mufasa:?}").contains("Circle"));
}

/// Test sets 1 to 3 of TS 35.207: K, RAND, SQN, AMF, OP, OPc, f1, f2 and f5.
const SETS: [&str; 3] = [
    "465b5ce8b199b49faa5f0a2ee238a6bc 23553cbe9637a89d218ae64dae47bf35 ff9bb4d0b607 b9b9 \
     cdc202d5123e20f62b6d676ac72cb318 cd63cb71954a9f4e48a5994e37a02baf \
     4a9ffac354dfafb3 a54211d5e3ba50bf aa689c648370",
    "0396eb317b6d1c36f19c1c84cd6ffd16 c00d603103dcee52c4478119494202e8 fd8eef40df7d af17 \
     ff53bade17df5d4e793073ce9d7579fa 53c15671c60a4b731c55b4a441c0bde2 \
     5df5b31807e258b0 d3a628ed988620f0 c47783995f72",
    "fec86ba6eb707ed08905757b1bb44b8f 9f7c8d021accf4db213ccff0c7f71a6a 9d0277595ffc 725c \
     dbc59adcb6f9a0ef735477b7fadf8374 1006020f0a478bf6b699f15c062e42b3 \
     9cabc3e99baf7281 8011c48c0c214ed2 33484dc2136b",
];

#[test]
fn aka_reproduces_the_milenage_test_sets() {
    let md5 = |octets: &[u8]| hex::encode(Md5::digest(octets));
    let block = |text: &str| <[u8; 16]>::from_hex(text).unwrap();
    let number = |text| u64::from_str_radix(text, 16).unwrap();
    for set in SETS {
        let set: Vec<_> = set.split(' ').collect();
        let [k, rand, sqn, amf, op, opc, mac, res, ak] = set[..] else { panic!() };
        let server = Credentials::aka("u", block(k), Operator::Op(block(op)));
        let challenge =
            server.challenge("r", block(rand), number(sqn), FromHex::from_hex(amf).unwrap());
        let nonce = hex::encode(Base64::decode_vec(&challenge.nonce).unwrap());
        assert_eq!(nonce, format!("{rand}{:012x}{amf}{mac}", number(sqn) ^ number(ak)));

        let client = Credentials::aka("u", block(k), Operator::Opc(block(opc)));
        let answer = client.answer(&challenge, &COVERED).unwrap();
        let a1 = md5(&[b"u:r:", &hex::decode(res).unwrap()[..]].concat());
        let a2 = md5(b"MESSAGE:sip:pf@example.org");
        let response = md5(format!("{a1}:{}:00000001:c:auth:{a2}", challenge.nonce).as_bytes());
        assert!(answer.contains(&response));

        let other = Credentials::aka("u", block(k), Operator::Opc(block(op)));
        assert!(other.answer(&challenge, &COVERED).unwrap_err().reason.contains("AUTN"));
    }
}

#[test]
fn the_server_takes_only_the_right_answer_to_its_own_challenge() {
    let alice = Credentials::password("a\"l, ice", "right");
    for qop in [None, Some("auth"), Some("auth-int")] {
        let challenge = Challenge { qop, ..alice.challenge("a \"realm\"", [1; 16], 0, [0; 2]) };
        assert_eq!(Challenge::parse(&challenge.header()).unwrap(), challenge);
        let verdict = |user: &Credentials, asked: &Challenge| {
            let request = request().with("Authorization", &user.answer(asked, &COVERED).unwrap());
            alice.verify(&challenge, &resent(&request)).map_err(|error| error.status)
        };
        assert_eq!(verdict(&alice, &challenge), Ok(()));
        assert_eq!(verdict(&Credentials::password(&alice.username, "wrong"), &challenge), Err(403));
        assert_eq!(verdict(&alice, &alice.challenge("a \"realm\"", [2; 16], 0, [0; 2])), Err(401));
    }
}
