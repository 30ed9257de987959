"""The rules that failed, read back from the quality tables."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from pipeline.office.quality_settings import Severity
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Place:
    file: str | None
    line: int | None
    key: str | None
    """Identifies a policy or claim, so it is for the user's screen and not for logs."""
    reason: str | None = None
    """Why a cell could not be read, or which heading or code is in doubt. It is not personal."""

    def __str__(self) -> str:
        return f"{self.file or 'no file'}" + (f" line {self.line}" if self.line else "")


@dataclass(frozen=True)
class Failure:
    extract: str
    rule: str
    severity: Severity
    description: str
    failed_rows: int
    sum_insured_affected: Decimal | None
    is_waivable: bool
    places: tuple[Place, ...]
    """The first few."""

    def is_waived(self, waivers: Collection[str]) -> bool:
        return self.severity == "error" and self.is_waivable and self.rule in waivers

    def blocks(self, waivers: Collection[str] = ()) -> bool:
        """Whether it stops the valuation, given the names of the waived rules."""
        return self.severity == "error" and not self.is_waived(waivers)

    @property
    def summary(self) -> str:
        """Safe for logs: it holds no key and no cell's value."""
        places = ", ".join(map(str, self.places))
        more = ", ..." if self.failed_rows > len(self.places) else ""
        return f"{self.rule}: {self.failed_rows:,} failed ({places}{more})"


def failures(store: Store, places: int = 5) -> list[Failure]:
    """Errors, then warnings."""
    failed = store.rows(
        """select extract, rule, severity, description, failed_rows, sum_insured_affected,
            is_waivable
        from quality_results where failed_rows > 0 order by severity, is_waivable, rule"""
    )
    first = r"""
        select distinct file, line, key, case
            when regexp_matches(rule, '_(headings_are_clear|columns_do_not_matter)$') then value
            when regexp_matches(rule, '^policies_(exits_are_mapped|ignored_columns_show_no_exits)$')
                then regexp_extract(value, '^(.*?) "', 1)
            when regexp_matches(rule, '(status|movement|product|account|fund)_is_(a_code|known)')
                then '"' || left(value, 40) || '"'
            when ends_with(rule, '_values_are_readable')
                then regexp_extract(value, '^(.*?) "', 1)
                    || regexp_extract(value, '(?s).*"(: .*)', 1)
        end as reason
        from quality_exceptions where rule = ? order by all limit ?"""
    return [
        Failure(**result, places=tuple(store.records(Place, first, result["rule"], places)))
        for result in failed
    ]
