"""Every text that a page can show has an Indonesian translation.

Run this file with Python to print the missing ones as entries for a .po file.
"""

import json
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po

ROOT = Path(__file__).resolve().parents[1]
KEYWORDS = {"N_": None, "message": None, "_": None, "gettext": None, "ngettext": (1, 2)}
PLACEHOLDER = re.compile(r"%\(\w+\)s|%%|%")


@cache
def source_texts():
    sources = [("python", path) for path in sorted((ROOT / "repo").rglob("*.py"))]
    sources += [
        ("jinja2.ext:babel_extract", path) for path in sorted((ROOT / "templates").rglob("*.html"))
    ]
    texts = {}
    for method, path in sources:
        options = {"trimmed": "true", "silent": "false"}
        for _, text, *_ in extract_from_file(method, path, KEYWORDS, options=options):
            texts.setdefault(text if isinstance(text, str) else text[0], path.relative_to(ROOT))
    return texts


@cache
def translated():
    found = defaultdict(dict)
    for path in sorted((ROOT / "translations" / "id").glob("*.po")):
        with path.open("rb") as source:
            for entry in read_po(source, abort_invalid=True):
                if entry.id and entry.string:
                    found[entry.id][path.name] = entry.string
    return found


def test_every_text_is_translated():
    assert len(source_texts()) > 200
    assert [text for text in source_texts() if text not in translated()] == []


def test_no_translation_is_left_over():
    assert [text for text in translated() if text not in source_texts()] == []


def test_a_text_has_one_translation():
    assert {text: found for text, found in translated().items() if len(found) > 1} == {}


def test_translations_keep_their_placeholders():
    for text, found in translated().items():
        for translation in found.values():
            assert set(PLACEHOLDER.findall(translation)) == set(PLACEHOLDER.findall(text)), text


if __name__ == "__main__":
    for text, path in source_texts().items():
        if text not in translated():
            print(f'#: {path}\nmsgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n')
