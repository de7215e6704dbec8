import shutil
import subprocess

import pytest

from simsat.output.latex import escaped
from simsat.output.tables import Table

TEXTS = {
    "Δ ≥ 3σ, λ": r"$\Delta$ $\ge$ 3$\sigma$, $\lambda$",
    "-2.5, \N{MINUS SIGN}.5 on 2026-01-02": "$-$2.5, $-$.5 on 2026-01-02",
    "--seed ---": "-{}-seed -{}-{}-",
    'a "b" !`': r"a \texttt{\char34}b\texttt{\char34} !\textasciigrave{}",
    "Mu\N{COMBINING DIAERESIS}ller, 5 \N{OHM SIGN}": r"Müller, 5 $\Omega$",
    "1 ± 2° kg·m²": "1 ± 2° kg·m²",
}


@pytest.mark.parametrize(("text", "source"), TEXTS.items(), ids=range(len(TEXTS)))
def test_text_becomes_source_that_prints_it(text, source):
    assert escaped(text) == source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_takes_a_table_of_awkward_text(tmp_path):
    every_sign = "".join(map(chr, range(33, 127)))
    greek = "αβγδεζηθικλμνξπρστυφχψω ΓΔΘΛΞΠΣΥΦΨΩ ≤≥≈≠∞√∆"
    rows = [[text] for text in (*TEXTS, "[1]", "*", every_sign, greek)]
    Table(["a_b"], rows, "95 %").save(tmp_path / "table.tex")
    (tmp_path / "page.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-500:]
