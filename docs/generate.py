"""Writes docs/settings.md and docs/tables.md from their declarations: `make docs`."""

import inspect
import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from tenken.settings.base import Section
from tenken.settings.root import Settings
from tenken.tables import all_tables

NOTE = "<!-- Written by docs/generate.py. Change the declarations, and run `make docs`. -->"
WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false"}
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def sections_in(kind: Any) -> list[tuple[type[Section], bool]]:
    """The sections that a type holds, each with whether it repeats."""
    if get_origin(kind) is None and inspect.isclass(kind) and issubclass(kind, Section):
        return [(kind, False)]
    inner = [found for part in get_args(kind) for found in sections_in(part)]
    return [(section, repeats or get_origin(kind) is list) for section, repeats in inner]


def in_words(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return in_words(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        return "; or ".join(dict.fromkeys(in_words(p) for p in parts if p is not NoneType))
    if origin in (list, tuple):
        return f"[{in_words(parts[0])}]"
    if origin is dict:
        return f"{{{in_words(parts[1])}}}"
    return "section" if sections_in(kind) else WORDS.get(kind, kind.__name__)


def key_row(name: str, field: FieldInfo) -> str:
    bounds = [
        f"{sign} {getattr(rule, bound):,}"
        for rule in field.metadata
        for bound, sign in BOUNDS.items()
        if hasattr(rule, bound)
    ]
    if field.is_required():
        default = "required"
    elif field.default_factory or field.default in (None, [], {}, ""):
        default = ""
    else:
        default = f"`{json.dumps(field.default, default=str)}`"
    value = ", ".join([in_words(field.annotation), *bounds])
    return row(f"`{name}`", value, default, field.description or "")


def section_lines(path: str, section: type[Section], repeats: bool) -> Iterator[str]:
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    yield f"\n{'###' if '.' in path else '##'} `{f'[[{path}]]' if repeats else f'[{path}]'}`\n"
    yield f"{inspect.getdoc(section)}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|"
    yield from (key_row(name, field) for name, field in fields.items())
    for name, field in fields.items():
        for inner in sections_in(field.annotation):
            yield from section_lines(f"{path}.{name}", *inner)


def settings_page() -> Iterator[str]:
    yield f"# Settings\n\n{NOTE}\n"
    yield (
        "Every key of `tenken.toml`. An unknown key is an error. Settings name ratings, never "
        "ranks.\n`[inspection]`, `[preventive]`, `[investment]`, `[contract]` and `[plan]` each "
        "switch a model on.\nBelow, [x] is a list of x, and {x} a table of name = x."
    )
    for name, field in Settings.model_fields.items():
        for section in sections_in(field.annotation):
            yield from section_lines(name, *section)
        if not sections_in(field.annotation):
            yield f"\n## `[{name}]`\n\n{field.description}"


def tables_page() -> Iterator[str]:
    yield f"# Tables\n\n{NOTE}\n"
    yield (
        "Every table of `results/tenken.duckdb`. Each is a Dagster asset: `hazard.rates` is "
        "`hazard/rates`.\nThe tables of a model that is switched off are there, and empty. Rows "
        "come in no promised order.\n`meta.format` holds the version of the layout. In a "
        "[large project](operations.md#a-large-inbox), some `core` tables are views.\n"
    )
    yield "| Schema | Tables |\n|---|---|"
    for schema, tables in groupby(all_tables(), lambda table: table.path[0]):
        yield row(schema, ", ".join(f"[{t.path[1]}](#{''.join(t.path)})" for t in tables))
    for table in all_tables():
        yield f"\n## {table.name}\n\n{table.meaning}\n\n| Column | Type | Meaning |\n|---|---|---|"
        for c in table.columns:
            among = f" One of {', '.join(f'`{value}`' for value in c.among)}." if c.among else ""
            yield row(f"`{c.name}`", c.type + ", or null" * c.nullable, c.meaning + among)


def pages() -> dict[str, str]:
    lines = {"settings.md": settings_page(), "tables.md": tables_page()}
    return {name: "\n".join(page) + "\n" for name, page in lines.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, "utf-8")
