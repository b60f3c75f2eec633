import pytest

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.errors import Forbidden
from repo.domain.imports import Subject
from repo.domain.people import Person
from repo.formats.reading.rosters import read_roster
from repo.services import accounts, catalog
from repo.services.imports import rosters
from repo.storage.records import Query
from tests.support.imports import counts, run, said, source, works

LECTURERS = (
    "No;Gelar Depan;Nama Dosen;Gelar Belakang;NIDN\n"
    "1;Dr.;Dewi Contoh;S.T., M.T.;1018001\n2;;Dewi Contoh;;0202028002\n3;;Sukarno;;\n"
)


def imported(repo, subject, text, actor=SYSTEM, dry_run=False, **options):
    file = source(text, **options)
    entries = read_roster(file, subject)
    return list(rosters.run(repo, actor, subject, entries, file.options, dry_run=dry_run))


@pytest.mark.both_backends
def test_users_get_the_roles_and_units_of_their_rows(repo, campus):
    campus.units()
    campus.user("author", name="lama")
    sheet = """DAFTAR PENGGUNA
Nama Lengkap,Alamat Email,Peran,Fakultas,Prodi
Ani,ANI@example.org,penyelia,Fakultas Teknik,55201
Budi,budi@example.org,,,
Lama,lama@example.org,operator,,
Cici,cici@example.org,penyelia,Fakultas Hukum,
Dodi,dodi@example.org,admin,,
Eka,bukan surel,,,
Budi,budi@example.org,,,
"""
    expected = ["added", "added", "updated", "failed", "failed", "failed", "repeated"]
    assert [line.result for line in imported(repo, Subject.USERS, sheet, dry_run=True)] == expected
    assert accounts.find_by_email(repo.store, "ani@example.org") is None
    lines = imported(repo, Subject.USERS, sheet)
    assert [line.result for line in lines] == expected
    assert "all units" in said(lines[2])
    found = [
        accounts.find_by_email(repo.store, f"{n}@example.org") for n in ("ani", "budi", "lama")
    ]
    assert [user.grants for user in found] == [
        [Grant(Role.SUPERVISOR, "informatika")],
        [Grant(Role.MEMBER)],
        [Grant(Role.AUTHOR), Grant(Role.OPERATOR)],
    ]
    assert counts(imported(repo, Subject.USERS, sheet))["unchanged"] == 3
    with pytest.raises(Forbidden):
        imported(repo, Subject.USERS, sheet, campus.user("supervisor"), dry_run=True)


@pytest.mark.both_backends
def test_lecturers_are_told_apart_by_number_and_not_doubled(repo):
    assert counts(imported(repo, Subject.PEOPLE, LECTURERS)) == {"added": 3}
    assert counts(imported(repo, Subject.PEOPLE, LECTURERS)) == {"unchanged": 3}
    later = "nama,nidn\nDewi Tjontoh,0001018001\nSukarno,0303038003\n"
    assert counts(imported(repo, Subject.PEOPLE, later)) == {"updated": 2}
    first, *others = sorted(repo.store.iterate(Query(Person)), key=lambda each: each.nidn)
    assert (first.agent.with_degrees, first.other_names, len(others)) == (
        *("Dr. Dewi Tjontoh, S.T., M.T.", ["Dewi Contoh"], 2),
    )
    run(repo, "judul,penulis,nidn\nSatu,Dewi Contoh,0001018001\n")
    assert works(repo)[0].metadata.creators[0].person == first.id


def test_lecturers_are_linked_to_their_works_only_on_request(repo, campus):
    work = campus.publish(creators=[{"name": "Sukarno"}])
    for link_works in (False, True):
        imported(repo, Subject.PEOPLE, LECTURERS, link_works=link_works)
        campus.run_jobs()
        assert bool(catalog.entry(repo, work.id).metadata.creators[0].person) == link_works


def test_a_lecturer_has_both_numbers_and_keeps_what_the_sheet_does_not_say(repo):
    imported(repo, Subject.PEOPLE, "Nama;NIDN\nDewi Contoh;0012345678\n")
    (before,) = repo.store.iterate(Query(Person))
    before.account, before.sinta_id = "user", "257"
    repo.store.put(before)
    both = "Nama;NUPTK;NIDN\nDewi Contoh;0123456789012345;0012345678\n"
    assert counts(imported(repo, Subject.PEOPLE, both)) == {"updated": 1}
    for sheet in (both, "Nama;NUPTK\nDewi Contoh;0123456789012345\n"):
        assert counts(imported(repo, Subject.PEOPLE, sheet)) == {"unchanged": 1}
    (after,) = repo.store.iterate(Query(Person))
    assert (after.nidn, after.nuptk) == ("0012345678", "0123456789012345")
    assert (after.account, after.sinta_id) == ("user", "257")
