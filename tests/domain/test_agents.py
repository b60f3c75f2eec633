import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.names import as_whole, bylines, cited_name, join_name
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Agent, Metadata


def read(written, **details):
    warnings = []
    cleaned, problems = clean_metadata(Metadata(creators=[Agent(written, **details)]), warnings)
    assert problems == []
    return cleaned.agents, [str(each.message) for each in warnings]


@pytest.mark.parametrize(
    "degrees",
    [
        "S.Kep., Ns., M.Kep.",
        "SKM., M.Kes.",
        "S.Psi., Psikolog",
        "S.Psi., Konselor",
        "S.Pd., Gr.",
        "S.Kom., MMSI",
        "S.I.P., M.A.P.",
        "S.I.P.",
        "S. Kep., Ners., M. Kep",
        "S.Tr.Keb., Bdn., M.Tr.Keb",
        "SE., Ak., CA., CPA., CSRS",
        "Sp.OG(K)., MARS",
        "B.IT (Hons), M.IT",
        "S. T., M.CS",
        "SKom MS",
        "s.pd., m.pd",
        "S.Qwe., M.Rty.",
    ],
)
def test_degrees_are_known_by_their_shape_and_place(degrees):
    assert read(f"Ratih Teladan, {degrees}") == ([Agent("Ratih Teladan", suffix=degrees)], [])


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Ratih Teladan S.Kep Ns M.Kep", Agent("Ratih Teladan", suffix="S.Kep, Ns, M.Kep")),
        ("Ratih Teladan.S.Pd.M.Pd", Agent("Ratih Teladan", suffix="S.Pd.M.Pd")),
        ("Ratih Teladan, Ir., M.T.", Agent("Ratih Teladan", "Ir.", "M.T.")),
        ("Ratih Teladan (PhD)", Agent("Ratih Teladan", suffix="PhD")),
        ("Ratih Teladan, S.E., M.Si., Ratih", Agent("Ratih Teladan", suffix="S.E., M.Si.")),
        ("Ratih Teladan (2107654321)", Agent("Ratih Teladan", nim="2107654321")),
        ("A11.2019.12345 - Ratih Teladan", Agent("Ratih Teladan", nim="A11.2019.12345")),
        ("Ratih Teladan (NIDN 0012345678)", Agent("Ratih Teladan", nidn="0012345678")),
        ("Ratih Teladan <r@example.org>", Agent("Ratih Teladan", contact="r@example.org")),
        ("Ratih Teladan (Universitas Uji)", Agent("Ratih Teladan", affiliation="Universitas Uji")),
        ("Ratih Teladan (Editor)", Agent("Ratih Teladan", role="editor")),
        ("Ratih Teladan¹*", Agent("Ratih Teladan")),
        ("Teladan, R. A. (Ratih Ayu), 1970-", Agent("Teladan, Ratih Ayu")),
        ("Teladan RA", Agent("Teladan, R. A.")),
        ("van der Uji J.A.", Agent("van der Uji, J. A.")),
        (
            "Kementerian Riset dan Teknologi",
            Agent("Kementerian Riset dan Teknologi", organisation=True),
        ),
        ("Bank Indonesia", Agent("Bank Indonesia", organisation=True)),
        ("{Hijau Lestari}", Agent("Hijau Lestari", organisation=True)),
    ],
)
def test_what_is_not_the_name_goes_to_its_own_field(written, expected):
    assert read(written) == ([expected], [])


@pytest.mark.parametrize(
    "written",
    [
        *("Garcia Lopez, J.M.", "Nur Hidayat, M.Ali", "Nur Hidayat, M. Arif", "Putra, I.G.N."),
        *("Tri Lestari, Andi Nur", "DR Teladan", "MADE AYU", "LESLIE W. RUE", "Sri Ayu S."),
        *("Tim Brown", "Bank, Peter", "Ravi a/l Kumar", "Tadesse G/Yesus", "张伟", "محمد علي"),
    ],
)
def test_a_name_that_only_looks_like_something_else_stays(written):
    assert read(written) == ([Agent(written)], [])


