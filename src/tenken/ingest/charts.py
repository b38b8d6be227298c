"""What was read, and what was set aside, where and why."""

from tenken.ingest.reasons import reason_in_words
from tenken.report.blocks import Column, Listing, Row, Section, figures, prose
from tenken.report.results import MOST_LISTED, MOST_ROWS, Results

ORDER = 110


def section(r: Results) -> Section:
    return Section.of(
        "data", r.say("Data quality", "データの品質"), _files(r), _reasons(r), _rows(r)
    )


def _file_column(r: Results) -> Column:
    return prose(r.say("File", "ファイル"), lambda row: row.source_file)


def _why(r: Results, row: Row) -> str:
    return r.say(*reason_in_words(row.reason))


def _files(r: Results) -> Listing:
    rows, left_out = r.capped("FROM core.files ORDER BY rows_bad DESC, source_file", MOST_LISTED)
    return Listing(
        r.say("The files read", "読み込んだファイル"),
        r.say(
            "Every row read is either used or set aside.",
            "読み込んだ行は、すべて使用か除外のどちらかに数えています。",
        ),
        ("core.files",),
        rows,
        [
            _file_column(r),
            figures(r.say("Rows read", "読込行数"), lambda row: f"{row.rows_read:,}"),
            figures(r.say("Used", "使用"), lambda row: f"{row.rows_kept:,}"),
            figures(r.say("Set aside", "除外"), lambda row: f"{row.rows_set_aside:,}"),
            figures(r.say("With a mistake", "誤りを含む行"), lambda row: f"{row.rows_bad:,}"),
        ],
        left_out=left_out,
        searchable=len(rows) > 20,
    )


def _reasons(r: Results) -> Listing:
    rows, left_out = r.capped(
        "SELECT level, reason, sum(n)::BIGINT AS n, count(*) AS files, "
        "min({'file': source_file, 'row': first}) AS first FROM (SELECT level, reason, "
        "source_file, count(*) AS n, min(source_row) AS first FROM core.set_aside GROUP BY ALL) "
        "GROUP BY ALL ORDER BY level DESC, n DESC, reason",
        MOST_ROWS,
    )
    levels = {"record": r.say("Row or rating", "行・判定"), "pair": r.say("Pair", "点検ペア")}
    return Listing(
        r.say("What was set aside, and why", "除外した内容と理由"),
        r.say(
            "A pair is two consecutive inspections of one asset. A pair that is set aside does "
            "not inform the rate of deterioration, but both ratings are kept.",
            "点検ペアとは、同じ施設の連続する2回の点検です。除外したペアは劣化速度の推定には使いませんが、判定そのものは残ります。",
        ),
        ("core.set_aside",),
        rows,
        [
            Column(r.say("What", "対象"), lambda row: levels[row.level]),
            prose(r.say("Why", "理由"), lambda row: _why(r, row)),
            Column(r.say("Code", "コード"), lambda row: row.reason, "code"),
            figures(r.say("Count", "件数"), lambda row: f"{row.n:,}"),
            figures(r.say("Files", "ファイル数"), lambda row: f"{row.files:,}"),
            prose(
                r.say("First at", "最初の箇所"),
                lambda row: r.say("{file}, row {row}", "{file} {row}行目").format(**row.first),
            ),
        ],
        left_out=left_out,
    )


def _rows(r: Results) -> Listing:
    # The rarest reasons come first, so that thousands of one kind do not crowd out the others.
    reasons = r.rows(
        "SELECT reason, count(*) AS n FROM core.set_aside WHERE level = 'record' "
        "GROUP BY 1 ORDER BY n, reason"
    )
    rows: list[Row] = []
    for each in reasons:
        if room := MOST_LISTED - len(rows):
            rows += r.rows(
                "FROM core.set_aside WHERE level = 'record' AND reason = ? "
                f"ORDER BY source_file, source_row, component, detail LIMIT {room}",
                each.reason,
            )
    left_out = r.first_rows(len(rows), sum(each.n for each in reasons))
    return Listing(
        r.say("Rows and ratings to check", "確認が必要な行・判定"),
        r.say(
            "Rarest reasons first. Correct the file in the inbox and run again.",
            "件数の少ない理由から順に示します。inboxのファイルを修正して再実行してください。詳細は英語のみです。",
        ),
        ("core.set_aside",),
        rows,
        [
            _file_column(r),
            figures(r.say("Row", "行"), lambda row: row.source_row),
            r.asset_column(),
            *r.subjects(rows),
            prose(r.say("Why", "理由"), lambda row: _why(r, row)),
            prose(r.say("Detail", "詳細"), lambda row: row.detail),
        ],
        left_out=left_out,
        searchable=True,
    )
