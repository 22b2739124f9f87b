//! The boundary values of each kind of part, and the near misses of a message.

use mcx_codec::dissect::Content;
use mcx_codec::{Family, Field};

use super::case::{Case, Part};
use super::oracle::LONGEST_DATAGRAM;

/// Each is hard for some way of handling strings.
pub(super) const TEXTS: &[&[u8]] = &[
    b"",
    b"a",
    b"aa",
    b"aaa",
    b"aaaa",
    b"sip:a\0b@x",
    b"sip:a@x\0",
    b"\0",
    "sip:\u{e9}@x".as_bytes(),
    "sip:\u{20ac}\u{1f692}@x".as_bytes(),
    "\u{feff}e\u{301}".as_bytes(),
    b"SIP:Ab@X",
    b" a ",
    b"a\r\nb\n",
    b"%s%n%41\\\"'<&",
    b"\x7f\x01",
    b"sip:\xff\xc3@x",
];

const OCTETS: &[&[u8]] = &[
    b"",
    &[0],
    &[0xff],
    &[0x80, 0],
    &[1, 0, 2],
    &[0, 0, 0, 1],
    &[0xff; 6],
    &[0x78, 0, 1, 1, 0x80],
];

/// One way to alter a specimen. Leaves and parts go by their index in it.
#[derive(Clone, Debug)]
pub(super) enum Edit {
    None,
    Set {
        leaf: usize,
        octets: Vec<u8>,
    },
    /// Not a `Set`, so that a list of edits stays small.
    Lengthen {
        leaf: usize,
        size: usize,
    },
    Skew {
        leaf: usize,
        by: i32,
    },
    Cut {
        leaf: usize,
        kept: usize,
    },
    /// Has these elements, in this order, instead of its own.
    Elements(Vec<usize>),
    Insert {
        at: usize,
        element: Part,
    },
    Tail(Vec<u8>),
}

impl Edit {
    pub(super) fn apply(&self, case: &Case) -> Case {
        match self {
            Self::None => case.clone(),
            Self::Set { leaf, octets } => case.with_leaf(*leaf, |it| it.octets.clone_from(octets)),
            Self::Lengthen { leaf, size } => {
                case.with_leaf(*leaf, |it| it.octets = filler(it, *size))
            }
            Self::Skew { leaf, by } => case.with_leaf(*leaf, |it| it.skew = *by),
            Self::Cut { leaf, kept } => case.with_leaf(*leaf, |it| it.cut = Some(*kept)),
            Self::Elements(chosen) => {
                let indices = (0..case.first_element()).chain(chosen.iter().copied());
                Case { parts: indices.map(|it| case.parts[it].clone()).collect(), tail: Vec::new() }
            }
            Self::Insert { at, element } => case.with(|it| it.parts.insert(*at, element.clone())),
            Self::Tail(octets) => case.with(|it| it.tail.clone_from(octets)),
        }
    }
}

/// The specimen's value, made longer without a period that a wrong offset could hide in.
pub(super) fn filler(leaf: &Part, size: usize) -> Vec<u8> {
    let is_text = leaf.content == Content::Text;
    let more = (0..).map(|n: usize| if is_text { b'a' + (n % 23) as u8 } else { (n % 251) as u8 });
    leaf.usual.iter().copied().chain(more).take(size).collect()
}

/// The most octets that each leaf can have, given the innermost length before it.
pub(super) fn room(case: &Case) -> Vec<usize> {
    let mut left = 0;
    let most = |leaf: &Part| {
        if leaf.content == Content::Length {
            left = (1 << (8 * leaf.octets.len())) - 1;
        } else if !leaf.has_any_length() {
            left = usize::saturating_sub(left, leaf.octets.len());
        }
        left
    };
    case.leaves().into_iter().map(most).collect()
}

