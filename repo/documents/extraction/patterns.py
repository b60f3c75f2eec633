"""Indonesian and English patterns for a paper's headings and labels, and language detection."""

import re

from repo.domain.text import fold


def _spaced(*words: str) -> str:
    """Return a pattern that also matches the words when they are letter-spaced l i k e this."""
    return "|".join(" ?".join(word.replace(" ", "")) for word in words)


def _any(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})(?![^\W\d])", re.I)


_NUMBERING = r"(?:(?:BAB |CHAPTER )?(?:\d{1,2}|[IVX]{1,4}|[A-H])(?:\.0)?(?:\. ?| ?[|)] ?| ))?"
_AFTER_LABEL = r"(?:\s*[:.—–−‒―_-]+\s*|\s*$|\s+(?=(?-i:[A-Z(“\"])))"

MISSPELT_ABSTRACT = r"ab[str]{1,4}a?r?[ck]{1,2}t?(?:si?)?"
ABSTRACT = re.compile(
    r"(?:(?:thesis|dissertation) (?=abstract$))?"
    rf"(?:{_spaced('abstraksi', 'abstracts', 'abstract', 'abstrack', 'abstrak', 'abstrac')}"
    rf"|{_spaced('intisari')}|astra[ck]t?|{MISSPELT_ABSTRACT}"
    r"|(?:abstraction|ringkasan|summary|sari)(?=\s*(?:[:—–]|$)))" + _AFTER_LABEL,
    re.I,
)
KEYWORDS = re.compile(
    rf"(?:(?P<id>(?:kata[ -]*)?{_spaced('kata kunci')})"
    rf"|{_spaced('keywords', 'keyword')}|key-words?|index terms)"
    rf"(?: and phrases|\(s\)|/ ?key ?words?)?(?:{_AFTER_LABEL}|\s*;\s*|\s+(?=.*[,;·]))",
    re.I,
)
INTRODUCTION = re.compile(
    rf"{_NUMBERING}(?:{_spaced('pendahuluan', 'introduction')}|latar belakang(?: masalah)?|"
    r"pengantar)\W*$",
    re.I,
)
SECTION = re.compile(r"(?:1|I|A)\.? +[A-Z][A-Za-z ]{3,40}$")
REFERENCES = re.compile(
    rf"{_NUMBERING}(?:{_spaced('daftar pustaka', 'references', 'referensi', 'bibliography')}|"
    r"daftar (?:referensi|rujukan|acuan|bacaan|kepustakaan|literatur)|(?:pustaka|sumber) "
    r"(?:acuan|rujukan)|rujukan|kepustakaan|pustaka|bibliografi|refe?re?nces?|refrensi|"
    r"(?:literature|works|references) cited|references and notes|list of references|"
    r"reference list)(?: ?[/(] ?(?:references?|daftar pustaka|bibliography)\)?)?[ :.]*$",
    re.I,
)
AFTER_REFERENCES = re.compile(
    rf"{_NUMBERING}(?:(?:daftar )?lampiran|l a m p i r a n|appendi(?:x|ces)|annex|biodata|"
    r"biogra(?:fi|ph)\w*|(?:daftar )?riwayat (?:hidup|penulis)|curriculum vitae|"
    r"(?:tentang|profil) penulis|about the authors?|authors?(?:['’]s?)? (?:biogra|profile|"
    r"contribution|information)\w*|acknowledge?ments?|ucapan terima ?kasih|supplementary|"
    r"supporting information|publisher['’]s note|disclaimer|how to cite|cite this article|"
    r"conflicts? of interest|glosarium|nomenclature|nomenklatur|inde(?:ks|x)$|"
    r"\W*halaman ini sengaja|\W*this page (?:is )?intentionally|submit your)\b",
    re.I,
)
BIOGRAPHY = re.compile(
    r"\b(?:received|obtained|earned) (?:his|her|the|an?) "
    r"(?:[BM]\.? ?[A-Z]|Ph\.? ?D|bachelor|master)|"
    r"\b(?:was born (?:in|on)|(?:lahir|dilahirkan) di) [A-Z\d]"
)
PART_OF_BOOK = re.compile(
    r"(?:bab|chapter) (?:\d+|[IVX]+)\b|daftar (?:isi|pustaka)|kata pengantar|lampiran\b|"
    r"(?:lembar(?:an)?|halaman) (?:pengesahan|persetujuan|pernyataan|persembahan)|surat pernyataan|"
    r"(?:prakata|preface|foreword|acknowledge?ments?|ucapan terima ?kasih|"
    r"(?:daftar )?riwayat hidup|"
    r"(?:table of )?contents|daftar (?:tabel|gambar|lampiran)|mott?o|persembahan|pernyataan|"
    r"pengesahan|persetujuan)(?: (?:dan|pembimbing|penguji|keaslian|orisinalitas|skripsi)\b.*)?$",
    re.I,
)
CONTENTS = re.compile(
    r"^\W*(?:\w+\s+)?(?:DAFTAR ISI|(?:TABLE OF )?CONTENTS)\b|(?:(?:\. ?){8} ?[\divx]+\s[^.]*){4}",
    re.I,
)
LIBRARY_STAMP = re.compile(
    r"(?:adln|ir) ?[-–] ?perpustakaan|(?:upt )?perpustakaan (?:pusat|universitas|institut|digital)|"
    r"digital (?:repository|library)|(?:repository|repositori) (?:universitas|institut)|"
    r"plagiat merupakan|commit to user|hak cipta (?:milik|dilindungi)|©|scanned (?:by|with)|"
    r"dipindai dengan|(?:.* )?\S+\.(?:ac\.id|ac\.uk)\b|.*https?://|brought to you by|provided by|"
    r"(?:koleksi|milik) perpustakaan",
    re.I,
)
COVER_SHEET = re.compile(
    r"researchgate\.net/publication|Accelerating the world's research|Full Terms & Conditions of",
    re.I,
)
CAPTION = re.compile(r"(?:fig(?:ure)?|gambar|tab(?:le|el))\.? ?[A-Z]?\d+", re.I)

