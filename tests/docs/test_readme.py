"""Ties the README's figures to the page that they come from, and its links to files."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")
EVIDENCE = (ROOT / "docs/evidence/detect.md").read_text("utf-8")
NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven"]
NOT_PEERS = {"`detect`", "`fit_basic`", "Reporting nothing"}


def scores(page):
    """The table that starts with "Method", as {method: {column: cell}}."""
    table = re.search(r"^\| Method \|.*\n(?:\|.*\n)+", page, re.MULTILINE)[0]
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def test_each_score_is_the_mean_that_was_measured():
    measured, quoted = scores(EVIDENCE), scores(README)
    assert "`detect`" in quoted
    assert quoted == {method: {"Mean F1": measured[method]["Mean"]} for method in quoted}


def test_the_peer_is_the_best_one():
    peers = {
        method: float(row["Mean"]) for method, row in scores(EVIDENCE).items() if method not in NOT_PEERS
    }
    (quoted,) = set(scores(README)) - NOT_PEERS
    assert peers[quoted] == max(peers.values())
    assert f"{quoted.split()[0]} is the best" in README


def test_the_mean_is_over_all_collections():
    collections = list(scores(EVIDENCE)["`detect`"]).index("Mean")
    assert f"all {NUMBERS[collections]} labelled collections" in README


def test_no_other_figure_is_quoted():
    """A new score, ratio or time needs a test of its own here."""
    prose = re.sub(
        r"^```.*?^```|^\| Method \|.*?\n\n|Python 3\.\d+", "", README, flags=re.MULTILINE | re.DOTALL
    )
    assert re.findall(r"\d\.\d+|\d ?(?:%|×|times\b|m?s\b|[MG]B\b)", prose) == []


def test_links_lead_to_files():
    links = re.findall(r"\]\(([^)#]+)", README)
    assert [link for link in links if not (ROOT / link).exists()] == []
