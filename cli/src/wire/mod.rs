//! What the commands that handle bytes share: the families, pasted hex, and the tree.

pub(crate) mod frame;
pub(crate) mod mikey;
pub(crate) mod opening;
pub(crate) mod pasted;
pub(crate) mod tree;

use std::io::{IsTerminal, Read};

use mcx_codec::{Family, Message};
use mcx_mikey::IMessage;

use crate::exit::Refusal;

/// Sixteen of the largest datagrams.
pub(crate) const LONGEST_MESSAGE: usize = 1 << 20;
/// Enough for the JSON or the dump of the longest message.
pub(crate) const LONGEST_TEXT: u64 = 32 << 20;

/// The values of `--as`.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq, clap::ValueEnum)]
pub(crate) enum As {
    /// A UDP payload of port 8809: call control, or MCData in its carrier
    #[default]
    Monp,
    /// An MCData message without a carrier, as in a SIP body
    Mcdata,
    /// Transmission control in RTCP APP packets
    Rtcp,
    /// ProSe signalling of a direct link, or a PC5_DISCOVERY message
    Pc5,
    /// A MIKEY-SAKKE I_MESSAGE
    Mikey,
}

impl As {
    pub(crate) const ALL: [Self; 5] =
        [Self::Monp, Self::Mcdata, Self::Rtcp, Self::Mikey, Self::Pc5];

    /// `None` for MIKEY, which has a crate of its own.
    pub(crate) fn family(self) -> Option<Family> {
        match self {
            Self::Monp => Some(Family::Monp),
            Self::Mcdata => Some(Family::Mcdata),
            Self::Rtcp => Some(Family::Rtcp),
            Self::Pc5 => Some(Family::Pc5),
            Self::Mikey => None,
        }
    }

    pub(crate) fn decodes(self, bytes: &[u8]) -> bool {
        match self.family() {
            Some(family) => Message::decode(family, bytes).is_ok(),
            None => IMessage::decode(bytes).is_ok(),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Monp => "monp",
            Self::Mcdata => "mcdata",
            Self::Rtcp => "rtcp",
            Self::Pc5 => "pc5",
            Self::Mikey => "mikey",
        }
    }
}

/// The message that the arguments hold, or standard input if they are `-`.
pub(crate) fn read_octets(command: &str, words: &[String], family: As) -> Result<Vec<u8>, Refusal> {
    match words {
        [dash] if dash == "-" => octets("standard input", &read_standard_input("the hex")?, family),
        [file] if file.contains(['.', '/']) && std::path::Path::new(file).is_file() => {
            Err(format!("{file} is a file; to read it: mcxcheck {command} - < {file}").into())
        }
        _ => octets("the hex", &words.join(" "), family),
    }
}

fn octets(place: &str, text: &str, family: As) -> Result<Vec<u8>, Refusal> {
    let base64 = if family == As::Mikey { mikey::from_base64(text)? } else { None };
    let bytes = base64.map_or_else(|| pasted::parse(text), Ok);
    let bytes = bytes.map_err(|flaw| format!("{place}: {flaw}"))?;
    if bytes.len() > LONGEST_MESSAGE {
        return Err(format!("{place}: a message may have at most {LONGEST_MESSAGE} octets").into());
    }
    Ok(bytes)
}

/// All of standard input, as text.
pub(crate) fn read_standard_input(what: &str) -> Result<String, Refusal> {
    let stdin = std::io::stdin();
    if stdin.is_terminal() {
        crate::terminal::complain("note", &format!("paste {what}, then press Ctrl-D"));
    }
    let mut bytes = Vec::new();
    stdin
        .take(LONGEST_TEXT + 1)
        .read_to_end(&mut bytes)
        .map_err(|e| format!("standard input: {e}"))?;
    if bytes.len() as u64 > LONGEST_TEXT {
        return Err(format!("standard input: longer than {} MiB", LONGEST_TEXT >> 20).into());
    }
    Ok(mcx_specs::text::decode(&bytes).map_err(|e| format!("standard input: {e}"))?)
}
