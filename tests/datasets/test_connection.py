"""Certificates and proxies: each fault is called by its name. All servers are on loopback."""

import os
import shutil
import ssl
import subprocess
from importlib.util import find_spec

import pytest

from crlasso.datasets import fetch_source
from crlasso.errors import InputError
from tests.datasets.support import serve

BODY = b"y,a\n1,2\n"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """A self-signed certificate for 127.0.0.1, with its key beside it."""
    if not shutil.which("openssl"):
        pytest.skip("needs the openssl command, to make a certificate")
    folder = tmp_path_factory.mktemp("tls")
    command = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder / "certificate.pem"


@pytest.fixture
def secure(pauses, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, certificate.with_name("key.pem"))
    with serve(context) as server:
        server.files["/t.csv"] = BODY
        yield server


@pytest.fixture
def fetch(tmp_path):
    return lambda url: fetch_source({"kind": "table", "url": f"{url}/t.csv"}, tmp_path)[0]


@pytest.fixture
def refusal(fetch):
    def message(url):
        with pytest.raises(InputError) as error:
            fetch(url)
        return str(error.value)

    return message


def test_an_own_certificate_gets_advice_that_works(
    secure, certificate, fetch, refusal, pauses, monkeypatch
):
    message = refusal(secure.url)
    assert "certificate is not trusted" in message and "set REQUESTS_CA_BUNDLE" in message
    assert pauses == []
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    assert fetch(secure.url).read_bytes() == BODY


def test_a_certificate_for_another_name(secure, certificate, refusal, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    message = refusal(secure.url.replace("127.0.0.1", "localhost"))
    assert "mismatch" in message and "Check the address" in message


def test_a_dropped_handshake_is_tried_again(secure, certificate, fetch, refusal, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    secure.dropped_handshakes = 4 + 3
    message = refusal(secure.url)
    assert "dropped in the TLS handshake" in message and "certificate" not in message
    assert fetch(secure.url).read_bytes() == BODY


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
@pytest.mark.parametrize("content", [None, "", "-----BEGIN CERTIFICATE-----\nnot one\n"], ids=repr)
def test_a_stale_bundle_is_named(secure, refusal, tmp_path, monkeypatch, variable, content):
    bundle = tmp_path / "bundle.pem"
    if content is not None:
        bundle.write_text(content)
    monkeypatch.setenv(variable, str(bundle))
    message = refusal(secure.url)
    assert f"{variable} names {bundle}" in message and "room" not in message


def use_proxy(url):
    """Until the test's server stops, which restores the environment."""
    os.environ.update(HTTP_PROXY=url, HTTPS_PROXY=url, NO_PROXY="")


def test_a_socks_proxy_names_its_package(server, refusal):
    if find_spec("socks"):
        pytest.skip("PySocks is installed")
    use_proxy(server.url.replace("http", "socks5"))
    message = refusal(server.url)
    assert "pip install PySocks" in message and "must start with" not in message


@pytest.mark.parametrize(
    ("status", "reason"), [(407, "asks for a login"), (403, "forbids"), (502, "could not reach")]
)
def test_a_proxys_refusal_is_the_proxys(secure, server, refusal, status, reason):
    server.tunnel_status = status
    use_proxy(server.url)
    assert f"the proxy {reason}" in refusal(secure.url)


@pytest.mark.parametrize(
    ("scheme", "reason"), [("http", "proxy does not answer"), ("htp", "malformed")]
)
def test_a_bad_proxy_is_named_without_its_password(secure, refusal, scheme, reason):
    with serve() as closed:
        proxy = closed.url.replace("http://", f"{scheme}://me:hush@")
    use_proxy(proxy)
    message = refusal(secure.url)
    assert reason in message and "HTTPS_PROXY" in message and "hush" not in message


def test_other_faults_of_an_address(server, refusal):
    assert "must start with https://" in refusal(server.url.replace("http", "ftp"))
    assert "TLS handshake failed" in refusal(server.url.replace("http", "https"))
    server.redirects["/t.csv"] = f"{server.url}/t.csv"
    assert "in a circle" in refusal(server.url)
