"""Mapping in a second process gives what mapping in this one does."""

import os
from contextlib import closing

import msgspec
import pytest
from click.testing import CliRunner

from repo.cli import main
from repo.services.harvest import mapping
from repo.services.harvest.mapping import Mapper, Unmapped, map_record
from tests.support.remote import Provider

RECORDS = [
    Unmapped(identifier, msgspec.msgpack.encode(fields), degree_hint)
    for identifier, fields, degree_hint in [
        ("a:1", {"title": [("Kadar CO<sub>2</sub>", "id")], "creator": [("Dr. Dewi", "")]}, ""),
        ("a:2", {"title": [("Sungai", "")], "date": [("kemarin", "")]}, ""),
        ("a:3", {"title": [("Sungai", "")], "type": [("Thesis", "")]}, "skripsi"),
        ("a:4", {"creator": [("Dewi", "")]}, ""),
    ]
]


@pytest.fixture
def cores(monkeypatch):
    usable = {0, 1}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: usable, raising=False)
    monkeypatch.setattr(mapping, "MIN_FOR_SECOND_PROCESS", 2)
    return usable


@pytest.fixture
def mapped_here(monkeypatch):
    seen = []
    monkeypatch.setattr(mapping, "map_record", lambda each: seen.append(each) or map_record(each))
    return seen


def test_results_are_the_same_also_after_the_process_has_died(cores, mapped_here):
    wanted = [map_record(each) for each in RECORDS]
    assert wanted[1].warnings and wanted[3].fault
    with closing(Mapper()) as mapper:
        mapper.use_second_core()
        assert (mapper.map(RECORDS), mapped_here) == (wanted, [])
        mapper._process.kill()
        assert (mapper.map(RECORDS), mapped_here) == (wanted, RECORDS)


def test_the_process_ends_with_its_input(cores):
    with closing(Mapper()) as mapper:
        mapper.use_second_core()
        mapper.map(RECORDS)
        mapper._process.stdin.close()
        assert mapper._process.wait(60) == 0


def test_one_core_or_few_records_start_no_process(cores, mapped_here):
    mapper = Mapper()
    mapper.use_second_core()
    mapper.map(RECORDS[:1])
    cores.pop()
    mapper.use_second_core()
    mapper.map(RECORDS[1:])
    assert mapped_here == RECORDS


def test_the_command_uses_it(cores, mapped_here, harvester, environment):
    provider = Provider()
    provider.put(1, 2, 3)
    done = CliRunner().invoke(main, ["harvest", harvester.serve(provider).url], env=environment)
    assert ("Added: 3." in done.stdout, mapped_here) == (True, [])
    assert harvester.titles() == ["Judul 1", "Judul 2", "Judul 3"]
