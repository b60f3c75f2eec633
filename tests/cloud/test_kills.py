"""A short run of bench/kills.py."""

import pytest

from bench import kills


@pytest.mark.both_backends
def test_nothing_acknowledged_is_lost_when_the_server_is_killed(backend, request):
    emulators = backend == "google" and request.getfixturevalue("google_emulators")
    done, faults = kills.run(backend, 3 if backend == "local" else 2, 1, emulators)
    assert faults == []
    assert min(done["deposits"], done["imported"], done["harvested"]) > 0
