"""Fractional diving (Bonami and Gonçalves)."""

import math

from muriqui.heuristics.search import Search


def diving(search: Search) -> None:
    """Round the least fractional integer and solve again; after a dead end, try another way."""
    start = search.relaxed
    for attempt in search.rounds(5):
        share = 0.1 * attempt
        if search.rounder.dive(start, None, share, search.work_limit - search.nlp.work) < math.inf:
            return
        start = search.rounder.random_point()
