"""Leases for tests that stand in for a worker."""

from noidle.store import leases
from noidle.store.candidates import candidates


def claim_oldest(database, holder):
    """A chunk of the oldest run that has one waiting."""
    while waiting := candidates(database):
        if lease := leases.claim(database, holder, waiting[0].id):
            return lease
    return None
