//! Reads hex as people paste it: with any separators, as a C array, or as a dump with offsets.

/// The octets in `text`, or the line, the column and the cause of the first flaw.
pub(crate) fn parse(text: &str) -> Result<Vec<u8>, String> {
    let lines = || (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    // tshark puts a summary or a title above a dump.
    match lines().take(3).position(|(_, line)| starts_dump(line)) {
        Some(titles) if lines().take(titles).all(|(_, line)| stream(line).is_err()) => {
            dump(lines().skip(titles))
        }
        _ => stream(text),
    }
}

/// No message starts with a zero octet, so a first word like `0000` is an offset.
fn starts_dump(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let is_offset =
        |word: &str| word.trim_start_matches("0x").starts_with("00") && offset(word).is_some();
    words.next().is_some_and(is_offset) && words.next().is_some_and(|word| group(word).is_some())
}

fn offset(word: &str) -> Option<usize> {
    let digits = word.trim_start_matches("0x").trim_end_matches(':');
    usize::from_str_radix(digits, 16).ok().filter(|_| (4..=8).contains(&digits.len()))
}

fn group(word: &str) -> Option<Vec<u8>> {
    hex::decode(word).ok().filter(|octets| matches!(octets.len(), 1 | 2 | 4))
}

fn dump<'t>(lines: impl Iterator<Item = (usize, &'t str)>) -> Result<Vec<u8>, String> {
    let (mut octets, mut first) = (Vec::new(), None);
    for (number, line) in lines {
        let line = line.trim();
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let found = offset(word)
            .ok_or(format!("line {number}: a line of a dump starts with its offset"))?;
        let expected = *first.get_or_insert(found) + octets.len();
        if found != expected {
            return Err(format!(
                "line {number}: its offset is {found:04x}, but the lines before it end at {expected:04x}"
            ));
        }
        octets.extend(
            dump_row(rest).ok_or(format!("line {number}: not a row of hex, then its text"))?,
        );
    }
    Ok(octets)
}

/// The octets of a row, without the column of text, which may itself look like hex.
fn dump_row(row: &str) -> Option<Vec<u8>> {
    const WIDEST_ROW: usize = 256;
    let (mut octets, mut rest, mut at_wide_gap) = (Vec::new(), row.trim(), None);
    while !rest.is_empty() && octets.len() < WIDEST_ROW {
        let (word, after) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        let Some(group) = group(word) else { break };
        octets.extend(group);
        rest = after.trim_start();
        let gap = after.len() - rest.len();
        let is_set_apart = gap > 1 || rest.contains(|c: char| !c.is_ascii_hexdigit() && c != ' ');
        if is_set_apart && is_text_of(&octets, rest) {
            return Some(octets);
        }
        if gap > 2 {
            at_wide_gap = Some(octets.len());
        }
    }
    if !rest.is_empty() {
        octets.truncate(at_wide_gap?);
    }
    Some(octets)
}

fn is_text_of(octets: &[u8], text: &str) -> bool {
    let shown = |text: &str| {
        let shows = |(&octet, c): (&u8, char)| {
            !octet.is_ascii_graphic() && !c.is_ascii_alphanumeric() || c == char::from(octet)
        };
        let (octets, text) =
            (octets.iter().filter(|&&it| it != b' '), text.chars().filter(|c| !c.is_whitespace()));
        octets.clone().count() == text.clone().take(1024).count() && octets.zip(text).all(shows)
    };
    shown(text) || text.strip_prefix('|').and_then(|it| it.strip_suffix('|')).is_some_and(shown)
}

