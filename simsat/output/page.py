"""A self-contained HTML page. All text passes through `tag`, escaped."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

from matplotlib.figure import Figure

from simsat.output.pictures import picture

_DOTS_PER_IN = 120
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; margin-bottom: 0 } h2 { font-size: 1.15rem; margin-top: 2rem }
h2 { border-bottom: 1px solid #ddd }
img { width: 100% }
p { margin: .4rem 0 } .result p:first-child { font-size: 1.25rem; font-weight: 600 }
.byline { color: #666 }
.notice, .warnings { border-left: 4px solid; padding: .1rem 1rem; margin: .75rem 0 }
.notice { background: #e8f1fa; border-color: #1f6fb0 }
.warnings { background: #fff4e0; border-color: #e08a00 }
table { border-collapse: collapse; margin: .5rem 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; min-width: 3em; max-width: 34rem; vertical-align: top;
         padding: .15rem 1.5rem .15rem 0; border-bottom: 1px solid #eee }
summary { cursor: pointer; color: #1f6fb0 }
"""


def page(title: str, parts: Iterable[str]) -> str:
    """The `parts` are HTML, from the functions below."""
    head = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{tag('title', title)}<style>{_STYLE}</style></head><body>",
        tag("h1", title),
    ]
    return "\n".join([*head, *parts, "</body></html>"])


def section(heading: str, explanation: str, *parts: str) -> str:
    """The `parts` are HTML."""
    return "\n".join([tag("h2", heading), tag("p", explanation) if explanation else "", *parts])


def block(style: Literal["byline", "notice", "result", "warnings"], lines: Sequence[str]) -> str:
    """Nothing, if there are no lines."""
    return f'<div class="{style}">{_tags("p", lines)}</div>' if lines else ""


def folded(summary: str, part: str, *, is_open: bool) -> str:
    """The `part` is HTML, which a click on the summary shows or hides."""
    return f"<details{' open' if is_open else ''}>{tag('summary', summary)}{part}</details>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(f"<tr>{_tags('td', row)}</tr>" for row in rows)
    return f"<table><tr>{_tags('th', header)}</tr>{body}</table>"


def image(figure: Figure, description: str) -> str:
    data = base64.b64encode(picture(figure, ".png", "simsat", _DOTS_PER_IN)).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def _tags(name: str, texts: Iterable[str]) -> str:
    return "".join(tag(name, text) for text in texts)


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
