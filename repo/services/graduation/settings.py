"""The letter's wording, letterhead, signer and series of numbers."""

import hashlib
from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from repo.documents import thumbnails
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.graduation import (
    DETAILS,
    NUMBER_PLACEHOLDERS,
    TEXT_PLACEHOLDERS,
    LetterSettings,
    Stationery,
    Wording,
    image_key,
    placeholders_in,
)
from repo.domain.messages import N_, message
from repo.domain.record import Counter
from repo.domain.site import LANGUAGES, MEGABYTE
from repo.domain.validation import Checker
from repo.domain.works.vocabulary import TYPES
from repo.services import activity, stale_forms
from repo.services.context import Repository
from repo.services.translations import translations
from repo.storage.records import Reader, Transaction

MAX_IMAGE_BYTES = 5 * MEGABYTE
IMAGE_BOXES = {
    "logo_image": (400, 400),
    "letterhead_image": (1_600, 500),
    "signature_image": (700, 350),
}
_STARTING_WORDS = {
    "deposit_heading": N_("Certificate of Deposit"),
    "deposit_text": N_(
        "The library of {institution} certifies that the student named below\n\n{details}\n\n"
        "has deposited this work in the repository, and that the deposit has been approved.\n\n"
        "This letter attests the deposit only. It is not a library clearance."
    ),
    "clearance_heading": N_("Certificate of Library Clearance"),
    "clearance_text": N_(
        "The library of {institution} certifies that the student named below\n\n{details}\n\n"
        "has deposited this work in the repository, and has no loans, fines or other obligations "
        "at the library.\n\nThis letter is issued to be used where it is required."
    ),
    "exempt_text": N_(
        "The library of {institution} certifies that the student named below\n\n{details}\n\n"
        "has no loans, fines or other obligations at the library.\n\n"
        "This letter is issued to be used where it is required."
    ),
    "signer_title": N_("Head of the Library"),
}


class SettingsForm(Struct, kw_only=True):
    enabled: str = ""
    letterhead: str = ""
    address: str = ""
    place: str = ""
    signer_name: str = ""
    signer_number: str = ""
    number_pattern: str = LetterSettings().number_pattern
    digits: str = "3"
    continue_from: str = ""
    """The next serial number, to go on from a series kept on paper. Empty leaves it."""
    types: Sequence[str] = tuple(LetterSettings().types)
    words: Mapping[str, str] = {}
    """The texts, under keys such as `id.deposit_text`. An empty one gets the default text."""
    images: Mapping[str, bytes] = {}
    """The images, by the keys of `IMAGE_BOXES`. Empty bytes remove one; an omitted one is kept."""


def read(reader: Reader) -> LetterSettings:
    return reader.get(LetterSettings, "letters") or LetterSettings()


def stationery(repo: Repository, settings: LetterSettings) -> Stationery:
    """Return the stationery, with the site's name and the default texts filling any blanks."""
    site, stored = repo.site(), settings.stationery
    institution = site.institution or site.name
    return replace(
        stored,
        institution=institution,
        letterhead=stored.letterhead or institution,
        wording=stored.wording or {code: Wording(**_starting(code)) for code in LANGUAGES},
    )


def next_serial(repo: Repository, reader: Reader, settings: LetterSettings) -> int:
    counter = reader.get(Counter, settings.series(repo.today()))
    return (counter.value if counter else 0) + 1


def configure(repo: Repository, actor: Actor, form: SettingsForm, version: int) -> None:
    policy.require(policy.is_admin(actor))
    check = Checker()
    wanted = _checked(check, form)
    start = check.number("continue_from", form.continue_from, 1, 10**7) if form.continue_from else 0
    images = {name: _keep_image(repo, check, name, data) for name, data in form.images.items()}
    check.finish()
    entry = activity.entry(actor, repo.now(), "settings", message("Changed the letter"))
    series = wanted.series(repo.today())

    def work(transaction: Transaction) -> None:
        if not stale_forms.first_run(transaction, entry):
            return
        stored = read(transaction)
        stale_forms.advance(stored, version)
        if start:
            _continue_from(transaction, series, start)
        kept = {name: getattr(stored.stationery, name) for name in IMAGE_BOXES} | images
        with_images = replace(wanted.stationery, **kept)
        transaction.put(replace(wanted, version=stored.version, stationery=with_images))

    repo.store.transaction(work)


