"""Keys and bare chords as people say them."""

import re

from app.search.language.notation import NotationError, read_chords, read_key

_CHORD = r"[#b♭]?[A-GIViv1-7*][\w#♯♭/°ø+Δ*]*"
_NOTE = r"(?P<note>[a-g](?:[ -]?(?:sharp|flat)|[#♯b♭])?)"
_MODE = r"(?:[ -]?(?P<mode>major|minor|maj|min|m|メジャー|マイナー))"
KEY = (
    rf"(?:(?P<said>(?:in )?(?:the )?key(?: of| is)?|in|キー[がは]?) ?)?{_NOTE}{_MODE}?"
    r"(?![a-z0-9#'/])(?!-[a-z])(?P<key> ?key| ?キー)?"
    r"|(?:in |camelot |key )*(?P<camelot>(?:1[0-2]|[1-9])[ab])\b"
    r"|(?P<sign>[嬰変])?(?P<iroha>[ハニホヘトイロ])(?P<japanese_mode>[長短])調"
)
# "Go" and "do" are not diminished chords.
_ANY_CHORD = rf"(?![GgDd]o\b)(?:{_CHORD}|[a-g][\w#]*)"
_CHORDS = rf"{_ANY_CHORD}(?:(?:\s*(?:->|[-–,>→])\s*|\s+(?:to |then )?){_ANY_CHORD})*"


def either_key(text: str, start: int) -> tuple[str, int] | None:
    """In `in D or G major`, the words around the two notes count for both."""
    note = _NOTE.replace("?P<note>", "")
    mode = "(?: ?(major|minor|m))?"
    found = re.compile(rf"(?:in the key of|key of|in) {note}{mode},? or (?:in )?{note}{mode}(?![\w#])", re.I).match(
        text, start
    )
    if not found:
        return None
    first, first_mode, second, second_mode = found.groups("")
    first_mode = first_mode or second_mode * (len(second_mode) > 1)
    return f'(key:"{first} {first_mode}" or key:"{second} {second_mode}")', found.end()


def key(found: re.Match[str]) -> str | None:
    if found["camelot"]:
        return f"key:{found['camelot']}"
    if found["iroha"]:
        note = "CDEFGAB"["ハニホヘトイロ".index(found["iroha"])] + {"嬰": "#", "変": "b"}.get(found["sign"], "")
        return f"key:{note}{'m' * (found['japanese_mode'] == '短')}"
    note, mode = found["note"], {"メジャー": "major", "マイナー": "minor"}.get(found["mode"], found["mode"] or "")
    is_article = note == "a" and (bool(found["key"]) or (not mode and (found["said"] or "").lower() == "in"))
    is_article &= found.end() < len(found.string) or bool(found["key"])
    if (
        is_article
        or (note == "A" and found["key"] and mode)
        or not (found["said"] or len(mode) > 1 or found["key"] or len(note) > 3)
    ):
        return f"key:{mode.lower()}" if note in "aA" and found["key"] and mode.lower() in ("major", "minor") else None
    try:
        return f'key:"{note} {mode}"' if read_key(f"{note} {mode}") else None
    except NotationError:
        return None


def chords(text: str, start: int) -> tuple[str, int] | None:
    """Two chords or more; three if they are plain numbers or in lower case; or one that is called a chord."""
    found = re.compile(_CHORDS, re.ASCII).match(text, start)
    words = [word for word in re.finditer(r"[^\s,>→–-]+", found[0]) if word[0] not in ("to", "then")] if found else []
    for count in range(min(len(words), 32), 0, -1):
        typed, end = " ".join(word[0] for word in words[:count]), start + words[count - 1].end()
        is_called_so = re.match(r"(?i)\s*(?:の?コード|進行|chord|progression|changes)", text[end:]) is not None
        is_plain = typed.islower() or typed.replace(" ", "").isdigit()
        is_rare = count == 1 and re.fullmatch("[A-G][#b]?(?:m?7|maj7|dim7?|sus[24]|aug|m7b5)|[3-6][1-7]{3}", typed)
        if count > 1 + is_plain or is_rare or (is_called_so and typed != "a"):
            try:
                return f'chords:"{read_chords(typed).typed}"', end
            except NotationError:
                continue
    return None
