//! The headers (TS 24.282 6.2.4.1) and the set of bodies (6.4) of an MCData request.

use crate::Error;
use crate::info::{Info, Service, resource_list, targets};
use crate::multipart::{Part, from_base64};
use crate::sip::Message;
use crate::syntax::{parameter, unescape};

/// The media type of a signalling payload, a notification or a deferred list message (E.1).
pub const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";
/// The media type of a DATA PAYLOAD (E.2).
pub const PAYLOAD: &str = "application/vnd.3gpp.mcdata-payload";
/// The media type of the list of targets.
pub const RESOURCE_LISTS: &str = "application/resource-lists+xml";
/// The media type of an I_MESSAGE.
pub const MIKEY: &str = "application/mikey";

/// The feature of short data. A feature is the end of both a feature tag and an ICSI.
pub const SDS: &str = "mcdata.sds";
/// The feature of file distribution.
pub const FD: &str = "mcdata.fd";

/// The ICSI of a feature, or of a service by its name.
pub fn icsi(feature: &str) -> String {
    format!("urn:urn-7:3gpp-service.ims.icsi.{feature}")
}

fn icsi_ref(features: &[&str]) -> String {
    let escaped: Vec<_> = features.iter().map(|each| icsi(each).replace(':', "%3A")).collect();
    format!("+g.3gpp.icsi-ref=\"{}\"", escaped.join(","))
}

/// The parameters of a Contact that offers `features`, each after its semicolon.
pub fn feature_tags(features: &[&str]) -> String {
    let tags: String = features.iter().map(|feature| format!(";+g.3gpp.{feature}")).collect();
    format!("{tags};{}", icsi_ref(features))
}

/// Whether a Contact or Accept-Contact value has the feature tag of `feature`.
pub fn has_tag(value: &str, feature: &str) -> bool {
    let named = |plus| parameter(value, &format!("{plus}g.3gpp.{feature}")).is_some();
    named("+") || named("")
}

/// Whether it has the ICSI of `feature`: quoted or not, and escaped in either case or not at all.
pub fn has_icsi(value: &str, feature: &str) -> bool {
    let list = unescape(&parameter(value, "+g.3gpp.icsi-ref").unwrap_or_default());
    list.split(',').any(|each| each.trim().eq_ignore_ascii_case(&icsi(feature)))
}

impl Message {
    /// Adds the two Accept-Contact headers and P-Preferred-Service.
    #[must_use]
    pub fn with_feature(self, feature: &str) -> Self {
        self.with("Accept-Contact", &format!("*;+g.3gpp.{feature};require;explicit"))
            .with("Accept-Contact", &format!("*;{};require;explicit", icsi_ref(&[feature])))
            .with("P-Preferred-Service", &icsi(feature))
    }

    /// What a client's request lacks of the headers for `feature`, if anything.
    pub fn lacks(&self, feature: &str) -> Option<String> {
        let required = |has: fn(&str, &str) -> bool| {
            self.values("Accept-Contact").map(|value| format!(";{value}")).any(|value| {
                has(&value, feature)
                    && ["require", "explicit"].iter().all(|each| parameter(&value, each).is_some())
            })
        };
        let icsi = icsi(feature);
        if !required(has_tag) {
            Some(format!("Accept-Contact with g.3gpp.{feature}, require and explicit"))
        } else if !required(has_icsi) {
            Some(format!("Accept-Contact with {icsi}, require and explicit"))
        } else {
            let mut services = self.values("P-Preferred-Service");
            let named = services.any(|each| unescape(each).eq_ignore_ascii_case(&icsi));
            (!named).then(|| format!("P-Preferred-Service with {icsi}"))
        }
    }

    /// Sets the body.
    #[must_use]
    pub fn with_bodies(self, bodies: &Bodies) -> Self {
        self.with_parts(&bodies.to_parts())
    }

    /// The bodies, in whatever order they came.
    pub fn bodies(&self) -> Result<Bodies, Error> {
        let mut bodies = Bodies::default();
        for part in self.parts()? {
            let service = Service::ALL.into_iter().find(|each| each.info_type() == part.kind);
            match (part.kind.as_str(), service) {
                // TS 36.579-7 table 6.2.13.3.3-18 gives the deferred list this type. No XML starts so.
                (_, Some(Service::Mcdata)) if matches!(part.octets[..], [0x0c | 0x4c, ..]) => {
                    bodies.signalling.push(part.octets);
                }
                (_, Some(service)) if bodies.info.is_none() => {
                    bodies.info = Some(Info::parse(service, &part.octets)?);
                }
                (RESOURCE_LISTS, _) => bodies.targets.extend(targets(&part.octets)?),
                (SIGNALLING, _) => bodies.signalling.push(part.octets),
                (PAYLOAD, _) => bodies.payloads.push(part.octets),
                // An I_MESSAGE starts with its version, 1, so it is never base64 by chance.
                (MIKEY, _) if bodies.mikey.is_none() => {
                    bodies.mikey = Some(from_base64(&part.octets).unwrap_or(part.octets));
                }
                _ => bodies.other.push(part),
            }
        }
        Ok(bodies)
    }
}

/// The bodies of a request, by kind. The binary ones are for `mcx-codec` to read.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Bodies {
    /// The info body.
    pub info: Option<Info>,
    /// The entries of the resource list.
    pub targets: Vec<String>,
    /// The I_MESSAGE.
    pub mikey: Option<Vec<u8>>,
    /// The signalling bodies. Merged notifications make several.
    pub signalling: Vec<Vec<u8>>,
    /// The DATA PAYLOAD bodies.
    pub payloads: Vec<Vec<u8>>,
    /// All the rest.
    pub other: Vec<Part>,
}

impl Bodies {
    /// A part for each body.
    pub(crate) fn to_parts(&self) -> Vec<Part> {
        let info = self.info.iter().map(|info| Part::new(&info.service.info_type(), info.to_xml()));
        let list = (!self.targets.is_empty()).then(|| resource_list(&self.targets));
        info.chain(list.map(|list| Part::new(RESOURCE_LISTS, list)))
            .chain(self.mikey.iter().map(|octets| Part::new(MIKEY, &octets[..])))
            .chain(self.signalling.iter().map(|octets| Part::new(SIGNALLING, &octets[..])))
            .chain(self.payloads.iter().map(|octets| Part::new(PAYLOAD, &octets[..])))
            .chain(self.other.iter().cloned())
            .collect()
    }
}
