"""`lumbung import` stores many rows in one transaction on SQLite."""

from click.testing import CliRunner

from repo.cli import main
from repo.domain.bulk.batches import BatchPart
from repo.services.works import ingest
from repo.storage.records import Query


def test_one_large_transaction_is_noted_in_parts_of_the_usual_size(
    environment, repo, tmp_path, monkeypatch
):
    monkeypatch.setattr(ingest, "BATCH", 2)
    sheet = tmp_path / "list.csv"
    sheet.write_text("title,year\n" + "".join(f"Judul {n},2020\n" for n in range(5)))
    assert "5 added" in CliRunner().invoke(main, ["import", str(sheet)], env=environment).stdout
    parts = list(repo.store.iterate(Query(BatchPart)))
    assert sorted(len(part.works) for part in parts) == [1, 2, 2]
    assert len({part.at for part in parts}) == 1
