//! TLS 1.3 with one pinned certificate.

use rustls::{
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{ring, verify_tls13_signature, CryptoProvider},
    pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime},
    version::TLS13,
    ClientConfig, DigitallySignedStruct, Error, ServerConfig, SignatureScheme,
};
use std::sync::Arc;

#[allow(deprecated, reason = "it lacks post-quantum key exchange, but the SDK brings no other")]
fn crypto() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

/// A provider's certificate. Its key is in memory only, and ends with the process.
pub struct Identity {
    /// In DER.
    pub certificate: Vec<u8>,
    pub server: Arc<ServerConfig>,
}

impl Identity {
    pub fn new() -> Result<Self, String> {
        let failed = |cause: &dyn std::error::Error| format!("cannot make a certificate: {cause}");
        let made = rcgen::generate_simple_self_signed(["tenure".to_owned()])
            .map_err(|cause| failed(&cause))?;
        let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
        let server = ServerConfig::builder_with_provider(crypto())
            .with_protocol_versions(&[&TLS13])
            .and_then(|builder| {
                builder
                    .with_no_client_auth()
                    .with_single_cert(vec![made.cert.der().clone()], key.into())
            })
            .map_err(|cause| failed(&cause))?;
        Ok(Self { certificate: made.cert.der().to_vec(), server: Arc::new(server) })
    }
}

/// A client that talks to the holder of `certificate`, and to nobody else.
pub(crate) fn client(certificate: Vec<u8>) -> Result<ClientConfig, Error> {
    let crypto = crypto();
    Ok(ClientConfig::builder_with_provider(crypto.clone())
        .with_protocol_versions(&[&TLS13])?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Pin { certificate, crypto }))
        .with_no_client_auth())
}

#[derive(Debug)]
struct Pin {
    certificate: Vec<u8>,
    crypto: Arc<CryptoProvider>,
}

impl ServerCertVerifier for Pin {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match presented[..] == self.certificate[..] {
            true => Ok(ServerCertVerified::assertion()),
            false => Err(Error::General("not the certificate that the provider signed".into())),
        }
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        Err(Error::General("only TLS 1.3 is spoken".into()))
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.crypto.signature_verification_algorithms;
        verify_tls13_signature(message, certificate, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.crypto.signature_verification_algorithms.supported_schemes()
    }
}
