"""What the words in a rate table's headings mean."""

import re
from dataclasses import dataclass, field

from pipeline.actuarial.tables import CLASS_KEYS, NUMBER_KEYS, AgeBasis
from pipeline.ingest.rate_units import without_unit
from pipeline.ingest.sheets import plain
from pipeline.ingest.tiers import without_footnote_mark

KEYS = (*CLASS_KEYS, *NUMBER_KEYS)
SEXES = {"m": "M", "male": "M", "males": "M", "f": "F", "female": "F", "females": "F"}
SMOKERS = {
    **dict.fromkeys(("n", "ns", "nonsmoker", "nonsmokers"), "N"),
    **dict.fromkeys(("s", "sm", "smoker", "smokers"), "S"),
}
DURATIONS = ("duration", "durationyears", "dur")
ULTIMATE = ("ultimate", "ult")

_BIRTHDAYS = [
    f"age{basis}{word}" for basis in ("last", "next", "nearest") for word in ("", "birthday")
]
_KEY_WORDS = {
    **{plain(name): name for name in KEYS},
    **dict.fromkeys(("attainedage", "ageattained", "agex", "ageyears", "x"), "age"),
    **dict.fromkeys(("agegroup", "ageband", "ageinterval", *_BIRTHDAYS), "age"),
    **dict.fromkeys(("issueage", "ageatentry", "ageatissue"), "entry_age"),
    **dict.fromkeys(("policyyear", "claimyear", *DURATIONS), "year"),
    "gender": "sex",
}
_AGE_BASES: dict[AgeBasis, str] = {
    "nearest": r"\bANB\b|(?i:age\W+nearest( birthday|\W*$))",
    "last": r"\bALB\b|(?i:age\W+last( birthday|\W*$))",
    "next": r"\bAXB\b|(?i:age\W+next( birthday|\W*$))",
}
_CLASSES = re.compile(
    f"(?P<before>qx|rate)?(?P<sex>(?:fe)?males?|m|f)?(?P<smoker>{'|'.join(SMOKERS)})?"
    "(?P<after>qx|rate)?"
)
_LONE_S = re.compile(r"(?<=[\W_])[sS](?![a-zA-Z])|(?<=[a-z])S$")
"""`Male S` is for smokers, and `Males` is not."""
_YEAR = re.compile(
    r"(?:(?:policy|claim)?[ _]?year[ _]?|(?P<duration>dur(?:ations?)?[ _.]*))?(?P<year>\d+ ?\+?)",
    re.IGNORECASE,
)
_SELECT = re.compile(r"q_?\(?\[x(?:-(?P<back>\d+))?\](?:\+(?P<on>\d+))?\)?")
_LATER = re.compile(r"q_?\(?x\+(?P<on>\d+)\)?")
_OTHER_MEASURES = ("lx", "dx", "px", "ex", "e0x", "tx", "mx", "ax", "mux", "\u03bcx")


@dataclass(frozen=True)
class Meaning:
    """Of a label over a column of figures."""

    keys: dict[str, str] = field(default_factory=dict)
    rank: int = 0
    """How plainly it says that the figures are rates: 3 for `rate`, 2 for `qx`, 1 for `Male qx`."""
    is_ultimate: bool = False
    is_duration: bool = False
    select_year: int | None = None
    """From 1, in the notation q[x]+1."""
    years_on: int | None = None
    """The attained age less the row's age, in that notation."""


def word(label: str) -> str:
    return plain(without_unit(without_footnote_mark(label)))


def key_named(label: str) -> str | None:
    return _KEY_WORDS.get(word(label))


def is_other_measure(label: str) -> bool:
    """Another column of a life table, such as the number living."""
    return word(label) in _OTHER_MEASURES


def stated_age_basis(text: str) -> AgeBasis | None:
    stated = [basis for basis, words in _AGE_BASES.items() if re.search(words, text, re.MULTILINE)]
    return stated[0] if len(stated) == 1 else None


def meaning(label: str) -> Meaning | None:
    bare = without_unit(without_footnote_mark(label)).replace("()", "").strip()
    symbols = bare.replace(" ", "").replace("\u2212", "-").lower()
    if year := _YEAR.fullmatch(bare):
        return Meaning({"year": year["year"]}, is_duration=bool(year["duration"]))
    if select := _SELECT.fullmatch(symbols):
        on, back = int(select["on"] or 0), int(select["back"] or 0)
        return Meaning(rank=2, select_year=on + 1, years_on=on - back)
    if later := _LATER.fullmatch(symbols):
        return Meaning(rank=2, years_on=int(later["on"]))
    if plain(bare) in ULTIMATE:
        return Meaning(is_ultimate=True)
    if plain(bare) and (words := _CLASSES.fullmatch(plain(_LONE_S.sub("smoker", bare)))):
        keys = {key: words[key] for key in ("sex", "smoker") if words[key]}
        if not keys:
            return Meaning(rank=3 if plain(bare) == "rate" else 2)
        return Meaning(keys, rank=int(bool(words["before"] or words["after"])))
    return None
