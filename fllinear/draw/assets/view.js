// Where a map looks. It fits the town until the user moves it; after that the view outlives new plans and
// changes of page, and the other maps of its group follow.
function keepView(map, group, legend, fit) {
  let page = window;
  try {
    if (window.parent.document) page = window.parent;
  } catch {
    // A saved map may sit in a frame of another site.
  }
  const views = (page.fllinearViews ??= {});
  const legends = ((page.fllinearLegends ??= {})[group] ??= new Set()).add(legend);
  const tell = () => page.dispatchEvent(new CustomEvent(`fllinear-view-${group}`, { detail: map }));
  let name = null, following = false;

  function show() {
    following = true;
    map.invalidateSize({ pan: false });
    if (views[name]) map.setView(views[name].centre, views[name].zoom, { animate: false });
    // All leave room for the tallest legend, so that they come to one scale.
    else if (name && map.getSize().x) fit(Math.max(...[...legends].map((each) => each.offsetHeight)));
    following = false;
  }
  const follow = (event) => event.detail !== map && show();

  map.on("move", () => {
    if (following || !name) return;
    const { lat, lng } = map.getCenter();
    views[name] = page.JSON.parse(JSON.stringify({ centre: { lat, lng }, zoom: map.getZoom() }));
    tell();
  });
  page.addEventListener(`fllinear-view-${group}`, follow);
  window.addEventListener("pagehide", () => {
    page.removeEventListener(`fllinear-view-${group}`, follow);
    legends.delete(legend);
  });
  new ResizeObserver(() => { show(); tell(); }).observe(map.getContainer());

  return (town) => {
    if (name === `${group} ${town}`) return;
    name = `${group} ${town}`;
    show();
    tell();
  };
}
