"""Checks on what a map's canvas really shows. Marks that were only handed to the map do not count."""

_PAINTED = """(points) => {
    const { map, marks } = fllinear.state, canvas = map.getContainer().querySelector('canvas');
    const box = canvas.getBoundingClientRect(), frame = map.getContainer().getBoundingClientRect();
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const at = marks[points].at, size = map.getSize(), border = map.getContainer().clientLeft;
    let inView = 0, painted = 0;
    for (let i = 0; i < at.length; i += 2) {
        const { x, y } = map.latLngToContainerPoint(map.unproject([at[i], at[i + 1]], 0));
        if (x < 0 || y < 0 || x >= size.x || y >= size.y) continue;
        const column = Math.round((frame.left + border + x - box.left) * canvas.width / box.width);
        const row = Math.round((frame.top + border + y - box.top) * canvas.height / box.height);
        const inked = ([right, down]) => data[4 * ((row + down) * canvas.width + column + right) + 3] > 0;
        inView++;
        painted += [[0, 0], [-1, -1], [1, 1], [-1, 1], [1, -1]].some(inked);
    }
    return { held: at.length / 2, inView, painted };
}"""


def painted(frame, points="locations"):
    """Of a map's "locations" or "sites": how many it has `held`, has `inView`, and has `painted` there."""
    return frame.evaluate(_PAINTED, points)


def assert_painted(frame, count=None, points="locations"):
    """The map holds `count` marks, shows them all, and has paint under nearly all of them."""
    frame.wait_for_function(
        "([points, count]) => { const at = fllinear.state.marks?.[points]?.at;"
        " return at && (count === null || at.length === 2 * count); }",
        arg=[points, count],
    )
    found = painted(frame, points)
    assert found["inView"] == found["held"] > 0, found
    assert found["painted"] >= 0.95 * found["inView"], found
