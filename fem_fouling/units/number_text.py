"""The number at the start of a typed quantity: `12.5`, `12,5`, `1 200`, `4.7×10^-4`, `1 1/2`."""

import math
import re
import unicodedata

_FRACTION = re.compile(r"([+-]?)(?:(\d{1,6})[ -])?(\d{1,3})[/⁄]([1-9]\d{0,2})(?![\d.,])")
_DECIMAL = re.compile(
    r"([+-]?) ?((?:\d{1,3}(?:[ '’]\d{3})+(?!\d)|\d+(?:_\d+)*|(?=[.,]\d))(?:[.,]\d+)*\.?)"
    r"(?:(?:[eE]| ?[x×*·] ?10(?:\^|\*\*))([+-]?\d+))?"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


class UnitError(ValueError):
    """A unit or a quantity cannot be read. The caller adds the file and the key."""


def split_quantity(text: str) -> tuple[float, str]:
    """Split a text such as "12,5 mm" into its number and the rest. Raises UnitError if it is unclear."""
    plain = _plain(text)
    if match := _FRACTION.match(plain):
        sign, whole, above, below = match.groups()
        number = int(whole or 0) + int(above) / int(below)
    elif match := _DECIMAL.match(plain):
        sign, digits, exponent = match.groups()
        number = float(f"{_with_point(digits)}e{exponent or 0}")
    else:
        raise UnitError(f'"{text}" does not start with a number: write the number, then its unit')
    if not math.isfinite(number):
        raise UnitError(f'"{text}" is not a finite number')
    return -number if sign == "-" else number, plain[match.end() :].strip()


def _plain(text: str) -> str:
    # Unicode's own folding would turn 1½ into 11/2, 10⁻⁴ into 10-4, and º into a letter.
    text = re.sub("[¼-¾⅐-⅞]", r" \g<0>", re.sub("[º˚]", "°", text))
    text = re.sub("(?<=10)[⁰¹²³⁴-⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    return " ".join(re.sub("[−–]", "-", unicodedata.normalize("NFKC", text)).split())


def _with_point(digits: str) -> str:
    """Digits without their grouping, and with a point as the decimal mark."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise UnitError(
            f"the comma in {digits} may mark decimals or thousands: "
            f"write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    bare = re.sub("[ '’_]", "", digits)
    if bare.count(",") + bare.count(".") <= 1:
        return bare.replace(",", ".")
    for group, mark in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d+)?", bare):
            return bare.replace(group, "").replace(mark, ".")
    raise UnitError(f"{digits} is not a number: write it with one decimal point and no other marks")
