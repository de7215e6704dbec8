"""Text as LaTeX source that prints it unchanged, in pdfLaTeX and with no package."""

import re
import unicodedata

_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SIGNS = {"≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "∞": "infty", "√": "surd", "∆": "Delta"}
_MINUS = re.compile(r"(?<![\w-])-(?=\.?\d)")


def _greek(name: str) -> str:
    size = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_COMMANDS = str.maketrans(
    {special: f"\\{special}" for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
    # After the `\\` that ends a row, a bare bracket or star would be taken for its argument.
    | {"[": "{[}", "*": "{*}"}
    # pdfLaTeX knows Latin letters and such signs as ±, ° and ², but stops at these.
    | {_greek(name): f"$\\{name}$" for name in f"{_SMALL_GREEK} {_CAPITAL_GREEK}".split()}
    | {sign: f"$\\{name}$" for sign, name in _SIGNS.items()}
    | {"\N{MINUS SIGN}": "$-$"}
)


def escaped(text: str) -> str:
    """Other scripts stay as they are, for XeLaTeX or LuaLaTeX and a font that has them."""
    composed = unicodedata.normalize("NFC", text)  # pdfLaTeX knows no accent by itself.
    source = _MINUS.sub("\N{MINUS SIGN}", composed).translate(_COMMANDS)
    return re.sub("-(?=-)", "-{}", source)  # Two hyphens would become a dash.