MASTHEAD = re.compile(
    r"\b[ep]?-?is[sb]n|https?:|www\.|\bdoi\b|\bvol(?:ume)?\b[.: ]*(?:\d|[IVX]+\b)|©|"
    r"\bhomepage|available (?:online|at)|tersedia (?:online|daring|di)|\bcopyright\b|"
    r"\(\d{4}\),? \d|\d{4}[,;] ?\d+ ?[(:,]|contents lists|\barxiv:",
    re.I,
)
PERIODICAL = _any("jurnal|journal|buletin|bulletin|majalah|transactions on")
MEETING = _any(
    "prosiding|proceedings?|procedia|seminar nasional|seminar internasional|conference|"
    "konferensi|symposium|simposium|workshop on|annual meeting"
)
GENRE = re.compile(
    r"(?:(?:original|research|review|regular|full length|short|technical|scientific|case|open|"
    r"article|paper|report|access|communication|artikel|penelitian|asli|hasil|naskah|publikasi|"
    r"ilmiah|laporan|kasus|tinjauan|pustaka|makalah|halaman|judul|sampul|preprint|abstrak)\W*)+",
    re.I,
)
SMALL_PRINT = re.compile(
    r"©|\(c\) ?\d{4}|copyright\b|hak cipta|this (?:is an|work is|article is) (?:open|licen|an op)|"
    r"(?:article|paper) (?:history|info)|(?:riwayat|info(?:rmasi)?|sejarah|histori) artikel|"
    r"(?:received|accepted|revised|submitted|published|diterima|dikirim|disetujui|direvisi)"
    r"(?: ?:| \w+,? \d| \d)|\W*cor+espond\w+(?: author| ?:| e-?mail)|\W*(?:penulis |alamat )?"
    r"korespondensi|how to cite|cara (?:sitasi|mengutip)|(?:citation|sitasi|e-?mail) ?:|"
    r"doi\b|https?://(?:dx\.)?doi|jel (?:class|code)|ccs concepts|acm reference|"
    r"\W{0,3}\d{4} .{0,60}(?:published by|all rights reserved)|"
    r"categories and subject|general terms|(?:\d{4} )?mathematics subject|[ep]?-?issn\b",
    re.I,
)
INSTITUTION = _any(
    r"univ\w*|institu\w+|fa[ck]ul\w+|depart\w+|dept|jurusan|prodi|program\w*|sekolah|school|"
    r"college|a[ck]adem\w+|poli?y?te\w+|poltek\w*|stmik|stie|stikes|stikom|stkip|stai|stt|amik|uin|"
    r"iain|pascasarjana|magister|laborator\w+|cent(?:er|re)|pusat|badan|balai|lembaga|kementerian|"
    r"ministry|hospital|rumah sakit|rsud?|division|inc|ltd|corp\w*|gmbh|labs?|research"
)
NOT_A_NAME = _any(
    r"jl|jln|jalan|street|road|kampus|campus|km|kota|kabupaten|kec|provinsi|telp|tel|fax|e-?mail|"
    r"surel|teknik|teknologi|informatika|informasi|sistem|ilmu|komputer|manajemen|pendidikan|"
    r"ekonomi|akuntansi|hukum|kesehatan|matematika|engineering|sciences?|technology|computing|"
    r"computer|information|informatics|systems?|management|education|mahasiswa|dosen|pembimbing|"
    r"student|lecturer|alumni|staf+|cor+espond\w+|korespondensi|authors?|penulis|received|"
    r"accepted|published|diterima|article|artikel|info|abstra\w+|key ?words?|kunci|"
    r"introduction|pendahuluan|indonesia|malaysia|singapore|india|china|japan|korea|australia|"
    r"usa|uk|united|canada|germany|france|italy|spain|brazil|netherlands|jakarta|bandung|"
    r"surabaya|yogyakarta|semarang|medan|makassar|malang|jawa|sumatera|sulawesi|kalimantan|"
    r"google|microsoft|facebook|ibm|group|of|for|with|using|untuk|pada|dengan|dalam|terhadap|"
    r"(?-i:the|in|on|yang)|pengaruh|hubungan|implementasi|penerapan|perancangan|pengembangan|"
    r"analisis|analysis|studi|study|metode|method|data|learning|model|based|nim|npm|(?:19|20)\d\d|"
    r"edited|reviewed|editors?|jurnal|journal|citations?|copyright|open access|"
    r"doi|is[sb]n|reads|profile|downloads|views"
)

