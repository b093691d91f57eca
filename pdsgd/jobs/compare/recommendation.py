"""Which method to recommend, and why. docs/guides/comparing.md states the rule."""

from collections.abc import Callable, Iterator, Mapping
from math import inf

from pdsgd.emulation.gaps import GOOD_ENOUGH
from pdsgd.jobs.compare.terms import Terms
from pdsgd.methods.ways import ALONE, SUMS, UPLOAD, WAYS
from pdsgd.records.comparison import MethodRow, Recommendation
from pdsgd.summary.reservations import RESERVATIONS
from pdsgd.text import joules, lifetime, share, three_digits

Rows = Mapping[str, MethodRow]

_LEAST_GAIN = 0.02  # of the local error, for sharing or for revealing more to be worth it
_LIFE_FOR_PRIVACY = 0.2  # the share of the longest battery life that may be given up for it


def recommend(rows: Rows, terms: Terms) -> Recommendation:
    working = {name: row for name, row in rows.items() if row["works"] != "no"}
    alone = working.pop(ALONE.name, None)
    if not working:
        if not alone:
            return {
                "method": None,
                "why": "No method works here. Each row says why.",
                "settings": {},
            }
        return _chosen(rows, ALONE.name, "No way of sharing works here.")
    name, reasons = _best_sharing(working, terms)
    if name == UPLOAD.name:
        private = "take" if SUMS.name in working else "fix what stops"
        reasons.append(f"It gives away every reading: if that will not do, {private} masked sums.")
    row, doubt = working[name], _why_errors_mislead(rows, terms)
    own, shared = alone and alone["error_at_home"], row["error_at_home"]
    if doubt or own is None or shared is None:
        first = doubt or "Sharing could not be scored against learning alone."
        return _chosen(rows, name, first, *reasons)
    both = f"{three_digits(own)} alone, and {three_digits(shared)} with {row['title'].lower()}"
    if shared >= (1 - _LEAST_GAIN) * own:
        gain = f"Sharing gains under {_LEAST_GAIN:.0%}" if shared < own else "Sharing gains nothing"
        why = f"{gain}: the local error is {both}. Alone, nothing leaves a node."
        return _chosen(rows, ALONE.name, why)
    gain = f"Sharing lowers the local error by {share(1 - shared / own)}"
    return _chosen(
        rows, name, f"{gain}, from {three_digits(own)} to {three_digits(shared)}.", *reasons
    )


def _chosen(rows: Rows, name: str, *sentences: str) -> Recommendation:
    catch = rows[name]["reason"].replace("It", "But it", 1)
    is_spoilt = any(_warns(rows[name], code) for code in ("possible-sentinel", "far-values"))
    doubt = "Outliers in your readings may have decided this: see the warning first." * is_spoilt
    why = " ".join(filter(None, (doubt, *sentences, catch)))
    return {"method": name, "why": why, "settings": rows[name]["settings"]}


def _why_errors_mislead(rows: Rows, terms: Terms) -> str:
    if not terms.has_readings or terms.scenario.problem.made_up_rows:
        return "Made-up data cannot tell whether sharing beats learning alone: try your readings."
    if any(_warns(row, "holdout-one-class") for row in rows.values()):
        return "The held-out rows are all of one class, so cannot show whether sharing helps."
    return ""


def _best_sharing(working: Rows, terms: Terms) -> tuple[str, list[str]]:
    """Each test drops the ways that fail it, unless all do. The most private of the rest wins."""

    def privacy(name: str) -> tuple[bool, int, float]:
        row = working[name]
        return not row["from_outsiders"], WAYS[name].exposure, _cost_j(row, terms)

    left, dropped = dict(working), dict[str, str]()
    for test in _tests(terms):
        if len(failing := test(left)) < len(left):
            dropped |= failing
            left = {name: row for name, row in left.items() if name not in failing}
    name, most_private = min(left, key=privacy), min(working, key=privacy)
    row = working[name]
    if name != most_private:
        return name, [
            f"{working[most_private]['title']} would reveal less, but {dropped[most_private]}."
        ]
    reasons = ["Of the ways of sharing that work, this reveals least."]
    if len(working) == 1:
        reasons = ["It is the only way of sharing that works."]
    if name != UPLOAD.name and (upload := working.get(UPLOAD.name)):
        reasons.append(
            f"Uploading takes {joules(_cost_j(upload, terms))} against its"
            f" {joules(_cost_j(row, terms))}{_lives(upload, row)}, and gives away every reading."
        )
    return name, reasons


def _tests(terms: Terms) -> Iterator[Callable[[Rows], dict[str, str]]]:
    """Each gives the rows that fail it, and how."""
    yield _too_inexact if terms.rows_keep_coming else _short_of_the_answer
    yield _past_fair_use
    yield _short_lived


def _too_inexact(rows: Rows) -> dict[str, str]:
    errors = {name: inf if (e := row["error_at_home"]) is None else e for name, row in rows.items()}
    least = min(errors.values())
    return {
        name: "cannot follow rows that keep coming"
        if error == inf
        else f"its local error is {three_digits(error)}, against {three_digits(least)}"
        for name, error in errors.items()
        if (1 - _LEAST_GAIN) * error > least
    }


def _short_of_the_answer(rows: Rows) -> dict[str, str]:
    short = [
        name
        for name, row in rows.items()
        if row["energy_j"] is None and (row["excess_loss"] or 0) > GOOD_ENOUGH
    ]
    return dict.fromkeys(short, "never comes within 1% of the central fit")


def _past_fair_use(rows: Rows) -> dict[str, str]:
    past = [name for name, row in rows.items() if _warns(row, "fair-use")]
    return dict.fromkeys(past, RESERVATIONS["fair-use"])


def _short_lived(rows: Rows) -> dict[str, str]:
    lives = {name: days for name, row in rows.items() if (days := row["lifetime_days"]) is not None}
    longest = max(lives.values(), default=0.0)
    return {
        name: f"its batteries last {lifetime(days)}, against up to {lifetime(longest)}"
        for name, days in lives.items()
        if days < (1 - _LIFE_FOR_PRIVACY) * longest
    }


def _lives(one: MethodRow, other: MethodRow) -> str:
    ones, others = lifetime(one["lifetime_days"]), lifetime(other["lifetime_days"])
    if one["lifetime_days"] is None:
        return ""
    return ", lasts no longer" if ones == others else f", lasts {ones} against {others}"


def _cost_j(row: MethodRow, terms: Terms) -> float:
    return (None if terms.rows_keep_coming else row["energy_j"]) or row["job_energy_j"] or 0.0


def _warns(row: MethodRow, code: str) -> bool:
    return any(warning["code"] == code for warning in row["warnings"])
