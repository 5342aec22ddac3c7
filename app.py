"""The dashboard. Start it with `fllinear app`, or with `streamlit run app.py`."""

from fllinear.dashboard.shell import run_app

run_app()
