import copy
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from fits import FITS

import pybasic as pb

OTHERS = [fit for fit in FITS if fit.function is not pb.fit_basic]


def records(notes):
    return [(str(note), note.topic, note.option, note.figures) for note in notes]


def test_a_note_is_its_sentence_with_plain_figures():
    data = pb.simulate.noise(240, 2) + 5 * np.sin(np.arange(240) * np.pi / 12)[:, None]
    (note,) = [note for note in pb.fit_mscbs(data, period=24).preparation.notes if note.topic == "cycle"]
    sentence = str(note)
    assert "24" in sentence and note == sentence and repr(note) == repr(sentence)
    assert note.option == "period" and json.dumps(note.figures) == '{"period": 24.0, "sequences": [0, 1]}'
    for other in (pickle.loads(pickle.dumps(note)), copy.deepcopy(note)):
        assert records([other]) == records([note])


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
