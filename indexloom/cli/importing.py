"""The `import` command. Each source declares its own options, so they are picked out of the arguments here."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import indexloom
from indexloom.cli.app import HERE, FormatOption, ProjectOption, app
from indexloom.cli.output import say, show
from indexstore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FILES_SHOWN = 12  # on a terminal, more are summed up by feed


@app.command("import", context_settings={"ignore_unknown_options": True}, add_help_option=False)
def import_files(
    context: typer.Context,
    arguments: Annotated[list[str] | None, typer.Argument(metavar="SOURCE FILE", help="FILE may be a folder.")] = None,
    project: ProjectOption = HERE,
    form: FormatOption = None,
    helping: Annotated[bool, typer.Option("--help", "-h", help="Show this, or a source's options.")] = False,
) -> None:
    """Turn a publisher's files, as downloaded, into feeds in the inbox."""
    words, options = _split(arguments or [])
    if helping or not words:
        typer.echo(_source_help(words[0]) if words else f"{context.get_help()}\n\n{_sources_help()}", err=not helping)
        raise typer.Exit(0 if helping else 2)
    written = indexloom.Project(project).import_files(words[0], [Path(word) for word in words[1:]], **options)
    for warning in written.attrs["warnings"]:
        say(warning, "warning")
    show(_by_feed(written) if form is None and sys.stdout.isatty() and len(written) > FILES_SHOWN else written, form)
    if (written["status"] != "unchanged").any():
        say("Next: indexloom run" + (f" --project {shlex.quote(str(project))}" if project != HERE else ""))
    else:
        say("Nothing new for the inbox.")


def _split(arguments: list[str]) -> tuple[list[str], dict[str, str]]:
    """The plain words, and each `--name VALUE` or `--name=VALUE`."""
    words, options, remaining = [], {}, iter(arguments)
    for argument in remaining:
        if not argument.startswith("--"):
            words.append(argument)
            continue
        flag, equals, value = argument.partition("=")
        value = value if equals else next(remaining, "--")
        if value.startswith("--"):
            raise InputError(f"{flag!r} needs a value, or is no option; see `indexloom import SOURCE --help`")
        options[flag[2:].replace("-", "_")] = value
    return words, options


def _by_feed(written: "pd.DataFrame") -> "pd.DataFrame":
    counted = written.assign(files=1, changed=written["status"] != "unchanged")
    return counted.groupby("feed", as_index=False)[["files", "changed", "rows"]].sum()


def _sources_help() -> str:
    from indexloom.importers import sources

    return _section("Sources", {name: source.help for name, source in sources().items()})


def _source_help(name: str) -> str:
    from indexloom.importers import find_source

    source = find_source(name)
    options = {f"{each.flag} {'|'.join(each.choices) or 'TEXT'}": each.help for each in source.options}
    options |= {"-p, --project DIR": "The project folder", "--format table|csv|json": "How to list the files written"}
    return f"Usage: indexloom import {name} [OPTIONS] FILE...\n\n  {source.help}.\n\n{_section('Options', options)}"


def _section(title: str, entries: dict[str, str]) -> str:
    width = max(map(len, entries))
    return "\n".join([f"{title}:", *(f"  {name:{width}}  {text}." for name, text in entries.items())])
