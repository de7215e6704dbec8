"""Plots as files: PNG, SVG or PDF."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from simsat.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's, which the colour-blind can tell apart."""

COLUMN_IN = 3.4
"""The width of a journal's column."""

# For each format, the key of its metadata that names the program.
_MAKER_KEYS = {".png": "Software", ".svg": "Creator", ".pdf": "Creator"}
_DOTS_PER_IN = 200
_LARGEST_BYTES = 2**28
_TRUE_TYPE = 42  # Publishers refuse the default, Type 3.


def require_picture_name(path: Path) -> None:
    if path.suffix.lower() not in _MAKER_KEYS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")


def require_picture_file(path: Path, maker: str) -> None:
    """A picture replaces only one that the same `maker`, such as "simsat show", has made."""
    require_picture_name(path)
    try:
        if path.exists():
            with path.open("rb") as old:
                if maker.encode() not in old.read(_LARGEST_BYTES):
                    raise InputError(f"{path} already exists, and is not a plot made by simsat")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; use --output") from error


def picture(figure: "Figure", suffix: str, maker: str, dots_per_in: int = _DOTS_PER_IN) -> bytes:
    """The content of a file whose name ends in `suffix`."""
    import matplotlib as mpl

    suffix, image = suffix.lower(), io.BytesIO()
    with mpl.rc_context({"pdf.fonttype": _TRUE_TYPE}):
        metadata = {_MAKER_KEYS[suffix]: maker}
        figure.savefig(image, format=suffix[1:], dpi=dots_per_in, metadata=metadata)
    return image.getvalue()


def save_picture(figure: "Figure", path: Path, maker: str) -> None:
    """In the format that the name ends in. Makes any missing folders."""
    require_picture_file(path, maker)
    content = picture(figure, path.suffix, maker)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; use --output") from error


def literal(text: str) -> str:
    """A user's text, which matplotlib then neither reads as a formula nor hides from a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
