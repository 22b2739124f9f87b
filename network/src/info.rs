//! The XML bodies: mcdata-info (TS 24.282 D.1) with its twins, and resource-lists (RFC 4826).

use roxmltree::Node;

use crate::{Error, xml};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>";
const LISTS: &str = "urn:ietf:params:xml:ns:resource-lists";

/// A mission-critical service. The names of MCPTT and MCVideo are inferred from those of MCData.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum Service {
    /// TS 24.282.
    #[default]
    Mcdata,
    /// TS 24.379.
    Mcptt,
    /// TS 24.281.
    Mcvideo,
}

impl Service {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Mcdata, Self::Mcptt, Self::Mcvideo];

    /// `mcdata`, `mcptt` or `mcvideo`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mcdata => "mcdata",
            Self::Mcptt => "mcptt",
            Self::Mcvideo => "mcvideo",
        }
    }

    /// The media type of its info body.
    pub fn info_type(self) -> String {
        format!("application/vnd.3gpp.{}-info+xml", self.name())
    }

    /// The media type of the body that configures location reports.
    pub fn location_type(self) -> String {
        format!("application/vnd.3gpp.{}-location-info+xml", self.name())
    }

    fn namespace(self) -> String {
        format!("urn:3gpp:ns:{}Info:1.0", self.name())
    }
}

/// An access token, which `Debug` does not show.
#[derive(Clone, Eq, PartialEq)]
pub struct Token(pub String);

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token(..)")
    }
}

/// An info body. Each field is the element of that name.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[allow(missing_docs)]
pub struct Info {
    pub service: Service,
    pub access_token: Option<Token>,
    pub request_type: Option<String>,
    pub request_uri: Option<String>,
    pub calling_user_id: Option<String>,
    pub called_party_id: Option<String>,
    pub calling_group_id: Option<String>,
    pub client_id: Option<String>,
    pub controller_psi: Option<String>,
    /// The elements that came encrypted, by their names without the service. They read as absent.
    pub encrypted: Vec<&'static str>,
}

impl Info {
    /// The body, in the order of the schema.
    pub fn to_xml(&self) -> Vec<u8> {
        let (mc, namespace) = (self.service.name(), self.service.namespace());
        let mut text = format!("{DECLARATION}<{mc}info xmlns=\"{namespace}\"><{mc}-Params>");
        for (name, wrapper, value) in [
            ("access-token", "String", self.access_token.as_ref().map(|token| &token.0)),
            ("request-type", "", self.request_type.as_ref()),
            ("request-uri", "URI", self.request_uri.as_ref()),
            ("calling-user-id", "URI", self.calling_user_id.as_ref()),
            ("called-party-id", "URI", self.called_party_id.as_ref()),
            ("calling-group-id", "URI", self.calling_group_id.as_ref()),
            ("client-id", "String", self.client_id.as_ref()),
            ("controller-psi", "URI", self.controller_psi.as_ref()),
        ] {
            let Some(value) = value.map(|value| xml::escape(value)) else { continue };
            text += &match wrapper {
                "" => format!("<{name}>{value}</{name}>"),
                _ => format!(
                    "<{mc}-{name} type=\"Normal\"><{mc}{wrapper}>{value}</{mc}{wrapper}></{mc}-{name}>"
                ),
            };
        }
        format!("{text}</{mc}-Params></{mc}info>").into_bytes()
    }

    /// Reads the info body of `service`, under any namespace prefix.
    pub fn parse(service: Service, octets: &[u8]) -> Result<Self, Error> {
        let (mc, namespace) = (service.name(), service.namespace());
        let (what, root) = (format!("the {mc}-info body"), format!("{mc}info"));
        let body = xml::decode(&what, octets)?;
        let document = xml::parse(&what, &body, (&namespace, &root))?;
        let Some(params) = child(document.root_element(), &format!("{mc}-Params")) else {
            return Ok(Self { service, ..Self::default() });
        };
        let mut encrypted = Vec::new();
        let mut wrapped = |name: &'static str| {
            let element = child(params, &format!("{mc}-{name}"))?;
            if element.attribute("type") == Some("Encrypted") {
                encrypted.push(name);
                return None;
            }
            text(element.first_element_child().unwrap_or(element))
        };
        Ok(Self {
            service,
            access_token: wrapped("access-token").map(Token),
            request_type: child(params, "request-type").and_then(text),
            request_uri: wrapped("request-uri"),
            calling_user_id: wrapped("calling-user-id"),
            called_party_id: wrapped("called-party-id"),
            calling_group_id: wrapped("calling-group-id"),
            client_id: wrapped("client-id"),
            controller_psi: wrapped("controller-psi"),
            encrypted,
        })
    }
}

/// The first child of this name in the parent's namespace.
fn child<'a, 'x>(parent: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    parent.children().find(|node| {
        node.tag_name().name() == name
            && node.tag_name().namespace() == parent.tag_name().namespace()
    })
}

fn text(element: Node<'_, '_>) -> Option<String> {
    let text: String = element.children().filter(Node::is_text).filter_map(|n| n.text()).collect();
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

/// A resource-lists body with one list of `targets`.
pub(crate) fn resource_list(targets: &[String]) -> Vec<u8> {
    let entry = |uri: &String| format!("<entry uri=\"{}\"/>", xml::escape(uri));
    let entries: String = targets.iter().map(entry).collect();
    format!(
        "{DECLARATION}<resource-lists xmlns=\"{LISTS}\"><list>{entries}</list></resource-lists>"
    )
    .into_bytes()
}

/// The URI of each entry of a resource-lists body.
pub fn targets(octets: &[u8]) -> Result<Vec<String>, Error> {
    let what = "the resource-lists body";
    let body = xml::decode(what, octets)?;
    let document = xml::parse(what, &body, (LISTS, "resource-lists"))?;
    let entries = document.descendants().filter(|node| node.has_tag_name((LISTS, "entry")));
    let uris = entries.map(|entry| entry.attribute("uri").map(str::to_owned));
    uris.collect::<Option<_>>().ok_or(Error::bad("an entry of the resource list has no uri"))
}
