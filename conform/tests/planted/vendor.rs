//! A second codec, sharing no code with the first, into which one mistake can be planted.
//!
//! It makes the other choice wherever there is one: it sends elements in table order, drops unknown
//! ones, takes any octets as text, keeps the last of a repeated element, and has no MCPTT.

use mcx_codec::Family;
use mcx_conform::fuzz::Answer;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Mistake {
    TypesWithoutGap,
    TimeReadLittleEndian,
    TimeIn32Bits,
    ContentTypeNotCounted,
    OnlyFirstPayload,
    NotificationByRequestTable,
    ApplicationIdOf16,
    PaddingSwallowsZero,
    FlagsLeftOut,
    TextEndsAtZero,
    LengthInOneOctet,
    SignedLength,
    SignedCallId,
    OrderRequired,
    UnknownRefused,
    LongUnknownAsTlv,
    LengthClamped,
    ReservedAccepted,
    EmptyPayloadRefused,
    CountIgnored,
    AsciiOnly,
    BufferOf255,
    LoopsOnEmptyUnknown,
    PacketLengthIgnored,
    // Not mistakes: the other side of points that the sources leave open.
    DecimalFlags,
    TaggedSender,
}

use Mistake::*;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Fixed(usize),
    CallId,
    Time,
    Table(u8, u8),
    Count,
    /// LV-E, with its least length.
    Text(usize),
    Opaque,
    Payload,
    Flag,
    Half(u8),
    VideoInformation,
}

use Format::*;

type Layout = (&'static [Format], &'static [u8]);
/// Ends decoding with the answer to give.
type Step<T> = Result<T, Answer>;

const ID: Format = Text(1);
const UUID: Format = Fixed(16);
const OCTET: Format = Fixed(1);

fn mcvideo(code: u8) -> Option<Layout> {
    Some(match code {
        0x81 => (&[ID], &[]),
        0x82 => (&[CallId, OCTET, Fixed(2), Time, Time, ID, ID, ID, ID], &[0x80, 0x81]),
        0x83 => (&[CallId, OCTET, ID, ID], &[]),
        0x84 | 0x85 => (&[CallId, Time, ID, ID, ID], &[]),
        0x86 => (&[CallId, OCTET, ID, ID, ID], &[]),
        0x87 | 0x89 | 0x8c..=0x8e => (&[CallId, ID, ID], &[]),
        0x88 => (&[CallId, Table(0, 1), OCTET, ID, ID, ID], &[0x78]),
        0x8a => (&[CallId, ID, ID, ID], &[]),
        0x8b => (&[CallId, Table(0, 4), ID, ID], &[]),
        0x8f => (&[ID, ID, Text(0)], &[0x78]),
        0x90..=0x92 => (&[ID, ID, ID], &[]),
        0x93 | 0x94 => (&[CallId, ID, ID, ID], &[0x79]),
        0x95 => (&[CallId], &[]),
        0x96 => (&[CallId, Table(0, 1), ID, ID], &[0x7a, 0x7b, 0x20]),
        _ => return None,
    })
}

fn mcvideo_element(iei: u8) -> Format {
    match iei {
        0x20 => Table(0, 4),
        0x78 => Opaque,
        0x79 => VideoInformation,
        0x7a | 0x7b => ID,
        _ => Flag,
    }
}

fn mcdata(code: u8) -> Option<Layout> {
    Some(match code {
        1 => (&[Time, UUID, UUID], &[0x21, 0x22, 0x80, 0x7d, 0x7e, 0x51, 0x53]),
        2 => (&[Time, UUID, UUID], &[0x21, 0x22, 0x90, 0xa0, 0x78, 0x79, 0x7d, 0x7e, 0x51, 0x53]),
        3 => (&[Count], &[0x78, 0x7a]),
        5 => (&[Table(1, 5), Time, UUID, UUID], &[0x22, 0x7d, 0x51]),
        6 => (&[Table(1, 4), Time, UUID, UUID], &[0x22, 0x7d, 0x51]),
        7 => (&[Time, Count, UUID, UUID, ID], &[0x21, 0x22, 0x80, 0x7a, 0x7b, 0x7c, 0x78, 0x7d]),
        8 => (&[Table(1, 5), Time, UUID, UUID, ID], &[0x22, 0x7d]),
        9 => (&[Table(1, 2), Time, UUID, UUID], &[0x22]),
        10 => (&[Table(1, 4)], &[0xb0, 0xc0]),
        11 => (&[], &[]),
        12 => (&[Count], &[0x7a, 0x78, 0x7b]),
        13 => (&[UUID, UUID, Table(1, 7)], &[0x22, 0xc0, 0xd0, 0x78, 0x7d]),
        0x41..=0x43 | 0x45..=0x4d | 0x51..=0x54 => (&[Time, Fixed(27), Opaque], &[]),
        _ => return None,
    })
}

