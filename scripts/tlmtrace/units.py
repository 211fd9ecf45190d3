"""Times and shares as people type and read them."""
import math
import re
from decimal import Decimal

_SPELLINGS = {
    "1e-15": "fs", "1e-12": "ps", "1e-9": "ns nsec", "1e-6": "us usec \u00b5s \u03bcs \udcb5s",
    "1e-3": "ms msec", "1": "s sec secs second seconds", "60": "min mins minute minutes",
    "3600": "h hour hours",
}
_SECONDS = {word: Decimal(scale) for scale, words in _SPELLINGS.items() for word in words.split()}
_PREFIXED = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"), (1e-12, "ps"), (1e-15, "fs")]
_QUANTITY = re.compile(r"\s*\+?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*(.*?)\s*", re.ASCII)


def _split(text: str) -> tuple[Decimal, str]:
    plain = " ".join(text.replace("\ufeff", " ").lower().split())
    match = _QUANTITY.fullmatch(plain)
    if not match:
        raise ValueError("it is negative" if plain.startswith("-")
                         else "it does not start with a number")
    return Decimal(match[1]), match[2]


def parse_time(text: str) -> float:
    """Reads "100us" or "1.5 S" as seconds, by the same rules as common/units.h."""
    value, unit = _split(text)
    if value == 0 and not unit:
        return 0.0
    if unit not in _SECONDS:
        raise ValueError("it needs one of the units fs, ps, ns, us, ms, s, min or h")
    return float(value * _SECONDS[unit])


def parse_percent(text: str) -> float:
    """Reads "10%" or "10" as 0.1."""
    value, unit = _split(text)
    if unit not in ("", "%"):
        raise ValueError("it is not a percentage such as 10%")
    return float(value / 100)


def time_unit(seconds: float) -> tuple[float, str]:
    """The largest unit of which `seconds` holds at least one, as (seconds in it, name)."""
    if seconds == 0:
        return _PREFIXED[0]
    fitting = (unit for unit in _PREFIXED if abs(seconds) >= unit[0] * 0.9995)
    return next(fitting, _PREFIXED[-1])


def number(value: float, digits: int = 3) -> str:
    """Rounds to significant digits, and uses an exponent only for extremes."""
    if 1000 <= abs(value) < 1e9 and digits <= 3:
        return f"{value:,.0f}"
    if abs(value) >= 1e9:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):.15g}"


def duration(seconds: float, digits: int = 3) -> str:
    scale, unit = time_unit(seconds)
    return f"{number(seconds / scale, digits)} {unit}"


def span(start: float, end: float) -> tuple[str, str]:
    """Both ends, with enough digits to tell them apart."""
    extra = math.ceil(math.log10(end / (end - start))) if end > start else 3
    digits = min(3 + extra, 15)
    return duration(start, digits), duration(end, digits)


def as_option(time: str) -> str:
    """A formatted time as it is typed on a command line."""
    return time.replace(" ", "").replace(",", "").replace("µ", "u")


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def counted(count: int, noun: str) -> str:
    plural = noun + ("es" if noun.endswith("s") else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def ratio(part: float, whole: float) -> float:
    """0 if the whole is 0."""
    return part / whole if whole else 0.0
