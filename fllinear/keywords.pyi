"""The keywords of `plan_shelters`, for type checkers. Written by tests/generated.py."""

from collections.abc import Iterable
from typing import Any, Literal, TypedDict

class Keywords(TypedDict, total=False):
    layer: str | None
    x: str | int | None
    y: str | int | None
    crs: str | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    axes: Literal["as-labelled", "swapped"] | None
    strays: Literal["drop", "keep"] | None
    table: str | int | None
    where: str | Iterable[str] | None
    people: str | int | Iterable[str | int] | None
    reports: Any
    id: str | int | None
    name: str | int | None
    cost: float | str | None
    limit: str | int | None
    area: str | int | None
    status: str | int | None
    refuge: str | int | Iterable[str | int] | None
    candidate: str | int | None
    expected: str | int | None
    opening_cost: float | str | None
    address: str | int | None
    zone: str | int | None
    district: str | int | None
    today: str | int | None
    households: str | int | None
    public: str | int | Iterable[str | int] | None
    part: str | None
    blank_people: int | None
    blank_limit: float | None
    round: Literal["up", "nearest"] | None
    no_data: float | None
    cost_per: Literal["place", "building"] | None
    repeats: Literal["one", "apart"] | None
    area_unit: Literal["m2", "ft2", "ha", "acres", "km2", "yd2", "tsubo", "rai"] | None
    counts: Any
    counts_layer: str | None
    counts_x: str | int | None
    counts_y: str | int | None
    counts_crs: str | None
    counts_encoding: str | None
    counts_decimal: Literal[".", ","] | None
    counts_axes: Literal["as-labelled", "swapped"] | None
    counts_strays: Literal["drop", "keep"] | None
    counts_table: str | int | None
    counts_where: str | Iterable[str] | None
    counts_part: str | None
    counts_location: str | int | None
    sites: Any
    sites_layer: str | None
    sites_x: str | int | None
    sites_y: str | int | None
    sites_crs: str | None
    sites_encoding: str | None
    sites_decimal: Literal[".", ","] | None
    sites_axes: Literal["as-labelled", "swapped"] | None
    sites_strays: Literal["drop", "keep"] | None
    sites_table: str | int | None
    sites_where: str | Iterable[str] | None
    sites_part: str | None
    sites_id: str | int | None
    sites_name: str | int | None
    sites_address: str | int | None
    sites_limit: str | int | None
    sites_area: str | int | None
    sites_status: str | int | None
    sites_public: str | int | Iterable[str | int] | None
    streets: Any
    streets_layer: str | None
    streets_x: str | int | None
    streets_y: str | int | None
    streets_crs: str | None
    streets_encoding: str | None
    streets_decimal: Literal[".", ","] | None
    streets_axes: Literal["as-labelled", "swapped"] | None
    streets_strays: Literal["drop", "keep"] | None
    streets_table: str | int | None
    streets_where: str | Iterable[str] | None
    hazard: Any
    hazard_layer: str | None
    hazard_x: str | int | None
    hazard_y: str | int | None
    hazard_crs: str | None
    hazard_encoding: str | None
    hazard_decimal: Literal[".", ","] | None
    hazard_axes: Literal["as-labelled", "swapped"] | None
    hazard_strays: Literal["drop", "keep"] | None
    hazard_table: str | int | None
    hazard_where: str | Iterable[str] | None
    distances: Any
    distances_layer: str | None
    distances_x: str | int | None
    distances_y: str | int | None
    distances_crs: str | None
    distances_encoding: str | None
    distances_decimal: Literal[".", ","] | None
    distances_axes: Literal["as-labelled", "swapped"] | None
    distances_strays: Literal["drop", "keep"] | None
    distances_table: str | int | None
    distances_where: str | Iterable[str] | None
    distances_location: str | int | None
    distances_site: str | int | None
    distances_distance: str | int | None
    distances_unit: str | None
    zones_file: Any
    zones_file_layer: str | None
    zones_file_x: str | int | None
    zones_file_y: str | int | None
    zones_file_crs: str | None
    zones_file_encoding: str | None
    zones_file_decimal: Literal[".", ","] | None
    zones_file_axes: Literal["as-labelled", "swapped"] | None
    zones_file_strays: Literal["drop", "keep"] | None
    zones_file_table: str | int | None
    zones_file_where: str | Iterable[str] | None
    zones_file_location: str | int | None
    districts_file: Any
    districts_file_layer: str | None
    districts_file_x: str | int | None
    districts_file_y: str | int | None
    districts_file_crs: str | None
    districts_file_encoding: str | None
    districts_file_decimal: Literal[".", ","] | None
    districts_file_axes: Literal["as-labelled", "swapped"] | None
    districts_file_strays: Literal["drop", "keep"] | None
    districts_file_table: str | int | None
    districts_file_where: str | Iterable[str] | None
    districts_file_location: str | int | None
    today_file: Any
    today_file_layer: str | None
    today_file_x: str | int | None
    today_file_y: str | int | None
    today_file_crs: str | None
    today_file_encoding: str | None
    today_file_decimal: Literal[".", ","] | None
    today_file_axes: Literal["as-labelled", "swapped"] | None
    today_file_strays: Literal["drop", "keep"] | None
    today_file_table: str | int | None
    today_file_where: str | Iterable[str] | None
    today_file_location: str | int | None
    arrival: Any
    arrival_layer: str | None
    arrival_x: str | int | None
    arrival_y: str | int | None
    arrival_crs: str | None
    arrival_encoding: str | None
    arrival_decimal: Literal[".", ","] | None
    arrival_axes: Literal["as-labelled", "swapped"] | None
    arrival_strays: Literal["drop", "keep"] | None
    arrival_table: str | int | None
    arrival_where: str | Iterable[str] | None
    arrival_column: str | int | None
    arrival_unit: Literal["minutes", "seconds", "hours"] | None
    terrain: Any
    terrain_layer: str | None
    terrain_x: str | int | None
    terrain_y: str | int | None
    terrain_crs: str | None
    terrain_encoding: str | None
    terrain_decimal: Literal[".", ","] | None
    terrain_axes: Literal["as-labelled", "swapped"] | None
    terrain_strays: Literal["drop", "keep"] | None
    terrain_table: str | int | None
    terrain_where: str | Iterable[str] | None
    terrain_unit: Literal["metres", "feet"] | None
    join_within: float | None
    join_crossings: bool | None
    only_hazard_evacuates: bool | None
    turnout: float | None
    people_per_location: float | None
    assumed_people: float | None
    most_people: float | None
    use_sites: bool | None
    use_hazard: bool | None
    most_shelters: int | None
    limit_rule: Literal["places", "area", "none"] | None
    area_per_person: float | None
    zones: Literal["given", "neighbours", "none"] | None
    site_size: int | None
    catchments: Literal["any", "connected"] | None
    start: Any
    edits: Any
    use_streets: bool | None
    hazard_closes_streets: bool | None
    use_arrival: bool | None
    use_terrain: bool | None
    start_delay: float | None
    max_distance: float | None
    max_minutes: float | None
    walking_speed: float | None
    cost_rule: Literal["column", "same", "random"] | None
    opening_assumed: bool | None
    travel_cost: float | None
    epsilon: float | None
    noise_per: Literal["location", "zone", "shelter"] | None
    alpha: float | None
    confirmed: str | int | Iterable[str | int] | None
    set_aside: str | int | Iterable[str | int] | None
    seed: int | None
    method: Literal["tuned", "reconnection", "straightforward", "optimal"] | None
    delta: float | None
    time_limit: float | None
    preset: str | Iterable[str] | None
    title: str | None
    date: str | None
    currency: str | None
    tiles: str | None
    tile_credit: str | None
    languages: str | Iterable[str] | None
    catalogue: Any
    collection: Any
    must_open: str | int | Iterable[str | int] | None
    must_close: str | int | Iterable[str | int] | None
    start_from: Any
    budget: float | None
    other_people: bool | None
    download: bool | None
