//! A message as a tree of parts that can be altered, and whose lengths follow.

use mcx_codec::dissect::{Content, Node, dissect};
use mcx_codec::{Family, Field};

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Case {
    /// The mandatory parts, then the optional elements.
    pub(super) parts: Vec<Part>,
    /// Octets after the message, outside all its lengths.
    pub(super) tail: Vec<u8>,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Part {
    pub(super) field: Field,
    pub(super) content: Content,
    /// Empty if it has children. For a length, only their number matters.
    pub(super) octets: Vec<u8>,
    /// The octets that it has in the specimen.
    pub(super) usual: Vec<u8>,
    pub(super) children: Vec<Part>,
    /// Its offset in the specimen, which gives the usual order.
    pub(super) rank: usize,
    /// For a length or a count: how far it is from the truth.
    pub(super) skew: i32,
    /// The message ends after this many of these octets.
    pub(super) cut: Option<usize>,
}

impl Part {
    pub(super) fn leaf(field: Field, content: Content, octets: &[u8]) -> Self {
        let (octets, usual, children) = (octets.to_vec(), octets.to_vec(), Vec::new());
        Self { field, content, octets, usual, children, rank: usize::MAX, skew: 0, cut: None }
    }

    fn new(node: &Node, bytes: &[u8]) -> Self {
        let octets = if node.children.is_empty() { &bytes[node.range.clone()] } else { &[] };
        let children = node.children.iter().map(|child| Self::new(child, bytes)).collect();
        Self { children, rank: node.range.start, ..Self::leaf(node.field, node.content, octets) }
    }

    pub(super) fn is_element(&self) -> bool {
        self.content == Content::Element
    }

    pub(super) fn is_length(&self) -> bool {
        matches!(self.content, Content::Length | Content::Words | Content::Count)
    }

    pub(super) fn has_any_length(&self) -> bool {
        matches!(self.content, Content::Text | Content::Octets)
    }
}

impl Case {
    /// `bytes` are one valid message.
    pub(super) fn new(family: Family, bytes: &[u8]) -> Self {
        let mut parts: Vec<Part> =
            dissect(family, bytes).nodes.iter().map(|node| Part::new(node, bytes)).collect();
        if let [Part { field: Field::Packet, children, .. }] = &mut parts[..] {
            parts = std::mem::take(children);
        }
        Self { parts, tail: Vec::new() }
    }

    /// The index of the first optional element.
    pub(super) fn first_element(&self) -> usize {
        self.parts.iter().position(Part::is_element).unwrap_or(self.parts.len())
    }

    /// The size of the mandatory part, were each string in it one octet.
    pub(super) fn floor(&self) -> usize {
        let size = |part: &Part| if part.children.is_empty() { part.octets.len() } else { 3 };
        self.parts[..self.first_element()].iter().map(size).sum()
    }

    /// The parts without children, in wire order.
    pub(super) fn leaves(&self) -> Vec<&Part> {
        fn walk<'p>(parts: &'p [Part], leaves: &mut Vec<&'p Part>) {
            for part in parts {
                if part.children.is_empty() {
                    leaves.push(part)
                } else {
                    walk(&part.children, leaves)
                }
            }
        }
        let mut leaves = Vec::new();
        walk(&self.parts, &mut leaves);
        leaves
    }

    pub(super) fn leaves_mut(&mut self) -> Vec<&mut Part> {
        fn walk<'p>(parts: &'p mut [Part], leaves: &mut Vec<&'p mut Part>) {
            for part in parts {
                if part.children.is_empty() {
                    leaves.push(part)
                } else {
                    walk(&mut part.children, leaves)
                }
            }
        }
        let mut leaves = Vec::new();
        walk(&mut self.parts, &mut leaves);
        leaves
    }

    #[must_use]
    pub(super) fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut case = self.clone();
        change(&mut case);
        case
    }

    #[must_use]
    pub(super) fn with_leaf(&self, index: usize, change: impl FnOnce(&mut Part)) -> Self {
        self.with(|case| change(case.leaves_mut().swap_remove(index)))
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (mut out, mut end) = (Vec::with_capacity(256), None);
        write(&self.parts, &mut out, &mut end);
        out.extend(&self.tail);
        out.truncate(end.unwrap_or(usize::MAX));
        out
    }
}

fn write(parts: &[Part], out: &mut Vec<u8>, end: &mut Option<usize>) {
    let (mut lengths, mut padding) = (Vec::new(), 0);
    for part in parts {
        let start = out.len();
        if part.content == Content::Padding {
            padding = start.wrapping_neg() % 4;
            out.resize(start + padding, part.octets.first().copied().unwrap_or(0));
        } else {
            out.extend(&part.octets);
            write(&part.children, out, end);
        }
        if part.is_length() {
            lengths.push((part, start..out.len()));
        }
        if let Some(kept) = part.cut {
            end.get_or_insert(out.len().min(start + kept));
        }
    }
    for (part, place) in lengths {
        let truth = match part.content {
            Content::Words => out.len() / 4 - 1,
            Content::Count => parts.iter().filter(|it| it.field == Field::Payload).count(),
            _ => out.len() - padding - place.end,
        };
        let most = (1 << (8 * place.len())) - 1;
        let stated = truth.saturating_add_signed(part.skew as isize).min(most).to_be_bytes();
        out[place.clone()].copy_from_slice(&stated[stated.len() - place.len()..]);
    }
}
