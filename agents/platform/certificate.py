"""Self-signed certificates."""

import functools
import ipaddress
import secrets
import ssl
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from maom.agents.platform.addresses import DOMAIN, host_of


def _alternative_name(domain: str) -> x509.GeneralName:
    """A client compares an IP address only with names of that kind."""
    try:
        return x509.IPAddress(ipaddress.ip_address(host_of(domain)))
    except ValueError:
        return x509.DNSName(domain)


def self_signed(domain: str, days: int, passphrase: bytes | None = None) -> tuple[bytes, bytes]:
    """A new certificate and its key, both in PEM form."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, domain[:64])])
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName([_alternative_name(domain)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    return certificate.public_bytes(serialization.Encoding.PEM), key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption(),
    )


@functools.cache
def identity() -> tuple[ssl.SSLContext, str]:
    """The embedded server's TLS context and throwaway certificate, for clients that insist on TLS."""
    passphrase = secrets.token_hex().encode()
    certificate, key = self_signed(DOMAIN, 365, passphrase)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory() as folder:  # the ssl module reads keys from files only
        path = Path(folder, "server.pem")
        path.write_bytes(certificate + key)
        context.load_cert_chain(path, password=passphrase)
    return context, certificate.decode()
