"""The recommended inspection policy, what it costs and saves, and what is due.

With [plan] on, the budget plan decides the works, so these findings say only when to inspect.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from duckdb import DuckDBPyConnection

from tenken.deterioration.cautions import plan_cautions
from tenken.report.blocks import Row
from tenken.report.results import Results, column, grouped
from tenken.report.rounding import spoken_money, spoken_number, spoken_range, spoken_share
from tenken.report.wording import Finding, about
from tenken.settings.root import Settings

ORDER = 20
_TABLE = "lcc.inspection"
_BY_AGE = Finding(
    "policy.inspection",
    "The intervals change with age. These are for a new asset at the best rating, and for a "
    "typical age at the others; each asset has its own due date.",
    "点検間隔は経過年数によって変わります。最良の健全度は新設時、ほかは標準的な経過年数での値で、"
    "点検期限は施設ごとに求めています。",
)


def findings(db: DuckDBPyConnection, settings: Settings) -> Iterator[Finding]:
    r, renews = Results(db, settings), settings.plan is None
    rows = r.rows("FROM policy.inspection ORDER BY component, profile, rank")
    if not rows:
        return
    advice = [_policy(r, own, renews) for own in grouped(rows, "component", "profile").values()]
    due = list(_due(r, renews))
    # Several policies make no one sentence, so the assets that are due then head the advice.
    first, *others = advice + due if len(advice) == 1 else due + advice
    cautions = plan_cautions(db, settings, "policy.inspection")
    cautions += (_BY_AGE,) * (rows[0].age_years is not None)
    yield replace(first, answers="recommendation" if renews else None, cautions=cautions)
    yield from others
    compared = grouped(r.rows("FROM lcc.inspection_comparison WHERE identified"), "basis")
    if renews and compared:
        yield _cost(compared["same_risk"], settings.project.currency)
        yield _saving(compared["same_risk"], compared.get("same_failures", []), r.ratings[-1])


def _policy(r: Results, rows: list[Row], renews: bool) -> Finding:
    lead, worst = about(rows[0].component, rows[0].profile), rows[-1].rating
    kept = [row for row in rows[:-1] if not (renews and row.renew and row.rank > 1)]
    if any(row.interval_years is None for row in kept):
        return Finding(
            _TABLE,
            f"{lead}The data cannot give an inspection policy; see the warnings.",
            f"{lead}このデータからは点検間隔を決められません。警告を確認してください。",
        )
    waits = [
        (years, column(own, "rating"))
        for years, own in groupby(kept, lambda row: spoken_number(row.interval_years))
    ]
    en = "; ".join(
        f"within {years} year{'s' * (years != '1')} at rating {', '.join(ratings)}"
        for years, ratings in waits
    )
    ja = "、".join(f"健全度{'・'.join(ratings)}は{years}年以内" for years, ratings in waits)
    if renews:
        renewed = [row.rating for row in rows if row.renew]
        return Finding(
            _TABLE,
            f"{lead}Inspect again {en}. Renew at rating {', '.join(renewed)}.",
            f"{lead}{ja}に再点検し、健全度{'・'.join(renewed)}で更新します。",
        )
    assert r.settings.inspection is not None
    risk = f"{100 * r.settings.inspection.risk:g}%"
    return Finding(
        "policy.inspection",
        f"{lead}To keep the chance of finding rating {worst} within {risk}, inspect an asset that "
        f"the plan has not yet repaired {en}.",
        f"{lead}点検で健全度{worst}が見つかる確率を{risk}以下に抑えるには、計画による補修までの間、"
        f"{ja}に再点検します。",
    )


def _due(r: Results, renews: bool) -> Iterator[Finding]:
    waiting = "NOT renew_now" if renews else f"rank < {len(r.ratings)}"
    now = r.rows(
        "SELECT count(*) AS total, count(*) FILTER (renew) AS renew, "
        "count(*) FILTER (doubtful) AS doubtful, count(*) FILTER (overdue) AS overdue, "
        "(SELECT arg_max_null(as_of, finished_at) FROM history.runs) AS day "
        "FROM (SELECT bool_or(renew_now) AS renew, bool_or(NOT identified) AS doubtful, "
        f"bool_or(overdue AND {waiting}) AS overdue FROM policy.inspections_due GROUP BY asset_id)"
    )[0]
    en = ja = ""
    if renews and now.total:
        en = f"Of {now.total:,} assets, {now.renew:,} should have a renewal now. "
        ja = f"{now.total:,}施設のうち{now.renew:,}施設で、直ちに更新が必要です。"
    if now.day and now.overdue:
        en += f"Inspections are due for {now.overdue:,} of the assets as of {now.day}. "
        ja += f"{now.day}時点で{now.overdue:,}施設が点検期限を迎えています。"
    if en and now.doubtful:
        en += f"For {now.doubtful:,}, the data cannot give every rate of wear."
        ja += f"{now.doubtful:,}施設は、推定できない劣化速度に依存しています。"
    if en:
        yield Finding("policy.inspections_due", en.strip(), ja)


def _cost(rows: list[Row], currency: str) -> Finding:
    costs = column(rows, "total_cost")
    en, ja = (
        spoken_range(costs, partial(spoken_money, currency=currency, language=language), language)
        for language in ("en", "ja")
    )
    return Finding(
        _TABLE,
        f"From new, all the inspections and renewals of one asset cost {en} in today's money.",
        f"新設1件あたりの点検と更新の費用は、現在価値で{ja}です。",
        answers="cost",
    )


def _against_fixed(rows: list[Row]) -> tuple[str, str]:
    """How the cost stands to that of the fixed interval, as the end of a sentence."""
    shares = [round(row.saving / (row.fixed_interval_cost or 1), 3) for row in rows]
    en, ja = (spoken_range(list(map(abs, shares)), spoken_share, to) for to in ("en", "ja"))
    if not any(shares):
        return "the same", "費用は変わりません"
    if min(shares) >= 0:
        return f"{en} less", f"{ja}安くなります"
    if max(shares) <= 0:
        return f"{en} more", f"{ja}高くなります"
    more, less = spoken_share(-min(shares)), spoken_share(max(shares))
    return f"between {more} more and {less} less", f"{more}増から{less}減の間です"


def _saving(same_risk: list[Row], same_failures: list[Row], worst: str) -> Finding:
    """The saving at equal failures comes first, where every profile has one."""
    fair = len(same_failures) == len(same_risk)
    en, ja = _against_fixed(same_failures if fair else same_risk)
    basis = f"健全度{worst}に至る回数" if fair else "点検1回あたりのリスク"
    said = Finding(
        "lcc.inspection_comparison",
        f"Held to the same {'number of failures' if fair else 'risk at each inspection'}, "
        f"inspecting by condition costs {en} {'as' if en == 'the same' else 'than'} the best "
        "fixed interval.",
        f"{basis}をそろえて最良の定期点検と比べると、状態に応じた点検は{ja}。",
        answers="saving",
    )
    ours, theirs = (column(same_risk, f"{side}failures_per_century") for side in ("", "fixed_"))
    if all(spoken_number(a) == spoken_number(b) for a, b in zip(ours, theirs, strict=True)):
        return said
    (en, ja), times = _against_fixed(same_risk), partial(spoken_range, say=spoken_number)
    caution = Finding(
        said.table,
        f"The recommended policy costs {en}, and lets an asset reach the worst rating "
        f"{times(ours, language='en')} times a century, against {times(theirs, language='en')} "
        "with the fixed interval.",
        f"推奨する施策は定期点検と比べて{ja}。健全度{worst}に至る回数は100年あたり"
        f"{times(ours, language='ja')}回で、定期点検では{times(theirs, language='ja')}回です。",
    )
    return replace(said, cautions=(caution,))
