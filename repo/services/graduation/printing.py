"""A letter as a PDF, in one of the site's languages."""

from babel.dates import format_date

from repo.domain.graduation import Letter, image_key
from repo.domain.messages import N_
from repo.services.context import Repository
from repo.services.translations import translations

_LOCALES = {"id": "id", "en": "en_GB"}


def check_address(letter: Letter, base_url: str) -> str:
    return f"{base_url}/letters/{letter.id}/{letter.code}"


def pdf(repo: Repository, letter: Letter, language: str, base_url: str) -> bytes:
    from repo.documents import letter_pdf

    def image(sha256: str) -> bytes | None:
        return repo.files.read_bytes(image_key(sha256)) if sha256 else None

    say, paper = translations(language).gettext, letter.stationery
    titles = [*filter(letter_pdf.can_print, letter.titles), *letter.titles, ""]
    day = repo.site().day_of(letter.cleared or letter.issued)
    details = {
        N_("Name"): letter.name,
        "NIM": letter.nim,
        N_("Study programme"): letter.programme,
        N_("Faculty"): letter.faculty,
        N_("Title"): titles[0],
        N_("Link"): letter.publication and f"{base_url}/p/{letter.publication}",
    }
    dateline = [paper.place, format_date(day, "d MMMM y", _LOCALES[language])]
    return letter_pdf.render(
        letter_pdf.Page(
            language=language,
            letterhead=paper.letterhead,
            address=paper.address,
            heading=letter.heading(language),
            number=say(N_("Number: %(number)s")) % {"number": letter.number},
            paragraphs=letter.paragraphs(language, titles[0]),
            details=[(say(label), value) for label, value in details.items() if value],
            dateline=", ".join(filter(None, dateline)),
            signer_title=paper.wording[language].signer_title,
            signer_name=paper.signer_name,
            signer_number=paper.signer_number,
            check_address=check_address(letter, base_url),
            check_note=say(N_("Scan the code or open this address to check the letter:")),
            omission_note=say(N_("[…] stands for text in another script, shown at that address.")),
            logo=image(paper.logo_image),
            letterhead_image=image(paper.letterhead_image),
            signature=image(paper.signature_image),
        )
    )
