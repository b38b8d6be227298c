"""The data behind the report's map and cards, packed small enough for a national inventory."""

import base64
import gzip
import json
from dataclasses import dataclass

from tenken.report.blocks import Row
from tenken.report.panels import ramp
from tenken.report.programme import (
    Programme,
    programme_of,
    reason_words,
    status_words,
    unfunded_words,
)
from tenken.report.results import Results, column
from tenken.report.stock import stock_sql
from tenken.report.wording import or_worse_in_words
from tenken.resources.warehouse import sql_file

MOST_COMPONENTS = 20_000
"""Cards are kept for the most urgent assets that have this many components between them."""
_WORK_YEARS = ((1, 1), (2, 5), (6, 10), (11, 100))
_CHANCES = (10, 25, 50, 75)
_NONE = "#ffffff"


@dataclass(frozen=True)
class Finder:
    """`data` is gzipped JSON in base 64. `colourings` are the map's choices, by name."""

    data: str
    colourings: dict[str, str]
    has_map: bool
    notes: list[str]


def _colourings(r: Results, programme: Programme | None) -> dict[str, dict[str, object]]:
    """For each way to colour the map: its title, and its legend as [upper limit, label, colour].

    A legend runs from the least urgent to the most, which is drawn on top.
    """
    ranks = range(1, len(r.ratings) + 1)
    colourings: dict[str, dict[str, object]] = {
        "rank": {
            "title": r.say("Condition", "健全度"),
            "legend": list(zip(ranks, r.ratings, ramp(len(ranks)), strict=True)),
        }
    }
    if poor := r.rows("SELECT DISTINCT poor_rank FROM forecast.assets"):
        en, ja = or_worse_in_words(r.ratings, poor[0].poor_rank)
        if len(poor) > 1:
            en, ja = "poor condition", "悪い健全度"
        limits = (*_CHANCES, 100)
        labels = [
            r.span(low, high, "d") + "%" for low, high in zip((0, *_CHANCES), limits, strict=True)
        ]
        colourings["chance"] = {
            "title": r.say(
                f"Chance of {en} in 10 years, unrepaired", f"補修しない場合に10年後に{ja}となる確率"
            ),
            "legend": [
                (None, r.say("Not estimable", "推定不能"), _NONE),
                *zip(limits, labels, ramp(len(limits)), strict=True),
            ],
        }
    if programme:
        last, name = len(programme.years), programme.year_name
        spans = [(first, min(end, last)) for first, end in _WORK_YEARS if first <= last][::-1]
        colourings["work"] = {
            "title": r.say("Year of the first work", "最初の対策の時期"),
            "legend": [
                (None, r.say("No work planned", "対策の予定なし"), _NONE),
                *(
                    (end, r.say(" to ", "～").join(dict.fromkeys((name(first), name(end)))), colour)
                    for (first, end), colour in zip(spans, ramp(len(spans)), strict=True)
                ),
            ],
        }
    return colourings


def _words(r: Results) -> dict[str, str]:
    return {
        "built": r.say("Built", "架設年"),
        "length": r.say("Length (m)", "延長（m）"),
        "area": r.say("Area (m²)", "面積（m²）"),
        "rating": r.say("Last rating", "直近の健全度"),
        "next": r.say("Next inspection", "次回点検"),
        "history": r.say("History", "点検・補修の履歴"),
        "repaired": r.say("repaired to", "補修後"),
        "repair": r.say("Repair", "補修"),
        "undated": r.say("no date", "日付なし"),
        "forecast": r.say("Chance of each rating, with no repairs", "補修しない場合の健全度の確率"),
        "later": r.say("in # years", "#年後"),
        "unknown": r.say(
            "The data cannot support this forecast. Do not rely on it.",
            "この予測はデータから十分に推定できていません。判断には使わないでください。",
        ),
        "since": r.say(
            "A repair is listed after the last rating, which may be out of date.",
            "直近の点検の後に補修記録があり、健全度は改善している可能性があります。",
        ),
        "works": r.priced("Planned works", "予定する対策"),
        "idle": r.say(
            "None. At its expected ratings, the money does more elsewhere or no work is needed.",
            "ありません。見込まれる健全度では対策が不要か、他の施設が優先されます。",
        ),
        "unfunded": unfunded_words(r),
        "found": r.say("# found", "#件"),
        "more": r.say("The first # are listed.", "先頭の#件を表示しています。"),
    }


def finder(r: Results, counts: list[Row]) -> Finder | None:
    """The map and cards of the rated assets, or None when there are none. See `counts_by_rank`."""
    if not counts:
        return None
    assets, placed = sum(column(counts, "assets")), sum(column(counts, "placed"))
    (components,) = r.rows("SELECT count(*) AS n FROM core.conditions")
    programme, most = programme_of(r), MOST_COMPONENTS * assets // components.n
    parameters = {"most": most, "scenario": programme.scenario if programme else None}
    cards = r.db.execute(sql_file("report_cards", stock=stock_sql()), parameters).fetchall()
    colourings, capped = _colourings(r, programme), assets > most
    setting = {
        "words": _words(r) | status_words(r),
        "reasons": reason_words(r),
        "colourings": colourings,
        "poorRank": r.settings.require_scale().poor_rank,
        "years": programme and [programme.year_name(n) for n in column(programme.years, "year")],
        "backdrop": r.db.sql(sql_file("report_backdrop")).fetchall() if capped else [],
    }
    text = f"[{json.dumps(setting)},{','.join(card for (card,) in cards)}]"
    unplaced = assets - placed
    notes = [
        r.say(
            f"Only the {most:,} most urgent of {assets:,} assets have a card. "
            "Grey on the map shows where the others lie.",
            f"{assets:,}施設のうち、緊急度の高い{most:,}施設を掲載しています。"
            "その他の施設の位置は地図に灰色で示します。",
        )
        * capped,
        r.say(
            f"Assets with no coordinates are not on a map: {unplaced:,}. Search finds them.",
            f"座標のない{unplaced:,}施設は地図に表示されません。検索では見つかります。",
        )
        * bool(unplaced),
    ]
    if programme:
        notes.append(
            r.say(
                f"Works are those of the scenario “{programme.scenario}”.",
                f"対策はシナリオ「{programme.scenario}」のものです。",
            )
        )
    return Finder(
        base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode(),
        {name: str(colouring["title"]) for name, colouring in colourings.items()},
        bool(placed),
        [note for note in notes if note],
    )
