"""Small files of each stamped format, and the outside tools that judge them."""

import io
import json
import shutil
import subprocess
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import pikepdf
from PIL import Image

from tests.support import pdfs
from tests.support.shared import unavailable

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def tool(name, *arguments):
    """Its output. Any exit status but zero fails the test."""
    if not shutil.which(name):
        unavailable(f"{name} is not on the PATH")
    done = subprocess.run([name, *map(str, arguments)], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()[-2000:]
    return done.stdout


def exiftool(path):
    """Every tag, as `Group:Name`."""
    if path.suffix == ".docx" and not shutil.which("crc32"):
        unavailable("ExifTool reads Word files only with Perl's Archive::Zip (libarchive-zip-perl)")
    return json.loads(tool("exiftool", "-json", "-G1", "-a", "-validate", "-all", path))[0]


def frames(path):
    """A checksum and a time for each decoded frame of each stream."""
    listing = tool("ffmpeg", "-v", "error", "-xerror", "-i", path, "-map", 0, "-f", "framemd5", "-")
    return [line for line in listing.splitlines() if not line.startswith(b"#")]


def picture(kind, **options):
    out = io.BytesIO()
    Image.radial_gradient("L").convert("RGB").resize((48, 32)).save(out, kind, **options)
    return out.getvalue()


@cache
def recording(suffix, *options):
    inputs = ["-f", "lavfi", "-i", "sine=duration=0.5"]
    if suffix == "mp4":
        inputs += ["-f", "lavfi", "-i", "testsrc=duration=0.5:size=64x48", "-c:v", "mpeg4"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"made.{suffix}"
        tool("ffmpeg", "-v", "error", *inputs, *options, path)
        return path.read_bytes()


def word_document(body="", *, core=True, more=()):
    links = f'<Relationship Id="r1" Type="{_OFFICE}/officeDocument" Target="word/document.xml"/>'
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    types = f'<Override PartName="/word/document.xml" ContentType="{kind}"/>'
    parts = dict.fromkeys(more, "<x/>")
    parts["word/document.xml"] = (
        '<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">'
        f"<w:body><w:p>{body}<w:r><w:t>Isi</w:t></w:r></w:p></w:body></w:document>"
    )
    if core:
        relation = f"{_PACKAGE}/relationships/metadata/core-properties"
        links += f'<Relationship Id="r2" Type="{relation}" Target="docProps/core.xml"/>'
        parts["docProps/core.xml"] = (
            f'<cp:coreProperties xmlns:cp="{_PACKAGE}/metadata/core-properties" '
            'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>Draf</dc:title>'
            "<dc:creator>ASUS</dc:creator><cp:revision>7</cp:revision></cp:coreProperties>"
        )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">{types}</Types>',
        "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>',
    } | parts
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def changed_pdf(change, **save_options):
    out = io.BytesIO()
    with pikepdf.open(io.BytesIO(pdfs.text_pdf("Halaman satu", "Halaman dua"))) as document:
        change(document)
        document.save(out, **save_options)
    return out.getvalue()


def signed_pdf():
    """Has the structure of a signature, with no valid cryptography in it."""

    def sign(document):
        value = pikepdf.Dictionary(Type=pikepdf.Name.Sig, ByteRange=[0, 9, 19, 9], Contents=b"0")
        field = pikepdf.Dictionary(FT=pikepdf.Name.Sig, T="Dekan", V=document.make_indirect(value))
        document.Root.AcroForm = pikepdf.Dictionary(SigFlags=3, Fields=[field])

    return changed_pdf(sign, object_stream_mode=pikepdf.ObjectStreamMode.generate)
