"""Spellings that mean different amounts in different plants. Each is refused with its choices."""

import re

_ROMAN = "M means a thousand in some plants and a million in others"
_CHOICES = [
    (re.compile(pattern), choices)
    for pattern, choices in (
        (r"(?i)^m ?(?:lb[sm]?|#|pph)(?!\w)", f"{_ROMAN}: write klb/h or MMlb/h"),
        (r"(?i)^m ?(?:bbls?|barrels?|b[owl]?p[sc]?[dh]|bd|b ?/|stb)", f"{_ROMAN}: write kbbl/d or MMbbl/d"),
        (r"(?i)^m ?(?:gal(?:lons?|s)?|gp[mhd])\b", f"{_ROMAN}: write kgal or MMgal"),
        (r"(?i)^m ?btuh?\b", f"{_ROMAN}: write kBtu or MMBtu"),
        (r"(?i)^m ?[ns]m\^?3", f"{_ROMAN}: write kNm3 or kSm3 for thousands, or the whole number"),
        (r"^(?:Mm|MM|[kK][mM])\^?3 ?/", "it may mean thousands or millions of m3: write the number of m3"),
        (
            r"^(?:M[Ll] ?/ ?(?i:min|s)|ML ?/ ?H|ml ?/ ?(?i:d))",
            "it may mean millilitres or megalitres: write mL, or megalitres",
        ),
        (r"^MG ?/", "it may mean milligrams, megagrams or million gallons: write mg, t or MMgal"),
        (
            r"^(?:Mt ?/|(?i:mm?tp[ay]\b|mt ?/ ?(?:a|y|yr|year)\b))",
            "it may mean tonnes or millions of tonnes: write t/h",
        ),
        (r"(?i)\btons?\b", "it may mean metric, short or long tons: write t, short ton or long ton"),
        (r"(?i)^(?:st|lt) ?/", "it may mean litres, short tons or long tons: write L, short ton or long ton"),
        (r"(?i)^(?:ssu|sus|ssf|sfs|°e|engler|redwood)\b", "such scales vary with the oil: write cSt"),
    )
]


def ambiguity(unit: str) -> str | None:
    """Why a tidy unit cannot be read, and what to write instead."""
    return next((choices for pattern, choices in _CHOICES if pattern.search(unit)), None)
