"""One made-up study, typeset as different publishers and campuses would."""

from tests.support.pdfs import Sheet

TITLE = "Pengaruh Naungan terhadap Pertumbuhan Bibit Kopi Robusta di Lahan Kering"
ENGLISH_TITLE = "The Effect of Shade on the Growth of Robusta Coffee Seedlings in Dry Land"
AUTHORS = ["Dewi Contoh", "Sukarno", "I Made Teladan"]
ABSTRACT = (
    "Bibit kopi yang ditanam di lahan kering sering mati pada tahun pertama. Penelitian ini "
    "membandingkan empat tingkat naungan dengan rancangan acak kelompok selama enam bulan. "
    "Naungan separuh menghasilkan bibit yang paling tinggi dan daun yang paling banyak, sedangkan "
    "naungan penuh menghambat akar. Petani disarankan untuk memakai naungan separuh pada kemarau."
)
ENGLISH_ABSTRACT = (
    "Coffee seedlings that are planted in dry land often die in their first year. This study "
    "compares four levels of shade in a randomised block design over six months. Half shade gave "
    "the tallest seedlings and the most leaves, while full shade held back the roots. Farmers are "
    "advised to use half shade in the dry season, and to remove it when the rains begin."
)
KEYWORDS = ["kopi robusta", "naungan", "lahan kering"]
_NAMES = ["Aditya", "Bakri", "Cahyani", "Damanik", "Effendi", "Fauziah", "Ginting", "Hidayat"]
_SOURCE = "Tanggapan tanaman perkebunan terhadap cahaya dan air pada musim tanam yang berbeda"
APA = [
    f"{name}, A., & Lain, B. ({2010 + n}). {_SOURCE}. Jurnal Contoh, {n + 1}(2), 11-20."
    for n, name in enumerate(_NAMES)
]
IEEE = [
    f"A. {name} and B. Lain, “{_SOURCE},” Jurnal Contoh, vol. {n + 1}, pp. 11-20, {2010 + n}."
    for n, name in enumerate(_NAMES)
]


def indonesian_article():
    """One column, two titles and abstracts, author-year references with a hanging indent."""
    sheet = Sheet().text("JURNAL CONTOH PERTANIAN", 16, "B", after=0)
    sheet.text("Vol. 3 No. 1, Maret 2024 e-ISSN 2049-3630", 9, after=0)
    sheet.text("https://doi.org/10.1234/jcp.v3i1.7", 9, after=20)
    sheet.text(TITLE, 14, "B", centre=True).text(ENGLISH_TITLE, 12, "I", centre=True, after=12)
    sheet.text("Dewi Contoh^1*^, Sukarno^2^, dan I Made Teladan^1^", 11, "B", centre=True)
    sheet.text("^1^Fakultas Pertanian, Universitas Contoh", 9, centre=True)
    sheet.text("Diterima: 2 November 2023", 9, centre=True)
    sheet.text("ABSTRACT", 10, "B").text(ENGLISH_ABSTRACT, 10, "I")
    sheet.text("Keywords: robusta coffee, shade, dry land", 10, "I")
    sheet.text("ABSTRAK", 10, "B").text(ABSTRACT).text("Kata kunci: " + ", ".join(KEYWORDS))
    sheet.text("PENDAHULUAN", 11, "B").text(" ".join([ABSTRACT] * 12), 11)
    sheet.text("DAFTAR PUSTAKA", 11, "B")
    for reference in APA:
        sheet.text(reference, 11, hang=28, after=0)
    return sheet.pdf()


