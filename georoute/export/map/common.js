// What the other scripts share. A "world" position runs from 0 to 1 across the Mercator square.

function unpack(text) {
  const bytes = atob(text);
  const numbers = [];
  for (let i = 0, value = 0, weight = 1; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    value += (byte & 127) * weight;
    weight *= 128;
    if (byte < 128) {
      numbers.push(value % 2 ? -(value + 1) / 2 : value / 2);
      value = 0;
      weight = 1;
    }
  }
  return numbers;
}

function unpackPoints(text, decimals) {
  const steps = unpack(text);
  const count = steps.length / 2;
  const unit = 10 ** decimals;
  const xs = new Float64Array(count);
  const ys = new Float64Array(count);
  for (let i = 0, lon = 0, lat = 0; i < count; i++) {
    lon += steps[2 * i];
    lat += steps[2 * i + 1];
    const sine = Math.sin((Math.max(-85, Math.min(85, lat / unit)) * Math.PI) / 180);
    xs[i] = lon / unit / 360 + 0.5;
    ys[i] = 0.5 - Math.atanh(sine) / (2 * Math.PI);
  }
  return { xs, ys, count };
}

function latLngOf(x, y) {
  const lat = (Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI;
  return L.latLng(lat, (x - 0.5) * 360);
}

// The part of the world in sight, with a margin in pixels, and how many pixels the world spans.
function viewOf(map, margin) {
  const scale = 256 * 2 ** map.getZoom();
  const { min, max } = map.getPixelBounds();
  return windowOn(scale, min.x, min.y, max.x, max.y, margin);
}

function windowOn(scale, left, top, right, bottom, margin) {
  const [west, north] = [(left - margin) / scale, (top - margin) / scale];
  const [east, south] = [(right + margin) / scale, (bottom + margin) / scale];
  const holds = (x, y) => x >= west && x <= east && y >= north && y <= south;
  return { scale, left, top, west, north, east, south, holds };
}

// A layer of tiles that `paint(pen, view, zoom)` draws, in pixels from the view's left and top.
function paintedLayer(pane, margin, paint) {
  const size = 512;
  const Layer = L.GridLayer.extend({
    createTile({ x, y, z }) {
      const canvas = document.createElement("canvas");
      const sharpness = Math.min(Math.max(window.devicePixelRatio, 1.5), 2);
      canvas.width = canvas.height = size * sharpness;
      const pen = canvas.getContext("2d");
      pen.scale(sharpness, sharpness);
      pen.lineCap = pen.lineJoin = "round";
      const [left, top] = [x * size, y * size];
      paint(pen, windowOn(256 * 2 ** z, left, top, left + size, top + size, margin), z);
      return canvas;
    },
  });
  return new Layer({ pane, tileSize: size, keepBuffer: 0, updateWhenZooming: false });
}

// Hands out room on the screen: `claim` fails within `gap` pixels of an earlier claim.
function spacing(gap) {
  const cells = new Map();
  return function claim(x, y) {
    const [column, row] = [Math.floor(x / gap), Math.floor(y / gap)];
    for (let c = column - 1; c <= column + 1; c++) {
      for (let r = row - 1; r <= row + 1; r++) {
        const near = cells.get(`${c},${r}`);
        if (near?.some(([a, b]) => Math.hypot(a - x, b - y) < gap)) return false;
      }
    }
    const key = `${column},${row}`;
    cells.set(key, [...(cells.get(key) ?? []), [x, y]]);
    return true;
  };
}

// Builds "tag.class.class". Strings among the children become text, never markup.
function make(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const child of children.flat()) if (child || child === 0) element.append(child);
  return element;
}

function tinted(element, colour) {
  element.style.setProperty("--colour", colour);
  return element;
}

function factList(facts) {
  const parts = facts.flatMap(([label, value]) => [make("dt", label), make("dd", value)]);
  return facts.length ? make("dl.facts", parts) : null;
}

function setShown(map, layer, shown) {
  if (shown) map.addLayer(layer);
  else map.removeLayer(layer);
}
