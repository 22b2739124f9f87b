//! What the commands that handle bytes share: the families, pasted hex, and the tree.

pub(crate) mod frame;
pub(crate) mod pasted;
pub(crate) mod tree;

use std::io::{IsTerminal, Read};

use mcx_codec::Family;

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
}

impl As {
    pub(crate) const ALL: [Self; 3] = [Self::Monp, Self::Mcdata, Self::Rtcp];

    pub(crate) fn family(self) -> Family {
        match self {
            Self::Monp => Family::Monp,
            Self::Mcdata => Family::Mcdata,
            Self::Rtcp => Family::Rtcp,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Monp => "monp",
            Self::Mcdata => "mcdata",
            Self::Rtcp => "rtcp",
        }
    }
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
