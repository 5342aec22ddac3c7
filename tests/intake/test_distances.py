import numpy as np
import pandas as pd
import pytest
from towns import ROW_HOMES, ROW_SITES, with_columns

from fllinear.errors import AmbiguousError, InputError

WALKS = np.array([[900, 300, np.inf], [600, 100, 500], [950, 650, 80]])
HOMES, SITES = ["01", "02", "03"], ["west", "middle", "east"]
PAIRS = [(HOMES[i], SITES[j], WALKS[i, j]) for i in range(3) for j in range(3) if np.isfinite(WALKS[i, j])]


def long(header, line="{0},{1},{2:g}", scale=1):
    return header + "".join(line.format(home, site, walk / scale) + "\n" for home, site, walk in PAIRS)


@pytest.mark.parametrize(
    "distances",
    [
        long("origin,site,distance\n"),
        long(""),
        long("DestinationID;Total_Length;OriginID\n", "{1};{2:g};{0}"),
        long("from,to,km\n", scale=1000),
        long("a,b,yards\n", "{0},{1},{2}", scale=0.9144),
        long("a,b,length\n", "{0},{1},{2:g} km", scale=1000),
        long("origin_id,destination_id,entry_cost,network_cost_s,distance_m\n", "{0},{1},3,7,{2:g}"),
        long("origin,site,distance\n") + "01,east,\n02,east,500\n",
        "id,west,middle,east\n01,900,300,\n02,600,100,500\n03,950,650,80\n",
        ",East school,West school,Middle school\n3,80,950,650\n1,inf,900,300\n2,500,600,100\n",
        "site,01,02,03\nwest,900,600,950\nmiddle,300,100,650\neast,NA,500,80\n",
        "west,note,middle,east,home,lat\n900,a,300,,01,60.17\n600,b,100,500,02,60.17\n950,c,650,80,03,60.17\n",
        pd.DataFrame(WALKS, HOMES, SITES),
    ],
    ids=lambda table: table.partition("\n")[0] if isinstance(table, str) else "frame",
)
def test_the_shapes_of_a_table(job, distances):
    np.testing.assert_allclose(job(distances=distances).geography.distances, WALKS)


@pytest.mark.parametrize(
    "distances",
    [
        "id,1,2,3\n1,900,300,\n2,600,100,500\n3,950,650,80\n",
        ",1,2,3\n1,900,300,\n2,600,100,500\n3,950,650,80\n",
        "target,source,distance\n" + "".join(f"{SITES.index(s) + 1},{int(h)},{d:g}\n" for h, s, d in PAIRS),
        "".join(f"{int(h)},{SITES.index(s) + 1},{d:g}\n" for h, s, d in PAIRS),
    ],
    ids=["wide", "no corner", "long", "no header"],
)
def test_locations_and_sites_that_are_both_numbered(job, distances):
    np.testing.assert_allclose(job(id="", sites_id="", distances=distances).geography.distances, WALKS)


def test_the_plan_walks_by_the_table(job):
    plan = job(distances=long("origin,site,distance\n")).scenario().plan
    assert (plan.shelter_of.tolist(), plan.distance.tolist()) == ([1, 1, 2], [300, 100, 80])


def test_figures_that_cannot_be_metres_are_a_question(job):
    homes, distances = with_columns(ROW_HOMES, lat=[60.168] * 3), long("from,to,distance\n", scale=1000)
    with pytest.raises(AmbiguousError, match="Answer with distances_unit="):
        job(homes, distances=distances)
    np.testing.assert_allclose(
        job(homes, distances=distances, distances_unit="km").geography.distances, WALKS
    )


def test_rows_that_a_test_left_out_are_not_unknown(job):
    work = job(sites=ROW_SITES, sites_where="id != middle", where="id != 02", distances=long("from,to,m\n"))
    np.testing.assert_allclose(work.geography.distances, WALKS[::2, ::2])


def test_a_location_that_the_table_lacks_is_named(job):
    work = job(distances="from,to,m\n01,west,70\n03,east,80\n")
    assert "no distance for these locations: 02." in " ".join(work.geography.notes["distances"])


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (long("from,to,m\n") + "04,west,5\n", "unknown location ids: 04. The locations' ids are 01, 02, 03"),
        (long("from,to,m\n") + "01,north,5\n", "unknown site ids: north"),
        ("from,to,m\nx,y,5\nz,y,6\n", "unknown location ids: x, z"),
        ("id,west,middle,north\n01,1,2,3\n", "unknown site ids: north"),
        ("id,west,middle\n01,100,200\n01,100,200\n", "repeated ids in rows 2, 3"),
        (long("from,to,m\n") + "01,west,5\n", "same pair in row 2"),
        (long("from,to,m\n") + "01,east,-5\n", "is negative in row 10"),
        ("from,to\n01,west\n", "no column of distances"),
        (long("from,to,duration\n"), "is a time"),
    ],
    ids=range(9),
)
def test_a_bad_table_names_its_cause(job, distances, message):
    with pytest.raises(InputError, match=message):
        job(distances=distances)
