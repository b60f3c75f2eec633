import io
import zipfile
from contextlib import suppress

import pikepdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin

from repo.documents import stamping
from repo.documents.stamping import DOCX, trailer, xmp
from repo.documents.stamping.splicing import Patch, Spliced, Unstampable
from repo.domain.files import PDF
from repo.domain.files.stamps import Stamp
from tests.support import media, pdfs
from tests.support.shared import shared_data

TITLE = "Mutu Air <Sungai> & “Tafsīr” 水"
LINK = "https://repo.example.org/p/abcdefghjkmn"
STAMP = Stamp(
    [
        ("title", TITLE, "id"),
        ("title", "River Water Quality", "en"),
        ("creator", "Contoh, Dewi", ""),
        ("creator", "Sukarno", ""),
        ("subject", "air", ""),
        ("description", "Satu.\n\nDua.", "id"),
        ("date", "2024-03", ""),
        ("language", "id", ""),
        ("identifier", LINK, ""),
    ]
)
OTHER = Stamp([("title", "Judul Lama", ""), ("identifier", f"{LINK}x", "")])
PANORAMA = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF '
    b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" '
    b'xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" GPano:ProjectionType="cylindrical" '
    b'xmlns:dc="http://purl.org/dc/elements/1.1/" dc:identifier="IMG_1"/></rdf:RDF></x:xmpmeta>'
)
TRAILER = b"PERPUS|Judul|Dewi|Isi|UPT PERPUS|2014|Skripsi|id||Budi|"


def turned_photo():
    exif = Image.Exif()
    exif[0x0112] = 6
    return media.picture("JPEG", exif=exif, xmp=PANORAMA, progressive=True)


def png_with_packed_xmp():
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("XML:com.adobe.xmp", PANORAMA.decode(), zip=True)
    return media.picture("PNG", pnginfo=chunks)


def open_ended_mp4():
    data = media.recording("mp4", "-movflags", "faststart")
    at = data.index(b"mdat") - 4
    return data[:at] + bytes(4) + data[at + 4 :]


MP3_TAGS = ("-metadata", "title=Track 1", "-metadata", "album=Wisuda")
MEDIA = {
    "plain.jpg": ("image/jpeg", lambda: media.picture("JPEG")),
    "turned.jpg": ("image/jpeg", turned_photo),
    "plain.png": ("image/png", lambda: media.picture("PNG")),
    "packed.png": ("image/png", png_with_packed_xmp),
    "plain.mp4": ("video/mp4", lambda: media.recording("mp4")),
    "open-ended.mp4": ("video/mp4", open_ended_mp4),
    "fragments.mp4": ("video/mp4", lambda: media.recording("mp4", "-movflags", "empty_moov")),
    "untagged.mp3": ("audio/mpeg", lambda: media.recording("mp3", "-id3v2_version", "0")),
    "v3.mp3": ("audio/mpeg", lambda: media.recording("mp3", "-id3v2_version", "3", *MP3_TAGS)),
    "v4.mp3": ("audio/mpeg", lambda: media.recording("mp3", *MP3_TAGS)),
}


def stamp(data, media_type, what=STAMP):
    with stamping.stamped(io.BytesIO(data), media_type, what) as result:
        return result.read()


def embedded(data):
    return stamping.embedded(io.BytesIO(data))


@pytest.fixture
def saved(tmp_path):
    def save(name, data):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", MEDIA)
def test_media_carry_the_latest_stamp_and_decode_to_the_same_frames(name, saved):
    media_type, make = MEDIA[name]
    result = stamp(stamp(make(), media_type, OTHER), media_type)
    before, after = saved(f"before-{name}", make()), saved(name, result)
    tags = media.exiftool(after)
    assert (tags["XMP-dc:Title"], tags["XMP-dc:Identifier"]) == (TITLE, LINK)
    assert tags["XMP-dc:Creator"] == ["Contoh, Dewi", "Sukarno"]
    assert "ExifTool:Warning" not in tags or "ExifTool:Warning" in media.exiftool(before)
    assert media.frames(after) == media.frames(before) != []
    assert sorted(embedded(result).elements) == sorted(STAMP.elements)
    assert b"Judul Lama" not in result
    if name in ("turned.jpg", "packed.png"):
        assert tags["XMP-GPano:ProjectionType"] == "cylindrical"
    if name.endswith(".mp3"):
        group = "ID3v2_4" if name == "v4.mp3" else "ID3v2_3"
        assert tags[f"{group}:Artist"] == "Contoh, Dewi; Sukarno"
        assert tags[f"{group}:FileURL"] == LINK
        assert tags.get(f"{group}:Album") == (None if name == "untagged.mp3" else "Wisuda")


