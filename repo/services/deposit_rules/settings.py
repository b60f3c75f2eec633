"""Reading and saving the library's rule for each type of work."""

from collections.abc import Sequence

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.deposit_rules import MAX_TEXT, DepositRules, Rule, possible_fields
from repo.domain.errors import NotFound
from repo.domain.files import FILE_LABELS, Access
from repo.domain.messages import message
from repo.domain.validation import Checker
from repo.domain.works.vocabulary import THESES, TYPES
from repo.services import activity, erasure_traces, stale_forms
from repo.services.context import Repository
from repo.services.messaging import mail
from repo.storage.records import Reader, Transaction

erasure_traces.none_in(DepositRules)


class RuleForm(Struct, kw_only=True):
    instructions: dict[str, str] = {}
    fields: list[str] = []
    parts: list[str] = []
    access: dict[str, str] = {}
    agreement: dict[str, str] = {}
    needs_confirmation: bool = False


def read(reader: Reader) -> DepositRules:
    return reader.get(DepositRules, "deposit_rules") or DepositRules()


def save(
    repo: Repository,
    actor: Actor,
    kinds: Sequence[str],
    form: RuleForm,
    version: int | None = None,
) -> None:
    """Set the rule for these types of work. It does not affect works already submitted."""
    policy.require(policy.is_admin(actor))
    if not set(kinds) <= set(TYPES):
        raise NotFound
    rules = {kind: _checked(repo, kind, form) for kind in kinds}
    what = message("Changed the deposit rules for %(types)s", types=", ".join(kinds))
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            stored = read(transaction)
            stale_forms.advance(stored, version)
            stored.rules = {k: rule for k, rule in (stored.rules | rules).items() if rule != Rule()}
            transaction.put(stored)

    repo.store.transaction(work)


def _checked(repo: Repository, kind: str, form: RuleForm) -> Rule:
    check = Checker()

    def texts(name: str, written: dict[str, str]) -> dict[str, str]:
        cleaned = {
            language: check.lines(f"{name}.{language}", text, most=MAX_TEXT)
            for language, text in written.items()
        }
        return {language: text for language, text in cleaned.items() if text}

    rule = Rule(
        instructions=texts("instructions", form.instructions),
        fields=[name for name in possible_fields(kind) if name in form.fields],
        parts=[label for label in FILE_LABELS if label in form.parts],
        access={
            label: Access(form.access[label])
            for label in FILE_LABELS
            if form.access.get(label) in list(Access)
        },
        agreement=texts("agreement", form.agreement),
        needs_confirmation=form.needs_confirmation and kind in THESES,
    )
    if rule.needs_confirmation and not mail.is_configured(repo.store):
        check.refuse("needs_confirmation", message("Set up e-mail first: the link is sent by it."))
    check.finish()
    return rule
