"""The shapes in a track's strip. A list has a thousand, and a template takes ten times as long to write them."""

from html import escape

from markupsafe import Markup

from app.timecodes import clock
from indexer.analysis.values.results import Section, Span

_SHADES = 4
# More would be narrower than a pixel.
_MOST_SHAPES = 300


def strip_shapes(duration_s: float, sections: list[Section], refrains: list[Span], matches: list[Span]) -> Markup:
    scale = 100 / max(duration_s, 0.001)

    def shape(span: Span, kind: str, size: str, title: str) -> str:
        place = f'x="{span.start_s * scale:.2f}%" width="{(span.end_s - span.start_s) * scale:.2f}%" {size}'
        tip = f"<title>{title}, {clock(span.start_s)}</title>"
        return f'<rect class="{kind}" {place} data-play="{span.start_s}">{tip}</rect>'

    shades = {label: place % _SHADES for place, label in enumerate(dict.fromkeys(one.label for one in sections))}
    shapes = [
        shape(one, f"section shade-{shades[one.label]} {one.role or ''}", 'y="8" height="18"', escape(_name(one)))
        for one in sections
    ]
    shapes += [shape(span, "refrain", 'y="5" height="21"', "Refrain") for span in refrains]
    shapes += [shape(span, "match", 'y="27" height="7" rx="3"', "The chords") for span in matches[:_MOST_SHAPES]]
    return Markup("".join(shapes))


def _name(section: Section) -> str:
    return f"{section.role.capitalize()} ({section.label})" if section.role else f"Section {section.label}"
