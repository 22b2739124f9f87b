//! The user events of the direct link and of discovery.

use mcx_model::{Action, Address, discovery, link};
use mcx_specs::{Error, Offer, quoted};
use serde_json::Value;

use super::keys::{Keys, wrong};
use crate::client::Client;

impl Client {
    /// Refuses, in words of its own, what no rule would take.
    pub(super) fn prose_request(
        &mut self,
        name: &str,
        keys: Keys,
    ) -> Result<(Action, Value), Error> {
        if self.profile.pc5.port.is_none() {
            return Err(Error::new(format!("`{name}` needs PC5"), "start the client with `--pc5`"));
        }
        let (action, with) = if name.starts_with("link") {
            self.link_request(name, keys)?
        } else {
            self.discovery_request(name, keys)?
        };
        let party = quoted(self.directory.name(with));
        if self.prose.sidelink.route(with).is_empty() {
            let help =
                "start with a `--peer` for each user, or with `--group URI=IP` for multicast";
            return Err(Error::new(format!("{party} has no PC5 address"), help));
        }
        if !self.would_act(action) {
            let help = match (with, name) {
                (Address::User(peer), _) => {
                    format!("the link with {party} is {}", self.link_state(peer))
                }
                (_, "discovery-stop") => {
                    format!("the user neither announces nor solicits in {party}")
                }
                _ => format!("the user does that already in {party}"),
            };
            return Err(Error::new(format!("no rule takes `{name}` now"), help));
        }
        let mut echo = self.party(with);
        match action {
            Action::Link(peer, link::Action::Open { bad_key }) => {
                echo["offer"] = bad_key.then(|| Offer::BadKey.name()).into();
                self.forget_request(peer);
            }
            Action::Discovery(group, discovery::Action::Solicit) => self.forget_members(group),
            _ => {}
        }
        Ok((action, echo))
    }

    /// The peer may be left out where only one can be meant.
    fn link_request(&self, name: &str, keys: Keys) -> Result<(Action, Address), Error> {
        let offer: Option<Offer> = keys.text("offer")?.map(str::parse).transpose()?;
        let (action, likely): (_, Vec<_>) = match (name, offer) {
            (_, Some(Offer::BadMedia)) => {
                return Err(wrong("offer", "a link takes only `bad-key`"));
            }
            ("link", _) => {
                let bad_key = offer == Some(Offer::BadKey);
                (link::Action::Open { bad_key }, self.directory.configured().collect())
            }
            _ => (link::Action::Release, self.device.linked_peers().collect()),
        };
        match (self.named_party(keys)?, &likely[..]) {
            (Some(Address::User(peer)), _) | (None, &[peer]) => {
                Ok((Action::Link(peer, action), Address::User(peer)))
            }
            (Some(group), _) => {
                let cause = format!("{} is a group", quoted(self.directory.name(group)));
                Err(Error::new(cause, "a link is with one peer"))
            }
            (None, []) if name != "link" => Err(Error::new("there is no link to release", "")),
            _ => Err(wrong("peer", "name one peer")),
        }
    }

    fn discovery_request(&self, name: &str, keys: Keys) -> Result<(Action, Address), Error> {
        let action = match name {
            "announce" => discovery::Action::Announce,
            "solicit" => discovery::Action::Solicit,
            _ => discovery::Action::Stop,
        };
        self.group(keys).map(|group| (Action::Discovery(group, action), Address::Group(group)))
    }
}
