import csv

import pytest

from simsat.errors import InputError
from simsat.output.tables import Table

HOSTILE = Table(
    ["name", "value_kg"],
    [["=1+1", -2.5], ["a|b *c* <i>", None], ["[50% & $x_1$]\n\\", 1 / 3], ["-2", float("nan")]],
    "Simulated.",
)


def test_a_spreadsheet_runs_no_cell_and_loses_no_digit(tmp_path):
    HOSTILE.save(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=1+1", "a|b *c* <i>", "[50% & $x_1$] \\", "-2"]
    assert [row["value_kg"] for row in rows] == ["-2.5", "", repr(1 / 3), ""]
    assert {row["remark"] for row in rows} == {"Simulated."}


def test_markdown_keeps_text_as_text():
    text = HOSTILE.as_markdown()
    assert r"a\|b \*c\* \<i\>" in text
    assert "value_kg" in text
    assert text.endswith("\n\nSimulated.\n")


def test_latex_keeps_text_as_text():
    text = HOSTILE.as_latex()
    assert r"{[}50\% \& \$x\_1\$] \textbackslash{} & 0.3333 \\" in text
    assert text.startswith(r"\begin{tabular}{lr}")


def test_a_table_needs_a_known_ending_and_a_new_file(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.md or \.tex"):
        HOSTILE.save(tmp_path / "a.xlsx")
    HOSTILE.save(tmp_path / "a.md")
    with pytest.raises(InputError, match="never overwritten"):
        HOSTILE.save(tmp_path / "a.md")


def test_a_page_gets_the_worded_table_and_a_spreadsheet_the_numbers(tmp_path):
    table = Table(["mean", "high"], [[1.25, 1.5]], worded=Table(["mean"], [["1.25 ± 0.25"]]))
    saved = {}
    for ending in ("csv", "md", "tex"):
        table.save(tmp_path / f"a.{ending}")
        saved[ending] = (tmp_path / f"a.{ending}").read_text("utf-8")
    assert saved["csv"].split() == ["mean,high", "1.25,1.5"]
    assert "| 1.25 ± 0.25 |" in saved["md"]
    assert "| 1.25 ± 0.25 |" in table.as_text()
    assert r"1.25 ± 0.25 \\" in saved["tex"]
