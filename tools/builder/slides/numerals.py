"""Find a number in printed text, round it, and set it in HTML or TeX."""

import html
import re
from decimal import Decimal

from .talks import TalkError

NUMBER = r"(?<![\w.])(?<!\d,)(?<![-−])(?>[-−]?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?)"
POWER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)e\+?(-?)0*(\d+)\b")
MINUS = re.compile(r"(?<![\w)])-(?=\d)")


def _literal(words: str) -> str:
    """A regular expression for these words, in which "w = 1" does not match "w = 16"."""
    pattern = r"[^\S\n]+".join(map(re.escape, re.split(r"\s+", words)))
    before = r"(?<![\w.])" if words[:1].isalnum() else ""
    after = r"(?![.,]?\d)" if words[-1:].isdigit() else ""
    return before + pattern + after


def number_in(text: str, pattern: str) -> str:
    """The number that stands at the pattern's #. A * stands for any text on the line."""
    if pattern.count("#") != 1:
        raise TalkError(f"{pattern!r} needs one # where the number stands, or 'ROW; COLUMN'")
    before, after = (".*?".join(map(_literal, part.split("*"))) for part in pattern.split("#"))
    before = before.removesuffix(r"(?![.,]?\d)")
    after = after.removeprefix(r"(?<![\w.])")
    found = re.findall(f"{before}({NUMBER}){after}", text)
    if len(found) != 1:
        raise TalkError(f"{pattern!r} must match one number, but matches {len(found)}, in:\n{text}")
    return found[0]


def split_format(text: str) -> tuple[str, str]:
    """Part "steps | .1f" into "steps" and ".1f"."""
    match = re.fullmatch(r"(.*?)\s*\|\s*([+,.\d]*[efg%,])\s*", text)
    return (match[1].strip(), match[2]) if match else (text.strip(), "")


def _decimal(number: str) -> Decimal:
    return Decimal(number.replace(",", "").replace("−", "-"))


def _rounded(number: str, spec: str) -> str:
    value = _decimal(number)
    try:
        text = format(value, spec)
    except ValueError:
        raise TalkError(f"{spec!r} is not a format such as .1f, ,.0f or .0%") from None
    if spec.endswith("g"):  # Significant digits, written out: 600, and not 6e+2.
        return f"{_decimal(text):,f}"
    last_digit = _decimal(text.rstrip("%")).as_tuple().exponent - 2 * text.endswith("%")
    # 0.12 may be anything from 0.115 to 0.125, so it cannot be shown as 12.0%.
    if "." in number and last_digit < min(value.as_tuple().exponent, 0):
        raise TalkError(f"{spec} asks for more digits than the notebook shows in {number}")
    return text


def formatted(entry: str, spec: str) -> str:
    """A number, or a number ± its error, in a Python format."""
    if not spec or not entry:
        return entry
    if not re.fullmatch(f"{NUMBER}( ± {NUMBER})?", entry):
        raise TalkError(f"{entry!r} is not a number, so it cannot take the format {spec}")
    return " ± ".join(_rounded(number, spec) for number in entry.split(" ± "))


def as_html(text: str) -> str:
    """Text from a notebook, escaped, with true minus signs and powers of ten."""
    text = POWER.sub(r"\1&nbsp;×&nbsp;10<sup>\2\3</sup>", html.escape(text))
    return MINUS.sub("−", text).replace(" ± ", "&nbsp;±&nbsp;")


def as_tex(text: str) -> str:
    if not re.fullmatch(r"[-−+\d.,e%± ]+", text):
        raise TalkError(f"{text!r} is not a number, so it cannot stand in a formula")
    text = POWER.sub(r"\1 \\times 10^{\2\3}", text)
    return text.replace(",", "{,}").replace("%", r"\%").replace("±", r"\pm ").replace("−", "-")