fn mcdata_element(iei: u8) -> Format {
    match iei {
        0x21 => UUID,
        0x22 => OCTET,
        0x51 | 0x7b | 0x7c => ID,
        0x53 | 0x79 => Text(0),
        0x78 => Payload,
        0x80 => Half(3),
        0x90..=0xb0 => Half(1),
        0xc0 | 0xd0 => Half(2),
        _ => Opaque,
    }
}

pub(crate) fn answer(family: Family, mistake: Option<Mistake>, input: &[u8]) -> Answer {
    let mut codec = Codec { mistake, rest: input, count: None };
    let encoded = match (family, input.first()) {
        (Family::Monp, Some(0x15 | 0x16)) => {
            codec.rest = &input[1..];
            codec.message(input[0] == 0x15).map(|body| [&input[..1], &body].concat())
        }
        (Family::Mcdata, _) => codec.message(true),
        (Family::Rtcp, _) => codec.packet(),
        _ => Err(Answer::Reject),
    };
    encoded.map_or_else(|answer| answer, Answer::Encoded)
}

fn require(holds: bool) -> Step<()> {
    if holds { Ok(()) } else { Err(Answer::Reject) }
}

struct Codec<'a> {
    mistake: Option<Mistake>,
    rest: &'a [u8],
    count: Option<u8>,
}

