"""Differences between performances as sentences."""

from app.timecodes import clock
from indexer.analysis.works.differences import Difference, Finding


def in_words(difference: Difference, name: str, others: list[str]) -> str:
    if difference.bars is None:
        place = f"{clock(difference.start_s)}-{clock(difference.end_s)}"
    else:
        first, last = difference.bars
        place = f"bar {first}" if first == last else f"bars {first}-{last}"
    *clauses, last_clause = map(_clause, difference.findings)
    said = f"{', '.join(clauses)}, and {last_clause}" if clauses else last_clause
    return f"{place}, {name} against {others[0] if len(others) == 1 else 'the others'}: {said}"


def _clause(finding: Finding) -> str:
    size, more = f"{abs(finding.amount):.0f}", finding.amount > 0
    if finding.aspect == "tempo":
        return f"it is {size}% {'faster' if more else 'slower'}"
    if finding.aspect == "loudness":
        return f"it is {size} dB {'louder' if more else 'softer'}"
    return f"{finding.subject} is {size} dB {'more forward' if more else 'further back'}"
