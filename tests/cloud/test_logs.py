"""What the logs say, and what they never say."""

import json
import logging

import pytest

from repo.web import logs

SECRET = "Zk3vQ9xL0pWm7Rt2Yb8NcA5d"
log = logging.getLogger("repo.tested")


@pytest.fixture(autouse=True)
def _logging_restored(monkeypatch):
    root, own = logging.getLogger(), logging.getLogger("repo")
    monkeypatch.setattr(root, "handlers", [])
    levels = root.level, own.level
    yield
    root.setLevel(levels[0])
    own.setLevel(levels[1])
    logging.captureWarnings(False)


def test_a_failure_is_one_json_line_under_its_request(app, capsys, monkeypatch):
    def fail(_repo, token):
        raise RuntimeError(f"tidak bisa\nmembuka {token}")

    monkeypatch.setattr("repo.services.accounts.setup.require_open", fail)
    monkeypatch.setenv("GOOGLE_CLOUD_PROJECT", "kampus")
    logs.send_to_cloud_logging()
    app.testing, trace = False, "0123456789abcdef" * 2
    reply = app.test_client().get(
        f"/setup/{SECRET}", headers={"X-Cloud-Trace-Context": f"{trace}/1;o=1"}
    )
    assert reply.status_code == 500
    (line,) = capsys.readouterr().out.splitlines()
    entry = json.loads(line)
    assert (entry["severity"], entry["route"]) == ("ERROR", "GET /setup/<token>")
    assert entry["logging.googleapis.com/trace"] == f"projects/kampus/traces/{trace}"
    assert "Traceback" in entry["message"]
    assert entry["message"].endswith("membuka [hidden]")
    assert SECRET not in line


@pytest.mark.parametrize("send", [logs.send_to_cloud_logging, logs.send_to_terminal])
@pytest.mark.parametrize(
    "text",
    [
        "Authorization: Bearer %s",
        "https://user:%s@journal.example.org/oai",
        "https://repo.example.org/password/%s",
        "/sign-in/google/return?state=abc&code=%s",
        "PUT https://storage.example/upload?uploadType=resumable&upload_id=%s",
        "https://storage.example/f?X-Goog-Expires=300&X-Goog-Signature=%s",
        "{'access_token': '%s'}",
        '{"client_secret":"%s"}',
        "Cookie: lang=id; lumbung=%s",
        "GET /works?api_key=%s&cursor=*",
        "MailSettings(host='smtp', password='two words %s')",
        "{'password': b'%s'}",
    ],
)
def test_a_secret_in_a_message_is_hidden(capsys, send, text):
    send()
    log.error(text, SECRET)
    written = "".join(capsys.readouterr())
    assert "[hidden]" in written
    assert SECRET not in written


def test_ordinary_text_stays(capsys):
    logs.send_to_terminal()
    log.warning(text := "The job 7 (harvest) failed: https://j.example.org:8443/oai?verb=Identify")
    assert capsys.readouterr().err.endswith(f"WARNING {text}\n")
