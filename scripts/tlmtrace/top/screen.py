"""Draws readings in a terminal, and takes keys."""
import curses
import locale
import os
import select
import sys
import time
from contextlib import suppress

from tlmtrace import Failure
from tlmtrace.text import printable
from tlmtrace.top import layout
from tlmtrace.top.snapshot import Readings, Snapshot

# The longest wait for a key, after which the clock and the terminal are looked at.
KEY_WAIT_MS = 200


def can_draw() -> bool:
    """False for a pipe, a file, and a terminal that cannot place its cursor."""
    if not sys.stdout.isatty():
        return False
    try:
        curses.setupterm()
    except curses.error:
        return False
    return bool(curses.tigetstr("cup"))


def _has_hung_up() -> bool:
    """With SIGHUP ignored, as under nohup, nothing else says that the terminal is gone."""
    poll = select.poll()
    poll.register(sys.stdout, 0)
    return bool(poll.poll(0))


class Screen:
    def __init__(self, readings: Readings, order: str, delay_s: float) -> None:
        self._readings, self._order, self._delay_s = readings, order, delay_s
        self._page, self._scroll = layout.OVERVIEW, 0
        self._trouble = ""

    def run(self) -> None:
        """Returns when the user quits. The terminal is then as it was."""
        with suppress(locale.Error):
            locale.setlocale(locale.LC_CTYPE, "")
        if not sys.stdin.isatty():
            # curses takes keys from standard input, as in `pgrep platform | xargs tlmtrace top`.
            with suppress(OSError), open(os.ttyname(sys.stdout.fileno()), "rb") as terminal:
                os.dup2(terminal.fileno(), 0)
        curses.wrapper(self._loop)

    def _loop(self, window: "curses.window") -> None:
        with suppress(curses.error):
            curses.use_default_colors()
        with suppress(curses.error):
            curses.curs_set(0)
        window.timeout(min(KEY_WAIT_MS, max(1, round(1000 * self._delay_s))))
        read_at = time.monotonic()
        self._draw(window)
        while not _has_hung_up() and (key := window.getch()) not in (ord("q"), ord("Q")):
            is_due = time.monotonic() >= read_at + self._delay_s
            if is_due:
                self._read()
                read_at = time.monotonic()
            if is_due or key != curses.ERR:
                self._press(key, window.getmaxyx()[0])
                self._draw(window)

    def _read(self) -> None:
        """Keeps the last reading if the file is gone, or is being replaced by a new run's."""
        path = self._readings.newest.path
        try:
            self._readings.add(Snapshot.take(path))
            self._trouble = ""
        except Failure as failure:
            # A long path would push the cause off the line.
            self._trouble = str(failure).replace(path, os.path.basename(path))

    def _press(self, key: int, height: int) -> None:
        pages, orders = layout.pages(self._readings), list(layout.ORDERS)
        turns = {ord("\t"): 1, curses.KEY_RIGHT: 1, curses.KEY_BTAB: -1, curses.KEY_LEFT: -1}
        scrolls = {curses.KEY_DOWN: 1, curses.KEY_UP: -1, curses.KEY_NPAGE: height // 2,
                   curses.KEY_PPAGE: -(height // 2)}
        if self._page not in pages:
            self._page = layout.OVERVIEW
        if key in turns:
            self._page = pages[(pages.index(self._page) + turns[key]) % len(pages)]
            self._scroll = 0
        elif key in scrolls:
            self._scroll += scrolls[key]
        elif key in (ord("s"), ord("S")):
            self._order = orders[(orders.index(self._order) + 1) % len(orders)]

    def _draw(self, window: "curses.window") -> None:
        height, width = window.getmaxyx()
        lines = layout.header(self._readings, width - 1)
        lines.append(layout.Line(printable(self._trouble)))
        room = max(0, height - len(lines) - 1)
        body = layout.body(self._readings, self._page, self._order, width - 1, room)
        self._scroll = max(0, min(self._scroll, len(body) - room))
        lines += body[:1] + body[1 + self._scroll:][:room - 1]
        window.erase()
        for row, line in enumerate(lines[:height - 1]):
            _put(window, row, line.text, curses.A_BOLD if line.is_heading else curses.A_NORMAL)
        keys = f"q quit   s sort: {self._order}   Tab page: {self._page}   Up, Down scroll"
        _put(window, height - 1, keys.ljust(width), curses.A_REVERSE)
        window.refresh()


def _put(window: "curses.window", row: int, text: str, style: int) -> None:
    """Cuts the text at the right edge, where addstr would wrap it."""
    if window.encoding.lower() not in ("utf-8", "utf8"):
        text = text.replace("µ", "u").replace("…", "~").encode("ascii", "replace").decode()
    with suppress(curses.error):  # The terminal has shrunk since its size was read.
        window.insstr(row, 0, text, style)
