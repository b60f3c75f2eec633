import pytest

from repo.domain import policy
from repo.domain.files import Access
from repo.services.lecturers import confirming
from tests.support.campus import pdf
from tests.support.duplicates import merge, stored
from tests.support.lecturers import claim_and_confirm, lecturer, named

SHORT = "Contoh, D. A."


@pytest.fixture
def dewi(campus):
    return lecturer(campus)


@pytest.fixture
def hers(campus, dewi):
    work = campus.publish(creators=["Dewi Ayu Contoh"])
    claim_and_confirm(campus, dewi, work)
    return work


def with_closed_file(campus):
    file = campus.file("tertutup.pdf", pdf("Rahasia"), access=Access.STAFF)
    return campus.publish(creators=[SHORT], files=[file])


@pytest.mark.both_backends
def test_a_confirmed_claim_goes_to_the_survivor(campus, dewi, hers):
    survivor = campus.publish(creators=["Budi Sampel", SHORT])
    merge(campus, hers, survivor)
    assert [each.person for each in stored(campus, survivor).metadata.creators] == ["", dewi.person]
    assert policy.may_edit(dewi, stored(campus, survivor))


def test_one_that_would_open_a_file_waits_for_staff(campus, dewi, hers):
    survivor, staff = with_closed_file(campus), campus.user("supervisor")
    merge(campus, hers, survivor)
    assert not policy.may_view(dewi, stored(campus, survivor))
    assert confirming.decide(campus.repo, staff, dewi.id, named([survivor], SHORT), confirm=True)
    assert policy.may_view(dewi, stored(campus, survivor))


def test_a_survivor_that_does_not_name_her_gives_her_nothing(campus, dewi, hers):
    survivor = campus.publish(creators=["Budi Sampel"])
    merge(campus, hers, survivor)
    assert stored(campus, survivor).confirmed_users == []


def test_staff_are_told_which_files_a_confirmed_author_would_gain(campus, dewi, hers):
    client, other = campus.client("supervisor"), with_closed_file(campus)
    warning = f"{dewi.name}: This owner would gain access to these closed files: tertutup.pdf"
    assert warning in client.get(f"/duplicates/compare?into={hers.id}&duplicate={other.id}").text
    assert (
        warning not in client.get(f"/duplicates/compare?into={other.id}&duplicate={hers.id}").text
    )
