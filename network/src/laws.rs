//! What must hold for any octets. The seeded test and the fuzz target share it.

use crate::digest::{Challenge, Covered, Credentials, Operator};
use crate::sip::{Message, redact};
use crate::stream::Framer;

/// Panics if a reader does, or if what is read and written again reads differently. Says whether
/// the octets are a message.
pub fn check(octets: &[u8]) -> bool {
    let shown = octets.escape_ascii();
    assert_eq!(redact(octets, &["a"]).len(), octets.len());
    let mut framer = Framer::default();
    framer.push(octets);
    while let Ok(Some(_)) = framer.take() {}
    let message = match Message::parse(octets) {
        Ok(message) => message,
        Err(error) => {
            let _ = Message::refusal(octets, &error, 1).map(|response| response.to_bytes());
            return false;
        }
    };
    let _ = (message.warning(), message.lacks("mcdata.sds"));
    if let Some(Ok(challenge)) = message.header("WWW-Authenticate").map(Challenge::parse) {
        let covered = Covered { method: "REGISTER", uri: "", body: &[], cnonce: "", count: 1 };
        let _ = Credentials::aka("", [0; 16], Operator::Opc([0; 16])).answer(&challenge, &covered);
    }
    // Writing can take a message over a limit, and rsipstack reads some URIs that it cannot write.
    let again = |message: &Message| match Message::parse(&message.to_bytes()) {
        Err(error) if error.status == 513 || error.reason.starts_with("line 1 ") => None,
        again => Some(again.unwrap_or_else(|error| panic!("{error}: {shown}"))),
    };
    if let Some(again) = again(&message) {
        let essence = |it: &Message| (it.name(), it.branch(), it.warning(), it.parts());
        assert_eq!(essence(&again), essence(&message), "{shown}");
        assert_eq!(again.body(), message.body(), "{shown}");
    }
    if let Ok(bodies) = message.bodies()
        && let parts @ [_, _, ..] = &bodies.to_parts()[..]
        && let Some(again) = again(&message.response(200, 1).with_parts(parts))
    {
        assert_eq!(again.parts().as_deref(), Ok(parts), "{shown}");
        let read = again.bodies().map(|again| (again.targets, again.signalling, again.payloads));
        let expected = (bodies.targets, bodies.signalling, bodies.payloads);
        assert!(read.map_or_else(|error| error.status == 413, |it| it == expected), "{shown}");
    }
    true
}
