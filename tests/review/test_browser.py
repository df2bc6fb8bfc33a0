from pathlib import Path

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

import kcdet
from experiments.review_driver import CHROMIUM, chromium, open_page, press, running, settled
from kcdet.core.spans import Spans

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the path")

PATIENCE_MS = 30_000


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def in_module(page, name, expression):
    url = f"document.querySelector('script').src.replace('main', '{name}')"
    return page.evaluate(f"async () => {{ const m = await import({url}); return {expression}; }}")


def drag(page, start_s, end_s):
    canvas = page.locator("#signals").bounding_box()
    start, end = (in_module(page, "signals", f"m.pageAxis().x({s})") for s in (start_s, end_s))
    page.mouse.move(canvas["x"] + start, canvas["y"] + 200)
    page.mouse.down()
    page.mouse.move(canvas["x"] + end, canvas["y"] + 200, steps=2)
    page.mouse.up()
    settled(page)


def saved(folder):
    return kcdet.load_dataset(folder)[0].load()


def edges(folder):
    marks = saved(folder).marks[0]
    return np.stack([marks.onset, marks.end], axis=1).ravel().tolist()


def near(*seconds):
    return pytest.approx(list(seconds), abs=0.04)


def test_from_marks_and_judgements_to_a_trained_detector(browser, nights, cli):
    with running(nights, "--event", "spindle", "--out", "labels", folder=nights.parent) as server:
        page = open_page(browser, server.url)
        errors = []
        page.on("pageerror", errors.append)
        start = in_module(page, "state", "m.state.page.start")
        drag(page, start + 10, start + 11)
        expect(page.locator("#saved")).to_have_text("Saved ✓")
        expect(page.locator("#measures")).to_contain_text("frequency")
        assert edges("labels") == near(start + 10, start + 11)
        drag(page, start + 11, start + 12)
        press(page, "h", "h")
        assert edges("labels") == near(start + 9.9, start + 12)
        press(page, "Delete")
        expect(page.locator("#progress")).to_contain_text("0 marks")
        press(page, *["Control+z"] * 4)
        assert edges("labels") == near(start + 10, start + 11)
        press(page, "Control+y", "3", "d")
        assert edges("labels") == near(start + 10, start + 12)
        assert saved("labels").marks[0].spans == Spans(start, start + 30)
        assert saved("labels").hypnogram.at(start + 15) == "N3"

        page.reload()
        expect(page.locator("#progress")).to_contain_text("1 mark · 0.5 min done")
        assert in_module(settled(page), "state", "m.state.page.start") == start + 30

        press(page, "q", *"axaxaxaxax", "x", "z", " ")
        expect(page.locator("#queue-counts")).to_contain_text("6 yes · 5 no")
        asked = in_module(page, "state", "m.state.queue.next")
        drag(page, asked["end"], asked["end"] + 0.3)
        press(page, "t", "a")
        marks = saved("labels").marks[0]
        own = np.abs(marks.onset - asked["onset"]).argmin()
        assert [marks.onset[own], marks.end[own]] == near(asked["onset"], asked["end"] + 0.3)
        expect(page.locator("#message")).to_contain_text("Retrained", timeout=PATIENCE_MS)
        expect(page.locator("#model")).to_contain_text("spindle-scorer")
        assert errors == []
    (model,) = Path("labels/models").glob("*.kcdet")
    assert cli("detect", nights / "night02.edf", "--model", model, "--out", "found").status == 0
    assert cli("train", "labels", "--event", "spindle", "--out", "own.kcdet").status == 0
    assert kcdet.load_model("own.kcdet").card["label_source"] == "marks by scorer"


def test_two_tabs_two_scorers_and_a_stopped_server(browser, nights):
    name = "<script>x()</script>"
    wave = 50 * np.sin(2 * np.pi * np.arange(120 * 100) / 100)
    edfio.Edf([edfio.EdfSignal(wave, 100, label="<script>", physical_dimension="uV")]).write(
        "a.edf"
    )
    with running("a.edf", "--scorer", name, folder=nights.parent) as server:
        first, second = (open_page(browser, server.url) for _ in range(2))
        expect(first.locator("#channels")).to_have_text("<script>")
        expect(first.locator("#scorer")).to_have_value(name)
        drag(first, 10.1, 11.4)
        press(first, "s", "d")
        assert edges("a-labels") == pytest.approx([10, 11.5], abs=0.005)

        drag(second, 20, 21)
        expect(second.locator("#saved")).to_have_text("Not saved")
        expect(second.locator("#message")).to_contain_text("Another tab")
        expect(second.locator("#progress")).to_contain_text("1 mark")
        assert edges("a-labels") == near(10, 11.5)

        second.fill("#scorer", "second")
        press(second, "Enter", "b")
        assert in_module(second, "state", "m.lanes(0, 30).map(lane => lane.name)") == ["second"]
        press(second, "d", "ArrowLeft", "b", "g")
        expect(second.locator("#message")).to_contain_text(f"marked by {name}, not by second")
        assert second.locator("script").count() == 1
        press(second, "Enter", "g")
        expect(second.locator("#message")).to_contain_text("No disagreements")
        assert {m.scorer: len(m) for m in saved("a-labels").marks} == {name: 1, "second": 1}

        server.process.kill()
        server.process.wait()
        drag(second, 20, 21)
        expect(second.locator("#saved")).to_have_text("Not saved")
        expect(second.locator("#progress")).to_contain_text("1 mark")
