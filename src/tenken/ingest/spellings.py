"""Gives one asset one id, and one component one name, across the files."""

from collections.abc import Sequence
from dataclasses import dataclass

from tenken.readers.formats.catalogue import FORMATS
from tenken.readers.parsed import SCHEMAS
from tenken.resources.inbox import Part
from tenken.resources.warehouse import Warehouse, sql_file
from tenken.text import tidy

_YEARS = {
    "inspections": "year(inspected_on)",
    "pairs": "year(to_on)",
    "repairs": "year(repaired_on)",
    "distress": "year(observed_on)",
    "settlement": "coalesce(floor(year), year(measured_on))",
}


@dataclass(frozen=True)
class Spellings:
    """What to write in place of each id and each component's name that has another form."""

    ids: dict[str, str]
    components: dict[str, str]


def find_spellings(warehouse: Warehouse, parts: Sequence[Part]) -> Spellings:
    """From the views `typed_KIND` of these parts. It leaves the table `spellings` for warnings."""
    parted = [kind for kind, schema in SCHEMAS.items() if "component" in schema.names]
    names = " UNION ".join(f"SELECT component FROM typed_{kind}" for kind in parted)
    usual: dict[str, str] = {}
    components = {}
    for name in sorted(warehouse.query(names).component.dropna(), reverse=True):
        if (chosen := usual.setdefault(tidy(name).casefold(), name)) != name:
            components[name] = chosen
    return Spellings(_renumbered(warehouse, _padded(warehouse, parts)), components)


def _padded(warehouse: Warehouse, parts: Sequence[Part]) -> dict[str, str]:
    """The id to use for each that has lost its padding."""
    ids = " UNION ALL ".join(
        f"SELECT asset_id, _part, {_YEARS.get(kind, 0)} AS year FROM typed_{kind}"
        for kind in SCHEMAS
    )
    zeros = "if(asset_id LIKE '0%' OR contains(asset_id, '-0'), asset_id ~ '(.*-)?0\\d.*', false)"
    # An inventory's ids are all among its assets, which are far fewer than its inspections.
    yearly = all(FORMATS[part.format].yearly for part in parts if "inspections" in part.records)
    fewer = ids.replace("typed_inspections", f"typed_inspections WHERE {not yearly}")
    suspect = str(warehouse.value(f"SELECT EXISTS (FROM ({fewer}) WHERE {zeros})"))
    warehouse.db.execute(sql_file("spellings", ids=fewer, any_padding=suspect))
    if warehouse.value("SELECT count(*) FROM spellings"):
        warehouse.db.execute(sql_file("told_apart", ids=ids))
    joined = warehouse.db.sql("SELECT asset_id, longest FROM spellings WHERE NOT told_apart")
    return dict(joined.fetchall())


def _renumbered(warehouse: Warehouse, new_ids: dict[str, str]) -> dict[str, str]:
    """`new_ids`, with the id to use for each that has since been given up. They come in order."""
    if "previous_id" in warehouse.columns("typed_assets"):
        successors: dict[str, str] = dict(warehouse.db.sql(sql_file("renumbered")).fetchall())
        for old, new in sorted(successors.items()):
            while new in successors:
                new = successors[new]
            new_ids[old] = new_ids.get(new, new)
    return dict(sorted(new_ids.items()))
