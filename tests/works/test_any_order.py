"""Authors, operators, supervisors, imports and bulk actions on a few works, in any order.

Every value that is written is a new word, so that a simple model can follow each one.
"""

import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import count

import pytest

from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.domain.files import Access
from repo.domain.works import revisions
from repo.services import bulk, deposit, jobs
from repo.services.bulk import explorer
from tests.support import imports
from tests.support.editing import edit, public, stored

FIELDS = ("abstract", "notes")
LEVELS = [Access.PUBLIC, Access.MEMBERS, Access.STAFF]
REFUSALS = (Conflict, Forbidden, Invalid)


def words(content):
    metadata = content.metadata
    return {*(getattr(metadata, name) for name in FIELDS), *metadata.tags} - {""}


@dataclass
class Model:
    id: str
    key: str
    owed: set = field(default_factory=set)
    """Acknowledged, and not replaced or declined by anyone who saw it."""
    seen: set = field(default_factory=set)
    """By a supervisor, who wrote or approved it."""
    unsent: set = field(default_factory=set)
    imported: dict = field(default_factory=dict)
    """What the import's list says."""
    chosen: set = field(default_factory=lambda: {Access.PUBLIC})
    asked: set = field(default_factory=set)
    overruled: set = field(default_factory=set)

    def choose(self, level):
        self.chosen, self.asked, self.overruled = {level}, set(), self.overruled | self.asked