def _continue_from(transaction: Transaction, series: str, start: int) -> None:
    counter, check = transaction.get(Counter, series) or Counter(id=series), Checker()
    if start <= counter.value:
        reason = message(
            "The series has reached %(number)s and cannot go back.", number=counter.value
        )
        check.refuse("continue_from", reason)
    check.finish()
    transaction.put(replace(counter, value=start - 1))


def _starting(language: str) -> dict[str, str]:
    return {name: translations(language).gettext(text) for name, text in _STARTING_WORDS.items()}


def _checked(check: Checker, form: SettingsForm) -> LetterSettings:
    pattern = check.line("number_pattern", form.number_pattern, most=80)
    _check_placeholders(check, "number_pattern", pattern, NUMBER_PLACEHOLDERS)
    if "{number}" not in pattern:
        check.refuse("number_pattern", message("Put {number} in it."))
    if not form.types or not set(form.types) <= set(TYPES):
        check.refuse("types", message("Choose one of the options in the list."))
    return LetterSettings(
        enabled=bool(form.enabled),
        number_pattern=pattern,
        digits=check.number("digits", form.digits, 1, 8),
        types=sorted(set(form.types)),
        stationery=Stationery(
            letterhead=_few_lines(check, "letterhead", form.letterhead),
            address=_few_lines(check, "address", form.address),
            place=check.line("place", form.place, most=60),
            signer_name=check.line(
                "signer_name", form.signer_name, most=100, required=bool(form.enabled)
            ),
            signer_number=check.line("signer_number", form.signer_number, most=60),
            wording={code: _checked_wording(check, form.words, code) for code in LANGUAGES},
        ),
    )


def _few_lines(check: Checker, field: str, written: str) -> str:
    lines = [line.strip() for line in check.lines(field, written, most=400).splitlines()]
    if len(lines := list(filter(None, lines))) > 5:
        check.refuse(field, message("Give at most %(most)s.", most=5))
    return "\n".join(lines)


def _checked_wording(check: Checker, words: Mapping[str, str], language: str) -> Wording:
    texts = _starting(language)
    for name in texts:
        field, is_text = f"{language}.{name}", name.endswith("_text")
        text = check.lines(field, words.get(field, ""), most=3_000 if is_text else 120)
        _check_placeholders(check, field, text, TEXT_PLACEHOLDERS if is_text else ())
        if text.count(DETAILS) > 1:
            check.refuse(field, message("Use {details} only once."))
        texts[name] = text or texts[name]
    return Wording(**texts)


def _check_placeholders(check: Checker, field: str, text: str, known: Sequence[str]) -> None:
    for name in dict.fromkeys(placeholders_in(text)):
        if name not in known:
            check.refuse(field, message("{%(name)s} cannot be filled in here.", name=name[:40]))


def _keep_image(repo: Repository, check: Checker, name: str, data: bytes) -> str:
    """Store an image and return its SHA-256. It is re-encoded, so it can hold only a picture."""
    if not data:
        return ""
    drawn = thumbnails.fitted(data, IMAGE_BOXES[name]) if len(data) <= MAX_IMAGE_BYTES else None
    if drawn is None:
        most = MAX_IMAGE_BYTES // MEGABYTE
        check.refuse(name, message("Use a PNG or JPEG image of at most %(most)s MB.", most=most))
        return ""
    sha256 = hashlib.sha256(drawn).hexdigest()
    repo.files.put_bytes(image_key(sha256), drawn, "image/png")
    return sha256
