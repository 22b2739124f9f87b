//! Finds the IP packet in a frame.

use crate::error::{Damage, Problem};

pub(crate) enum Payload<'a> {
    /// With any padding or frame check sequence still behind it.
    Ip(&'a [u8]),
    Other,
    Unknown,
}

/// The numbers are those of <https://www.tcpdump.org/linktypes.html>.
pub(crate) fn open(link: u16, frame: &[u8]) -> Result<Payload<'_>, Problem> {
    match link {
        0 | 108 => loopback(frame),
        1 => {
            let (&[.., a, b], rest) = split::<14>(frame, "Ethernet")?;
            by_ether_type([a, b], rest)
        }
        12 | 14 | 101 | 228 | 229 => Ok(Payload::Ip(frame)),
        113 => {
            let (&[.., a, b], rest) = split::<16>(frame, "Linux SLL")?;
            by_ether_type([a, b], rest)
        }
        276 => {
            let (&[a, b, ..], rest) = split::<20>(frame, "Linux SLL2")?;
            by_ether_type([a, b], rest)
        }
        _ => Ok(Payload::Unknown),
    }
}

fn loopback(frame: &[u8]) -> Result<Payload<'_>, Problem> {
    let (&family, rest) = split(frame, "loopback")?;
    if let [_, _, 0x08, 0x00] | [_, _, 0x86, 0xdd] = family {
        // Some writers put an EtherType here, and Wireshark reads it.
        return Ok(Payload::Ip(rest));
    }
    // The family is in the byte order of the capturing host, and each system has its own AF_INET6.
    match u32::from_le_bytes(family).min(u32::from_be_bytes(family)) {
        2 | 10 | 23 | 24 | 28 | 30 => Ok(Payload::Ip(rest)),
        _ => Ok(Payload::Other),
    }
}

fn by_ether_type(mut ether_type: [u8; 2], mut rest: &[u8]) -> Result<Payload<'_>, Problem> {
    loop {
        match u16::from_be_bytes(ether_type) {
            0x0800 | 0x86dd => return Ok(Payload::Ip(rest)),
            0x8100 | 0x88a8 | 0x9100 => {
                let (&[_, _, a, b], inner) = split(rest, "VLAN")?;
                (ether_type, rest) = ([a, b], inner);
            }
            0x8864 => return pppoe(rest),
            _ => return Ok(Payload::Other),
        }
    }
}

fn pppoe(session: &[u8]) -> Result<Payload<'_>, Problem> {
    // PPP may leave out the first octet of its protocol.
    match split::<6>(session, "PPPoE")?.1 {
        [0, 0x21 | 0x57, rest @ ..] | [0x21 | 0x57, rest @ ..] => Ok(Payload::Ip(rest)),
        [] | [0] => Err(Damage::EndsInside("PPP").into()),
        _ => Ok(Payload::Other),
    }
}

fn split<'a, const N: usize>(
    octets: &'a [u8],
    header: &'static str,
) -> Result<(&'a [u8; N], &'a [u8]), Problem> {
    octets.split_first_chunk().ok_or(Damage::EndsInside(header).into())
}
