"""A one-page PDF for a sample work."""

import io
import textwrap

from repo.domain.works.metadata import Metadata

_A4 = (595, 842)
_MARGIN = 72


def sample_pdf(metadata: Metadata, part: str) -> bytes:
    import pikepdf

    blocks = [
        (9, f"DATA CONTOH / SAMPLE DATA - {part}"),
        (20, metadata.title),
        (13, ", ".join(agent.parsed.natural for agent in metadata.creators)),
        (12, "Abstract" if metadata.language == "en" else "Abstrak"),
        (11, metadata.abstract),
        (11, "Kata kunci: " + ", ".join(metadata.keywords)),
    ]
    drawing, height = [], float(_A4[1] - _MARGIN)
    for size, text in blocks:
        for line in textwrap.wrap(text, 860 // size):
            height -= size * 1.35
            shown = line.encode("cp1252", "replace").hex()
            drawing.append(f"BT /F {size} Tf {_MARGIN} {height:.1f} Td <{shown}> Tj ET")
        height -= 14
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Times-Roman"}
    font["/Encoding"] = "/WinAnsiEncoding"
    with pikepdf.new() as pdf:
        page = pdf.add_blank_page(page_size=_A4)
        times = pikepdf.Dictionary({key: pikepdf.Name(value) for key, value in font.items()})
        page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=times))
        page.Contents = pdf.make_stream("\n".join(drawing).encode())
        saved = io.BytesIO()
        pdf.save(saved, deterministic_id=True)
    return saved.getvalue()
