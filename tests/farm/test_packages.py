"""scripts/lib/daemons.sh, with a policy file of the test's own and a stand-in for apt."""
from pathlib import Path

import pytest

from support import ROOT, run

INSTALL = """
    . "$0/scripts/lib/daemons.sh"
    POLICY=$PWD/policy-rc.d
    apt-get() { :; }
    as_root() { "$@"; }
    is_installed() { [[ $1 == old ]]; }
    need_packages() { "$POLICY" "$1" start; echo "policy $? for $*"; exit "$STATUS"; }
    disable_services() { echo "disabled $*"; }
    need_packages_without_daemons old new"""


@pytest.mark.parametrize("status", [0, 1])
@pytest.mark.parametrize("own_policy", [None, "#!/bin/sh\nexit 0\n"])
def test_no_daemon_may_start_and_the_policy_is_put_back(status, own_policy):
    if own_policy:
        Path("policy-rc.d").write_text(own_policy)
    result = run("bash", "-c", INSTALL, ROOT, env={"STATUS": str(status)}, status=status)
    assert result.stdout == "policy 101 for new\ndisabled new\n"
    assert [path.read_text() for path in Path().iterdir()] == [own_policy] * bool(own_policy)
