import hashlib
import io
import wave

import pytest

from repo.services.files import resumable
from repo.services.jobs import job_runner
from repo.services.works import publications

pytestmark = pytest.mark.browser


def silence(seconds):
    data = io.BytesIO()
    with wave.open(data, "wb") as recording:
        recording.setparams((1, 1, 8000, 0, "NONE", ""))
        recording.writeframes(b"\x80" * 8000 * seconds)
    return data.getvalue()


def test_a_player_whose_address_is_refused_loads_again_and_goes_on_where_it_was(campus, open_tab):
    work = campus.publish(files=[campus.file("kuliah.wav", silence(120))])
    tab, asked = open_tab(), []

    def expire_once(route):
        asked.append(route.request.url)
        return route.fulfill(status=403) if len(asked) == 1 else route.continue_()

    tab.route("**/previews/**", expire_once)
    tab.goto(f"/p/{work.id}")
    player = tab.locator("audio")
    player.evaluate("""player => new Promise((resolve) => {
        player.onplaying = resolve;
        player.currentTime = 90;
        player.play().catch(() => {});
    })""")
    assert len(asked) > 1
    assert player.evaluate("player => player.currentTime") >= 90


def test_the_form_waits_for_the_job_that_checks_a_very_large_file(campus, open_tab, monkeypatch):
    monkeypatch.setattr(resumable, "CHECKED_AT_ONCE_BYTES", 1)
    tab, data = open_tab(campus.user("author")), silence(1)
    tab.goto("/deposit")
    tab.fill("#title", "Rekaman Kuliah")
    with tab.expect_response(lambda reply: reply.status == 202):
        tab.set_input_files("#upload", {"name": "a.wav", "mimeType": "audio/wav", "buffer": data})
    job_runner.run_pending(campus.repo, urgent_only=True)
    tab.click("text=Save without submitting")
    tab.wait_for_selector("text=Draft saved")
    (file,) = publications.mine(campus.repo, campus.user("author")).items[0].files
    assert file.sha256 == hashlib.sha256(data).hexdigest()
