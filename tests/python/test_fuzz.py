"""Damaged files give a panel, a result or a ValueError, and never any other error.

The only warnings are those with which the reader points out a guess.

PYBASIC_FUZZ_ROUNDS sets the length of the run, and PYBASIC_FUZZ_SEED its seed.
"""

import contextlib
import gzip
import io
import json
import os
import random
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from exports import DOCUMENTS

import pybasic as pb

ROUNDS = int(os.environ.get("PYBASIC_FUZZ_ROUNDS", "25"))
SEED = int(os.environ.get("PYBASIC_FUZZ_SEED", "0"))
pytestmark = pytest.mark.filterwarnings("error")

TEXTS = [
    "Clone,Chromosome,Position,a,b\np1,1,0,NA,0.25\np2,1,1500,1234.5,-0.125\np3,X,7,3.75,4\n",
    "Title\n\nDate;a;b\n13.04.2021 10:30;1.234,5;2\n14.04.2021 11:00;0,5;\n15.04.2021 9:00;7;8\n",
    "chromosome\tstart\tend\tgene\tlog2\tdepth\nchr1\t0\t10\tA\t0.5\t3\nchr2\t5\t9\t-\t-20\t0\n",
    "date,ticker,value\n2021-04-01,A,1\n2021-04-01,B,2\n2021-04-02,A,3\n",
    "chr1 5 9 0.5\nchr1 9 12 1\n",
    ",0,1\nchr1:5-9,1,2\nchr2:7-8,3,4\n",
    "date,x\n20210403,1\n20210404,2\n",
    "#! FIELDS time a b\n#! SET min_a 0\n 0.0 1.5 2\n#! FIELDS time a b\n 0.5 2.5 3\n",
    '@ xaxis label "t"\n@TYPE xydy\n@ s0 legend "a"\n0.0 1.5 0.1\n1.0 2.5 0.2\n&\n',
    "#          decimal    a\n 1990  11  1990.875  -99.99\n 1990  12  1990.958  3.5\n",
    "unit,geo\\time\t2020 \t2021 \nPC,XA\t5.2 p\t: \nPC,XB\t1 \t2 b\n",
    "ts,commit,a\n1700000000,58411cc,900 ms\n1700000060,0012345,1.5 s\n",
    "Year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec\n1659" + " 1.5" * 12 + "\n1660" + " 2.5" * 12,
    "Geneid,Chr,Start,End,Strand,Length,a\ng,1;1,5;20,9;30,+;+,16,7\nh,2,5,9,-,5,3\n",
    "Chromosome,Start,Ratio,MedianRatio\n1,1,-1,-1\n1,501,0.5,1\n",
    ",table,_time,_value,a\n,0,2024-01-01,1,x\n\n,table,_time,_value,b\n,1,2024-01-01,2,y\n",
]
PIECES = [
    *'\n\r\t,;" #-.0\0é٣²',
    *[
        "inf",
        "NA",
        "1e999",
        "9" * 30,
        "chr",
        "date",
        "end",
        "label",
        "0001-01-01",
        "9999Q4",
        "31/02/99",
        "Apr",
    ],
    *["T25:61", " 10:00+99:99", "Z", "%", "()", "Total", "sep=;\n", "\ufeff"],
]
OPTIONS = [
    *[{}] * 6,
    *[{"layout": "long"}, {"layout": "rows"}, {"header": False}, {"header": True}, {"skip": 1}, {"skip": 9}],
    *[{"transform": "returns"}, {"drop_unplaced": True}, {"keep_empty_rows": True}, {"decimal": ","}],
    *[
        {role: "a"}
        for role in ("date", "chromosome", "coordinate", "coordinate_end", "label", "value", "drop")
    ],
]
JSON_VALUES = [None, -1, 10**30, 0.5, "", "0.npy", "Panel", [], [[]], {}, {"kind": "na"}, True]


def garbled_text(rng, text):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice([*PIECES, *[""] * 9]) + text[at + rng.choice([0, 0, 1, 3, 10, 40]) :]
    return text


