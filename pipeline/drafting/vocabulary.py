"""What administration systems commonly call our columns and codes."""

import re
from collections.abc import Mapping, Sequence

from pipeline.ingest import statuses
from pipeline.ingest.sheets import plain
from pipeline.office.contracts import load_contract
from pipeline.office.extract_settings import ExtractName

Patterns = Mapping[str, tuple[str, ...]]
"""By column, patterns of a heading without its case or punctuation, the surest first."""

_NO, _ON = "(no|num|number|nbr|id|ref)", "(date|dt)?"
_LIFE = "(life|insured|lifeinsured|claimant|member|client)?"
_SECOND = "(second|2nd|joint|spouse|partner|life2)(life)?"
_BIRTH, _PREMIUM = "(dob|dateofbirth|birthdate|birthdt|born)", "prem(ium)?(amount|amt)?(cents)?"
_COVER = "(suminsured|sumassured|cover|benefit|face|insured)(amount|amt)?(cents)?"
_IN = "(in)?(days|weeks|months|mths|years|yrs)?"
_CHANGE = "(change|chg|movement|delta)"
_BENEFIT: Patterns = {
    "policy_id": (f"(policy|pol|contract|certificate){_NO}", "policy|contract"),
    "benefit_id": (f"(benefit|ben|cover|coverage|rider|component)({_NO}|seq)",),
    "product": ("(product|prod|plan)(code|cd|id)?", "(product|prod|plan)(type|name)"),
}
_PERSON: Patterns = {
    "life_id": (f"(life|client|member|customer|insured){_NO}",),
    "date_of_birth": (_LIFE + _BIRTH,),
    "sex": (f"{_LIFE}(sex|gender)(code|cd)?",),
    "smoker": ("(smoker|smoking|smk|tobacco)(status|stat|ind|indicator|flag|code|class)?",),
    "occupation": ("occ(upation)?(class|code|category|cat|rating)?",),
}
_POLICIES: Patterns = {
    **_BENEFIT,
    **_PERSON,
    "commencement_date": (
        f"(risk|cover|policy)?(comm|commenced?|commencement|start|inception){_ON}|rcd",
        f"(issue|entry){_ON}|dateof(commencement|issue|entry)",
    ),
    "expiry_date": (f"(risk|cover|policy)?(expiry|expires|end|cease|cessation|maturity){_ON}",),
    "sum_insured": (f"{_COVER}|si", f"(monthly|annual|yearly){_COVER}"),
    "annual_premium": (
        f"(annual|annuali[sz]ed|yearly|ann){_PREMIUM}|prem(ium)?pa|api",
        f"(monthly|modal|install?ment)?{_PREMIUM}|install?ment",
    ),
    "policy_fee": ("(annual|yearly)?pol(icy)?fee",),
    "waiver_date": ("(premium)?waiver(start)?date",),
    "single_premium": (f"single{_PREMIUM}|purchaseprice",),
    "payments_per_year": ("(prem|premium|payment|pay)?(freq|frequency|mode)",),
    "premium_years": ("prem(ium)?(paying|payment)?(term|years)",),
    "policy_count": ("initpolsif|(noof|numberof)(policies|pols|lives)|pol(icy)?(count|cnt)",),
    "loading": ("(medical|mortality)?loadings?(%|pc|pct)?",),
    "bonuses": ("(attached|declared|reversionary|accrued)bonus(es)?",),
    "account_balance": ("(account|acct|fund)(balance|bal|value)",),
    "waiting_months": (f"(wait|waiting|deferred)(period|per)?{_IN}",),
    "benefit_months": (f"ben(efit)?(period|per){_IN}",),
    "deferral_years": ("defer(ral|ment)(years|yrs)",),
    "residual_capital": ("residualcapital(value)?(amount|amt)?",),
    "guarantee_years": ("guarantee(d)?(period|term)",),
    "second_date_of_birth": (f"{_SECOND}{_BIRTH}|dob2",),
    "second_sex": (f"{_SECOND}(sex|gender)|sex2",),
    "second_smoker": (f"{_SECOND}(smoker|smoking)(status)?|smoker2",),
    "loan_rate": ("(loan|mortgage)(interest)?rate",),
    "status": ("(pol(icy)?|ben(efit)?|cover|contract|record)?(status|stat|sts)(code|cd|desc)?",),
    "status_date": ("(status|exit)(effective|change)?(date|dt)",),
}
_EXPENSES: Patterns = {
    "cost_centre": (f"costcent(re|er)(code|name|{_NO})?|cc", "dept|department"),
    "description": ("(gl|account|expense)?(description|desc|name|type)|narrative",),
    "amount": ("(ytd|total)?(actuals?|amount|budget|expenses?|cost|spend)(ytd)?|ytd",),
}
_FUND = {"fund": ("(statutory|stat)?fund(code|id|no)?",)}
_HEADINGS: Mapping[str, Patterns] = {
    "policies": _POLICIES,
    "new_business": _POLICIES,
    "movements": {
        **_BENEFIT,
        "movement": ("(txn|trans|transaction|movement|mvt|event)(type|code|cd)", "type|reason"),
        "movement_date": ("(effective|eff|movement|mvt)(date|dt)", "(txn|transaction)?date"),
        "policy_count": (f"(policy|pol)?(count|cnt){_CHANGE}?",),
        "sum_insured": (f"({_COVER}|si){_CHANGE}|changein{_COVER}", _COVER),
        "annual_premium": (
            f"(annual)?{_PREMIUM}{_CHANGE}|changeinpremium",
            f"(annual|annuali[sz]ed)?{_PREMIUM}",
        ),
    },
    "claims": {
        **_BENEFIT,
        **_PERSON,
        "claim_id": (f"(claim|clm){_NO}", "claim"),
        "claim_type": ("(claim|benefit|event)type", "type"),
        "incidence_date": (
            "(event|incident|incidence|incurred|loss)(date|dt)|dateof(event|loss|incident)",
            "dateof(death|disability)",
        ),
        "reported_date": (f"(date)?(notified|reported|notification|advised|lodged){_ON}",),
        "status": ("(claim)?(status|state)",),
        "amount": ("(claim|total)?(estimate|amount)|amountclaimed|estimatedcost", _COVER),
        "incurred_in_year": ("(paid|incurred|payments)(ytd|inyear|thisyear)|ytd(paid|incurred)",),
        "monthly_benefit": ("(monthly|mthly)ben(efit)?(amount)?",),
        "benefit_start_date": (f"(benefit|payment)(start|from){_ON}",),
        "benefit_end_date": (f"(benefit|payment)(end|expiry|to){_ON}",),
    },
    "policy_cash": {
        **_BENEFIT,
        "premiums": ("premiums?(due|received|paid|ytd)",),
        "initial_commission": ("(initial|upfront|firstyear)comm(ission)?",),
        "commission_clawback": ("(comm(ission)?)?(clawback|writeback)",),
        "renewal_commission": ("(renewal|trail|ongoing)comm(ission)?",),
        "claims": ("claims?(paid|incurred|ytd)",),
    },
    "ledger": _FUND,
    "expenses": {**_EXPENSES, **_FUND},
    "budget": {**_EXPENSES, **_FUND},
}
FILE_NAMES: Mapping[ExtractName, str] = {
    "new_business": r"new ?business|\bnb\b",
    "budget": "budget",
    "policy_cash": "cash|premiums? (received|paid)",
    "movements": r"movement|\bmvt|transaction|\btxn",
    "claims": "claim",
    "ledger": r"\btb\b|trial|ledger|\bgl\b",
    "expenses": "expense|cost",
    "policies": r"polic|in ?force|listing|\bif\b|model ?point|\bmpf\b",
}
"""Patterns of the words in a file's name. The first that matches counts."""