/// Hex with any separators. Only a line break may split an octet.
fn stream(text: &str) -> Result<Vec<u8>, String> {
    let flaw = |rest: &str, cause: &str| {
        let before = &text[..text.len() - rest.len()];
        let column = before.rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1;
        format!("line {}, column {column}: {cause}", before.matches('\n').count() + 1)
    };
    const ODD: &str = "an odd number of hex digits";
    // A C array has its declaration before the brace.
    let mut rest =
        text.split_once('{').filter(|(head, _)| head.contains('=')).map_or(text, |it| it.1);
    let (mut digits, mut last_word) = (String::new(), rest);
    while let Some(c) = rest.chars().next() {
        let bare = ["0x", "0X", "\\x"].iter().find_map(|prefix| rest.strip_prefix(prefix));
        if bare.is_some() || c.is_ascii_hexdigit() {
            let word = bare.unwrap_or(rest);
            let mut size = word.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(word.len());
            // In 0x160x81, the zero belongs to the next prefix.
            size -=
                usize::from(word[..size].ends_with('0') && word[size..].starts_with(['x', 'X']));
            match (bare, size) {
                (_, 0) => return Err(flaw(rest, "no hex digits after this prefix")),
                (Some(_), _) if digits.len() % 2 == 1 => return Err(flaw(last_word, ODD)),
                (Some(_), 1) => digits.push('0'),
                _ => {}
            }
            digits += &word[..size];
            (last_word, rest) = (rest, &word[size..]);
            let blank = rest.len() - rest.trim_start().len();
            if digits.len() % 2 == 1 && !rest[..blank].contains('\n') {
                return Err(flaw(last_word, ODD));
            }
        } else if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/").map_or("", |it| it.1);
        } else if rest.starts_with("//") || c == '#' {
            rest = rest.split_once('\n').map_or("", |it| it.1);
        } else if c.is_whitespace()
            || ":,;-_.\"'`\\[]{}()\u{201c}\u{201d}\u{200b}\u{feff}".contains(c)
        {
            rest = &rest[c.len_utf8()..];
        } else {
            return Err(flaw(rest, &format!("`{c}` is not a hex digit")));
        }
    }
    hex::decode(digits).map_err(|_| flaw(last_word, ODD))
}

#[cfg(test)]
mod tests {
    use super::parse;

    const PROBE: &[u8] = b"\x16\x81\x00\x10sip:group@x.y/ab";

    #[test]
    fn every_way_of_pasting_gives_the_same_octets() {
        let each = |form: fn(&u8) -> String, between| {
            PROBE.iter().map(form).collect::<Vec<_>>().join(between)
        };
        let row = "16 81 00 10 73 69 70 3a 67 72 6f 75 70 40 78 2e";
        let split_row = "16 81 00 10 73 69 70 3a  67 72 6f 75 70 40 78 2e";
        let groups = "1681 0010 7369 703a 6772 6f75 7040 782e";
        for text in [
            each(|it| format!("{it:02x}"), ""),
            each(|it| format!("{it:02X}"), ":"),
            each(|it| format!("{it:02X}"), "-"),
            each(|it| format!("{it:02x}"), "\u{a0}"),
            each(|it| format!("{it:#04x}"), ""),
            each(|it| format!("{it:#x}"), ", "),
            each(|it| format!("\\x{it:02x}"), ""),
            format!("\u{feff}0X{}\r\n", hex::encode_upper(PROBE)),
            "1681\n0010 7369703\r\na67726f757040782e792f6162".to_owned(),
            format!(
                "static const unsigned char pkt1[20] = {{\n{} /* ab */\n}};",
                each(|it| format!("{it:#04x}"), ", ")
            ),
            format!("0000   {row}   ....sip:group@x.\n0010   79 2f 61 62{:39}y/ab\n", ""),
            format!("0000   {row}\r\n0010   79 2f 61 62\r\n"),
            format!("0000 {row} ....sip:group@x. \n0010 79 2f 61 62 y/ab"),
            format!(
                "Frame (20 bytes):\n0020  {split_row}   ····sip: group@x.\n0030  79 2f 61 62   y/ab"
            ),
            format!(
                "00000000  {split_row}  |....sip:group@x.|\n00000010  79 2f 61 62  |y/ab|\n00000014\n"
            ),
            format!("00000000: {groups}  ....sip:group@x.\n00000010: 792f 6162     y/ab\n"),
            format!("\t0x0000:  {groups}\n\t0x0010:  792f 6162\n"),
        ] {
            assert_eq!(parse(&text).as_deref(), Ok(PROBE), "{text}");
        }
    }

    #[test]
    fn a_text_column_that_looks_like_hex_is_left_out() {
        assert_eq!(parse("0000   61 62      ab"), Ok(b"ab".to_vec()));
        assert_eq!(parse("0000   61 62 ab"), Ok(b"ab\xab".to_vec()));
    }

    #[test]
    fn a_flaw_is_named_with_its_place() {
        for (text, flaw) in [
            ("16 81\n00 0g", "line 2, column 4: an odd number of hex digits"),
            ("16 81 zz", "line 1, column 7: `z` is not a hex digit"),
            ("16 81 0 7", "line 1, column 7: an odd number of hex digits"),
            ("168\n", "line 1, column 1: an odd number of hex digits"),
            ("16 0x", "line 1, column 4: no hex digits after this prefix"),
            (
                "0000  16 81\n0010  00",
                "line 2: its offset is 0010, but the lines before it end at 0002",
            ),
            ("0000  16 81\n*", "line 2: a line of a dump starts with its offset"),
            ("0000  16 81 0g 07", "line 1: not a row of hex, then its text"),
        ] {
            assert_eq!(parse(text), Err(flaw.to_owned()));
        }
    }
}
