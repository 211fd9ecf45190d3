import re

from support import BUILD, ROOT, quick_benchmark


def test_the_study_makes_what_its_page_shows():
    """The script fails unless every way of linking records the same rows of the same run."""
    output = quick_benchmark("study")
    page = (ROOT / "docs/study.md").read_text()
    headers = re.findall(r"^(\|.*\|)\n\| -", output, re.MULTILINE)
    assert len(headers) == 5
    for header in headers:
        assert header.replace(" ", "") in page.replace(" ", "")
    pictures = {picture.name for picture in (BUILD / "bench/study").glob("*.png")}
    assert pictures == set(re.findall(r"images/(.*\.png)", page))
