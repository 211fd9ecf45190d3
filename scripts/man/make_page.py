"""Prints a man page that is made from a command's --help, so that the two cannot differ.

Usage: make_page.py NAME VERSION COMMAND...
"""
import os
import re
import subprocess
import sys
import textwrap

HEADING = re.compile(r"^(\S[^:]{0,40}):$")
# A term starts two columns in. Its text follows two blanks, or one after an option's argument.
TERM = re.compile(r"^  (\S.*?)(?:  +(.*))?$")
CRAMPED_OPTION = re.compile(r"^(--?[\w-]+(?: [A-Z][A-Z.:|,]*)?) ([a-z0-9].*)$")


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub(r"[^\x00-\x7f]", lambda found: rf"\[u{ord(found[0]):04X}]", text)
    return r"\&" + text if text.startswith(".") else text


def verbatim(lines: list[str]) -> list[str]:
    text = textwrap.dedent("\n".join(lines))
    return [".PP", ".nf", *map(escape, text.splitlines()), ".fi"]


def tagged(lines: list[str]) -> list[str]:
    page = []
    for line in lines:
        if found := TERM.match(line):
            cramped = None if found[2] else CRAMPED_OPTION.match(found[1])
            term, text = (cramped or found).groups()
            page += [".TP", rf"\fB{escape(term)}\fR", *([escape(text)] if text else [])]
        else:
            page.append(escape(line.strip()))
    return page


def format_block(lines: list[str], section: str) -> list[str]:
    if not lines[0].startswith(" "):
        return [".PP", *map(escape, lines)]
    is_list = TERM.match(lines[0]) and not section.startswith("EXAMPLE")
    return tagged(lines) if is_list else verbatim(lines)


def blocks(lines: list[str]) -> list[list[str]]:
    """Runs of lines that are all indented, or all not. A heading stands alone."""
    found: list[list[str]] = [[]]
    for line in lines:
        last = found[-1][-1] if found[-1] else ""
        if (not line or HEADING.match(line) or HEADING.match(last)
                or line.startswith(" ") != last.startswith(" ")):
            found.append([])
        if line:
            found[-1].append(line)
    return [block for block in found if block]


def make_page(name: str, version: str, help_text: str) -> list[str]:
    first, *rest = help_text.splitlines()
    usage = [re.sub(r"^usage: ", "       ", first, flags=re.IGNORECASE)]
    while rest[0].startswith(" "):
        usage.append(rest.pop(0))
    body = blocks(rest)
    sentence = re.split(r"[.:](?: |$)", " ".join(body[0]))[0]
    page = [f'.TH {escape(name.upper())} 1 "" "tlmtrace {version}" "tlmtrace manual"',
            ".SH NAME", rf"{escape(name)} \- {escape(sentence[0].lower() + sentence[1:])}",
            ".SH SYNOPSIS", *verbatim(usage)[1:], ".SH DESCRIPTION"]
    section = ""
    for block in body:
        if heading := HEADING.match(block[0]):
            section = heading[1].upper()
            page.append(f".SH {escape(section)}")
        else:
            page += format_block(block, section)
    if name != "tlmtrace":
        page += [".SH SEE ALSO", ".BR tlmtrace (1)"]
    return page


def main() -> None:
    name, version, *command = sys.argv[1:]
    help_text = subprocess.run([*command, "--help"], env={**os.environ, "COLUMNS": "80"},
                               stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    print("\n".join(make_page(name, version, help_text)))


if __name__ == "__main__":
    main()
