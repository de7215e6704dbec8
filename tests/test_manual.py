"""The manual's links resolve, its index is whole, and what is generated is up to date."""

import re
import runpy
from pathlib import Path

import pytest
import typer

from hil.scenario import FAULT_KINDS
from simsat.cli.main import app

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def links(page):
    text = re.sub(r"`[^`\n]*`", "code", prose(page))
    targets = re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'<img src="([^"]+)"', text)
    return [target for target in targets if "://" not in target]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_and_anchor_resolves(page):
    assert [link for link in links(page) if not resolves(link, page)] == []


def test_the_index_lists_every_page():
    listed = {link.partition("#")[0] for link in links(DOCS / "README.md")}
    assert {page.name for page in PAGES} - listed == {"README.md"}


def test_the_settings_reference_is_up_to_date():
    script = runpy.run_path(ROOT / "scripts" / "make_settings_reference.py")
    written = script["PAGE"].read_text("utf-8")
    assert written == script["page"](), "run scripts/make_settings_reference.py"


def test_every_simulated_fault_is_listed():
    named = set(re.findall(r"`(\w+)`", prose(DOCS / "settings.md")))
    assert {kind for kinds in FAULT_KINDS.values() for kind in kinds} - named == set()


def test_help_lists_each_command_once_under_the_readme_s_parts(simsat_command):
    _, _, listing = simsat_command("--help")[1].partition("Show this message and exit.")
    commands = re.findall(r"^  (\w+) ", listing, re.M)
    assert sorted(commands) == sorted(typer.main.get_command(app).commands)
    parts = re.findall(r"^(\S.*):$", listing, re.M)
    in_the_readme = re.findall(r"^\| \[(.*?)\]", prose(ROOT / "README.md"), re.M)
    assert parts == in_the_readme[: len(parts)]
