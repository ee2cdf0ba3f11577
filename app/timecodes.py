"""Times as people read and type them."""

import re

from models.errors import SabiError


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def parse_clock(text: str) -> float:
    """Seconds from `83.5`, `1:23.5` or `0:01:23.5`."""
    if not re.fullmatch(r"(\d{1,3}:){0,2}\d{1,6}(\.\d{0,20})?", text, re.ASCII):
        raise SabiError(f"“{text[:40]}” is not a time. Write seconds or minutes and seconds, such as 83.5 or 1:23.")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