impl Codec<'_> {
    fn has(&self, mistake: Mistake) -> bool {
        self.mistake == Some(mistake)
    }

    fn take(&mut self, size: usize) -> Step<Vec<u8>> {
        self.rest.split_off(..size).map(<[u8]>::to_vec).ok_or(Answer::Reject)
    }

    fn number(&mut self, size: usize) -> Step<usize> {
        Ok(self.take(size)?.iter().fold(0, |number, &octet| number << 8 | usize::from(octet)))
    }

    fn message(&mut self, is_data: bool) -> Step<Vec<u8>> {
        let mut out = self.take(1)?;
        let code = if is_data && out[0] == 4 && self.has(TypesWithoutGap) { 5 } else { out[0] };
        let (mandatory, mut known) =
            if is_data { mcdata(code) } else { mcvideo(code) }.ok_or(Answer::Reject)?;
        if code == 0x82 && self.has(DecimalFlags) {
            known = &[80, 81];
        }
        let mut count_at = 0;
        for &format in mandatory {
            if format == Count {
                count_at = out.len();
            }
            if code == 8 && format == ID && self.has(TaggedSender) {
                require(self.number(1)? == 0x51)?;
                out.push(0x51);
            }
            out.extend(self.value(format)?);
        }

        let mut elements: Vec<(usize, Vec<u8>)> = Vec::new();
        while let Ok(octet) = self.number(1).map(|it| it as u8) {
            let iei = if is_data && octet >= 0x80 { octet & 0xf0 } else { octet };
            let Some(row) = known.iter().position(|&it| it == iei) else {
                self.skip(octet)?;
                continue;
            };
            require(!self.has(OrderRequired) || elements.iter().all(|it| it.0 <= row))?;
            let format = if is_data { mcdata_element(iei) } else { mcvideo_element(iei) };
            if let Half(most) = format {
                require((1..=most).contains(&(octet & 0x0f)))?;
            }
            let element = [vec![octet], self.value(format)?].concat();
            elements.retain(|it| it.0 != row || format == Payload);
            if format != Flag || !self.has(FlagsLeftOut) {
                elements.push((row, element));
            }
        }
        elements.sort_by_key(|it| it.0);

        if let Some(count) = self.count {
            let payloads = elements.iter().filter(|it| it.1[0] == 0x78).count();
            require(
                self.has(CountIgnored)
                    || payloads == usize::from(count) && (count > 0 || code != 3),
            )?;
            if self.has(OnlyFirstPayload) {
                elements.dedup_by_key(|it| it.0);
                out[count_at] = count.min(1);
            }
        }
        out.extend(elements.into_iter().flat_map(|it| it.1));
        Ok(out)
    }

    fn skip(&mut self, iei: u8) -> Step<()> {
        require(!self.has(UnknownRefused))?;
        let size = match iei {
            0x80.. => return Ok(()),
            0x78..=0x7f if !self.has(LongUnknownAsTlv) => self.number(2)?,
            _ => self.number(1)?,
        };
        if size == 0 && self.has(LoopsOnEmptyUnknown) {
            return Err(Answer::Hang);
        }
        self.take(size).map(drop)
    }

    /// Decodes a value and encodes it again.
    fn value(&mut self, format: Format) -> Step<Vec<u8>> {
        let mut value = match format {
            Flag | Half(_) => Vec::new(),
            OCTET if self.has(ApplicationIdOf16) => self.take(16)?,
            Fixed(size) => self.take(size)?,
            CallId => self.take(2)?,
            Time => self.take(5)?,
            Table(..) | Count => self.take(1)?,
            VideoInformation => [self.take(1)?, self.value(ID)?].concat(),
            Text(_) | Opaque | Payload => return self.counted(format),
        };
        match format {
            CallId if self.has(SignedCallId) => require(value[0] < 0x80)?,
            Time if self.has(TimeReadLittleEndian) => value.reverse(),
            Time if self.has(TimeIn32Bits) => value[0] = 0,
            Table(1, 5) if self.has(NotificationByRequestTable) => {
                require((1..=3).contains(&value[0]))?
            }
            Table(0, 4) if self.has(ReservedAccepted) => {}
            Table(least, most) => require((least..=most).contains(&value[0]))?,
            Count => self.count = Some(value[0]),
            _ => {}
        }
        Ok(value)
    }

    fn counted(&mut self, format: Format) -> Step<Vec<u8>> {
        let mut size = self.number(2)?;
        require(size < 0x8000 || !self.has(SignedLength))?;
        if self.has(LengthClamped) {
            size = size.min(self.rest.len());
        }
        let mut value =
            self.take(size + usize::from(format == Payload && self.has(ContentTypeNotCounted)))?;
        match format {
            Payload => {
                require(matches!(value.first(), Some(1..=10)))?;
                require(value.len() > 1 || !self.has(EmptyPayloadRefused))?;
            }
            Text(least) => {
                require(size >= least && (value.is_ascii() || !self.has(AsciiOnly)))?;
                if size > 255 && self.has(BufferOf255) {
                    return Err(Answer::Crash("stack smashing detected".to_owned()));
                }
                if self.has(TextEndsAtZero) {
                    value.truncate(value.iter().position(|&it| it == 0).unwrap_or(size));
                }
            }
            _ => {}
        }
        let high = if self.has(LengthInOneOctet) { 0 } else { (value.len() >> 8) as u8 };
        Ok([&[high, value.len() as u8], &value[..]].concat())
    }

    fn packet(&mut self) -> Step<Vec<u8>> {
        let mut out = self.take(12)?;
        let size = 4 * (usize::from(out[2]) << 8 | usize::from(out[3])) + 4;
        require(out[0] & 0xe0 == 0x80 && out[1] == 204 && out[8..11] == *b"MCV")?;
        require(matches!((out[11], out[0] & 0x0f), (b'0', 0 | 2) | (b'1', 0..=4)))?;
        require(size == 12 + self.rest.len() || self.has(PacketLengthIgnored))?;
        while let Ok(id) = self.number(1) {
            let width = if id < 192 { 1 } else { 2 };
            let size = self.number(width)?;
            let mut value = self.take(size)?;
            require(match id {
                0 | 1 | 3 | 5 | 7 | 8 | 10 | 12 | 13 | 15 | 19 | 22 => size == 2,
                14 | 16 | 23 | 24 => size == 6,
                _ => id != 2 || size >= 2,
            })?;
            if self.has(PaddingSwallowsZero) {
                self.rest = &self.rest[self.rest.iter().take_while(|&&it| it == 0).count()..];
            } else {
                self.take((1 + width + size).wrapping_neg() % 4)?;
            }
            if id == 0 {
                value[1] = 0;
            }
            if id <= 24 {
                out.extend([id as u8, size as u8].into_iter().chain(value));
                out.resize(out.len().next_multiple_of(4), 0);
            }
        }
        let words = (out.len() / 4 - 1) as u16;
        out[2..4].copy_from_slice(&words.to_be_bytes());
        Ok(out)
    }
}
