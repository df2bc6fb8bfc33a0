"""The ready studies, on simulated nights written in the public datasets' layouts."""

import pytest

from experiments import dreams_kcomplexes, mass_ss2
from tests import layouts


@pytest.mark.parametrize(
    ("study", "write", "hours", "n_rows"),
    [
        (dreams_kcomplexes, layouts.write_dreams_kcomplexes, 0.5, 4),
        (mass_ss2, layouts.write_mass_ss2, 0.25, 8),
    ],
)
def test_a_study_scores_every_detector(tmp_path, capsys, study, write, hours, n_rows):
    write(tmp_path / "data", nights=2, hours=hours)
    study.main([str(tmp_path / "data"), "--out", str(tmp_path / "out")])
    rows = capsys.readouterr().out.strip().splitlines()[2:]
    assert len(rows) == n_rows
    assert all(float(row.split("|")[-2]) > 0.2 for row in rows)