/// Every edit that is tried on each specimen, but for the orders of its elements.
pub(super) fn edits(family: Family, case: &Case) -> Vec<Edit> {
    let (mut edits, size) = (Vec::new(), case.to_bytes().len());
    for (leaf, (part, room)) in case.leaves().into_iter().zip(room(case)).enumerate() {
        edits.extend(values(part).into_iter().map(|octets| Edit::Set { leaf, octets }));
        if part.has_any_length() {
            let fills_datagram = LONGEST_DATAGRAM - (size - part.octets.len());
            // With a content type or a cause before it, a value reaches 255 and 256 sooner.
            let sizes = [127, 128, 253, 254, 255, 256, 257, 1500, 32_768, fills_datagram, room];
            let sizes = sizes.into_iter().filter(|&size| size <= room);
            edits.extend(sizes.map(|size| Edit::Lengthen { leaf, size }));
        }
        if part.is_length() {
            edits.extend([-1, 1, 2, 256, i32::MIN, i32::MAX].map(|by| Edit::Skew { leaf, by }));
        }
        let mut cuts = vec![0, 1, part.octets.len().saturating_sub(1)];
        cuts.retain(|&kept| kept < part.octets.len() && (leaf, kept) != (0, 0));
        cuts.dedup();
        edits.extend(cuts.into_iter().map(|kept| Edit::Cut { leaf, kept }));
    }

    let all: Vec<usize> = (case.first_element()..case.parts.len()).collect();
    edits.push(Edit::Elements(Vec::new()));
    for &one in &all {
        let others = || all.iter().copied().filter(move |&other| other != one);
        let repeated = |times| {
            let each = |&it| std::iter::repeat_n(it, if it == one { times } else { 1 });
            Edit::Elements(all.iter().flat_map(each).collect())
        };
        edits.extend([Edit::Elements(vec![one]), repeated(0), repeated(2)]);
        edits.push(Edit::Elements([one].into_iter().chain(others()).collect()));
        edits.push(Edit::Elements(others().chain([one]).collect()));
        edits.extend(others().map(|other| Edit::Elements(vec![one, other])));
        if case.parts[one].field == Field::Payload {
            edits.extend([3, 127, 128, 255].map(repeated));
        }
    }
    for element in unknown_elements(family) {
        for at in [case.first_element(), case.parts.len()] {
            edits.push(Edit::Insert { at, element: element.clone() });
        }
    }
    edits.extend([vec![0], vec![0; 4], vec![0x7f, 0xff], vec![0x30, 2, 0]].map(Edit::Tail));
    if family == Family::Rtcp {
        edits.push(Edit::Tail(case.to_bytes()));
    }
    edits
}

/// The values to try in a leaf. The oracle knows which are valid.
pub(super) fn values(leaf: &Part) -> Vec<Vec<u8>> {
    let size = leaf.usual.len();
    let ending = |first: u8, middle: u8, last: u8| {
        let mut octets = vec![middle; size];
        octets[size - 1] = last;
        octets[0] = if size == 1 { first | last } else { first };
        octets
    };
    let with_last = |last: u8| [&leaf.usual[..size - 1], &[last]].concat();
    match leaf.content {
        Content::Text => TEXTS.iter().map(|text| text.to_vec()).collect(),
        Content::Octets => {
            let own_size = [vec![0; size], vec![0xff; size]];
            OCTETS.iter().map(|octets| octets.to_vec()).chain(own_size).collect()
        }
        // Each has a sweep of its own, and here only the bit that asks for an acknowledgement.
        Content::Code(..) if matches!(leaf.field, Field::Carrier | Field::MessageType) => {
            vec![with_last(leaf.usual[0] ^ 0x10)]
        }
        // Every table has its values in the low four bits, but for a cause of 255.
        Content::Code(..) => {
            let last = leaf.usual[size - 1];
            let low = (0..16).map(|low| last & 0xf0 | low).chain([last ^ 0x10, last ^ 0x80, 0xff]);
            low.map(with_last).chain([ending(0x80, 0, last), vec![0xff; size]]).collect()
        }
        Content::Number(_) if leaf.field == Field::Indicator => {
            let bits = [0, 0x4000, 0x2000, 0x1000, 0x0800, 0xf800, 1_u16];
            bits.map(|bits| bits.to_be_bytes().to_vec()).into()
        }
        Content::Number(_) | Content::Time(_) | Content::Uuid(_) | Content::FixedOctets => {
            let tops =
                (0..size.min(5)).map(|at| (0..size).map(|n| u8::from(n == at) << 7).collect());
            let others =
                [vec![0; size], ending(0, 0, 1), ending(1, 0, 0), ending(0x7f, 0xff, 0x7f)];
            tops.chain(others).chain([ending(0xff, 0xff, 0xfe), vec![0xff; size]]).collect()
        }
        Content::Spare => vec![vec![0xff; size]],
        Content::Padding => vec![vec![0xff]],
        _ => Vec::new(),
    }
}

/// Elements of each shape whose identifiers no message of the family uses, then those that read
/// an identifier as decimal.
pub(super) fn unknown_elements(family: Family) -> Vec<Part> {
    let leaf = |content, octets: &[u8]| Part::leaf(Field::UnknownElement, content, octets);
    let element = |iei: u8, width: usize, value: &[u8]| {
        let mut children = vec![leaf(Content::Identifier, &[iei])];
        if width > 0 {
            children
                .extend([leaf(Content::Length, &[0, 0][..width]), leaf(Content::Octets, value)]);
        }
        if family == Family::Rtcp {
            children.push(leaf(Content::Padding, &[]));
        }
        Part { children, ..leaf(Content::Element, &[]) }
    };
    // The values look like elements, to a decoder that steps into them.
    let decoy = [0x81, 0x78, 0];
    match family {
        Family::Rtcp => vec![element(99, 1, &decoy), element(191, 1, &[]), element(192, 2, &decoy)],
        _ => vec![
            element(0xe5, 0, &[]),
            element(0xff, 0, &[]),
            element(0x30, 1, &decoy),
            element(0x77, 1, &[]),
            element(0x6f, 1, &[0x81; 255]),
            element(0x7f, 2, &decoy),
            element(0x7f, 2, &[0x81; 256]),
            element(0x50, 0, &[]),
            element(0x51, 0, &[]),
        ],
    }
}
