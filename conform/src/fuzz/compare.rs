//! Whether two messages hold the same values, whatever their forms.

use std::collections::{BTreeMap, BTreeSet};

use mcx_codec::dissect::{Content, Dissection, Node, Quirk, dissect};
use mcx_codec::{Family, Field};

/// The fields of a message, or of each packet in it.
pub(super) fn top_level<'d>(dissection: &'d Dissection<'_>) -> impl Iterator<Item = &'d Node> {
    dissection.nodes.iter().flat_map(|node| match node.field {
        Field::Packet => &node.children[..],
        _ => std::slice::from_ref(node),
    })
}

/// The first field of `input`, a valid message, that `output` does not give back, and how.
pub(super) fn change(family: Family, input: &[u8], output: &[u8]) -> Option<(Field, String)> {
    let (sent, got) = (dissect(family, input), dissect(family, output));
    if let Err(error) = got.message {
        if let Some(added) = output.strip_prefix(input) {
            return Some((
                Field::Length,
                format!("the answer goes on with {}", shown(Some(&added.to_vec()))),
            ));
        }
        // What follows a wrong length is read from the wrong place, so the first difference says more.
        let differs = |node: &&Node| {
            node.content != Content::Words
                && output.get(node.range.clone()) != input.get(node.range.clone())
        };
        let field = top_level(&sent).find(differs).map_or(error.field, |node| node.field);
        return Some((field, format!("the answer is malformed: {error}")));
    }
    let (ours, theirs) = (values(&sent, input), values(&got, output));
    let (none, mut seen) = (Vec::new(), BTreeSet::new());
    let fields = top_level(&sent).chain(top_level(&got)).map(|node| node.field);
    for field in fields.filter(|&field| seen.insert(field)) {
        let (ours, theirs) =
            (ours.get(&field).unwrap_or(&none), theirs.get(&field).unwrap_or(&none));
        let is_same = match field {
            // Unknown elements may be dropped, but not altered or made up.
            Field::UnknownElement => theirs.iter().all(|element| ours.contains(element)),
            _ => ours == theirs,
        };
        if !is_same {
            let same = ours.iter().zip(theirs).take_while(|(a, b)| a == b).count();
            let (ours, theirs) = (shown(ours.get(same)), shown(theirs.get(same)));
            return Some((field, format!("sent {ours}, got {theirs}")));
        }
    }
    let spare =
        |it: &Dissection<'_>| it.remarks.iter().find(|it| it.quirk == Quirk::SpareBits).copied();
    let set = spare(&got).filter(|_| spare(&sent).is_none());
    set.map(|remark| (remark.field, format!("in the answer, {remark}")))
}

/// For each field, the octets of each of its occurrences, without their framing.
type Values = BTreeMap<Field, Vec<Vec<u8>>>;

fn values(dissection: &Dissection<'_>, bytes: &[u8]) -> Values {
    fn collect(node: &Node, bytes: &[u8], value: &mut Vec<u8>) {
        match node.content {
            Content::Group | Content::Element => {
                node.children.iter().for_each(|child| collect(child, bytes, value));
            }
            Content::Identifier if node.field != Field::UnknownElement => {}
            Content::Length
            | Content::Words
            | Content::Count
            | Content::Spare
            | Content::Padding => {}
            _ => value.extend(&bytes[node.range.clone()]),
        }
    }
    let mut values = Values::new();
    for node in top_level(dissection) {
        let mut value = Vec::new();
        collect(node, bytes, &mut value);
        values.entry(node.field).or_default().push(value);
    }
    values
}

fn shown(value: Option<&Vec<u8>>) -> String {
    match value {
        None => "none".to_owned(),
        Some(value) if value.is_empty() => "one of no octets".to_owned(),
        Some(value) if value.len() <= 17 => hex::encode(value),
        Some(value) => format!("{}... ({} octets)", hex::encode(&value[..8]), value.len()),
    }
}
