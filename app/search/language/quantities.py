"""Tempos, lengths and years as people say them, in English and Japanese."""

import re

_NUMBERS = {
    word: number
    for number, word in enumerate("one two three four five six seven eight nine ten eleven twelve".split(), 1)  # noqa: SIM905
} | {
    "a": 1,
    "an": 1,
    "half an": 0.5,
    "half a": 0.5,
    "fifteen": 15,
    "twenty": 20,
    "thirty": 30,
    "forty": 40,
    "ninety": 90,
}
_DECADES = "twenties thirties forties fifties sixties seventies eighties nineties".split()  # noqa: SIM905
_BEFORE = {
    "<=": "at most|up to|no more than|not more than|no faster than|not faster than|no longer than|not longer than"
    "|not over"
    "|nothing over|nothing above|nothing faster than|nothing longer than|no later than|maximum|max|until|within|<=|≤",
    ">=": "at least|no less than|no slower than|not slower than|no shorter than|not shorter than|not under"
    "|nothing under"
    "|nothing below|nothing slower than|nothing shorter than|minimum|min|since|>=|≥",
    "<": "under|below|less than|slower than|shorter than|lower than|before|earlier than|older than|prior to|pre-?|<",
    ">": "over|above|more than|faster than|quicker than|longer than|higher than|greater than|after|later than"
    "|newer than"
    "|post-?|>",
    "~": "about|around|roughly|approximately|approx\\.?|near|close to|circa|~|約|だいたい",
    "=": "exactly|between|from|at|in|of",
}
_AFTER = {
    "<=": "or less|or under|or slower|or below|or shorter|or lower|or earlier|or older|or before|and under|and below"
    "|and slower|and earlier|and older|max|tops|at most|以下|以内|以前|まで",
    ">=": "or more|or over|or faster|or above|or longer|or higher|or later|or newer|or after|and up|and over|and above"
    "|and faster|and later|and newer|onwards?|plus|\\+|以上|以降|以後|から",
    "<": "未満|より(?:遅い|短い|前|古い|下)",
    ">": "を?超える|超え?|より(?:速い|早い|長い|後|新しい|上)",
    "~": "-?ish|or so|くらい|ぐらい|前後|程度|あたり|頃|ごろ",
    "=": "ちょうど",
}
_VALUE = rf"\d+:\d\d|\d+分\d+秒|\d+(?:\.\d+)?|(?:{'|'.join(sorted(_NUMBERS, reverse=True))})\b(?: and a half)?"
_UNIT = r"(?:bpm|beats? (?:per|a) minute|minutes?|mins?|seconds?|secs?|hours?|hrs?)(?![a-z])|分半?|秒|時間|年(?!代)"
QUANTITY = (
    r"(?:(?P<noun>tempo|bpm|speed|quarter note|crotchet|♩|length|duration|lasting|year|テンポ|長さ)"
    r"\s*(?:of|is|=|が|は)?\s*)?"
    rf"(?:(?:from |in )?(?P<before>{'|'.join(_BEFORE.values())})\s*)?"
    rf"(?P<low>{_VALUE})(?P<plus>\+|-?ish)?[ -]?(?P<unit>{_UNIT})?"
    rf"(?:\s*(?:-|–|~|〜|\.\.|(?:up )?to|and|through|thru|until|till|から)"
    rf"\s*(?P<high>{_VALUE})[ -]?(?P<last_unit>{_UNIT})?(?:まで|の間)?)?"
    # In "over 118 but below 132 bpm", the first number's unit is still to come.
    rf"(?:(?=,? (?:but|and) [a-z ]{{3,16}}[\d.]+ ?(?P<shared_unit>{_UNIT})))?"
    rf"(?: long)?(?:\s*(?P<after>{'|'.join(_AFTER.values())})(?! ?\d))?"
    r"(?: ?(?P<late_unit>bpm|minutes))?(?: long)?(?![a-z0-9:/])"
)
DECADE = (
    r"(?:(?P<before>before|after|since|pre|post)[ -](?:the )?)?(?:(?P<part>early|mid|late)[ -])?"
    rf"(?:'?(?P<digits>(?:19|20)?\d0)(?:'?s\b|年代(?P<half>前半|後半)?)"
    rf"|(?P<word>{'|'.join(_DECADES).replace('ies', '(?:ies|ys)')}|noughties)\b)"
)