def two_column_paper():
    """Authors side by side, a run-in abstract, numbered references over two columns."""
    sheet = Sheet().text("2024 International Conference on Sample Agriculture", 8, after=14)
    sheet.text(ENGLISH_TITLE, 22, centre=True)
    for at, name in enumerate(AUTHORS):
        sheet.column(50 + 170 * at, 210 + 170 * at, 165).text(name, 11, centre=True, after=0)
        sheet.text("Sample University", 10, "I", centre=True, after=0)
        sheet.text("Kupang, Indonesia", 10, centre=True, after=0)
    sheet.column(50, 288, 230).text(f"Abstract—{ENGLISH_ABSTRACT}", 9, "B")
    sheet.text("Index Terms—coffee, shade", 9, "B").text("I. INTRODUCTION", centre=True)
    sheet.text(" ".join([ENGLISH_ABSTRACT] * 3))
    sheet.column(307, 545, 230).text(" ".join([ENGLISH_ABSTRACT] * 4))
    sheet.page().column(50, 288, 70).text(" ".join([ENGLISH_ABSTRACT] * 5)).text("REFERENCES")
    for number, reference in enumerate(IEEE, 1):
        (sheet.column(307, 545, 70) if number == 4 else sheet).text(
            f"[{number}] {reference}", 8, hang=16, after=2
        )
    return sheet.pdf()


def sidebar_article():
    """The abstract beside a column of dates and keywords; references apart, with no indent."""
    sheet = Sheet().text("Sample Crop Letters 12 (2024) 101-109", 8, after=20)
    sheet.text("Original Research", 11).text(ENGLISH_TITLE, 15, after=10)
    sheet.text("Dewi Contoh^a^, Sukarno^b^, I Made Teladan^a,*^", 12)
    sheet.text("^a^Department of Agronomy, Sample University, Indonesia", 7, "I")
    sheet.column(60, 190, 220).text("A R T I C L E I N F O", 9).text("Received 2 May 2023", 7)
    for line in ["Keywords:", "Coffee", "Shade"]:
        sheet.text(line, 7, after=0)
    sheet.column(220, 535, 220).text("A B S T R A C T", 9).text(ENGLISH_ABSTRACT, 8)
    sheet.column(60, 535, 340).text("1. Introduction", 10, "B").text(ENGLISH_ABSTRACT * 4)
    sheet.page().text("References", 10, "B")
    for reference in APA:
        sheet.text(reference, after=8)
    return sheet.text("Appendix A", 10, "B").text("Rainfall in 2021 and 2022, by month.").pdf()


def thesis(*, kind_first=False):
    """A cover, a table of contents that names the headings too, and appendices at the end."""
    sheet = Sheet()
    top = [TITLE.upper(), "SKRIPSI"][:: -1 if kind_first else 1]
    for text in top:
        sheet.text(text, 14, "B", centre=True, after=40, lead=1.5)
    sheet.text("Diajukan untuk memenuhi salah satu syarat memperoleh gelar Sarjana", 12, after=150)
    for text in ["Oleh:", "DEWI CONTOH", "NPM 2014121001"]:
        sheet.text(text, 12, "B", centre=True)
    sheet.y += 120
    for text in ["FAKULTAS PERTANIAN", "UNIVERSITAS CONTOH", "KUPANG", "2024"]:
        sheet.text(text, 14, "B", centre=True)
    for label, title, text in [
        ("ABSTRAK", TITLE, ABSTRACT),
        ("ABSTRACT", ENGLISH_TITLE, ENGLISH_ABSTRACT),
    ]:
        for line in [label, title.upper(), "Oleh" if text is ABSTRACT else "By", "DEWI CONTOH"]:
            (sheet.page() if line is label else sheet).text(line, 12, "B", centre=True, after=14)
        sheet.text(text, 12, indent=30, after=14)
        sheet.text("Kata kunci: " + ", ".join(KEYWORDS) if text is ABSTRACT else "", 12)
    sheet.page().text("DAFTAR ISI", 12, "B", centre=True)
    for line in ["ABSTRAK", "DAFTAR PUSTAKA", "LAMPIRAN"]:
        sheet.text(f"{line} {'.' * 30} 9", 12)
    sheet.page().text("BAB I", 12, "B", centre=True).text(" ".join([ABSTRACT] * 30), 12, lead=2)
    sheet.page().text("DAFTAR PUSTAKA", 12, "B", centre=True)
    for reference in APA:
        sheet.text(reference, 12, hang=36, after=12)
    return sheet.page().text("LAMPIRAN", 12, "B").text("Curah hujan, 2021. Data stasiun.").pdf()
