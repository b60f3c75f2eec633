"""Students' accounts: rosters, invitations, registration, and what a NIM and a programme open."""

import io
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from repo.cli import main
from repo.domain.accounts import SYSTEM, Grant, Role, RoleRule, SignInOptions
from repo.domain.accounts.students import nim_key, parse_account_nim
from repo.domain.errors import Conflict, Invalid
from repo.domain.files import Access
from repo.domain.imports import Subject
from repo.formats.reading.rosters import read_roster
from repo.services import accounts, demo
from repo.services.accounts import enrolment, sign_in, users
from repo.services.graduation import letters
from repo.services.imports import rosters
from repo.services.site import units
from tests.support.campus import PASSWORD, page
from tests.support.imports import said, source

ROSTER = """DAFTAR CALON WISUDAWAN
No;Nomor Induk Mahasiswa;Nama Mahasiswa;Email Kampus;Peran;Fakultas;Program Studi;Periode Wisuda
1;0190612345;Ani Contoh;ani@example.ac.id;Mahasiswa;Fakultas Teknik;55201 - Informatika;Wisuda I
2;'0190612346;Budi Contoh;budi@example.ac.id;;Fakultas Pertanian;;WISUDA  I
3;198001012005;Dewi Contoh;dewi@example.ac.id;Dosen;Fakultas Teknik;;
"""


@pytest.fixture(autouse=True)
def _units(campus, backend):
    campus.units()


def imported(repo, sheet, dry_run=False):
    file = source(sheet)
    entries = read_roster(file, Subject.USERS)
    return list(rosters.run(repo, SYSTEM, Subject.USERS, entries, file.options, dry_run=dry_run))


def facts(repo, name):
    user = accounts.find_by_email(repo.store, f"{name}@example.ac.id")
    return [grant.role.value for grant in user.grants], user.nim, user.programme, user.period


def actor(repo, name):
    return accounts.actor_of(repo, accounts.find_by_email(repo.store, f"{name}@example.ac.id"))


def reads_faculty_file(campus, name):
    file = campus.file("bab.txt", b"Isi bab", access=Access.UNITS, units=["ft"])
    path, token = (
        f"/p/{campus.publish(files=[file]).id}/bab.txt",
        campus.token(actor(campus.repo, name)),
    )
    with campus.client().get(path, headers=token) as reply:
        return reply.status_code == 200


@given(st.from_regex(r"0{0,3}[A-Z]?[0-9]{5,12}", fullmatch=True), st.sampled_from("./- "))
def test_a_nim_keeps_its_zeros_and_has_one_key(nim, separator):
    spelt = f"'{nim[:2]}{separator}{nim[2:].lower()}"
    assert nim_key(parse_account_nim(spelt)) == nim != nim_key(parse_account_nim(f"0{nim}"))


@pytest.mark.both_backends
def test_a_roster_is_previewed_with_its_roles_and_makes_students(campus, repo):
    admin = campus.client("admin")
    upload = {"file": (io.BytesIO(ROSTER.encode("cp1252")), "wisuda.csv")}
    preview = admin.send("/admin/import?subject=users", upload).location
    campus.run_jobs()
    shown = " ".join(page(admin.get(preview)).text_content().split())
    assert "Author: 1 Student: 2" in shown
    assert "Ani Contoh: Student ani@example.ac.id · 0190612345 · Informatika · Wisuda I" in shown
    assert enrolment.find_by_nim(repo.store, "0190612345") is None
    admin.send(preview, {"version": 1, "confirm": "yes"})
    campus.run_jobs()
    assert [facts(repo, name) for name in ("ani", "budi", "dewi")] == [
        (["student"], "0190612345", "informatika", "Wisuda I"),
        (["student"], "0190612346", "fp", "Wisuda I"),
        (["author"], "", "", ""),
    ]
    assert {line.result for line in imported(repo, ROSTER)} == {"unchanged"}
    assert "Ani Contoh" in admin.get("/admin/users?q=0190612345").text
    assert (reads_faculty_file(campus, "ani"), reads_faculty_file(campus, "budi")) == (True, False)


def test_a_student_who_moves_stops_reading_for_the_old_programme(campus, repo):
    imported(repo, ROSTER)
    with pytest.raises(Conflict):
        units.remove(repo, SYSTEM, "informatika")
    imported(repo, "NIM,Fakultas\n0190612345,Fakultas Teknik\n")
    assert facts(repo, "ani")[2] == "informatika"
    imported(repo, "NIM,Prodi,Periode\n0190612345,Fakultas Pertanian,Wisuda II\n")
    assert facts(repo, "ani") == (["student"], "0190612345", "fp", "Wisuda II")
    assert not reads_faculty_file(campus, "ani")


