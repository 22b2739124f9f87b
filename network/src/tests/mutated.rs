use super::{bodies, messages, request};
use crate::laws;

const WORDS: [&str; 12] =
    ["\r\n", "\r\n ", "\0", "\"", "<", ">", ";", "%", "é", "--mcx2", "&#0;", "\r\nl: 1"];

#[test]
fn mutated_messages_keep_the_laws() {
    let seed = std::env::var("MCX_SEED").map_or(1, |seed| seed.parse().unwrap());
    println!("MCX_SEED={seed}");
    let mut random = fastrand::Rng::with_seed(seed);
    // Without Content-Length, a change of size in the body still reaches its readers.
    let whole = request().with_bodies(&bodies::sample()).to_bytes();
    let at = memchr::memmem::find(&whole, b"Content-Length").unwrap();
    let unmeasured = [&whole[..at], b"X-", &whole[at..]].concat();
    let challenge = (request().response(401, 1).with_warning("h", "1 a"))
        .with("WWW-Authenticate", "Digest realm=\"r\", nonce=\"AAAA\", algorithm=AKAv1-MD5");
    let samples = [whole, unmeasured, challenge.to_bytes(), messages::COMPACT.to_vec()];
    let (cases, mut parsed) = (2000, 0);
    for case in 0..cases {
        let mut octets = samples[case % samples.len()].clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..octets.len());
            match random.u8(..3) {
                0 => octets[at] = random.u8(..),
                1 => drop(octets.drain(at..octets.len().min(at + random.usize(1..9)))),
                _ => drop(octets.splice(at..at, WORDS[random.usize(..WORDS.len())].bytes())),
            }
        }
        parsed += usize::from(laws::check(&octets));
    }
    assert!((cases / 4..cases).contains(&parsed), "{parsed} of {cases} parsed");
}