_COMMON_WORDS = {
    "id": "yang dan di dengan untuk pada dari ini dalam adalah ke oleh sebagai terhadap atau "
    "menggunakan berbasis tidak dapat penelitian analisis pengaruh metode sistem "
    "penerapan implementasi perancangan pengembangan",
    "en": "the of and to in for with on is that by from as are this using based an at was a",
}
_COMMON = {language: frozenset(words.split()) for language, words in _COMMON_WORDS.items()}


def language_of(text: str) -> str:
    """Return `id` or `en`, or "" if the text is in neither or too short to tell."""
    words = fold(text).split()
    counts = {code: sum(word in common for word in words) for code, common in _COMMON.items()}
    best = max(counts, key=lambda code: counts[code])
    clear = counts[best] > 0.6 * sum(counts.values()) and counts[best] >= 0.07 * len(words)
    return best if clear else ""


def opens_a_part(text: str) -> bool:
    """Whether a page's text begins with a heading such as that of a chapter or a preface."""
    lines = [line.strip() for line in text.splitlines() if len(line.strip()) > 4]
    return any(PART_OF_BOOK.match(line) or REFERENCES.match(line) for line in lines[:2])


def is_prose(text: str) -> bool:
    """Whether it reads like part of a sentence, and not like a heading, a name or an address."""
    words = [word for word in text.split() if word[0].isalpha() and "@" not in word]
    long_words = [word for word in words if len(word) > 3]
    return len(words) >= 4 and 2 * sum(word[0].islower() for word in long_words) > len(long_words)