def test_a_roster_gives_an_existing_account_no_role_that_it_does_not_name(campus, repo):
    accounts.add_user(repo, SYSTEM, "lama@example.ac.id", [Grant(Role.MEMBER)])
    (line,) = imported(repo, "email,nim,prodi\nlama@example.ac.id,123456,55201\n")
    assert "not a student's" in said(line)
    assert facts(repo, "lama")[0] == ["member"]
    assert not reads_faculty_file(campus, "lama")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("c@example.ac.id,0190-612345", "belongs to the account ani@example.ac.id"),
        ("c@example.ac.id,777777\nd@example.ac.id,777777", "Row 2 has the same NIM"),
        ("c@example.ac.id,777777\nc@example.ac.id,888888", "Row 2 gives this address another"),
        ("c@example.ac.id,1.90612E+11", "has rounded the NIM"),
        ("c@example.ac.id,0190619998\nd@example.ac.id,190619999", "seems to have lost"),
        ("c@example.ac.id,100523300012\nd@example.ac.id,90523300468", "seems to have lost"),
        ("c@example.ac.id,belum ada", "not a student number"),
        (",555555", "the row has no address"),
    ],
)
def test_a_doubtful_nim_is_refused_in_the_preview_and_in_the_import(repo, rows, cause):
    imported(repo, ROSTER)
    for dry_run in (True, False):
        line = imported(repo, f"email,nim\n{rows}\n", dry_run)[-1]
        assert (line.result, cause in said(line)) == ("failed", True)


def test_zeros_that_a_workbook_only_shows_or_has_dropped_are_kept(repo):
    imported(repo, ROSTER)
    repo.store.put(SignInOptions(student_domain="example.ac.id"))
    book, saved = Workbook(), io.BytesIO()
    for row in (["NPM", "Periode"], [190612345, "Wisuda II"], [77001, "Wisuda II"]):
        book.active.append(row)
    book.active["A3"].number_format = "0000000"
    book.save(saved)
    assert "was read as 0190612345" in said(imported(repo, saved.getvalue())[0])
    assert facts(repo, "ani")[1::2] == ("0190612345", "Wisuda II")
    assert facts(repo, "0077001") == (["student"], "0077001", "", "Wisuda II")


@pytest.mark.both_backends
def test_an_admin_cannot_give_one_nim_twice_and_a_changed_one_is_free(campus, repo):
    imported(repo, ROSTER)
    admin, ani = campus.client("admin"), actor(repo, "ani")
    form = {"email": "cici@example.ac.id", "role.0": "student", "nim": "01906.12345"}
    assert "belongs to the account" in admin.send("/admin/users/new", form).text
    assert accounts.find_by_email(repo.store, form["email"]) is None
    changed = form | {"email": ani.email, "nim": "2200001", "version": 0}
    token = campus.token("admin")
    assert admin.post(f"/admin/users/{ani.id}", data=changed, headers=token).status_code == 403
    admin.send(f"/admin/users/{ani.id}", changed)
    assert admin.send("/admin/users/new", form).status_code == 303
    assert enrolment.find_by_nim(repo.store, "0190612345").email == form["email"]
    assert facts(repo, "ani") == (["student"], "2200001", "informatika", "Wisuda I")


def test_the_deposit_form_starts_with_the_students_name_nim_and_programme(campus, repo):
    imported(repo, ROSTER)

    def started(name):
        shown = campus.client().get("/deposit", headers=campus.token(actor(repo, name)))
        form = page(shown).xpath("//form[.//*[@name='title']]")[0].fields
        return [
            form.get(each) or ""
            for each in ("creators.0.name", "creators.0.nim", "unit", "programme")
        ]

    assert started("ani") == ["Ani Contoh", "0190612345", "informatika", "Informatika"]
    assert started("dewi") == ["", "", "ft", ""]


def test_rows_that_number_the_columns_or_repeat_the_header_are_no_students(repo):
    header = "No,NIM,Nama,Email\n"
    sheet = f"{header}1,2,3,4\n1,777001,Ani,a@example.org\n{header}2,777002,Budi,b@example.org\n"
    assert [(line.title, line.result) for line in imported(repo, sheet)] == [
        ("Ani", "added"),
        ("Budi", "added"),
    ]


def test_the_command_and_the_demo_make_whole_students(repo, environment):
    words = ["user", "add", "ani@example.ac.id", "--role", "student", "--unit", "55201"]
    assert CliRunner().invoke(main, [*words, "--nim", "007701"], env=environment).exit_code == 0
    assert facts(repo, "ani") == (["student"], "007701", "informatika", "")
    demo.prepare(repo)
    student = accounts.actor_of(repo, enrolment.find_by_nim(repo.store, "0018552001"))
    letter = letters.issue(repo, student, student.id)
    assert (letter.name, letter.programme) == ("Fajar Contoh", "Teknik Informatika")


def test_a_confirmed_student_cannot_take_another_name(repo):
    imported(repo, ROSTER)
    users.set_preferences(repo, actor(repo, "ani"), "Ani Contoh", "en")
    with pytest.raises(Invalid):
        users.set_preferences(repo, actor(repo, "ani"), "Budi Contoh", "en")


