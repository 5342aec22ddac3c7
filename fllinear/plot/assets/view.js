// What the maps of one group on a page share: where they look, and which layers they show.
function sharedPage() {
  try {
    if (window.parent.document) return window.parent;
  } catch {
    // A saved map may sit in a frame of another site.
  }
  return window;
}

// Gives a function that sends its arguments to `hear` in every map that has the same `name`.
function channel(name, hear) {
  const page = sharedPage(), listener = (event) => hear(...event.detail);
  page.addEventListener(name, listener);
  window.addEventListener("pagehide", () => page.removeEventListener(name, listener));
  return (...detail) => page.dispatchEvent(new CustomEvent(name, { detail }));
}

const shareLayers = (group, hear) => channel(`fllinear-layers-${group}`, hear);

// A map fits the town until the user moves it. After that its view outlives new plans and changes of page.
function keepView(map, group, legend, fit) {
  const page = sharedPage(), views = (page.fllinearViews ??= {});
  const legends = ((page.fllinearLegends ??= {})[group] ??= new Set()).add(legend);
  const send = channel(`fllinear-view-${group}`, (sender) => sender !== map && show()), tell = () => send(map);
  let name = null, following = false;

  function show() {
    following = true;
    map.invalidateSize({ pan: false });
    if (views[name]) map.setView(views[name].centre, views[name].zoom, { animate: false });
    // All leave room for the tallest legend, so that they come to one scale.
    else if (name && map.getSize().x) fit(Math.max(...[...legends].map((each) => each.offsetHeight)));
    following = false;
  }

  map.on("move", () => {
    if (following || !name) return;
    const { lat, lng } = map.getCenter();
    views[name] = page.JSON.parse(JSON.stringify({ centre: { lat, lng }, zoom: map.getZoom() }));
    tell();
  });
  window.addEventListener("pagehide", () => legends.delete(legend));
  const sizes = new ResizeObserver(() => { show(); tell(); });
  for (const part of [map.getContainer(), legend]) sizes.observe(part);

  return {
    lookAt(town) {
      if (name === `${group} ${town}`) return;
      name = `${group} ${town}`;
      show();
      tell();
    },
    reveal(point) {
      const { x, y } = map.latLngToContainerPoint(point), size = map.getSize();
      if (size.x && (x < 0 || y < 0 || x > size.x || y > size.y - legend.offsetHeight)) map.panTo(point, { animate: false });
    },
  };
}
