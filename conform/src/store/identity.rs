//! A CA and a server certificate that exist for one run.

use std::io;
use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa,
    KeyPair, KeyUsagePurpose,
};
use rustls::ServerConfig;
use rustls::pki_types::PrivatePkcs8KeyDer;

/// The CA's certificate as PEM, and a server that it vouches for under `name`.
pub(super) fn make(name: &str) -> io::Result<(String, Arc<ServerConfig>)> {
    let make = || -> Result<_, Box<dyn std::error::Error + Send + Sync>> {
        let mut ca = CertificateParams::default();
        ca.distinguished_name.push(DnType::CommonName, "mcxcheck test CA");
        ca.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        ca.key_usages = vec![KeyUsagePurpose::KeyCertSign];
        let ca = CertifiedIssuer::self_signed(ca, KeyPair::generate()?)?;

        let mut server = CertificateParams::new([name.to_owned()])?;
        server.distinguished_name.push(DnType::CommonName, "mcxcheck file store");
        server.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        server.use_authority_key_identifier_extension = true;
        let key = KeyPair::generate()?;
        let chain = vec![server.signed_by(&key, &ca)?.der().clone()];

        let config = ServerConfig::builder_with_provider(mcx_client::https::provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(chain, PrivatePkcs8KeyDer::from(key.serialize_der()).into())?;
        Ok((ca.pem(), Arc::new(config)))
    };
    make().map_err(io::Error::other)
}