def quantity(found: re.Match[str]) -> str | None:
    """None unless the words say what is measured."""
    unit = (found["unit"] or found["last_unit"] or found["late_unit"] or found["shared_unit"] or "").lower()
    said = " ".join(filter(None, (found["noun"], found["before"], found["after"], found["plus"]))).lower()
    relation = _relation(_AFTER, found["after"] or found["plus"]) or _relation(_BEFORE, found["before"])
    if unit.startswith(("bpm", "beat")) or (
        not unit and re.search("tempo|bpm|speed|note|crotchet|♩|fast|slow|quick|テンポ|速|遅", said)
    ):
        tempi = [_number(text) for text in (found["low"], found["high"]) if text]
        return _term("bpm", tempi, None if relation == "~" else relation) if 20 <= tempi[0] <= 400 else None
    if re.fullmatch(r"(?:19|20)\d\d" if not (unit or said) else r"1[5-9]\d\d|20\d\d", found["low"]) and unit in (
        "",
        "年",
    ):
        years = [int(found["low"])] + ([_year(found["high"], found["low"])] if found["high"] else [])
        term = _term("year", years, relation, spread=2)
        # Alone, a number may as well be in a title.
        return term if unit or said or found["high"] else f'({term} or "{found["low"]}")'
    # Nothing else that is measured is "over 140".
    if (
        not unit
        and relation
        and relation != "="
        and found["low"].isdigit()
        and 50 <= int(found["low"][:4]) <= 250
        and not found["noun"]
    ):
        tempi = [_number(text) for text in (found["low"], found["high"]) if text]
        return _term("bpm", tempi, None if relation == "~" else relation)
    if (
        (unit and unit != "年")
        or (said and ":" in found["low"])
        or re.search("分|length|duration|long|short", said + found["low"])
    ):
        units = (found["unit"] or unit, found["last_unit"] or unit)
        lengths_s = [
            _seconds(text, own) for text, own in zip((found["low"], found["high"]), units, strict=True) if text
        ]
        return _term("length", lengths_s, relation or "~", spread=max(10, min(30, lengths_s[0] / 4), lengths_s[0] / 10))
    return None


def decade(found: re.Match[str]) -> str:
    digits = found["digits"] or (
        "00" if (word := found["word"].lower()) == "noughties" else f"{_DECADES.index(word.replace('ys', 'ies')) + 2}0"
    )
    first = int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 30 else 1900)
    first -= 100 * (found["word"] or "").lower().startswith("twent")
    part = (found["part"] or found["half"] or "").lower()
    start, stop = {"early": (0, 4), "前半": (0, 4), "mid": (3, 6), "late": (5, 9), "後半": (5, 9)}.get(part, (0, 9))
    if relation := _relation(_BEFORE, found["before"]):
        return f"year:{relation}{first + (stop if relation == '>' else start)}"
    return f"year:{first + start}..{first + stop}"


def _relation(table: dict[str, str], words: str | None) -> str | None:
    return next((sign for sign, pattern in table.items() if words and re.fullmatch(pattern, words.lower())), None)


def _term(field: str, values: list[float] | list[int], relation: str | None, spread: float = 0) -> str:
    def written(value: float) -> str:
        return f"{round(value) // 60}:{round(value) % 60:02}" if field == "length" else f"{value:g}"

    if len(values) == 1 and relation == "~":
        values = [max(0, values[0] - spread), values[0] + spread]
    if len(values) > 1:
        return f"{field}:{written(min(values))}..{written(max(values))}"
    return f"{field}:{relation if relation not in (None, '=') else ''}{written(values[0])}"


def _number(text: str) -> float:
    whole = text.lower().removesuffix(" and a half")
    number = _NUMBERS.get(whole) or float(re.split("[:分]", whole)[0][:6])
    return number + 0.5 * (whole != text.lower())


def _year(text: str, first: str) -> int:
    return int(first[:2] + text) if len(text) == 2 and text.isdigit() else int(_number(text))


def _seconds(text: str, unit: str) -> float:
    if clock := re.fullmatch(r"(\d+)[:分](\d+)秒?", text):
        return 60 * int(clock[1][:4]) + int(clock[2][:4])
    scale = 1 if unit.lower().startswith(("s", "秒")) else 3600 if unit.lower().startswith(("h", "時")) else 60
    return _number(text) * scale + 30 * (unit == "分半")
