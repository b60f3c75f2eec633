import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.names import join_name, parse_name


@pytest.mark.parametrize(
    ("written", "inverted", "prefix", "suffix"),
    [
        ("Sukarno", "Sukarno", "", ""),
        ("Sukarno, Sukarno", "Sukarno", "", ""),
        ("Sukarno Sukarno", "Sukarno", "", ""),
        ("., Sukarno", "Sukarno", "", ""),
        ("Sukarno, -", "Sukarno", "", ""),
        ("Sukarno, S.H.", "Sukarno", "", "S.H."),
        ("Dr. Sukarno, M.T.", "Sukarno", "Dr.", "M.T."),
        ("Budi Santoso", "Santoso, Budi", "", ""),
        ("Santoso,Budi", "Santoso, Budi", "", ""),
        (
            "Prof. Dr. Ir. H. Budi Santoso, S.T., M.T., Ph.D.",
            "Santoso, Budi",
            "Prof. Dr. Ir. H.",
            "S.T., M.T., Ph.D.",
        ),
        ("Santoso, Budi, S.Kom., M.Kom.", "Santoso, Budi", "", "S.Kom., M.Kom."),
        ("Santoso, Dr. Budi", "Santoso, Budi", "Dr.", ""),
        ("Budi Santoso S.Kom", "Santoso, Budi", "", "S.Kom"),
        ("Siti Aminah, SE, MM", "Aminah, Siti", "", "SE, MM"),
        ("Dra. Hj. Siti Aminah, M.Pd.I", "Aminah, Siti", "Dra. Hj.", "M.Pd.I"),
        ("dr. Rina, Sp.PD", "Rina", "dr.", "Sp.PD"),
        ("Dr.Eng. Rina Wati, S.T. M.Eng.", "Wati, Rina", "Dr.Eng.", "S.T. M.Eng."),
        ("Perlis, A. J.", "Perlis, A. J.", "", ""),
        ("Smith, M.A.", "Smith, M.A.", "", ""),
        ("van Dam, M.A.", "van Dam, M.A.", "", ""),
        ("H. G. Wells", "Wells, H. G.", "", ""),
        ("Irma Drajat", "Drajat, Irma", "", ""),
        ("Ludwig van Beethoven", "van Beethoven, Ludwig", "", ""),
        ("Badan Pusat Statistik", "Badan Pusat Statistik", "", ""),
        ("Tim Peneliti Fakultas Teknik", "Tim Peneliti Fakultas Teknik", "", ""),
        ("Tim Brown", "Brown, Tim", "", ""),
    ],
)
def test_a_name_is_split_from_its_degrees(written, inverted, prefix, suffix):
    name = parse_name(written)
    assert (name.inverted, name.prefix, name.suffix) == (inverted, prefix, suffix)


def test_known_initials_are_never_read_as_a_degree():
    assert parse_name(join_name("Brown", "S.E.")).inverted == "Brown, S. E."


def test_spellings_of_one_name_share_a_key():
    spellings = ["Santoso, Budi", "BUDI SANTOSO", "Dr. Budi Santoso, M.T.", "Budí Santoso"]
    assert len({parse_name(each).key for each in spellings}) == 1


WORDS = st.lists(
    st.sampled_from(["Budi", "Sri", "Ayu", "Nur", "Wayan", "Jum'at"]),
    min_size=1,
    max_size=4,
    unique=True,
)
TITLES = st.lists(st.sampled_from(["Prof.", "Dr.", "Ir.", "Drs.", "Hj."]), max_size=3)
DEGREES = st.lists(st.sampled_from(["S.Kom.", "M.Si.", "Ph.D.", "S.T.", "M.Pd"]), max_size=3)


@given(TITLES, WORDS, DEGREES)
def test_degrees_come_off_and_nothing_else(titles, words, degrees):
    name = parse_name(", ".join([" ".join(titles + words), *degrees]))
    assert name.natural == " ".join(words)
    assert (name.prefix, name.suffix) == (" ".join(titles), ", ".join(degrees))


@given(st.text(max_size=60))
def test_any_text_gives_a_name_without_stray_commas(written):
    inverted = parse_name(written).inverted
    assert inverted == inverted.strip(" ,")


@pytest.mark.parametrize(
    ("written", "natural"),
    [
        ("contoh, Dewi Contoh", "Dewi Contoh"),
        ("Dewi Contoh, Dewi", "Dewi Contoh"),
        ("Muhammad, Muhammad Sampel", "Muhammad Sampel Muhammad"),
        ("Wati, Setiawati", "Setiawati Wati"),
    ],
)
def test_a_part_typed_into_both_boxes_is_kept_once(written, natural):
    assert parse_name(written).natural == natural
