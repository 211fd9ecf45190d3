"""The Debian packages, installed below a root of their own and removed again."""
from pathlib import Path

import pytest

from support import ROOT, query, run
from tracing import TEST_ALL

pytestmark = pytest.mark.skipif(not TEST_ALL, reason="a build of its own; needs --all")

# The project names no copyright holder, and the test no real builder.
PERSONAL = "copyright-without-copyright-notice,bogus-mail-host,bogus-mail-host-in-debian-changelog"


def test_the_packages_run_the_main_job_and_leave_nothing():
    run(ROOT / "scripts/deb", "packages", timeout=1200,
        env={"DEBFULLNAME": "The Builder", "DEBEMAIL": "builder@example.org"})
    packages, root = sorted(Path("packages").glob("*.deb")), Path("root").resolve()
    (root / "var/lib/dpkg").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={root}", "--log=/dev/null", "--force-depends", "--force-not-root",
            "--force-script-chrootless"]
    run(*dpkg, "--install", *packages)
    libdir, = (root / "usr/lib").glob("*-linux-*")
    run(root / "usr/bin/sim-platform", "--max-time", "50ms",
        env={"LD_LIBRARY_PATH": str(libdir), "LD_PRELOAD": "libtrace.so"})
    assert query("SELECT value FROM meta WHERE key = 'status'") == [("complete",)]
    run(root / "usr/bin/plot_rtf.py", "trace.db")
    assert Path("rtf.png").read_bytes().startswith(b"\x89PNG")

    run(*dpkg, "--purge", *(package.name.partition("_")[0] for package in packages))
    assert [path.name for path in root.iterdir()] == ["var"]

    tags = run("lintian", "--suppress-tags", PERSONAL, *packages).stdout
    assert tags == ""
