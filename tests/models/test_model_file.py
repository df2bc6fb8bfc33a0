import io
import json
import zipfile

import numpy as np
import pytest

import kcdet
from kcdet import KcdetError
from kcdet.models import archive
from kcdet.models.model_file import find_model, open_model

SHIPPED = find_model("spindle")


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def rewritten(path, members=(), **document):
    with zipfile.ZipFile(SHIPPED) as original:
        content = {name: original.read(name) for name in original.namelist()}
    content["model.json"] = json.dumps(json.loads(content["model.json"]) | document)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as changed:
        for name, data in (content | dict(members)).items():
            if data is not None:
                changed.writestr(name, data)
    return path


def test_saving_a_loaded_model_changes_nothing(tmp_path):
    kcdet.load_model("spindle").save(tmp_path / "copy.kcdet")
    with zipfile.ZipFile(SHIPPED) as original, zipfile.ZipFile(tmp_path / "copy.kcdet") as copy:
        assert [original.read(n) for n in original.namelist()] == [
            copy.read(n) for n in copy.namelist()
        ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 99}, "version 99, from a newer kcdet"),
        ({"threshold": 7}, "threshold is not a probability"),
        ({"feature_names": ["one"]}, "do not fit"),
        ({"classifier": None}, "damaged"),
        (
            {"recipe": {"name": "x", "event": "spindle", "localiser": {"name": "os:getcwd"}}},
            "Unknown localiser",
        ),
        ({"members": {"model.json": None}}, "no model.json"),
        ({"members": {"model.json": "{"}}, "damaged"),
        ({"members": {"weights.npy": None}}, "lacks 'weights'"),
        ({"members": {"ramps.npy": None}}, "lacks 'ramps'"),
        ({"members": {"ramps.npy": npy(np.ones(4))}}, "ramps do not fit"),
        ({"members": {"ramps.npy": npy(np.array([[999.0, 1, 0, 1]]))}}, "ramps are out of range"),
        ({"members": {"mean.npy": npy(np.array([{}], object))}}, "pickled"),
        ({"members": {"mean.npy": npy(np.full(3, np.nan))}}, "not finite"),
        ({"members": {"mean.npy": npy(np.zeros(9))[:-8]}}, "incomplete"),
        ({"members": {"../outside.npy": npy(np.zeros(1))}}, "holds the path"),
    ],
)
def test_a_bad_model_file_is_refused_by_its_cause(tmp_path, changes, cause):
    with pytest.raises(KcdetError, match=cause):
        kcdet.load_model(rewritten(tmp_path / "bad.kcdet", **changes))


def test_a_file_that_inflates_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_BYTES", 2**20)
    with pytest.raises(KcdetError, match="inflates"):
        kcdet.load_model(rewritten(tmp_path / "big.kcdet", {"zeros.npy": bytes(2**21)}))


def test_random_damage_raises_our_error_or_changes_nothing(tmp_path):
    rng, whole, path = np.random.default_rng(0), SHIPPED.read_bytes(), tmp_path / "bad.kcdet"
    original, refused = archive.read_archive(SHIPPED), 0
    for position in [*rng.integers(len(whole), size=40), *range(len(whole) - 400, len(whole), 3)]:
        content = bytearray(whole)
        content[position] ^= rng.integers(1, 256)
        path.write_bytes(content)
        try:
            kcdet.load_model(path)
        except KcdetError:
            refused += 1
        else:
            read = archive.read_archive(path)
            assert read.document == original.document
            np.testing.assert_equal(read.arrays, original.arrays)
    assert refused >= 40


def test_the_scorers_of_the_first_shipped_model_can_still_be_named():
    model = open_model("spindle")
    with pytest.warns(kcdet.KcdetWarning, match="not trained on the marks of expert2"):
        assert model.with_threshold("expert2").threshold == model.threshold
    with pytest.raises(KcdetError, match="neither a probability"):
        model.with_threshold("expert3")
