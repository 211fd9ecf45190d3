"""summary, report and diff of collections."""
import sqlite3
from contextlib import closing

import pytest

from browser import opened

ODD = "<b>'=odd'</b>"


@pytest.fixture
def farm(tlmtrace, plant):
    """Eight usual runs, one of them ten times as long, and two that stand out."""
    for index in range(7):
        plant(f"t/{index}.db", {"top.cpu": 1 + index / 10, "top.bus": 0.25})
    plant("t/long.db", {"top.cpu": 13, "top.bus": 2.5}, sim_s=10.0)
    plant("t/slow.db", {"top.cpu": 1.3, "top.bus": 0.25, ODD: 30})
    plant("t/stuck.db", {"top.cpu": 0.1, "top.bus": 5}, sim_s=0.0, status="interrupted")
    tlmtrace("collect", "t", "-o", "all.db")
    return "all.db"


def test_summary_names_the_costliest_models_and_the_outliers(tlmtrace, farm):
    found = tlmtrace("summary", farm, "--json").json
    assert [(row["model"], row["self_s"], row["runs"], row["worst_run"])
            for row in found["models"]] == [
        (ODD, 30, 1, "t/slow.db"), ("top.cpu", pytest.approx(23.5), 10, "t/long.db"),
        ("top.bus", 9.5, 10, "t/stuck.db")]
    assert sum(row["percent"] for row in found["models"]) == pytest.approx(100)
    assert [(row["run"], row["cause"]) for row in found["outliers"]] == [
        ("t/slow.db", ODD), ("t/stuck.db", "top.bus")]
    assert found["outliers"][0]["slower"] == pytest.approx(31.55 / 1.55)
    assert {row["kind"]: row["runs"] for row in found["findings"]}["still_waiting"] >= 8
    text = tlmtrace("summary", farm).out
    assert "10 runs: 9 complete, 1 interrupted" in text and "Runs that are not complete" in text
    assert tlmtrace("summary", farm, "--csv").out.splitlines()[1].startswith(f"{ODD},30.0,")


@pytest.mark.parametrize("seconds", [[1, 1.01, 1, 1, 1.9], [1, 3, 9, 27, 81], [1, 50],
                                     [0.001, 0.001, 0.001, 0.005]])
def test_ordinary_spread_makes_no_outlier(tlmtrace, plant, seconds):
    tlmtrace("collect", *(plant(f"{index}.db", {"top.cpu": real_s})
                          for index, real_s in enumerate(seconds)))
    assert tlmtrace("summary", "collection.db", "--json").json["outliers"] == []


def test_the_report(tlmtrace, farm):
    tlmtrace("report", farm)
    with opened("report.html") as page:
        assert page.problems() == []
        assert page.each("nav a")[:4] == ["Findings", "Runs", "Costliest models", "Outliers"]
        assert page.each("#part2 td:first-child") == [ODD, "top.cpu", "top.bus"]
        assert page.each("#part3 td:first-child") == ["t/slow.db", "t/stuck.db"]
        assert "t/slow.db" in page.each("svg text")


@pytest.fixture
def nights(tlmtrace, plant):
    """Two nights of three runs. In the second, `change` is applied to run 1."""
    def make(name_of, meta_of, **change):
        for night in (1, 2):
            for index in range(3):
                plant(f"n{night}/{name_of(night, index)}.db", **{
                    "models": {"top.cpu": 1 + index, "top.flash": 0.5}, **meta_of(night, index),
                    **(change if (night, index) == (2, 1) else {})})
            tlmtrace("collect", f"n{night}", "-o", f"{night}.db")
        return "1.db", "2.db"

    return make


BY_NAME = (lambda night, index: f"test{index}", lambda night, index: {"command": f"/{night}/vp"})


@pytest.mark.parametrize("naming", [
    BY_NAME,
    (lambda night, index: (night + index) % 3, lambda night, index: {"command": f"vp {index}"}),
    (lambda night, index: f"{night}00_{index}", lambda night, index: {"array_task": index})],
    ids=["name", "command", "array_task"])
def test_diff_names_the_run_and_the_model_that_got_slower(tlmtrace, nights, naming):
    both = nights(*naming, models={"top.cpu": 2, "top.flash": 1.5})
    found = tlmtrace("diff", *both, "--json").json
    assert [(row["slowdown_percent"], row["change_s"]) for row in found["runs"]] == [
        pytest.approx((40, 1)), (0, 0), (0, 0)]
    assert found["runs"][0]["model"] == found["models"][0]["model"] == "top.flash"
    assert found["slowdown_percent"] == pytest.approx(100 / 7.5)
    gate = tlmtrace("diff", *both, "--fail-above", "20%", status=1).err
    assert "by 40.0%, mostly in top.flash" in gate
    tlmtrace("diff", *both, "--fail-above", "40%")


def test_diff_scales_each_pair(tlmtrace, nights):
    both = nights(*BY_NAME, models={"top.cpu": 4, "top.flash": 1}, sim_s=2.0)
    assert "In 1 pair the runs differ" in tlmtrace("diff", *both, "--fail-above", "0").out


def test_a_busy_host_is_no_slowdown(tlmtrace, nights):
    both = nights(*BY_NAME, models={"top.cpu": 4, "top.flash": 1})
    tlmtrace("diff", *both, "--fail-above", "1%", status=1)
    with closing(sqlite3.connect("2.db")) as second, second:
        second.execute("UPDATE runs SET preempted_s = 2.5 WHERE real_s = 5")
    found = tlmtrace("diff", *both, "--fail-above", "1%", "--json").json
    assert {row["model"]: row["change_s"] for row in found["models"]}["top.cpu"] == 0
    assert "other programs" in found["notes"][0]


def test_a_model_that_the_host_interrupted_has_not_got_slower(tlmtrace, nights):
    both = nights(*BY_NAME, models={"top.cpu": 4, "top.flash": 1})
    with closing(sqlite3.connect("2.db")) as second, second:
        second.executescript("""UPDATE runs SET preempted_s = 2 WHERE real_s = 5;
            UPDATE model_summary_rows SET preempted_s = 2 * (self_s = 4)""")
    changes = {row["model"]: row["change_s"]
               for row in tlmtrace("diff", *both, "--json").json["models"]}
    assert changes["top.cpu"] == 0 and changes["top.flash"] > 0


@pytest.mark.parametrize("change", [{"status": "interrupted"}, {"sim_s": 0.0}, None])
def test_a_lost_run_does_not_pass_the_gate(tlmtrace, nights, change):
    both = nights(*BY_NAME, **change or {})
    if not change:
        tlmtrace("collect", "n2/test0.db", "n2/test2.db", "-o", "2.db")
    assert "test1.db" in tlmtrace("diff", *both, "--fail-above", "99%", status=1).err


def test_a_collection_is_no_trace(tlmtrace, plant):
    tlmtrace("collect", plant("a.db"))
    assert "a.db is a trace" in tlmtrace("diff", "a.db", "collection.db", status=1).err
    assert "is a collection" in tlmtrace("export", "collection.db", status=1).err
    assert "only totals" in tlmtrace("report", "collection.db", "--to", "1s", status=2).err