def test_the_tags_of_an_mp3_from_elsewhere_are_read():
    assert embedded(media.recording("mp3", *MP3_TAGS)).elements == [("title", "Track 1", "")]


def test_a_record_too_long_for_a_jpeg_segment_is_abridged():
    long = Stamp([*STAMP.elements, *(("contributor", f"Nama {n}", "") for n in range(5_000))])
    found = Stamp(embedded(stamp(media.picture("JPEG"), "image/jpeg", long)).elements)
    assert (found.permalink, len(found.texts("contributor"))) == (LINK, 20)


def archival_pdf():
    def describe(document):
        with document.open_metadata() as metadata:
            metadata["pdfaid:part"], metadata["dc:title"] = "2", "Microsoft Word - draf.docx"

    return media.changed_pdf(describe, linearize=True)


def pdf_with_broken_xmp():
    return media.changed_pdf(
        lambda document: setattr(document.Root, "Metadata", document.make_stream(b"<x:xmpm")),
        fix_metadata_version=False,
    )


PDFS = {
    "archival": archival_pdf,
    "broken-xmp": pdf_with_broken_xmp,
    "object-streams": lambda: media.changed_pdf(
        lambda _: None, object_stream_mode=pikepdf.ObjectStreamMode.generate
    ),
    "indirect-number": lambda: media.changed_pdf(
        lambda document: setattr(document.Root, "N", document.make_indirect(7))
    ),
    "stamped-before": lambda: stamp(pdfs.text_pdf("Isi"), PDF, Stamp([("title", "Lama", "")])),
    "long-trailer": lambda: pdfs.text_pdf("Isi") + TRAILER.replace(b"Isi", b"kata " * 400),
    "from-macos": lambda: shared_data("pdfs/en-aufar-2025.pdf").read_bytes(),
    "real": lambda: shared_data("pdfs/id-saputro-2009.pdf").read_bytes(),
}


@pytest.mark.parametrize("name", PDFS)
def test_a_stamped_pdf_is_sound_and_renders_the_same(name, saved):
    before = saved("before.pdf", PDFS[name]())
    after = saved("after.pdf", stamp(before.read_bytes(), PDF))
    tags = media.exiftool(after)
    assert (tags["XMP-dc:Title"], tags["XMP-dc:Identifier"]) == (TITLE, LINK)
    assert (tags["PDF:Title"], tags["PDF:Author"]) == (TITLE, "Contoh, Dewi; Sukarno")
    assert tags.get("XMP-pdfaid:Part") == (2 if name == "archival" else None)
    # A file that does not end where a PDF should is rewritten. Any other only grows.
    assert after.read_bytes().startswith(before.read_bytes()) == (name != "long-trailer")
    assert b"No syntax or stream encoding errors" in media.tool("qpdf", "--check", after)
    assert media.tool("pdftoppm", "-r", 40, after) == media.tool("pdftoppm", "-r", 40, before)


@pytest.mark.parametrize("core", [True, False])
def test_a_word_document_gets_core_properties_and_keeps_its_text(core, saved):
    original = media.word_document(core=core)
    result = stamp(original, DOCX)
    tags = {
        key.split(":")[-1]: text for key, text in media.exiftool(saved("a.docx", result)).items()
    }
    assert (tags["Title"], tags["Identifier"], tags["Keywords"]) == (TITLE, LINK, "air")
    assert tags.get("RevisionNumber") == (7 if core else None)
    before, after = (zipfile.ZipFile(io.BytesIO(data)) for data in (original, result))
    assert after.testzip() is None and result.count(b"PK\3\4") == len(after.namelist())
    assert after.read("word/document.xml") == before.read("word/document.xml")
    assert Stamp(embedded(result).elements).texts("creator") == ["Contoh, Dewi", "Sukarno"]