@pytest.mark.parametrize(
    ("written", "names", "said"),
    [
        ("Ratih Teladan dkk.", ["Ratih Teladan"], "does not name all"),
        ("Ratih Teladan, S.Pd., et al.", ["Ratih Teladan"], "does not name all"),
        ("Ratih Teladan NIP. 19800101 200501 2 001", ["Ratih Teladan"], "was left out"),
        ("Ratih Ayu Teladan, RAT", ["Ratih Ayu Teladan"], "was read as"),
        ("TELADAN Ratih", ["TELADAN, Ratih"], "was read as"),
        ("Teladan, S.E.", ["Teladan"], "taken for a degree"),
        ("Teladan SE", ["Teladan, S. E."], "taken for initials"),
        ("Bank Sampah Melati", ["Bank Sampah Melati"], "taken for an organisation"),
        ("R. Teladan, B. Uji", ["R. Teladan", "B. Uji"], "2 people"),
        ("Ratih Teladan, M.Farm. / Dr. Bayu Uji", ["Ratih Teladan", "Bayu Uji"], "2 people"),
    ],
)
def test_what_is_dropped_or_guessed_is_reported(written, names, said):
    agents, warnings = read(written)
    assert [each.name for each in agents] == names
    assert len(warnings) == 1 and said in warnings[0]


def test_a_marked_organisation_is_not_read_at_all():
    name = "Dr. Uji, S.H. dan Rekan"
    assert read(name, organisation=True) == ([Agent(name, organisation=True)], [])


@pytest.mark.parametrize(
    ("written", "family", "initials"),
    [
        ("Umar bin Teladan", "Teladan", "U. bin"),
        ("Siti binti Teladan", "Teladan", "S. binti"),
        ("Teladan, Piet van der", "Teladan", "P. van der"),
        (join_name("Teladan", "Piet", "van der"), "Teladan", "P. van der"),
        ("Bin Wang", "Wang", "B."),
        ("IR Teladan", "Teladan", "I. R."),
        ("SRI TELADAN", "TELADAN", "S."),
        ("Teladan, J.-P.", "Teladan", "J.-P."),
        ("Sri Ayu S.", "Ayu S.", "S."),
        (cited_name("Brown, S.E."), "Brown", "S. E."),
        (cited_name("Hijau Lestari,"), "Hijau Lestari", ""),
        (as_whole("Dr. Ratih Teladan"), "Teladan", "R."),
    ],
)
def test_the_parts_that_a_citation_uses(written, family, initials):
    name = read(written)[0][0].parsed
    assert (name.family, name.initials) == (family, initials)


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Ratih Teladan / Bayu Uji", ["Ratih Teladan", "Bayu Uji"]),
        (
            "Ratih Teladan, S.Pd., Gr., Bayu Uji, SKM",
            ["Ratih Teladan, S.Pd., Gr.", "Bayu Uji, SKM"],
        ),
        ("1. Ratih Teladan 2. Bayu Uji", ["Ratih Teladan", "Bayu Uji"]),
        ("Ratih Teladan / 2107654321", ["Ratih Teladan / 2107654321"]),
        ("{Uji, Coba dan Rekan}; Bayu Uji", ["{Uji, Coba dan Rekan}", "Bayu Uji"]),
    ],
)
def test_a_cell_of_several_names(cell, names):
    assert bylines.split_names(cell, commas=False)[0] == names


def test_a_column_shows_that_two_long_parts_are_one_name():
    column = ["Teladan, Ratih", "Uji, Bayu", "Coba, Eka", "Tri Ayu, Nur Laila"]
    inverted = bylines.writes_family_first(column)
    assert bylines.split_names(column[-1], commas=False, inverted=inverted) == (column[-1:], False)
    assert not bylines.writes_family_first(["Ratih Teladan, Bayu Uji", "Eka Coba, Tri Ayu"])


PIECES = (
    "Ratih Teladan TELADAN RT R. bin van Dr. DR H. S.Pd. M.T. SE Ns. Gr. Jr. dkk. dan Bank Tim "
    "Universitas (Editor) (2107654321) 1970- { } ( ) , , , ; / . - * <i> </i> &amp; r@example.org"
)


@given(st.lists(st.sampled_from(PIECES.split()), max_size=7).map(" ".join))
def test_a_name_that_was_read_is_not_changed_by_reading_it_again(written):
    cleaned, _ = clean_metadata(Metadata(creators=[Agent(written)]))
    assert clean_metadata(cleaned) == (cleaned, [])
