"""An erasure and an import that cross."""

import io

import pytest

from repo.domain.errors import NotFound
from repo.domain.imports import Subject
from repo.services.erasure import erasing, transfer_traces
from repo.services.imports import requests as imports

ASKING = imports.Asking(Subject.WORKS, "en", "key")


def test_a_preview_that_is_being_erased_cannot_be_confirmed(campus, repo, monkeypatch):
    admin, work, refused = campus.user("admin"), campus.draft(), []
    asked = imports.upload(repo, admin, "list.csv", io.BytesIO(b"title,year\nBaru,2020\n"), ASKING)
    campus.run_jobs()

    def confirm(*_):
        with pytest.raises(NotFound):
            imports.decide(repo, admin, asked.id, asked.options, asked.version, confirm=True)
        refused.append(asked.id)

    monkeypatch.setattr(transfer_traces, "_delete_large_source", confirm)
    erasing.erase_work(repo, admin, work.id, "Salah")
    campus.run_jobs()
    assert refused == [asked.id]
