"""The dashboard. Start it with `fllinear app`, or with `streamlit run app.py`."""

from fllinear.ui.shell import run_app

run_app()
