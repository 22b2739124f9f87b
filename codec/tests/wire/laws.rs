//! What must hold for any bytes and for any message. Each function panics if it does not.

use mcx_codec::dissect::{Node, dissect};
use mcx_codec::{Family, Message};

/// Bytes either decode and come back the same, also through JSON, or the error points into them.
pub fn of_bytes(family: Family, bytes: &[u8]) {
    let decoded = Message::decode(family, bytes);
    let dissection = dissect(family, bytes);
    assert_eq!(dissection.message, decoded, "dissecting changes the result");
    let covered = end_of(&dissection.nodes, 0);
    match decoded {
        Err(error) => assert!(error.offset.max(covered) <= bytes.len(), "{error}"),
        Ok(message) => {
            assert_eq!(covered, bytes.len(), "the nodes leave octets out");
            assert_eq!(message.encode().as_deref(), Ok(bytes));
            let json = serde_json::to_string(&message).expect("a decoded message has JSON");
            let read: Message<'_> = serde_json::from_str(&json).expect(&json);
            assert_eq!(read, message.into_owned());
        }
    }
}

/// A message either is refused, or its bytes hold the same values.
pub fn of_message(message: Message<'_>) {
    if let Ok(bytes) = message.encode() {
        let decoded = Message::decode(message.family(), &bytes).expect("our own bytes decode");
        assert_eq!(decoded.in_usual_form(), message.clone().in_usual_form());
        of_bytes(message.family(), &bytes);
    }
}

/// Where the nodes end, having checked that they leave no gap.
fn end_of(nodes: &[Node], start: usize) -> usize {
    nodes.iter().fold(start, |at, node| {
        assert_eq!(node.range.start, at, "a gap before {node:?}");
        assert!(node.children.is_empty() || end_of(&node.children, at) == node.range.end);
        node.range.end
    })
}
