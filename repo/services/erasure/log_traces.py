"""Removes erased works, files and accounts from jobs, notices and the activity log."""

from collections.abc import Iterator

from msgspec.structs import replace

from repo.domain.activity import Activity
from repo.domain.erasure import BLANK, Erased, Subject
from repo.domain.jobs import Job
from repo.domain.messages import Message
from repo.domain.messaging.notices import Notice
from repo.services import erasure_traces

_MESSAGING = ("mail.", "notices.")


# Before notices, which these jobs would otherwise deliver afterwards.
@erasure_traces.found_in(Job, *Subject)
def _job(job: Job, erased: Erased) -> Job | None:
    """Delete jobs that mention what was erased. An active job may finish, unless it would send a
    mail or a notice.
    """
    if job.id == job.kind:  # A recurring job needs its checkpoint, unless that is only a report.
        reported = not job.active and "faults" in job.checkpoint
        return replace(job, checkpoint={}) if reported else job
    if job.active and not job.kind.startswith(_MESSAGING):
        return job
    texts = [job.created_by, *_texts([job.params, job.checkpoint])]
    if job.kind.startswith("mail."):
        named = erased.names(job.params.get("to")) or any(map(erased.is_quoted_in, texts))
        texts += [word for text in texts for word in text.replace("/", " ").split()]
    else:
        named = any(map(erased.names, texts))
    return None if named or (erased.works | erased.accounts).intersection(texts) else job


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


@erasure_traces.found_in(Notice, Subject.WORK, Subject.ACCOUNT)
def _notice(notice: Notice, erased: Erased) -> Notice | None:
    if notice.publication in erased.works or notice.user in erased.accounts:
        return None
    return replace(notice, text=erased.blanked(notice.text))


@erasure_traces.found_in(Activity, *Subject)
def _log_entry(entry: Activity, erased: Erased) -> Activity:
    """Redact a log entry, keeping what was done and when. An erasure's entry keeps its admin's
    name.
    """
    if entry.category == "erasure":
        return replace(entry, address="") if entry.user in erased.accounts else entry
    what = entry.what
    if entry.category != "upload":
        what = erased.blanked(what)
    elif entry.file in erased.files or erased.was_uploaded_by(
        entry.user, str(what.values.get("name"))
    ):
        what = Message(what.template, dict.fromkeys(what.values, BLANK))
    if entry.publication in erased.works:
        values = {key: BLANK if isinstance(v, str) else v for key, v in what.values.items()}
        values |= {"title": entry.publication} if "title" in values else {}
        entry, what = replace(entry, publication=""), Message(what.template, values)
    if entry.user in erased.accounts:
        entry = replace(entry, user_name=BLANK, address="")
    return replace(entry, what=what)