def garbled_bytes(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content[: rng.choice([None, None, None, rng.randrange(len(content))])])


def garbled_json(rng, node):
    if not isinstance(node, dict | list) or not node or rng.random() < 0.1:
        return rng.choice(JSON_VALUES)
    node = node.copy()
    branches = list(node if isinstance(node, dict) else range(len(node)))
    key = rng.choices(branches, [len(str(node[key])) + 20 for key in branches])[0]
    node[key] = garbled_json(rng, node[key])
    return node


def repacked(content, name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return file.getvalue()


def check_read(content, **options):
    """A warning of a guess is a plain UserWarning that the panel's notes repeat. Any other is a fault."""
    notes = ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            panel = pb.read(io.BytesIO(content), **options)
        except ValueError as error:
            assert type(error) is ValueError and "\n" not in str(error), (content, options)
        else:
            assert len(panel.labels) == panel.shape[0] > 0 and not np.isinf(panel.values).any()
            notes = panel.notes
    stray = [str(one) for one in caught if one.category is not UserWarning or str(one.message) not in notes]
    assert stray == [], (content, options)
    return notes


def test_a_warning_of_a_guess_is_allowed():
    assert "Each column was taken" in check_read(b"2019,2020,2021\n1,2,3\n4,5,6\n7,8,9\n", header=True)[-1]


def test_an_infinite_label_raises_no_numerical_warning():
    text = "Clone,Chromosome,Position,a\n7,1,0,0.25\n1e999,1,15,0.5\n"
    panel = pb.read(io.StringIO(text), probe="Clone")
    assert list(panel.labels["probe"]) == ["7", "1e999"]


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_garbled_text(text):
    rng = random.Random(f"{SEED} {text}")
    for _ in range(ROUNDS):
        content = garbled_text(rng, text).encode(rng.choice(["utf-8"] * 4 + ["utf-16", "cp1252"]), "replace")
        check_read(content, **rng.choice(OPTIONS))


@pytest.mark.parametrize("document", DOCUMENTS, ids=range(len(DOCUMENTS)))
def test_garbled_json(document):
    rng = random.Random(f"{SEED} {document}")
    for _ in range(ROUNDS):
        check_read(garbled_text(rng, json.dumps(document)).encode())
        check_read(json.dumps(garbled_json(rng, document)).encode(), **rng.choice(OPTIONS))


@pytest.mark.parametrize("form", ["gzip", "npy", "parquet", "xlsx", "sheet"])
def test_garbled_binary_files(form):
    pytest.importorskip({"parquet": "pyarrow", "xlsx": "openpyxl", "sheet": "openpyxl"}.get(form, "gzip"))
    rng, frame, file = random.Random(SEED), pd.read_csv(io.StringIO(TEXTS[0])), io.BytesIO()
    writers = {
        "gzip": lambda: file.write(gzip.compress(TEXTS[0].encode(), mtime=0)),
        "npy": lambda: np.save(file, np.ones((3, 2))),
        "parquet": lambda: frame.to_parquet(file),
    }
    writers.get(form, lambda: frame.to_excel(file, index=False))()
    for _ in range(ROUNDS):
        if form == "sheet":
            check_read(
                repacked(file.getvalue(), "xl/worksheets/sheet1.xml", lambda xml: garbled_bytes(rng, xml))
            )
        else:
            check_read(garbled_bytes(rng, file.getvalue()))


def test_garbled_saved_results(tmp_path):
    rng, path = random.Random(SEED), tmp_path / "fit.npz"
    pb.fit_cbs(pb.read(io.StringIO(TEXTS[0]))).save(path)
    whole = path.read_bytes()
    for _ in range(ROUNDS):
        for content in (
            garbled_bytes(rng, whole),
            repacked(whole, "0.npy", lambda array: garbled_bytes(rng, array)),
            repacked(whole, "header.json", lambda text: json.dumps(garbled_json(rng, json.loads(text)))),
        ):
            path.write_bytes(content)
            with contextlib.suppress(ValueError):
                assert pb.load(path).changes.shape[0] == 3