class Campus:
    def __init__(self, campus, seed):
        self.campus, self.random, self.done = campus, random.Random(seed), Counter()
        self.fresh = (f"kata{number}" for number in count())
        self.models = []
        for key in "AB":
            content = campus.content([campus.file()], unit="ft")
            made = deposit.create(
                campus.repo, campus.user("author"), content, submit=True, local_id=key
            )
            self.models.append(Model(made.id, key))

    def step(self):
        model = self.random.choice(self.models)
        acts = [self.write] * 4 + [self.decide] * 3 + [self.set_access, self.import_row] * 2
        act = self.random.choice([*acts, self.send, self.drop, self.tag_all, self.approve_all])
        before = stored(self.campus, model)
        try:
            act(model, before)
        except REFUSALS:
            assert stored(self.campus, model) == before
        else:
            self.done[act.__name__] += stored(self.campus, model) != before

    def write(self, model, work):
        who = self.random.choice(["author", "author", "operator", "supervisor"])
        name, word = self.random.choice(FIELDS), next(self.fresh)
        submit = who != "supervisor" and self.random.random() < 0.6
        stale = self.random.random() < 0.1
        own = who == "author" or (
            work.revision and self.campus.user(who).id in work.revision.makers
        )
        shown = work.latest if own and who != "supervisor" else work.content
        after = edit(
            self.campus, who, work, submit=submit, version=work.version - stale, **{name: word}
        )
        assert not stale
        # A proposal replaces a value only once it is accepted; until then both are stored.
        if getattr(shown.metadata, name) not in words(after.content):
            model.owed.discard(getattr(shown.metadata, name))
        model.owed.add(word)
        if who == "supervisor":
            model.seen.add(word)
        if submit and (own or not work.revision):
            model.unsent.clear()
        elif word not in words(after.content) and not after.revision.submitted:
            model.unsent.add(word)

    def set_access(self, model, work):
        who = self.random.choice(["author", "operator", "supervisor"])
        level, present = self.random.choice(LEVELS), work.files[0].access
        edit(self.campus, who, work, access=level)
        closes = LEVELS.index(level) > LEVELS.index(present)
        if (who == "supervisor" and level != present) or (who == "operator" and closes):
            model.choose(level)
        elif who != "supervisor":
            model.asked.add(level)

    def import_row(self, model, work):
        name, word, approve = self.random.choice(FIELDS), next(self.fresh), self.coin()
        row = model.imported | {name: word, "access": self.random.choice(["", "", "members"])}
        sheet = f"local_id,title,{','.join(row)}\n{model.key},,{','.join(row.values())}\n"
        (line,) = imports.run(self.campus.repo, sheet, approve=approve)
        if line.result == "failed":
            raise Conflict(line.messages[0])
        if row["access"] and work.files[0].access is Access.PUBLIC:
            model.choose(Access.MEMBERS)
        if name not in imports.said(line):
            model.owed -= {model.imported.get(name)}
            model.owed.add(word)
            model.imported[name] = word
        if approve:
            model.seen |= set(row.values())

    def send(self, model, work):
        deposit.submit(self.campus.repo, self.campus.user("author"), work.id)
        model.unsent.clear()

    def drop(self, model, work):
        deposit.discard(self.campus.repo, self.campus.user("author"), work.id)
        model.owed -= words(work.latest) - words(work.content)

    def decide(self, model, work):
        status = self.random.choice(["approved"] * 5 + ["held", "held", "rejected", "new"])
        of_revision = work.stage == "revision" and self.random.random() < 0.7
        sides = ["proposed", "current"]
        choices = {part: self.random.choice(sides) for part in revisions.conflicts(work)}
        self.campus.decide(work, status, revision=of_revision, choices=choices)
        if status == "approved":
            self.approved(model, work, choices)
        if status == "rejected" and of_revision:
            model.owed -= words(work.latest) - words(work.content)

    def approved(self, model, work, choices):
        model.seen |= words(work.content)
        model.chosen |= model.asked
        if work.revision and work.revision.submitted and work.status != "held":
            model.seen |= words(work.latest) - model.unsent
            for name in FIELDS:
                old, new = (getattr(each.metadata, name) for each in (work.content, work.latest))
                if old != new:
                    model.owed.discard(new if choices.get(name) == "current" else old)
            if choices.get("access:naskah.pdf") == "proposed":
                model.chosen |= model.overruled

    def run_bulk(self, who, action, value):
        repo, actor = self.campus.repo, self.campus.user(who)
        order = bulk.Order(action, value, folder=explorer.Folder("ft"))
        job = bulk.start(repo, actor, order, next(self.fresh))
        while not jobs.handlers()[job.kind].step(repo, job):
            pass
        left = {each["publication"] for each in job.checkpoint.get("skipped", [])}
        return [each for each in self.models if each.id not in left]

    def tag_all(self, *_):
        who, word = self.random.choice(["operator", "supervisor"]), next(self.fresh)
        for model in self.run_bulk(who, bulk.Action.TAG, word):
            model.owed.add(word)
            if who == "supervisor":
                model.seen.add(word)

    def approve_all(self, *_):
        before = {each.id: stored(self.campus, each) for each in self.models}
        for model in self.run_bulk("supervisor", bulk.Action.APPROVE, ""):
            assert before[model.id].stage in ("new", "revision")
            self.approved(model, before[model.id], {})

    def coin(self):
        return self.random.random() < 0.5

    def check(self):
        for model in self.models:
            work, entry = stored(self.campus, model), public(self.campus, model)
            assert model.owed <= words(work.content) | words(work.latest), "a change was lost"
            assert bool(entry) == (work.status == "approved")
            if entry:
                assert words(entry) <= model.seen, "no supervisor saw this"
                level = entry.files[0].access if entry.files else Access.STAFF
                assert LEVELS.index(level) >= min(map(LEVELS.index, model.chosen)), "too open"


def play(campus, seed, steps):
    campus.units()
    played = Campus(campus, seed)
    for _ in range(steps):
        played.step()
        played.check()
    return played.done


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_lost_published_or_opened_by_accident(campus, seed):
    done = play(campus, seed, 200)
    assert all(done[act] for act in ("write", "decide", "set_access", "import_row", "tag_all"))


@pytest.mark.google
@pytest.mark.parametrize("backend", ["google"])
def test_the_same_holds_on_datastore(campus):
    assert play(campus, 100, 80).total() > 20
