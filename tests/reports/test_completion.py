"""Bash completion, typed into a real bash."""
import os
import pty
import re
import select
import subprocess
from pathlib import Path

import pytest

from support import ROOT
from tlmtrace import cli, completion

LIBRARY = Path("/usr/share/bash-completion/bash_completion")


@pytest.mark.parametrize("name", cli.SUBCOMMANDS)
def test_it_offers_the_options_of_help(tlmtrace, name):
    listed = re.findall(r"^  (?:-\w(?: \S+)?, )?(--[\w-]+)", tlmtrace(name, "--help").out, re.M)
    assert len(listed) > 2 and sorted(completion.answer([name, "--"])[1:]) == sorted(listed)


def completed(build, lines):
    """Each line as bash leaves it after a Tab."""
    Path("rc").write_text(f"""PS1=; PATH={build}/scripts:$PATH; . {LIBRARY}
        . {ROOT}/scripts/installed/tlmtrace.bash
        bind -x '"\\C-t": echo "$READLINE_LINE" >>lines; READLINE_LINE='; echo ready""")
    controller, terminal = pty.openpty()
    with subprocess.Popen(["bash", "--rcfile", "rc", "-i"], stdin=terminal, stdout=terminal,
                          stderr=terminal, start_new_session=True,
                          env={**os.environ, "HISTFILE": "", "INPUTRC": os.devnull}) as shell:
        os.write(controller, "".join(f"{line}\t\x14" for line in lines).encode() + b"exit\n")
        while shell.poll() is None:
            if select.select([controller], [], [], 0.1)[0]:
                os.read(controller, 4096)
    os.close(terminal)
    os.close(controller)
    return Path("lines").read_text().splitlines()


@pytest.mark.skipif(not LIBRARY.exists(), reason="bash-completion is not installed")
def test_in_bash(build):
    Path("night run.db").touch()
    wanted = {"tlmtrace col": "lect ", "tlmtrace summary nig": "ht\\ run.db ",
              "tlmtrace diff a b --fail": "-above ", "tlmtrace run --keep l": "ast ",
              "tlmtrace export --table=model_s": "ummary ", "tlmtrace report --top nig": "",
              "tlmtrace run -o nig": "ht\\ run.db ", "tlmtrace run -q -- plot_q": "uantum.py "}
    assert completed(build, wanted) == [typed + rest for typed, rest in wanted.items()]
