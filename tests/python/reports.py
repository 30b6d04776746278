"""A result with awkward names, and a reader of the report's file that shares no code with its writer."""

import base64
import json
import re
import zlib
from functools import cache

import numpy as np
import pandas as pd

import pybasic as pb

SCRIPT = "</script><script>window.broken=1</script>"
TAGS = '<b>"it\'s"</b> &amp; $x$'
IMAGE = "<img src=x onerror=window.broken=1>"
NAMES = [SCRIPT, TAGS, *(f"s{j}" for j in range(2, 12))]


@cache
def cohort():
    """Sequences 0, 3, 6 and 9 gain rows [100, 160), and 1 and 7 lose those from 1,500."""
    values = np.random.default_rng(0).normal(0, 0.1, (2400, 12))
    values[100:160, ::3] += 2
    values[100:160, 0] += 0.2  # so that sentences name it first
    values[1500:, [1, 7]] -= 0.6
    values[5, 2], values[700, 4] = np.nan, 9
    labels = {
        "chromosome": np.repeat(["1", "<i>2</i>"], 1200),
        "coordinate": np.tile(1000 * np.arange(1, 1201), 2),
        "gene": np.where(np.arange(2400) // 20 == 5, IMAGE, "-"),
    }
    panel = pb.Panel(values=values, names=NAMES, labels=pd.DataFrame(labels))
    plain = dict.fromkeys(["correlated_noise", "trend", "period", "shared_noise"], False)
    return pb.fit_basic(panel, burn_in=20, draws=40, threads=1, **plain)


def written(result, folder, **options):
    result.to_html(folder / "report.html", **options)
    return (folder / "report.html").read_text("utf-8")


def visible(page):
    return page[page.index("<body>") : page.index('<script id="payload"')]


def packed(page, name):
    return re.search(f'id="{name}" type="text/plain">([^<]*)', page)[1]


def _block(page, name):
    return zlib.decompress(base64.b64decode(packed(page, name)))


def payload(page):
    return json.loads(_block(page, "payload"))


def columns(page, table):
    return {own["name"]: own["values"] for own in payload(page)["tables"][table]["columns"]}


def stored(page, kind):
    """The (cells, sequences) values of "data", "fit" or "probability", and each sequence's step."""
    report, cells = payload(page), np.frombuffer(_block(page, "cells"), np.uint8)
    length, found = -(-report["length"] // report["stride"]), []
    packs = [sequence["series"][kind] for sequence in report["sequences"]]
    for pack in packs:
        planes = cells[pack["offset"] :][: pack["width"] * length].reshape(-1, length).astype(np.int64)
        codes = 256 ** np.arange(pack["width"]) @ planes
        moves = np.where(codes % 2, codes // 2, -(codes // 2))
        found.append(np.where(codes, moves.cumsum() * pack["step"], np.nan))
    return np.transpose(found), np.array([pack["step"] for pack in packs])


BENCHMARKS = [f"bench_parse/large_file/cached/variant_{letter}/threads:1" for letter in "abcde"]


@cache
def detected():
    """A ramp in rows [100, 130), a period from 24 to 9 at 300, an incident in [400, 460), a spread ×4 at 580.

    The last sequence has a cycle that stops at 200. Rows have dates and commits.
    """
    t, noise = np.arange(640), np.random.default_rng(1).normal(size=(5, 640))
    columns = [
        60 + 20 * np.clip((t - 99) / 30, 0, 1) + noise[0],
        np.sin(2 * np.pi * np.cumsum(np.where(t < 300, 1 / 24, 1 / 9))) + 0.2 * noise[1],
        300 - 60 * ((t >= 400) & (t < 460)) + noise[2],
        1e6 * np.where(t < 580, 1, 4) * noise[3],
        1e-3 * (6 * np.sin(2 * np.pi * t / 20) * (t < 200) + noise[4]),
    ]
    commits = [f"c{row} <b>Fix</b>\n\n{'a long message ' * 30}" for row in t]
    labels = pd.DataFrame({"date": pd.date_range("2024", periods=len(t)), "label": commits})
    return pb.detect(pb.Panel(values=np.transpose(columns), names=BENCHMARKS, labels=labels), threads=1)
