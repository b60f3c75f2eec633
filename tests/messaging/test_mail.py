import ipaddress
import ssl
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from repo.domain.errors import Forbidden, Invalid
from repo.domain.jobs import Job, JobState
from repo.services.jobs import job_runner
from repo.services.messaging import mail
from tests.support.campus import page
from tests.support.mail import SITE_ADDRESS, Mailbox


@pytest.fixture
def box(repo):
    with Mailbox() as server:
        server.serve(repo)
        yield server


def post(repo, **letter):
    letter = {"to": "dewi@example.org", "subject": "Halo", "body": "Isi", "key": "k"} | letter
    repo.store.transaction(lambda transaction: mail.enqueue(transaction, repo.now(), **letter))
    job_runner.run_pending(repo)
    return repo.store.get(Job, f"mail:{letter['key']}")


@pytest.mark.both_backends
def test_a_mail_is_sent_once_and_its_body_is_not_kept(repo, box):
    post(repo, subject="Disetujui — “Mutu Air”", body="Baris ñ\n.\nBaris 3")
    job = post(repo)
    [sent] = box.messages
    assert sent["Subject"] == "Disetujui — “Mutu Air”"
    assert sent.get_content().splitlines() == ["Baris ñ", ".", "Baris 3"]
    assert job.params == {"to": "dewi@example.org"}
    assert mail.site_address(repo) == SITE_ADDRESS


@pytest.mark.parametrize(
    "text",
    ["a\r\nBcc: x@example.org", "a\u2028Bcc: x", "=?utf-8?q?a=0D=0ABcc:_x?=", '"a" <x@y.org>, b'],
)
def test_text_stays_inside_its_header(repo, campus, box, text):
    campus.configure(name=text)
    post(repo, subject=text)
    assert box.recipients == ["dewi@example.org"]
    assert "Bcc" not in box.messages[0]
    senders = box.messages[0]["From"].addresses
    assert [each.addr_spec for each in senders] == ["repositori@example.ac.id"]


def test_a_busy_server_is_tried_again_and_a_refusal_is_final(repo, box, clock):
    box.answer = "451 Try later"
    assert "451 Try later" in str(post(repo).error)
    box.answer = None
    clock.advance(minutes=1)
    assert post(repo).state is JobState.DONE
    box.answer = "550 No such user"
    assert post(repo, key="other").state is JobState.FAILED
    assert len(box.messages) == 1


@pytest.fixture
def certificate(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Test")
    hosts = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(1))
    pem, path = serialization.Encoding.PEM, tmp_path / "server.pem"
    path.write_bytes(
        builder.add_extension(hosts, False).sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return path


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_encryption_checks_the_certificate_and_the_password(
    repo, campus, certificate, monkeypatch, security
):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    options = {
        "tls_context" if security == "starttls" else "ssl_context": context,
        "auth_require_tls": security == "starttls",
        "authenticator": lambda *sent: AuthResult(
            success=sent[-1].password == b"rahasia", handled=False
        ),
    }
    admin = campus.user("admin")
    with Mailbox(**options) as box:
        box.serve(repo, security=security, username="repo", password="salah")
        with pytest.raises(Invalid, match="certificate"):
            mail.send_test(repo, admin)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with pytest.raises(Invalid, match="535"):
            mail.check_connection(repo)
        box.serve(repo, security=security, username="repo", password="rahasia")
        box.serve(repo, security=security, username="repo")
        assert mail.check_connection(repo)
        mail.send_test(repo, admin)
        assert box.recipients == [admin.email]
        box.serve(repo, host="localhost", username="repo")
        assert mail.settings(repo, admin).password == ""


def test_mail_is_not_sent_in_the_clear_when_starttls_is_missing(repo, box):
    box.serve(repo, security="starttls")
    assert "STARTTLS" in str(post(repo).error)
    assert box.messages == []


def test_the_admin_page_saves_and_tests(repo, campus):
    admin = campus.client("admin")
    with Mailbox() as box:
        form = {"host": "127.0.0.1", "port": box.port, "security": "none", "version": 0}
        form |= {"sender": "a@example.org", "site_address": SITE_ADDRESS, "password": "rahasia"}
        wrong = admin.send("/admin/mail", form | {"host": "smtp://x:25", "port": "x"})
        assert page(wrong).xpath("//*[@aria-invalid]/@name") == ["host", "port"]
        assert admin.send("/admin/mail", form).status_code == 303
        assert admin.send("/admin/mail", form).status_code == 409
        tested = admin.send("/admin/mail/test", follow_redirects=True).text
        assert "accepted a message" in tested
        assert "rahasia" not in tested
        box.answer = "554 Relay denied"
        assert "554 Relay denied" in admin.send("/admin/mail/test", follow_redirects=True).text
    with pytest.raises(Forbidden):
        mail.settings(repo, campus.user("supervisor"))