@pytest.mark.both_backends
def test_without_mail_invitations_are_a_sheet_of_links(campus, repo):
    imported(repo, f"{ROSTER}4;0190612347;Eka;eka@example.ac.id;mhs, operator;;55201;Wisuda I\n")
    admin, token = campus.client("admin"), campus.token("admin")
    asked, sheet = (
        {"role": "student", "unit": "ft", "period": "Wisuda I"},
        "/admin/invitations/links.xlsx",
    )
    assert admin.post("/admin/invitations", data=asked, headers=token).status_code == 403
    assert admin.send("/admin/invitations", asked | {"by_mail": "yes"}).status_code == 400
    admin.send("/admin/invitations", asked)
    campus.run_jobs()
    assert admin.get(sheet, headers=token).status_code == 403

    def rows():
        return list(load_workbook(io.BytesIO(admin.get(sheet).data)).active.values)[1:]

    (row,) = rows()
    assert row[:4] == ("0190612345", "Ani Contoh", "ani@example.ac.id", "Informatika")
    student, link = campus.client(), urlsplit(row[4]).path
    student.send(link, {"password": PASSWORD})
    assert student.get("/deposit").status_code == 200
    assert (campus.client().get(link).status_code, rows()) == (404, [])


@pytest.mark.both_backends
def test_invitations_are_mailed_once_unless_asked_again(campus, repo, mailbox, clock):
    imported(repo, ROSTER)
    admin = campus.client("admin")

    def mailed(**more):
        mailbox.recipients.clear()
        admin.send("/admin/invitations", {"role": "student", "by_mail": "yes", **more})
        campus.run_jobs()
        return sorted(each.partition("@")[0] for each in mailbox.recipients)

    assert mailed() == ["ani", "budi"]
    assert mailed() == []
    assert mailed(again="on", unit="fp") == ["budi"]
    campus.client().send(mailbox.last_link(), {"password": PASSWORD})
    clock.advance(days=8)
    assert mailed() == ["ani"]


def register(campus, mailbox, email, **typed):
    campus.run_jobs()
    client = campus.client()
    assert client.send("/register", {"email": email, "name": "Cici", **typed}).status_code == 303
    campus.run_jobs()
    client.send(mailbox.last_link(), {"password": PASSWORD})
    return client


@pytest.mark.both_backends
def test_registration_gives_the_role_of_the_domain_and_no_more(campus, repo, mailbox):
    admin = campus.client("admin")
    options = {"domains": "example.ac.id", "self_registration": "on"}
    admin.send("/admin/sign-in", options | {"version": 0})
    register(campus, mailbox, "lama@example.ac.id", nim="111111")
    assert facts(repo, "lama") == (["member"], "", "", "")
    rule = options | {"version": 1, "value.0": "@Example.ac.id"}
    assert admin.send("/admin/sign-in", rule | {"role.0": "supervisor"}).status_code == 400
    admin.send("/admin/sign-in", rule | {"role.0": "student"})
    register(campus, mailbox, "cici@example.ac.id", nim="0777001", programme="informatika")
    assert facts(repo, "cici") == (["student"], "0777001", "informatika", "")
    assert facts(repo, "lama")[0] == ["member"]

    cici = actor(repo, "cici")
    form = {"email": cici.email, "role.0": "student", "nim": "0777001", "programme": "informatika"}
    admin.send(f"/admin/users/{cici.id}", form | {"version": 0})
    assert not reads_faculty_file(campus, "cici")
    assert "has claimed this NIM" in said(imported(repo, "nim,prodi\n0777001,55201\n")[0])
    admin.send(f"/admin/users/{cici.id}", form | {"version": 1, "confirmed": "on"})
    assert reads_faculty_file(campus, "cici")

    late = register(campus, mailbox, "dodi@example.ac.id", nim="0777001")
    assert "Another account" in late.send("/account", {"name": "Dodi", "nim": "0777001"}).text
    for nim in ("0777002", "0777003"):
        late.send("/account", {"name": "Dodi", "nim": nim})
    assert facts(repo, "dodi")[1] == "0777002"
    member = campus.client("member")
    assert member.send("/account", {"name": "M", "nim": "0777004"}).status_code == 403


def test_google_newcomers_get_the_role_of_the_longest_domain(repo):
    rules = [RoleRule(Role.STUDENT, "mhs.example.ac.id"), RoleRule(Role.AUTHOR, "example.ac.id")]
    domains = ["example.ac.id", "example.org"]
    repo.store.put(SignInOptions(domains=domains, google_adds_members=True, rules=rules))
    roles = []
    for domain in ("mhs.example.ac.id", "xmhs.example.ac.id", "example.org"):
        claims = {"sub": domain, "email": f"a@{domain}", "email_verified": True, "hd": domain}
        roles.append(sign_in.with_google(repo, claims).grants[0].role)
    assert roles == ["student", "author", "member"]
