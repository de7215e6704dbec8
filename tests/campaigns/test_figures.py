"""docs/figures.md has a block for every study, and the script replaces that block alone."""

import runpy
from pathlib import Path

import pytest

from simsat.campaigns import small_table
from simsat.defaults import STUDIES
from simsat.errors import InputError
from simsat.version import __version__

SCRIPT = runpy.run_path(Path(__file__).parents[2] / "scripts" / "make_figures.py")
BEGIN, END = "<!-- begin small-table -->", "<!-- end small-table -->"


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_has_a_block(study):
    assert all(SCRIPT["around_block"](SCRIPT["PAGE"].read_text("utf-8"), study))


def test_a_block_is_replaced_and_a_finished_journal_is_only_tabulated(tmp_path, monkeypatch):
    flown = []

    def made_up(case):
        flown.append(case)
        errors = [0.1] * 3 if "motion" in case else [0.5, 0.1, 0.1, 1e-6, 1e-6, 1e-6]
        return {"errors": errors, "sigmas": errors, "warnings": []}

    monkeypatch.setattr(small_table, "measure", made_up)
    page, after = tmp_path / "figures.md", f"{END}\n<!-- begin tensor -->\nKept.\n"
    page.write_text(f"Before.\n{BEGIN}\nStale.\n{after}", "utf-8")
    SCRIPT["update"](page, "small-table", 7, 2, tmp_path, 1)
    written = page.read_text("utf-8")
    assert written.startswith(f"Before.\n{BEGIN}\n") and written.endswith(after)
    assert "Stale." not in written
    assert f"simsat {__version__}, by `simsat campaign small-table --seed 7 --runs 2`" in written
    assert "\n- `lab`, moments: the error is 0.5 % rms, above 0.3\n" in written

    SCRIPT["update"](page, "small-table", 7, 2, tmp_path, 1)
    assert (len(flown), page.read_text("utf-8")) == (8, written)


@pytest.mark.parametrize("text", ["", BEGIN, END + BEGIN, 2 * (BEGIN + END)])
def test_a_page_without_one_whole_block_is_refused_before_any_run(tmp_path, text):
    page = tmp_path / "figures.md"
    page.write_text(text, "utf-8")
    with pytest.raises(InputError, match="begin small-table"):
        SCRIPT["update"](page, "small-table", 0, 2, tmp_path, 1)
    assert list(tmp_path.iterdir()) == [page]
