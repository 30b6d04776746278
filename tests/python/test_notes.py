import copy
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from fits import FITS

import pybasic as pb
from pybasic._notes import Note

OTHERS = [fit for fit in FITS if fit.function is not pb.fit_basic]


def records(notes):
    return [(str(note), note.topic, note.option, note.figures) for note in notes]


def test_a_note_is_its_sentence_with_plain_figures():
    note = Note("A cycle of 24.", topic="cycle", option="period", period=np.float64(24), which=np.arange(2))
    assert note == "A cycle of 24." and repr(note) == "'A cycle of 24.'"
    assert json.dumps(note.figures) == '{"period": 24.0, "which": [0, 1]}'
    for other in (pickle.loads(pickle.dumps(note)), copy.deepcopy(note)):
        assert records([other]) == records([note])
    with pytest.raises(TypeError, match="not a set"):
        Note("", "cycle", periods={24})


@pytest.mark.parametrize("fit", OTHERS, ids=lambda fit: fit.name)
def test_records_survive_saving(fit, tmp_path):
    result = fit(np.repeat([0.0, 1.0], 20) if fit.name == "bcp" else fit.noise((3, 2)))
    result.save(tmp_path / "fit.npz")
    assert result.notes
    assert records(pb.load(tmp_path / "fit.npz").notes) == records(result.notes)


def test_a_reader_that_knows_no_records_finds_the_sentences(tmp_path):
    result = pb.fit_cbs(np.arange(10.0) % 2)
    result.save(tmp_path / "fit.npz")
    with zipfile.ZipFile(tmp_path / "fit.npz") as archive:
        header = json.loads(archive.read("header.json"))
    notes = header["result"]["fields"]["notes"]
    assert (header["version"], notes["kind"], notes["items"]) == (3, "tuple", list(result.notes))


def test_a_file_without_records_gives_plain_strings():
    notes = pb.load(Path(__file__).parent / "saved/format_1/cbs.npz").notes
    assert {type(note) for note in notes} == {str}
