"""The HTML report, in headless Chromium."""
import os
import pty
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from browser import opened
from support import quick_benchmark, run
from tlmtrace.output import Progress


@pytest.fixture(scope="module")
def page(odd_trace, known_stacks, build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    with closing(sqlite3.connect(shutil.copy(odd_trace, folder))) as database:
        database.executescript(known_stacks)
    run(build / "scripts/tlmtrace", "report", cwd=folder)
    with opened(folder / "report.html") as browser:
        yield browser


@pytest.fixture
def plots(page):
    """The page, with its plots at rest again afterwards."""
    yield page
    page.each("#zoom [data-zoom='0']", "node.click()")
    assert page.problems() == []


def test_it_loads_alone_and_without_errors(page):
    assert page.problems() == []
    assert page.each("nav a")[:5] == ["Findings", "Calls", "Flame graphs", "Plots", "Processes"]
    assert {"Models", "Wait sites", "Hot functions", "Guest functions", "Modules", "The whole run",
            "Busiest events", "Transactions"} <= set(page.each("nav a"))
    assert "top.stuck.run still waits at the end" in page.each("section:first-of-type h3")
    assert {"guest_memcpy", "decode"} <= set(page.each("td"))
    ids = page.each("[id]", "node.id")
    assert len(ids) == len(set(ids))


def test_names_stay_text(page):
    assert page.value("document.scripts.length") == 1
    assert {"<script>alert(1)</script>", "&amp;]]>", "bad\\xff\\xfe"} <= (
        set(page.each("td")) & set(page.each("svg text")))


def test_the_plots_share_their_time_axis(page):
    ticks = page.each("figure", """[...node.querySelectorAll('text')]
        .filter(text => text.textContent == '35').map(text => text.getBoundingClientRect().x)[0]""")
    assert len(ticks) == 5 and max(ticks) - min(ticks) < 1


def test_the_pointer_reads_the_time(page):
    x, y = page.value("""{ const plot = document.querySelector('figure');
        plot.scrollIntoView({block: 'center'});
        const box = [...plot.querySelectorAll('text')].find(text => text.textContent == '35')
            .getBoundingClientRect();
        [box.x + box.width / 2, box.y - 50] }""")
    page.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
    time, rtf, *_ = page.each("#readout")[0].splitlines()
    assert float(time.removesuffix(" ms")) == pytest.approx(35, abs=0.1) and rtf.startswith("RTF ")


def tick_places(page, label):
    """In each plot, the middle of the tick that shows with this label."""
    return page.each("#plots figure", f"""[...node.querySelectorAll('.ticks text')]
        .filter(text => text.textContent == '{label}').map(text => text.getBoundingClientRect())
        .filter(box => box.width).map(box => box.x + box.width / 2)[0]""")


def arrow_tips(page):
    """Of the arrows of the events plot."""
    return page.each("#plots figure:last-of-type .timed use", "node.getBoundingClientRect().right")


def test_the_plots_zoom_and_pan_together(plots):
    page = plots
    point = page.centre("document.querySelector('#plots figure')")
    at_15, at_20 = (tick_places(page, label)[0] for label in ("15", "20"))
    point["x"] = round(at_15)
    page.mouse("Wheel", deltaX=0, deltaY=-600, modifiers=2, **point)
    page.value("new Promise(requestAnimationFrame)")
    # Eight times as far from the pointer.
    at_16 = point["x"] + 8 * (at_15 + (at_20 - at_15) / 5 - point["x"])
    assert tick_places(page, "16") == pytest.approx([at_16] * 5, abs=1)
    # The watchdog's notification expires at 16 ms.
    assert min(abs(tip - at_16) for tip in arrow_tips(page)) < 1

    page.mouse("Pressed", button="left", clickCount=1, **point)
    page.mouse("Moved", button="left", buttons=1, x=point["x"] - 100, y=point["y"])
    page.mouse("Released", button="left", clickCount=1, x=point["x"] - 100, y=point["y"])
    assert tick_places(page, "16") == pytest.approx([at_16 - 100] * 5, abs=1.5)
    assert min(abs(tip - (at_16 - 100)) for tip in arrow_tips(page)) < 1.5
    assert float(page.each("#readout")[0].split()[0]) == pytest.approx(15, abs=0.1)


def test_shapes_zoom_with_the_ticks_and_stay_within_the_run(plots):
    page = plots
    for _ in range(2):
        page.click("document.querySelector('#zoom button')")
    assert page.each("#zoom output") == [
        "For full detail: tlmtrace report --from 15.00ms --to 25.00ms"]
    page.each("#plots", "node.focus()")
    for _ in range(9):
        page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowRight")
    assert page.each("#zoom output")[0].endswith("--from 30.00ms --to 40.00ms")
    # The RTF's line ends with the run.
    end = page.each("#plots .fine > path", "node.getBoundingClientRect().right")[-1]
    assert tick_places(page, "40") == pytest.approx([end] * 5, abs=2)
    page.click("document.querySelector('#zoom [data-zoom=\"0\"]')")
    assert None not in tick_places(page, "5") and page.each("#zoom output") == [""]


def frames(page):
    """The share of the width that each frame of the flame graph has."""
    return dict(page.each("#flame button", "[node.textContent, Math.round(100 * "
                          "node.offsetWidth / node.parentNode.offsetWidth)]"))


def frame(name):
    return f"[...document.querySelectorAll('#flame button')].find(b => b.textContent == '{name}')"


def test_a_click_zooms_a_flame_graph(page):
    whole = {"top.cpu0.run": 100, "run": 100, "Cpu::step": 50, "decode": 30, "<b>'a;b'&amp;": 40}
    assert frames(page) == whole
    page.click(frame("Cpu::step"))
    assert frames(page) == {"top.cpu0.run": 100, "run": 100, "Cpu::step": 100, "decode": 60}
    assert page.each("#flame-detail") == [
        "Cpu::step(int): 5 ms, 50.0% of the process; 2 ms of it in its own code"]
    page.click(frame("top.cpu0.run"))
    assert frames(page) == whole

    page.each("#flame-search", "node.focus()")
    page.call("Input.insertText", text="DECO")
    assert page.each("#flame .match") == ["decode"]
    page.each("#flame-process", "node.focus()")
    page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowDown", windowsVirtualKeyCode=40)
    assert frames(page) == {"(kernel)": 100, "schedule 2": 100}
    page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowUp", windowsVirtualKeyCode=38)
    assert page.problems() == []


def test_the_call_picture_has_counts_and_the_state_of_dmi(page):
    links = {(caller, callee): labels for caller, callee, labels in page.each(
        "#call-graph .link", "[node.dataset.caller, node.dataset.callee, "
        "[...node.querySelectorAll('text')].map(text => text.textContent)]")}
    assert {callee: labels for (caller, callee), labels in links.items()
            if caller == "top.soc.bus"} == {
        "top.soc.granted": ["100 calls", "DMI granted"],
        "top.soc.remapped": ["100 calls", "DMI invalidated 1×"],
        "top.soc.refusing": ["100 calls", "DMI refused"],
        "top.soc.<unasked>": ["100 calls", "DMI offered, not asked for"]}
    assert links["top.soc", "top.soc.bus"][0] == "400 calls"
    boxes = page.each("#call-graph .model, #call-graph .link text",
                      "node.getBoundingClientRect().toJSON()")
    assert len(boxes) == 12 + 2 * 8 and not any(
        a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"]
        and b["top"] < a["bottom"] for index, a in enumerate(boxes) for b in boxes[:index])


def test_tables_sort_and_filter(page):
    counts = "#part2 td:nth-child(3)"
    for descending in (True, False):
        page.each("#part2 th:nth-child(3) button", "node.click()")
        shown = [int(text.replace(",", "")) for text in page.each(counts)]
        assert len(set(shown)) > 4 and shown == sorted(shown, reverse=descending)
    page.each("#part2 input", "node.focus()")
    page.call("Input.insertText", text="CPU")
    assert sorted(page.each("#part2 tr:not([hidden]) td:first-child")) == [
        "top.cpu0.run", "top.cpu1.run", "top.cpu2.run"]


def test_a_terminal_gets_a_progress_bar(build, record):
    controller, terminal = pty.openpty()
    subprocess.run([build / "scripts/tlmtrace", "export", record()], stderr=terminal,
                   stdout=subprocess.DEVNULL, check=True)
    shown = os.read(controller, 4096)
    os.close(terminal)
    os.close(controller)
    assert b"0% exporting" in shown and shown.endswith(b"\r\033[K")


@pytest.mark.parametrize("name, step", [("report", "drawing"), ("export", "exporting")])
def test_a_log_gets_the_progress_of_a_long_job(tlmtrace, record, monkeypatch, name, step):
    monkeypatch.setattr(Progress, "LOG_EVERY_S", 0)
    lines = tlmtrace(name, record(window="..2ms")).err.splitlines()
    assert f"tlmtrace: 0% {step}" in lines and not any("\r" in line for line in lines)


def test_a_trace_of_format_1_says_what_it_lacks(tlmtrace, command, format_1, record):
    tlmtrace("report", format_1)
    assert "format 1" in Path("report.html").read_text()
    for words in (["tlmtrace", "export"], ["tlmtrace", "export", "--csv"], ["plot_rtf.py"],
                  ["plot_quantum.py"], ["plot_events.py"]):
        assert "format 1" in command(*words, format_1).err
    assert "format 1" in tlmtrace("diff", format_1, record()).out
    for options in (["--folded"], ["--csv", "--table", "model_summary"]):
        assert "format 1" in tlmtrace("export", format_1, *options, status=1).err


def test_the_benchmark_runs(build):
    text = quick_benchmark("report")
    assert "of 100 processes" in text and "| tlmtrace report" in text
    assert text.count("| tlmtrace collect") == 4
