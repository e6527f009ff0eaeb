"""Lists the names that users may have written down, one to a line.

It runs under every release as well as today's code, so it imports only what they all have. To
record a new release, run it there: `python surface.py HOME > COMMIT.txt`, on a home with a run.
"""

import dataclasses
import inspect
import os
import re
import sys
import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_args
from unittest import mock

import duckdb
import typer

import tailwatch
from orchestration.cli import main
from orchestration.definitions import definitions


def commands():
    found = []
    with mock.patch.object(typer.Typer, "__call__", lambda app, *_, **__: found.append(app)):
        main([])
    yield from _commands("tailwatch", typer.main.get_command(found[0]))


def _commands(words, command):
    yield f"command {words} requires {[each.name for each in command.params if each.required]}"
    for parameter in command.params:
        for option in parameter.opts:
            yield f"command {words} {option} = {parameter.default}"
            kind = parameter.type_descriptor.annotation
            for choices in filter(lambda one: isinstance(one, EnumType), (kind, *get_args(kind))):
                yield from (f"command {words} {option} takes {choice}" for choice in choices)
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(f"{words} {name}", below)


def settings(home):
    section = ""
    for line in (home / "tailwatch.toml").read_text().splitlines():
        if header := re.match(r"\[(\w+)\]", line):
            section = f"{header[1]}."
        elif setting := re.fullmatch(r"# (\w+ = .*)", line):
            yield f"setting {section}{setting[1]}"


def dagster_names(defined):
    repository = defined.get_repository_def()
    graph = repository.asset_graph
    for key in graph.get_all_asset_keys():
        yield f"asset {key.to_user_string()}, partitioned: {graph.get(key).is_partitioned}"
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
    yield from (f"resource {key}" for key in defined.resources)
    yield from (f"resource cluster.{name}" for name in dict(defined.resources["cluster"]))
    yield from (f"schedule {each.name} of {each.job_name}" for each in repository.schedule_defs)
    yield from (f"sensor {each.name}" for each in repository.sensor_defs)
    for job in repository.get_all_jobs():
        yield f"job {job.name}"
        for node in job.nodes:
            fields = getattr(node.definition.config_schema.config_type, "fields", {})
            yield from (f"job {job.name} config {node.name}.{name}" for name in fields)


def relations(home):
    query = """
        SELECT table_name, column_name, data_type FROM duckdb_columns()
        WHERE schema_name = 'main' AND NOT internal
        UNION ALL SELECT 'pd_changes()', column_name, column_type
        FROM (DESCRIBE FROM pd_changes('2024-01-02', '2024-01-03'))
    """
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        for table, column, kind in connection.execute(query).fetchall():
            yield f"column {table}.{column} {kind}"


def python_names():
    for name in tailwatch.__all__:
        member = getattr(tailwatch, name)
        if hasattr(member, "_fields"):
            yield from (f"python {name}[{i}] is {field}" for i, field in enumerate(member._fields))
        else:
            yield from _signature(name, member)
        if dataclasses.is_dataclass(member):
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(member))
        for attribute, value in vars(member).items() if inspect.isclass(member) else ():
            if attribute == "__call__" or not attribute.startswith("_"):
                yield f"python {name}.{attribute}"
                if inspect.isfunction(value):
                    yield from _signature(f"{name}.{attribute}", value)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty]
    yield f"python {name} requires {required}"
    for place, each in enumerate(parameters):
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"python {name}({each.name}{default})"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"python {name} takes {each.name} at {place}"


def surface(home):
    with tempfile.TemporaryDirectory() as new, mock.patch.dict(os.environ, TAILWATCH_HOME=new):
        by_default = [*dagster_names(definitions()), *settings(Path(new))]
    return sorted({*commands(), *by_default, *relations(home), *python_names()})


if __name__ == "__main__":
    print("\n".join(surface(Path(sys.argv[1]))))
