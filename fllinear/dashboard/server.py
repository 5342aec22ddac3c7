"""Start the dashboard's server."""

from importlib import import_module

from streamlit.web import cli

from fllinear.intake.sources import sample
from fllinear.paths import ROOT
from fllinear.planning.methods.optimal import compile_search
from fllinear.work.comparing import by_method
from fllinear.work.defaults import karhula_settings
from fllinear.work.workspace import Workspace


def serve(port: int | None, *, browser: bool) -> None:
    """The first page's libraries and plans are loaded before the browser opens."""
    print("Starting the dashboard. Press Ctrl+C to stop it.", flush=True)
    # Not streamlit_folium itself: its maps stay blank unless it is first imported by a running page.
    for module in ("folium.plugins", "fllinear.plot.maps", "fllinear.export.summary"):
        import_module(module)
    compile_search()
    work = Workspace.of(sample("karhula"))
    work.settings = karhula_settings()
    work.scenario()
    by_method(work, "optimal")
    flags = ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    if port is not None:
        flags.append(f"--server.port={port}")
    if not browser:
        flags.append("--server.headless=true")
    cli.main(["run", str(ROOT / "app.py"), *flags], prog_name="streamlit")