_SMOKERS = {"S": "y|yes|smoker|sm|true", "N": "no|ns|nonsmoker|false"}
_CODES: Mapping[str, Mapping[str, str]] = {
    "sex": {"M": "male|man", "F": "female|woman"},
    "smoker": _SMOKERS,
    "second_smoker": _SMOKERS,
    "payments_per_year": {
        **{"12": "m|mth|mthly|monthly", "4": "q|qtr|quarterly"},
        **{"2": "h|hy|halfyearly|semiannual(ly)?", "1": "a|y|ann|annual(ly)?|yearly"},
    },
    "movement": {
        **{"new": "nb|newbusiness|issued?", "death": "dth|died|deathclaim", "tpd": "tpdclaim"},
        **{"lapse": "lap|lapsed", "surrender": "surr?|surrendered", "maturity": "mat|matured"},
        "expiry": "exp|expired",
        "alteration": "alt|alter|increase|decrease|cpi|index(ation)?|pup|paidup",
    },
    "claim_type": {
        **{"death": "dth|life", "trauma": "criticalillness|ci"},
        "income": "ip|di|incomeprotection|disabilityincome",
    },
    "claim_status": {
        **{"closed": "paid|settled|finalised", "declined": "denied|rejected"},
        "pending": "notified|(under|in)assessment|assessing",
    },
}


def headings_for(extract: ExtractName, headings: Sequence[str]) -> dict[str, list[str]]:
    """For each column that has any, the headings that could be it. Its own name is the surest."""
    patterns, names = _HEADINGS.get(extract, {}), [c.name for c in load_contract(extract).columns]
    found = {
        name: own for name in names if (own := [h for h in headings if plain(h) == plain(name)])
    }
    for name in (name for name in names if name not in found):
        spare = [h for h in headings if not any(h in taken for taken in found.values())]
        for pattern in patterns.get(name, ()):
            if matches := [heading for heading in spare if re.fullmatch(pattern, plain(heading))]:
                found[name] = matches
                break
    return {name: found[name] for name in names if name in found}


def is_heading(cell: str) -> bool:
    patterns = {each for own in _HEADINGS.values() for tiers in own.values() for each in tiers}
    return any(re.fullmatch(pattern, plain(cell)) for pattern in patterns)


def our_code(extract: ExtractName, column: str, theirs: str) -> str | None:
    """Where the word leaves no doubt."""
    if column == "status" and extract == "policies":
        return statuses.meaning(theirs)
    words = _CODES.get("claim_status" if column == "status" else column.removeprefix("second_"), {})
    return next((ours for ours, said in words.items() if re.fullmatch(said, plain(theirs))), None)
