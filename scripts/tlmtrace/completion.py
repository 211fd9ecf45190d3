"""Answers `tlmtrace --complete WORD...` for a shell, from the commands' own parsers.

The words are those after "tlmtrace", up to the one being typed. The answer's first line is
"words", with one on each further line; "files"; or "command N", if a command to run starts at
word N.
"""
import argparse
from typing import Iterable, Mapping, Sequence

from tlmtrace import cli


def _words(known: Iterable[str], start: str) -> list[str]:
    return ["words", *(word for word in known if word.startswith(start))]


def _value(option: argparse.Action, start: str) -> list[str]:
    return ["files"] if option.metavar == "FILE" else _words(option.choices or [], start)


def _in_command(options: Mapping[str, argparse.Action], takes_command: bool,
                words: Sequence[str]) -> list[str]:
    *before, typed = words
    awaiting = None  # the option whose value comes next
    for index, word in enumerate(before, 2):
        if awaiting:
            awaiting = awaiting if word == "=" else None  # Bash makes a word of an "=".
        elif word == "--":
            return [f"command {index + 1}" if takes_command else "files"]
        elif word in options:
            awaiting = options[word] if options[word].nargs != 0 else None
        elif takes_command and not word.startswith("-"):
            return [f"command {index}"]
    if awaiting:
        return _value(awaiting, typed.removeprefix("="))
    if typed.startswith("-"):
        return _words((name for name in options if name.startswith("--")), typed)
    return [f"command {len(words) + 1}" if takes_command else "files"]


def answer(words: Sequence[str]) -> list[str]:
    if len(words) <= 1 or words[0] == "help":
        typed = words[-1] if words else ""
        return _words(["--help", "--version"] if typed[:1] == "-" else cli.SUBCOMMANDS, typed)
    if words[0] not in cli.SUBCOMMANDS:
        return ["words"]
    return _in_command(cli.parser_of(words[0]).options(), words[0] == "run", words[1:])
