import sys

import pandas as pd

from kcdet.cli.console import show_table

TABLE = pd.DataFrame({"night": ["a", "[b]\x1b\n"], "count": [1, 200], "rate": [0.5, None]})


def test_text_is_aligned_left_and_numbers_right(capsys):
    show_table(TABLE, digits=2)
    assert capsys.readouterr().out.splitlines() == [
        "night   count   rate",
        "--------------------",
        "a           1   0.50",
        "[b]       200       ",
    ]


def test_columns_that_do_not_fit_the_terminal_continue_below(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "15")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    show_table(TABLE)
    blocks = capsys.readouterr().out.split("\n\n")
    assert [block.split()[:2] for block in blocks] == [["night", "count"], ["night", "rate"]]
