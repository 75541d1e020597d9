"""FRED and downloads on an office network: proxies and certificates, all on local servers."""

import hashlib
import http.server
import os
import shutil
import ssl
import subprocess
import threading

import pytest

from srvar.data.sources import download, fred_client
from srvar.data.sources.download import Download
from srvar.data.sources.fred import FredSeries
from srvar.errors import SrvarError
from tests.files import Handler

KEY = "0123456789abcdef0123456789abcdef"
BODY = (
    b'<observations count="1"><observation realtime_start="2020-06-01" realtime_end="2020-06-01" '
    b'date="2020-01-01" value="1"/></observations>'
)


@pytest.fixture(params=["fred", "download"])
def fetch(request, isolated, monkeypatch):
    """Fetch from an address, with none of this machine's proxies and authorities."""
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")) or name.startswith("SSL_CERT"):
            monkeypatch.delenv(name)
    for module, name in ((download, "FIRST_WAIT"), (fred_client, "FIRST_WAIT")):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(fred_client, "INTERVAL", 0)
    monkeypatch.setenv("FRED_API_KEY", KEY)

    def from_address(url):
        monkeypatch.setenv("SRVAR_FRED_URL", url)
        file = Download(f"{url}/a.csv", hashlib.sha256(BODY).hexdigest())
        return (FredSeries("A") if request.param == "fred" else file).fetch()

    return from_address


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    folder = tmp_path_factory.mktemp("authority")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=office -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out office.pem"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder / "office.pem"


@pytest.fixture
def inspected(certificate):
    """A server whose certificate no public authority has signed."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, certificate.with_name("key.pem"))

    class Secure(http.server.HTTPServer):
        connections = 0

        def get_request(self):
            self.connections += 1
            connection, address = super().get_request()
            return context.wrap_socket(connection, server_side=True), address

    with Secure(("127.0.0.1", 0), Handler) as local:
        local.requests, local.faults, local.answer = [], [], lambda path: (200, BODY)
        local.url = f"https://127.0.0.1:{local.server_port}"
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        yield local
        local.shutdown()


def test_a_locked_resource_is_asked_for_again(fetch, server):
    server.faults, server.answer = [(423, b'<error message="Locked"/>')], lambda path: (200, BODY)
    assert fetch(server.url).is_file() and len(server.requests) == 2


@pytest.mark.parametrize("variable", ["HTTP_PROXY", "all_proxy"])
def test_a_proxy_is_used(fetch, server, closed_address, variable, monkeypatch):
    server.answer = lambda path: (200, BODY)
    monkeypatch.setenv(variable, server.url)
    assert fetch(closed_address).is_file() and server.requests[0].startswith(closed_address)


def test_a_proxy_that_is_down_is_named_without_its_password(fetch, closed_address, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", closed_address.replace("//", "//me:secret@"))
    with pytest.raises(SrvarError, match="the proxy did not connect") as error:
        fetch(closed_address.replace("http", "https"))
    assert "secret" not in str(error.value)


def test_an_unknown_certificate_is_named_and_not_retried(fetch, inspected):
    with pytest.raises(SrvarError, match=r"certificate is not trusted.*SSL_CERT_FILE") as error:
        fetch(inspected.url)
    assert inspected.connections == 1 and KEY not in str(error.value)


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
def test_each_variable_for_authorities_counts(fetch, inspected, certificate, variable, monkeypatch):
    monkeypatch.setenv(variable, "absent.pem")
    with pytest.raises(SrvarError, match=rf"{variable} names absent\.pem"):
        fetch(inspected.url)
    monkeypatch.setenv(variable, str(certificate))
    assert fetch(inspected.url).is_file()
