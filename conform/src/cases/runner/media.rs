//! The steps about `RTP MEDIA`. A stream has any number of packets, so none is ever queued: a
//! step only asks whether one has come since the test system last acted.

use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::Datagram;
use mcx_specs::case::{Act, Named};

use super::verdict::Failure;
use super::{After, Played, Runner};
use crate::cases::Direction::{FromClient, ToClient};
use crate::cases::report::time;
use crate::cases::wire::{self, MEDIA};

impl<'a> Runner<'a> {
    pub(super) fn play_media(&mut self, media: &Named) -> Played<'a> {
        match &self.step.act {
            Act::Send(_) => self.send_media(media),
            Act::Forbid(_, span) => self.forbid_media(self.end_of(span)?),
            _ => self.expect_media(),
        }
    }

    fn send_media(&mut self, media: &Named) -> Played<'a> {
        let now = self.take_turn(media, Duration::ZERO)?;
        let ends = self.link.ends();
        let (port, format) = self.video.unwrap_or((ends.ue.port(), wire::VIDEO_FORMAT));
        self.media_sent = self.media_sent.wrapping_add(1);
        let packet = wire::media(format, self.media_sent, now);
        let to = SocketAddr::new(ends.ue.ip(), port);
        self.link.send(&Datagram::new(ends.ss, to, packet.bytes.clone()));
        self.events.of_step(now, &self.step.number, &packet);
        self.add_row(now, ToClient, self.counted(MEDIA), String::new());
        Ok(())
    }

    fn expect_media(&mut self) -> Played<'a> {
        let until = self.mark.at + self.plan.patience;
        self.listen(until, |runner| runner.media_heard.is_some())?;
        let expected = format!("{MEDIA} within {}", time(self.plan.patience));
        let Some(at) = self.media_heard else {
            let failure = Failure::new(self.step, until, expected, "nothing".to_owned());
            return Err(failure.since(self.mark.at).into());
        };
        let actual = format!("after {}", time(at.saturating_sub(self.mark.at)));
        self.mark.at = self.mark.at.max(at);
        self.add_row(self.mark.at, FromClient, expected, actual);
        Ok(())
    }

    fn forbid_media(&mut self, until: Duration) -> Played<'a> {
        let expected = format!("no {MEDIA} for {}", time(until.saturating_sub(self.mark.at)));
        self.listen(until, |runner| runner.media_heard.is_some())?;
        if let Some(at) = self.media_heard {
            return Err(Failure::new(self.step, at, expected, MEDIA.to_owned()).into());
        }
        self.add_row(until, FromClient, expected, "nothing".to_owned());
        self.pass_time(until, After::Other)
    }
}
