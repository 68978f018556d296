//! What each `sslmode` demands of a server's certificate.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::settings::{Settings, bad_setting, in_home};
use crate::base::{Error, Result};
use crate::syntax::unreadable;

type Checked<T> = std::result::Result<T, rustls::Error>;

#[derive(Debug)]
struct Verifier {
    /// With none, any certificate will do.
    trusted: Option<(RootCertStore, Vec<CertificateDer<'static>>)>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Checked<ServerCertVerified> {
        let Some((roots, certificates)) = &self.trusted else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(own)?;
        match verify_server_cert_signed_by_trust_anchor(&parsed, roots, chain, now, self.algorithms.all) {
            // A self-signed certificate that the user trusts is also an authority, which is refused after its dates pass.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_))) if certificates.contains(own) => {}
            other => other?,
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls12_signature(message, own, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls13_signature(message, own, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn certificates_in(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<std::result::Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => Err(unreadable(file, "it holds no certificate in PEM")),
        other => other.map_err(|cause| unreadable(file, cause)),
    }
}

/// The file that the settings name, or else the usual one if it is there.
fn file_for(settings: &Settings, name: &str, usual: &str) -> Option<PathBuf> {
    settings.get(name).map(PathBuf::from).or_else(|| in_home(usual).filter(|own| own.exists()))
}

fn trusted_certificates(settings: &Settings, mode: &str) -> Result<Option<Vec<CertificateDer<'static>>>> {
    let of_system = || Ok(Some(rustls_native_certs::load_native_certs().certs));
    match (mode, file_for(settings, "sslrootcert", ".postgresql/root.crt")) {
        ("verify-full", file) if file.as_ref().is_none_or(|own| own == "system") => of_system(),
        (_, Some(file)) if file == Path::new("system") => {
            Err(bad_setting("need sslmode=verify-full with sslrootcert=system"))
        }
        ("require" | "verify-ca" | "verify-full", Some(file)) => certificates_in(&file).map(Some),
        ("verify-ca", None) => Err(bad_setting("need an sslrootcert with sslmode=verify-ca")),
        _ => Ok(None),
    }
}

pub(super) fn connector(settings: &Settings) -> Result<(SslMode, MakeRustlsConnect)> {
    let usual = if settings.get("sslrootcert") == Some("system") { "verify-full" } else { "prefer" };
    let mode = settings.get("sslmode").unwrap_or(usual);
    let need = match mode {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => {
            return Err(bad_setting("have an unknown sslmode")
                .with_help("it is disable, allow, prefer, require, verify-ca or verify-full"));
        }
    };
    let trusted = trusted_certificates(settings, mode)?.map(|certificates| {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        (roots, certificates)
    });
    #[allow(deprecated, reason = "it lacks post-quantum key exchange, but the other provider is a large build in C")]
    let provider = ring::default_provider();
    let verifier = Verifier {
        trusted,
        checks_name: mode == "verify-full",
        algorithms: provider.signature_verification_algorithms,
    };
    let failed = |cause: rustls::Error| Error::input(format!("cannot set up TLS: {cause}"));
    let builder = ClientConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions();
    let builder = builder.map_err(failed)?.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let config = match file_for(settings, "sslcert", ".postgresql/postgresql.crt").filter(|_| mode != "disable") {
        None => builder.with_no_client_auth(),
        Some(certificate) => {
            let file = file_for(settings, "sslkey", ".postgresql/postgresql.key");
            let file = file.ok_or_else(|| bad_setting("have an sslcert and no sslkey"))?;
            let key = PrivateKeyDer::from_pem_file(&file)
                .map_err(|_| unreadable(&file, "no unencrypted key in PEM was found there"))?;
            builder.with_client_auth_cert(certificates_in(&certificate)?, key).map_err(failed)?
        }
    };
    Ok((need, MakeRustlsConnect::new(config)))
}
