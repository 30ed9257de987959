"""A policy's status: ours, and the words by which another system's can be recognised."""

import re

from pipeline.ingest.sheets import plain

COLUMNS = frozenset(("status", "status_date"))
EXITS = ("lapsed", "surrendered", "cancelled", "died", "claimed", "matured", "expired")
IN_FORCE_WORDS = ("active", "live", "current", "if", "premium paying")
"""They can mean nothing else, so they need no mapping."""
PLAINLY_LEFT = r"(?i)^(lapsed|surrendered|cancell?ed|terminated|deceased|matured|expired)\b"

_MEANINGS = {
    "in_force": r"inforce|active|live|current|if|premiumpaying|inf|act",
    "paid_up": r"(reduced|fully)?paidup|fullypaid|pup|rpu",
    "on_claim": r"(on|in)claim|claiminpayment|disabled",
    "lapsed": r"lapsed?|lapsd|lap|lps|laps|forfeited",
    "surrendered": r"(fully?)?surrender(ed)?|surr?",
    "cancelled": r"cancell?(ed|ation)|cancel|canc?|cxl|nottakenup|ntu|void(ed)?|cool(ed|ing)off",
    "died": r"died|dead|deceased|death(claim)?(paid)?|dth|dec",
    "claimed": r"claimed|claim(paid|settled)|(tpd|trauma)claim(paid)?",
    "matured": r"matured|maturity|mat",
    "expired": r"expired|expiry|exp",
}
_LEFT = re.compile(
    r"(?!not|never|non|un|re|pending).*"
    r"(lapsed|surrendered|cancell?ed|terminated|deceased|expired|matured|withdrawn|forfeited).*"
    r"|.*(ceased|inactive|discontinued|notproceeded|nottakenup|(not|outof|off)(in)?force)"
    r"|closed|exit(ed)?|ended|finished|off|npw"
)
_CODE_BEFORE = re.compile(r"^\w{1,3} *[-:.=)] +|^\d+\W+")
"""As in `4 - Lapsed`."""
_MAY_MEAN_ELSE = re.compile(r"death|dth|dec|maturity|mat|expiry|exp|can|sur|closed|off")
"""Also a kind of cover, a month, a country or a setting."""
_TERSE_EXITS = {"l", "s", "c", "d", "m", "e", "t", "x", "la", "su", "ca", "de", "ma", "ex", "te"}
_STATUS_HEADING = re.compile(
    r"(pol(icy)?|ben(efit)?|cover|contract|rec(ord)?|current|risk|plan|[bcpr])?"
    r"(status|stat|sts)(code|cd|ind|flag|desc(ription)?)?|(policy|cover|contract)state"
)
_EXIT_REASON = re.compile(r"(exit|termination|lapse|cancellation)(reason|type|code)")
_STAYING_FLAG = re.compile(r"(is|pol(icy)?|cover)?(inforce|active|live|if)(flag|ind(icator)?|yn)?")
_LEAVING = r"(lapsed?|exit(ed)?|cancell?(ed|ation)?|surrender(ed)?|terminat(ed|ion)|deceased|dead)"
_LEAVING_FLAG = re.compile(rf"(is)?{_LEAVING}(flag|ind(icator)?|yn)?")
_LEAVING_DATE = re.compile(
    rf"(pol(icy)?)?({_LEAVING}|death|died|off|end|ceased?)(eff(ective)?)?(date|dt|on)"
    rf"|date(of)?({_LEAVING}|death|died|ceased)|dod"
)
_YES, _NO = {"y", "yes", "true", "t", "1"}, {"n", "no", "false", "f", "0"}


def meaning(value: str) -> str | None:
    """Our status for a system's word, if the word shows it."""
    word = plain(_CODE_BEFORE.sub("", value))
    return next((ours for ours, words in _MEANINGS.items() if re.fullmatch(words, word)), None)


def is_status_heading(heading: str) -> bool:
    return _STATUS_HEADING.fullmatch(plain(heading)) is not None


def is_exit_date_heading(heading: str) -> bool:
    return _LEAVING_DATE.fullmatch(plain(heading)) is not None


def exit_values(heading: str, values: list[str]) -> list[str]:
    """Those of a column's distinct values that say a benefit has left."""
    flags = _NO if _STAYING_FLAG.fullmatch(plain(heading)) else set()
    flags = _YES | {"x"} if _LEAVING_FLAG.fullmatch(plain(heading)) else flags
    if flagged := [value for value in values if plain(value) in flags]:
        return flagged
    filled = [value for value in values if plain(value) not in ("", "0", "na", "none", "null")]
    if _EXIT_REASON.fullmatch(plain(heading)):
        return filled
    exits = [value for value in values if _says_left(value)]
    if not (is_status_heading(heading) or shows_standing(values) or "open" in map(plain, values)):
        return [] if all(_MAY_MEAN_ELSE.fullmatch(plain(value)) for value in exits) else exits
    exits += [value for value in values if plain(value) in _TERSE_EXITS]
    # Under a status's heading, any of several bare codes may be an exit.
    codes = [v for v in values if v and not re.search("[A-Za-z]{4}", v) and not meaning(v)]
    is_coded = is_status_heading(heading) and len({*values} - {""}) > 1
    return exits or (codes if is_coded else [])


def _says_left(value: str) -> bool:
    with_cause = re.split(r" *[-:(/]", value)[0]
    is_exit = meaning(value) in EXITS or meaning(with_cause) in ("lapsed", "surrendered")
    return is_exit or _LEFT.fullmatch(plain(value)) is not None


def shows_standing(values: list[str]) -> bool:
    """Whether any says that a benefit is still on the books. ACT is also a territory."""
    return any(meaning(value) not in (None, *EXITS) and plain(value) != "act" for value in values)
