"""Start a collection: write the households' page, links and slips."""

import argparse
from pathlib import Path

from fllinear.cli.reading import add_file_options, given, naming_option, read_layer
from fllinear.cli.terminal import progress_bar, say
from fllinear.cli.town import FILE_HELP, is_sample
from fllinear.errors import InputError
from fllinear.files.saving import write_files
from fllinear.privacy.collection import start_collection
from fllinear.workflow.intake.loading import Cells, Columns, settled
from fllinear.workflow.intake.sources import from_layer, sample
from fllinear.workflow.wording.words import epsilon_meaning
from fllinear.workflow.work.collecting import join_collection, kit_of
from fllinear.workflow.work.workspace import Workspace


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=FILE_HELP)
    add("--epsilon", required=True, type=float, metavar="E", help="privacy level, from 0.01 to 10")
    add("--out", required=True, type=Path, metavar="DIR")
    add("--page-url", default="", metavar="URL", help="where household.html will be hosted")
    add("--no-slips", action="store_true", help="leave out the printable slips, which take longest")
    add_file_options(parser.add_argument_group("reading"), ("id", "name"))


def run(options: argparse.Namespace) -> None:
    if (options.out / "collection.json").exists():
        raise InputError(
            f"{options.out} holds a collection, whose codes need its files. Choose another folder."
        )
    if is_sample(options.file):
        source = sample(options.file)
    else:
        with naming_option():
            layer = read_layer(options.file, options)
            columns = settled(layer, Columns(**given(options, ("id", "name"))), ("id", "name"))
            source = from_layer(layer, columns, Cells())
    work = Workspace.of(source)
    join_collection(work, start_collection(work.geography.locations.ids, options.epsilon))
    with progress_bar("Making the kit") as progress:
        files = kit_of(work, options.page_url, not options.no_slips, progress)
    write_files(options.out, files)
    say(epsilon_meaning(work.settings.epsilon))
    say(f"Wrote {', '.join(files)} to {options.out}. Keep collection.json: the codes are read against it.")
