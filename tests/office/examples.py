"""An office with every kind of settings file, and ways to spoil them."""

import json
import shutil

import yaml

from pipeline.bundled import bundled
from pipeline.office.yaml_files import read_draft

OPTIONAL = {
    "quality.yaml": """
overrides:
  policies_premium_is_plausible: {severity: error}
  expenses_agree_with_ledger: {tolerance: 50}
rules:
  cover_is_within_authority:
    extract: policies
    description: No benefit is over the underwriting authority.
    severity: warning
    column: sum_insured
    maximum: 5000000
  lives_are_recent: {extract: policies, description: D, column: date_of_birth, minimum: 1900-01-01}
""",
    "analysis.yaml": """
untraced: {share_of_planned_margins: 2%, amount: 100}
budgets:
  2025-06-30:
    source: Business plan
    profit: {SF2: {planned_margins: 900000, capital_earnings: 160000}}
    new_premiums: {retail_lump_sum: 150000}
""",
    "layouts.yaml": """
aasb_1038:
  sales:
    title: Premiums and fees
    by: [class]
    lines:
      premiums: {label: Premiums, credit: true, items: [premiums]}
      fees: {label: Fees, credit: yes, items: [fee_revenue]}
      income: {label: Total, lines: [premiums, fees]}
""",
    "operations.yaml": """
time_zone: Australia/Perth
nightly_at: 02:00
delivery: {quiet_seconds: 60, marker: done.txt}
keep_provisional: null
database_memory_gb: 2.5
dagster: {retention: {schedule: {purge_after_days: 90}}}
""",
}


def write_every_file(root):
    """The sample with empty folders for its extracts, and the files that it lacks."""
    data = shutil.ignore_patterns("extracts", "warehouse", "reports", "audit", "closed")
    shutil.copytree(bundled("fixtures") / "sample_office", root, ignore=data, dirs_exist_ok=True)
    for day in ("2025-06-30", "2026-06-30"):
        (root / "extracts" / day).mkdir(parents=True)
    for name, text in OPTIONAL.items():
        (root / name).write_text(text, encoding="utf-8")
    return root


def places(value, keys=()):
    """The keys that lead to every key and list item, with what is there."""
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*keys, key), each
            yield from places(each, (*keys, key))


def at(value, keys):
    for key in keys:
        value = value[key]
    return value


def plain(path):
    """A file's values with its aliases written out, so that one change is one change."""
    return _copy(read_draft(path))


def _copy(value):
    if isinstance(value, dict):
        return {key: _copy(each) for key, each in value.items()}
    return [_copy(each) for each in value] if isinstance(value, list) else value


def rename(block, key, name):
    """In place, keeping its position."""
    entries = [(name if each == key else each, value) for each, value in block.items()]
    block.clear()
    block.update(entries)


def write(path, values, is_flow=False):
    """In blocks, or in braces and brackets that run over many lines."""
    values = json.loads(json.dumps(values))
    style = {"default_flow_style": is_flow, "width": 40 if is_flow else 200}
    text = yaml.dump(values, Dumper=yaml.CSafeDumper, sort_keys=False, **style)
    path.write_text(text, encoding="utf-8")
    return text.splitlines()
