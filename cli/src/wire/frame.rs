//! Finds the message in a whole frame, which is what Wireshark copies unless told otherwise.

/// The offset and the payload of UDP, if `frame` is exactly one IP packet, bare or behind the
/// header of Ethernet, a VLAN, loopback or a Linux cooked capture.
pub(crate) fn udp_payload(frame: &[u8]) -> Option<(usize, &[u8])> {
    [0, 14, 18, 4, 16, 20].into_iter().find_map(|link| {
        let ip = frame.get(link..)?;
        let number =
            |at: usize| Some(usize::from(u16::from_be_bytes(*ip.get(at..)?.first_chunk()?)));
        let (header, total, protocol) = match ip.first()? {
            first @ 0x45..=0x4f => (4 * usize::from(first & 0x0f), number(2)?, ip.get(9)?),
            0x60..=0x6f => (40, 40 + number(4)?, ip.get(6)?),
            _ => return None,
        };
        let is_whole_udp = *protocol == 17 && header + number(header + 4)? == total;
        Some((link + header + 8, ip.get(header + 8..total).filter(|_| is_whole_udp)?))
    })
}
