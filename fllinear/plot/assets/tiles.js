// The online base map, which is off until the user asks for it. By default it is OpenStreetMap's, whose tile
// policy asks for a linked credit on the map and for a Referer with each request.
const OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const OSM_CREDIT = 'Base map © <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a> contributors';
const NO_REFERER = "<b>OpenStreetMap's tile policy asks for a Referer, which a map opened from disk does not send, so its base map "
  + "is not loaded. Put this file on a web server, or export it with your own tile address.</b>";

const decoded = (base64) => new TextDecoder().decode(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));

// Gives a function that shows or hides the base map, and returns what the legend must say of it.
function baseMap(map) {
  let layer = null, shown = null;
  return (own, wanted) => {
    const refused = !own && location.protocol === "file:";
    const address = wanted && !refused ? (own ? decoded(own.address) : OSM_TILES) : null;
    if (address !== shown) {
      layer?.remove();
      layer = address && L.tileLayer(address, { maxNativeZoom: 19, maxZoom: 20, referrerPolicy: "strict-origin" }).addTo(map);
      shown = address;
    }
    if (!wanted) return "";
    return refused ? NO_REFERER : own ? `Base map: ${own.credit}` : OSM_CREDIT;
  };
}
