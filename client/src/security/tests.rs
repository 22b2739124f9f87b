use mcx_mikey::TestKeys;

use super::*;

const ALICE: &str = "sip:alice@x.org";
const BOB: &str = "sip:bob@x.org";
const NOW: Duration = Duration::from_secs(1_800_000_000);

fn keyrings() -> [Keyring; 2] {
    let keys = TestKeys::new("kms", time(NOW)).make(&[ALICE, BOB], &mut Random::seeded(1)).unwrap();
    let file = KeyFile { path: "keys.json".into(), keys: keys.into() };
    [ALICE, BOB].map(|user| Keyring::new(&file, user, NOW).unwrap())
}

#[test]
fn bare_signatures_and_secrets_serve_only_whom_they_name() {
    let [mut alice, mut bob] = keyrings();
    let signature = alice.sign(b"nonce", NOW).unwrap();
    assert_eq!(bob.verify(ALICE, b"nonce", &signature, NOW), Ok(()));
    assert!(bob.verify(BOB, b"nonce", &signature, NOW).is_err());
    let (key, data) = alice.encapsulate(BOB, NOW).unwrap();
    assert_eq!(bob.decapsulate(&data, NOW).unwrap().expose_secret(), key.expose_secret());
    assert!(alice.decapsulate(&data, NOW).is_err());
}

#[test]
fn a_key_serves_for_a_while_and_costs_one_pairing() {
    let [mut alice, mut bob] = keyrings();
    bob.pairings = Budget::new((1, 1));
    for (index, message) in [[3, 0], [3, 1], [3, 2]].iter().enumerate() {
        let (envelope, i_message) = alice.seal(BOB, NOW, message).unwrap();
        let taken = bob.take(i_message.as_bytes(), ALICE, NOW).unwrap();
        assert_eq!((taken.is_new, &taken.open(&envelope).unwrap()[..]), (index == 0, &message[..]));
    }
    let later = NOW + limits::PCK_LIFETIME;
    let (_, next) = alice.seal(BOB, later, &[3, 0]).unwrap();
    assert_eq!(bob.take(next.as_bytes(), ALICE, NOW).err(), Some(Refusal::Busy));
    assert!(bob.take(next.as_bytes(), ALICE, later).unwrap().is_new);
    // What is remembered of one sender does not vouch for another.
    assert!(matches!(bob.take(next.as_bytes(), BOB, later), Err(Refusal::Wrong(_))));
}
