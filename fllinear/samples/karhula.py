"""The bundled town: part of Karhula, Finland. `data/README.md` says what is mapped and what is modelled."""

from fllinear.paths import DATA

BUILDINGS = DATA / "karhula" / "buildings.geojson"
SITES = DATA / "karhula" / "sites.geojson"
STREETS = DATA / "karhula" / "streets.geojson"
BACKDROP = DATA / "karhula" / "backdrop.geojson"
FLOOD = DATA / "karhula" / "flood_minutes.tif"

CREDIT = "Buildings and streets © OpenStreetMap contributors, ODbL. People and costs are modelled."
FLOOD_NOTE = "The flood is modelled: it is invented for this sample, and is no forecast for Karhula."
