import json

import pandas as pd

import kcdet


def test_the_demo_leaves_its_results(cli, tmp_path):
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.status == 0
    assert "simulated data" in outcome.out
    assert json.loads((tmp_path / "metrics.json").read_text())["mean_f1"] > 0.6
    assert set(pd.read_csv(tmp_path / "events.csv")["event"]) == {"kcomplex", "spindle", "slowwave"}
    assert "ROC" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert kcdet.load_model(tmp_path / "my-kcomplex.kcdet").card["subjects"] == 4


def test_the_demo_keeps_off_real_results(cli, tmp_path):
    (tmp_path / "events.csv").write_text("mine")
    assert cli("demo", "--out", tmp_path).status == 2
    assert (tmp_path / "events.csv").read_text() == "mine"