def test_properties_that_a_word_document_shows_on_its_pages_are_left_alone():
    body = '<w:dataBinding w:xpath="/ns1:coreProperties[1]/ns0:title[1]"/>'
    body += '<w:instrText xml:space="preserve"> AUTHOR \\* MERGEFORMAT</w:instrText>'
    found = Stamp(embedded(stamp(media.word_document(body), DOCX)).elements)
    assert (found.first("title"), found.first("creator"), found.permalink) == ("Draf", "ASUS", LINK)


@pytest.mark.parametrize(
    ("make", "media_type", "reason"),
    [
        (media.signed_pdf, PDF, "signed"),
        (lambda: pdfs.locked_pdf(user=""), PDF, "encrypted"),
        (pdfs.locked_pdf, PDF, "password"),
        (lambda: pdfs.text_pdf("Terpotong")[:150], PDF, "Error"),
        (lambda: media.word_document(more=["_xmlsignatures/sig1.xml"]), DOCX, "signed"),
        (lambda: media.picture("PNG")[:60], "image/png", "damaged"),
        (lambda: media.recording("mp4")[:-9], "video/mp4", "damaged"),
    ],
)
def test_signed_encrypted_and_damaged_files_are_not_rewritten(make, media_type, reason):
    with pytest.raises(Unstampable, match=reason):
        stamp(make(), media_type)


def test_a_pdf_from_elsewhere_shows_its_information_and_its_trailer():
    data = media.changed_pdf(lambda pdf: setattr(pdf.docinfo, "Author", pikepdf.String("A\0B")))
    found = embedded(data + TRAILER + b"\r\n")
    assert found.elements == [("creator", "A B", "")]
    assert {name: text for name, text, _ in found.trailer} == {
        "title": "Judul",
        "creator": "Dewi",
        "description": "Isi",
        "publisher": "UPT PERPUS",
        "date": "2014",
        "type": "Skripsi",
        "language": "id",
        "contributor": "Budi",
    }


@pytest.mark.parametrize(
    ("data", "description"),
    [
        (TRAILER.replace(b"Isi", b"P(A|B)\r\nlagi"), "P(A|B)\r\nlagi"),
        (TRAILER.replace(b"Isi", "“café”".encode()), "“café”"),
        (TRAILER.replace(b"Isi", "“café”".encode("cp1252")), "“café”"),
        (TRAILER.replace(b"Isi", b"Lama") + TRAILER, "Isi"),
        (b"PERPUS|Judul|Dewi|", ""),
        (TRAILER + b" is how the format looks.", ""),
        (b"|" * 30, ""),
    ],
)
def test_trailers_as_they_were_really_written(data, description):
    assert Stamp(trailer.read(b"\xff\xd9\0" + data)).first("description") == description


def test_entities_in_a_packet_are_not_expanded(saved):
    entity = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{saved("a.txt", b"rahasia").as_uri()}">]>'
    packet = entity.encode() + PANORAMA.replace(b'"IMG_1"/>', b'"1">&e;</rdf:Description>')
    assert xmp.read(packet) == []
    assert xmp.read(xmp.write(OTHER, packet)) == OTHER.elements


@given(st.sampled_from(list(MEDIA)), st.data())
def test_a_mangled_file_is_stamped_readably_or_refused(name, data):
    media_type, make = MEDIA[name]
    mangled = bytearray(make())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(12, 200))
        mangled[at : at + data.draw(st.integers(0, 4))] = data.draw(st.binary(max_size=4))
    mangled = bytes(mangled[: data.draw(st.none() | st.integers(0, 300))])
    assert embedded(mangled).trailer == []
    with suppress(Unstampable):
        assert Stamp(embedded(stamp(mangled, media_type)).elements).permalink == LINK


@given(st.binary(max_size=30), st.lists(st.integers(0, 30), min_size=4, max_size=4), st.data())
def test_a_spliced_file_reads_like_the_edited_bytes(source, cuts, data):
    a, b, c, d = sorted(min(cut, len(source)) for cut in cuts)
    expected = source[:a] + b"one" + source[b:c] + b"two" + source[d:]
    patches = [Patch(c, d, b"two"), Patch(a, b, b"one")]
    reader = io.BufferedReader(Spliced(io.BytesIO(source), patches), 4)
    start = reader.seek(data.draw(st.integers(0, 40)))
    assert (reader.read(), reader.seek(0, io.SEEK_END)) == (expected[start:], len(expected))
