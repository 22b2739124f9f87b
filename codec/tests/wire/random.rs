//! The laws, on random bytes, damaged samples and random messages. `MCX_SEED` sets the seed.

use arbitrary::{Arbitrary, Unstructured};
use mcx_codec::{Family, Message};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use quickcheck::{Gen, QuickCheck, TestResult, Testable};

use crate::{bytes, laws, pc5, samples};

/// The test harness shows what this prints only if the test fails.
fn seed() -> u64 {
    let seed =
        std::env::var("MCX_SEED").map_or(1, |seed| seed.parse().expect("MCX_SEED is a number"));
    println!("MCX_SEED={seed}");
    seed
}

fn for_all<S: Strategy>(values: S, law: impl Fn(S::Value)) {
    let config = Config {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&values, |value| {
        law(value);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

fn check(law: impl Testable) {
    let mut run = QuickCheck::new().rng(Gen::from_size_and_seed(200, seed()));
    run = run.tests(10_000).max_tests(100_000).min_tests_passed(5000);
    run.quickcheck(law);
}

#[test]
fn damaged_samples_obey_the_laws() {
    let samples: Vec<_> =
        samples::all().iter().chain(&pc5::samples()).map(|it| (it.0, bytes(&it.1))).collect();
    let splice = (any::<Index>(), 0..3_usize, prop::collection::vec(any::<u8>(), 0..3));
    for_all(
        (select(samples), prop::collection::vec(splice, 1..4)),
        |((family, mut bytes), splices)| {
            for (at, removed, inserted) in splices {
                let at = at.index(bytes.len() + 1);
                bytes.splice(at..bytes.len().min(at + removed), inserted);
            }
            laws::of_bytes(family, &bytes);
        },
    );
}

#[test]
fn any_order_of_elements_gives_the_same_values() {
    let elements = vec![
        "21 C",
        "22 01",
        "91",
        "a1",
        "78 0002 0466",
        "79 <m>",
        "7d 0002 0161",
        "7e <l>",
        "51 <a>",
        "53 <k>",
        "e5",
        "30 01 91",
        "7f <x>",
    ];
    let usual = bytes(&format!("02 T C M {}", elements[..10].join(" ")));
    for_all(Just(elements).prop_shuffle(), |elements| {
        let shuffled = bytes(&format!("02 T C M {}", elements.join(" ")));
        let message = Message::decode(Family::Mcdata, &shuffled).unwrap();
        assert_eq!(message.encode().as_ref(), Ok(&shuffled));
        assert_eq!(message.in_usual_form().encode().as_ref(), Ok(&usual));
    });
}

#[test]
fn any_bytes_obey_the_laws() {
    fn law(bytes: Vec<u8>) {
        for family in [Family::Monp, Family::Mcdata, Family::Rtcp, Family::Pc5] {
            laws::of_bytes(family, &bytes);
        }
    }
    check(law as fn(Vec<u8>));
}

#[test]
fn any_message_that_encodes_reads_back() {
    fn law(entropy: Vec<u8>) -> TestResult {
        // Mostly ASCII, or nearly every text would be empty and so every message refused.
        let entropy: Vec<u8> =
            entropy.iter().enumerate().map(|(n, it)| if n < 8 { *it } else { it % 0x80 }).collect();
        match Message::arbitrary(&mut Unstructured::new(&entropy)) {
            Ok(message) if message.encode().is_ok() => laws::of_message(message),
            _ => return TestResult::discard(),
        }
        TestResult::passed()
    }
    check(law as fn(Vec<u8>) -> TestResult);
}
