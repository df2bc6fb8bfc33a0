"""Are evoked responses measured as they were simulated? python -m experiments.evoked"""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import kcdet
from experiments.tables import print_table


def main() -> None:
    """Print the true and the measured values that docs/evoked.md quotes."""
    with TemporaryDirectory() as scratch:
        cued, results = Path(scratch, "cued"), Path(scratch, "results")
        kcdet.simulate(cued, cueing=True, nights=6, hours=3.2, channel="C3")
        kcdet.detect(cued, event="kcomplex", out=results)
        measured = kcdet.evoked(results, sham="sham").groupby("stimulus")
        cues = pd.concat(map(pd.read_csv, cued.glob("truth/*_stimuli.csv")))
    rows = []
    for name in ("loud", "soft"):
        true_s = cues.loc[cues["stimulus"] == name, "latency_s"]
        found = measured.get_group(name)[["evoked_probability", "mean_latency_s"]].mean()
        rows.append([name, true_s.notna().mean(), found.iloc[0], true_s.mean(), found.iloc[1]])
    print_table(["Stimulus", "True probability", "Measured", "True latency (s)", "Measured"], rows)


if __name__ == "__main__":
    main()
