"""Start a collection: write the households' page, links and slips."""

import argparse
from pathlib import Path

from fllinear.cli.flags import FILE_HELP, add_flags, answers_of, flag, given
from fllinear.cli.terminal import progress_bar, say, warn, warn_if_weak
from fllinear.errors import InputError
from fllinear.intake.files import is_sample
from fllinear.intake.given import READING, asking
from fllinear.intake.layers import with_layer
from fllinear.intake.roles import Columns, resolve_columns
from fllinear.intake.sources import from_layer, sample
from fllinear.intake.values import Cells
from fllinear.io.phrases import FILE_NAME, catalogue_file
from fllinear.io.saving import write_files
from fllinear.job import present
from fllinear.wording.promises import epsilon_meaning
from fllinear.work.collecting import join_collection, kit_of, kit_warnings, new_collection, write_letter
from fllinear.work.workspace import Workspace

_GUESSED = ("id", "name", "address", "district")
_LETTER = ("sender", "question", "deadline", "return_to", "page_url")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--epsilon", required=True, type=float, metavar="E", help="privacy level, from 0.01 to 10")
    add_kit_options(parser, (*_GUESSED, "households"))


def add_kit_options(parser: argparse.ArgumentParser, columns: tuple[str, ...] = _GUESSED) -> None:
    """Those that a kit and its reminders share."""
    add = parser.add_argument
    add("file", metavar="FILE", help=FILE_HELP)
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add("--no-slips", action="store_true", help="leave out the printable slips, which take longest")
    add("--streets", metavar="FILE", help="streets with names, for slips that have no address")
    add = parser.add_argument_group("what households read").add_argument
    add("--sender", metavar="TEXT", help="who is asking")
    add("--question", metavar="TEXT", help="your own question, for the slip and the page alike")
    add("--deadline", metavar="TEXT", help="the date by which to answer")
    add("--return-to", metavar="TEXT", help="where households send their codes")
    add("--page-url", metavar="URL", help="where household.html will be hosted")
    add_flags(parser, (*READING, *columns, "languages", "catalogue"))


def town_of(options: argparse.Namespace) -> Workspace:
    """The locations with their public columns."""
    answers = answers_of(options)
    if is_sample(options.file):
        inputs = sample(options.file)
    else:
        with asking("", flag):
            layer = answers.layer("locations", options.file)
            columns = resolve_columns(layer, Columns(**given(options, (*_GUESSED, "households"))), _GUESSED)
            inputs = from_layer(layer, columns, Cells())
    work = Workspace.of(inputs)
    if options.streets:
        with asking("streets", flag):
            layer = answers.layer("streets", options.streets)
            work.revise(with_layer(work.geography, "streets", layer, Columns(), Cells()))
    present(work, answers)
    return work


def take_letter(work: Workspace, options: argparse.Namespace) -> None:
    write_letter(work, **given(options, _LETTER))


def run(options: argparse.Namespace) -> None:
    if (options.out / "collection.json").exists():
        raise InputError(
            f"{options.out} holds a collection, whose codes need its files. Choose another folder."
        )
    work = town_of(options)
    collection = new_collection(work, options.epsilon)
    join_collection(work, collection)
    take_letter(work, options)
    warn_if_weak(collection.epsilon)
    for warning in kit_warnings(work):
        warn(f"Warning: {warning}")
    with progress_bar("Making the kit") as progress:
        files = kit_of(work, slips=not options.no_slips, progress=progress)
    files[FILE_NAME] = catalogue_file(work.presentation.catalogue)
    write_files(options.out, files)
    say(epsilon_meaning(collection.epsilon))
    say(f"There are {collection.invitations:,} invitations for {len(collection.ids):,} locations.")
    say(f"Wrote {', '.join(files)} to {options.out}. Keep collection.json: the codes are read against it.")
