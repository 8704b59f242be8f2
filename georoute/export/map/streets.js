// The faint streets under the routes, with their names when close.

// By rank: the first zoom that shows it, the first that names it, its colour and its width.
const STREET_STYLES = [
  { from: 0, named: 15, colour: "#c3c7cc", width: 2.6 },
  { from: 9, named: 16, colour: "#cfd2d6", width: 1.9 },
  { from: 10, named: 16, colour: "#d9dbde", width: 1.2 },
  { from: 14, named: 17, colour: "#e0e1e2", width: 0.7 },
];

function streetLayer(packed) {
  const { xs, ys } = unpackPoints(packed.points, 5);
  const [ranks, nameSteps] = [unpack(packed.ranks), unpack(packed.name)];
  const byRank = STREET_STYLES.map(() => []);
  let [end, name] = [0, 0];
  unpack(packed.sizes).forEach((size, piece) => {
    const start = end;
    end += size;
    name += nameSteps[piece];
    let [west, east, north, south] = [1, 0, 1, 0];
    for (let i = start; i < end; i++) {
      west = Math.min(west, xs[i]);
      east = Math.max(east, xs[i]);
      north = Math.min(north, ys[i]);
      south = Math.max(south, ys[i]);
    }
    byRank[ranks[piece]].push({ start, end, west, east, north, south, name: packed.names[name] });
  });

  function stroke(pen, view, pieces, style, zoom) {
    pen.beginPath();
    for (const { start, end } of pieces) {
      pen.moveTo(xs[start] * view.scale - view.left, ys[start] * view.scale - view.top);
      for (let i = start + 1; i < end; i++) {
        pen.lineTo(xs[i] * view.scale - view.left, ys[i] * view.scale - view.top);
      }
    }
    pen.strokeStyle = style.colour;
    pen.lineWidth = style.width * Math.max(0.62, 1.5 ** (zoom - 14));
    pen.stroke();
  }

  // A name stands beside the middle of a piece that is long and straight enough for it.
  function label(pen, view, { start, end, name }) {
    let [first, last] = [start, end - 1];
    const chord = (a, b) => Math.hypot(xs[b] - xs[a], ys[b] - ys[a]) * view.scale;
    let [length, longest] = [0, start];
    for (let i = start; i < last; i++) {
      length += chord(i, i + 1);
      if (chord(i, i + 1) > chord(longest, longest + 1)) longest = i;
    }
    if (length > 1.005 * chord(first, last)) [first, last] = [longest, longest + 1];
    if (chord(first, last) < pen.measureText(name).width + 8) return;
    pen.save();
    pen.translate(
      ((xs[first] + xs[last]) / 2) * view.scale - view.left,
      ((ys[first] + ys[last]) / 2) * view.scale - view.top,
    );
    pen.rotate(Math.atan((ys[last] - ys[first]) / (xs[last] - xs[first])));
    pen.strokeText(name, 0, -7);
    pen.fillText(name, 0, -7);
    pen.restore();
  }

  return paintedLayer("georoute-streets", 30, (pen, view, zoom) => {
    const inView = (p) =>
      p.east >= view.west && p.west <= view.east && p.south >= view.north && p.north <= view.south;
    const shown = STREET_STYLES.map((style, rank) => [style, rank])
      .filter(([style]) => zoom >= style.from)
      .map(([style, rank]) => [style, byRank[rank].filter(inView)])
      .reverse();
    for (const [style, pieces] of shown) stroke(pen, view, pieces, style, zoom);
    Object.assign(pen, { font: "10px system-ui, sans-serif", textAlign: "center", lineWidth: 3 });
    Object.assign(pen, { fillStyle: "#7a828c", strokeStyle: "#f6f6f4" });
    for (const [style, pieces] of shown) {
      if (zoom >= style.named) for (const piece of pieces) if (piece.name) label(pen, view, piece);
    }
  });
}
