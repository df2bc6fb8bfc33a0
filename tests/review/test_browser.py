import re
import shlex
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import kcdet
from experiments.review_driver import CHROMIUM, chromium, open_page, press, running, settled
from kcdet.core.spans import Spans
from kcdet.results.reading import load_results

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the path")

PATIENCE_MS = 60_000
MANUAL = (Path(__file__).parents[2] / "docs" / "review.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def in_module(page, name, expression):
    url = f"document.querySelector('script').src.replace('main', '{name}')"
    return page.evaluate(f"async () => {{ const m = await import({url}); return {expression}; }}")


def place(page, seconds):
    """Where a time is on the screen, at the height of the signal."""
    canvas = page.locator("#signals").bounding_box()
    x = in_module(page, "signals", f"m.pageAxis().x({seconds})")
    return canvas["x"] + x, canvas["y"] + 200


def drag(page, start_s, end_s):
    page.mouse.move(*place(page, start_s))
    page.mouse.down()
    page.mouse.move(*place(page, end_s), steps=2)
    page.mouse.up()
    settled(page)


def go_to(page, seconds):
    page.keyboard.type(f"/{seconds:.2f}\n")
    settled(page)


def page_start(page):
    return in_module(page, "state", "m.state.page.start")


def statuses(page):
    """Those of the events of the current kind that are on the page."""
    events, start = in_module(page, "events", "m.eventsOf()"), page_start(page)
    return [each["status"] for each in events if start <= each["onset"] < start + 30]


def saved(folder):
    return kcdet.load_dataset(folder)[0].load()


def edges(folder):
    marks = saved(folder).marks[0]
    return np.stack([marks.onset, marks.end], axis=1).ravel().tolist()


def near(*seconds):
    return pytest.approx(list(seconds), abs=0.04)


def test_written_results_differ_by_exactly_the_corrections(browser, real_data, tmp_path, cli):
    dreams = real_data / "dreams-spindles"
    night = [dreams / "excerpt3.edf", "--hypnogram", dreams / "Hypnogram_excerpt3.txt"]
    assert cli("detect", *night, "--out", tmp_path / "results").status == 0
    before = load_results(tmp_path / "results")
    spindles = before.events.query("event == 'spindle' and stage == 'N2'")
    taken = Spans(before.events["onset"], before.events["onset"] + before.events["duration"])
    excluded = before.table("excluded")
    taken |= Spans(excluded["onset"], excluded["onset"] + excluded["duration"])
    free = before.hypnogram_of("excerpt3").spans(["N2"]) - taken.widened(3)
    empty_pages = [s for s in range(0, 1800, 30) if free.covers(s + 10, s + 20)]
    added_s, artefact_s = empty_pages[0] + 12, empty_pages[1] + 12

    with running("results", "--event", "spindle", folder=tmp_path) as server:
        page = open_page(browser, server.url)
        for centre in (spindles["onset"] + spindles["duration"] / 2)[:2]:
            go_to(page, centre)
            page.mouse.click(*place(page, centre))
            press(page, "x")
            assert "rejected" in statuses(page)
        go_to(page, added_s)
        drag(page, added_s, added_s + 1)
        press(page, "d")
        go_to(page, artefact_s)
        page.keyboard.down("Shift")
        drag(page, artefact_s, artefact_s + 6)
        page.keyboard.up("Shift")
        page.click("#write")
        expect(page.locator("#written")).to_contain_text("report.html", timeout=PATIENCE_MS)
        shown = page.inner_text("#counts")
        page.close()

    after = load_results(tmp_path / "results-corrected")
    key = ["event", "onset", "duration", "amplitude_uv"]
    both = before.events.merge(after.events, "outer", key, indicator=True)
    assert both.query("_merge == 'left_only'")["onset"].tolist() == spindles["onset"][:2].tolist()
    (new,) = both.query("_merge == 'right_only'").itertuples()
    assert (new.event, new.source_y, [new.onset]) == ("spindle", "added", near(added_s))
    (artefact,) = after.table("excluded").query("reason == 'marked in review'").itertuples()
    assert [artefact.onset, artefact.duration] == near(artefact_s, 6)
    old, summary = (each.summary.set_index(["event", "stage"]) for each in (before, after))
    change = summary[["count", "minutes"]] - old[["count", "minutes"]]
    for (event, stage), (count, minutes) in change.iterrows():
        assert count == -((event, stage) == ("spindle", "N2"))
        assert minutes == pytest.approx(-artefact.duration / 60 * (stage == "N2"), abs=1e-6)
    assert 0 < summary["checked_minutes"]["spindle", "N2"] <= 0.5
    n_spindles = old["count"]["spindle"].sum() - 1
    assert shown.startswith(f"{n_spindles} spindles")
    report = (after.folder / "report.html").read_text("utf-8")
    assert f"{n_spindles} · " in report
    assert "rejected 2 and added 1 event" in report

    rerun = [*night, "--corrections", tmp_path / "results-labels", "--out", tmp_path / "rerun"]
    assert cli("detect", *rerun).status == 0
    again = load_results(tmp_path / "rerun")
    assert again.run["files"].keys() == after.run["files"].keys()
    for table in (name[:-4] for name in again.run["files"] if name.endswith(".csv")):
        pd.testing.assert_frame_equal(again.table(table), after.table(table), rtol=1e-3, atol=2e-3)


def test_following_the_manual_leaves_the_detections_about_as_they_were(
    browser, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    section = MANUAL.partition("## Train your own detector")[2].partition("\n## ")[0]
    simulate, review, detect = map(shlex.split, re.findall(r"^ *kcdet (.*)", section, re.MULTILINE))
    assert cli(*simulate).status == 0
    with running(*review[1:], folder=tmp_path) as server:
        page = open_page(browser, server.url)
        before = in_module(page, "training", "m.detections()")
        press(page, "t")
        expect(page.locator("#message")).to_contain_text("needs an accepted", timeout=PATIENCE_MS)
        # A scorer who finds nothing missing or wrong.
        press(page, *"d" * 20)
        press(page, "t")
        expect(page.locator("#message")).to_contain_text("Retrained", timeout=PATIENCE_MS)
        expect(page.locator("#score")).to_contain_text("F1 1.00 before")
        assert in_module(page, "training", "m.detections()") == pytest.approx(before, rel=0.03)
        assert cli(*detect).status == 0
        page.select_option("#version", "0")
        expect(page.locator("#message")).to_contain_text(f" {before} now")
        page.close()
    assert len(saved("night01-labels").marks[0]) > 10


def test_marking_judging_and_staging_and_coming_back(browser, nights):
    with running(nights, "--event", "spindle", "--out", "labels", folder=nights.parent) as server:
        page = open_page(browser, server.url)
        errors = []
        page.on("pageerror", errors.append)
        go_to(page, 1)
        drag(page, 10, 11)
        expect(page.locator("#saved")).to_have_text("Saved ✓")
        expect(page.locator("#measures")).to_contain_text("frequency")
        drag(page, 11, 12)
        press(page, "h", "h")
        assert edges("labels") == near(9.9, 12)
        press(page, "Delete", *["Control+z"] * 4)
        assert edges("labels") == near(10, 11)
        press(page, "Control+y", "r")
        assert edges("labels") == near(10, 12)
        expect(page.locator("#message")).to_contain_text("staging mode")
        assert saved("labels").hypnogram.at(15) == "W"

        # As fast as keys can come, and across changes of mode.
        page.keyboard.press("Shift+S")
        page.keyboard.type("r3u1")
        page.keyboard.type("qaxaxaxaxaxz ")
        expect(settled(page).locator("#queue-counts")).to_contain_text("6 yes · 4 no")
        assert list(saved("labels").hypnogram.epochs()[:4]) == ["R", "N3", "unscored", "N1"]
        asked = in_module(page, "state", "m.state.queue.next")
        drag(page, asked["end"], asked["end"] + 0.3)
        press(page, "a", "q")
        marks = saved("labels").marks[0]
        own = np.abs(marks.onset - asked["onset"]).argmin()
        assert [marks.onset[own], marks.end[own]] == near(asked["onset"], asked["end"] + 0.3)

        page.select_option("#listed", "detected")
        settled(page).locator("#rows div").first.click()
        start, shown = page_start(settled(page)), statuses(page)
        press(page, "d")
        go_to(page, start)
        assert statuses(page) == [each.replace("detected", "confirmed") for each in shown]
        press(page, "Shift+D")
        assert statuses(page) == shown

        page.click("#to-display")
        page.select_option("#high", "15")
        press(page, "b")
        with settled(page).expect_response(lambda response: "/view" in response.url):
            press(page, "ArrowRight")
        assert errors == []
        page.close()
    with running("labels", folder=nights.parent) as server:
        page = open_page(browser, server.url)
        assert page_start(page) == start + 30
        expect(page.locator("#high")).to_have_value("15")
        expect(page.locator("#model")).to_contain_text("hidden")
        page.close()


def test_two_scorers_in_two_tabs_reach_a_consensus(browser, nights):
    name = "<script>x()</script>"
    wave = 50 * np.sin(2 * np.pi * np.arange(120 * 100) / 100)
    signal = edfio.EdfSignal(wave, 100, label="<script>", physical_dimension="uV")
    edfio.Edf([signal]).write("a.edf")
    with running("a.edf", "--scorer", name, "--event=spindle", folder=nights.parent) as server:
        first, second = (open_page(browser, server.url) for _ in range(2))
        expect(first.locator("#channels")).to_have_text("<script>")
        drag(first, 10.1, 11.4)
        press(first, "s")
        assert edges("a-labels") == pytest.approx([10, 11.5], abs=0.005)
        drag(second, 20, 21)
        expect(second.locator("#saved")).to_have_text("Not saved")
        expect(second.locator("#message")).to_contain_text("Another tab")

        second.fill("#scorer", "second")
        press(second, "Enter", "b")
        assert name not in in_module(second, "events", "m.lanes(0, 30).map(lane => lane.name)")
        for page, onset in [(second, 10.2), (first, 15), (second, 20)]:
            drag(page, onset, onset + 1.3)
        for page in (first, second):
            press(page, "d", "ArrowLeft")
        press(second, "b", "g")
        expect(second.locator("#message")).to_contain_text(f"marked by {name}, not by second")
        expect(second.locator("#agreement")).to_contain_text("F1 0.50 in 0.5 min")
        assert second.locator("script").count() == 1

        second.click("#adjudicate")
        settled(second).click("#consensus")
        expect(second.locator("#message")).to_contain_text("2 disagreements still to settle")
        press(second, "a", "g", "x")
        second.click("#consensus")
        expect(second.locator("#message")).to_contain_text("consensus is saved")
        marks = {each.scorer: each for each in saved("a-labels").marks}
        assert {scorer: list(each.onset) for scorer, each in marks.items()} == {
            name: near(10, 15),
            "second": near(10.2, 20),
            "consensus": near(10.1, 15),
        }
        assert marks["consensus"].spans == Spans(0, 30)

        server.process.kill()
        server.process.wait()
        drag(first, 25, 26)
        expect(first.locator("#saved")).to_have_text("Not saved")
        assert statuses(first) == ["added", "added"]


def test_a_scorer_who_hands_over_the_tab_comes_back_to_their_page_still_blind(browser, nights):
    with running("nights", "--scorer", "A", folder=nights.parent) as server:
        page = open_page(browser, server.url)
        go_to(page, 400)
        press(page, "b")
        page.fill("#scorer", "B")
        press(page, "Enter", "b")
        go_to(page, 100)
        expect(page.locator("#blind-sign")).to_be_hidden()
        page.fill("#scorer", "A")
        press(page, "Enter")
        expect(page.locator("#blind-sign")).to_be_visible()
        assert page_start(page) == 390


def test_pages_can_be_finished_after_staging_where_no_model_can_search(browser, nights):
    with running("nights", folder=nights.parent) as server:
        page = open_page(browser, server.url)
        page.route("**/candidates?*", lambda route: route.fulfill(status=400, json={"error": "No"}))
        press(page, "Shift+S", "Shift+S", "d")
        expect(page.locator("#saved")).to_have_text("Saved ✓")
