import { make } from "./make.mjs"

// Beside the pointer: x, the fit and its band at the nearest drawn x, and the nearest point if one is close.
const REACH = 12 // pixels
const OFF_LOG = 1e-300 // what the server sends for a value that a logarithmic axis cannot show

function nearest(count, distance) {
  let [best, least] = [-1, REACH]
  for (let i = 0; i < count; i++) if (distance(i) < least) [best, least] = [i, distance(i)]
  return best
}

// Down to the digit of `step`.
function rounded(value, step) {
  const place = Math.floor(Math.log10(step))
  if (!Number.isFinite(place)) return value.toPrecision(6)
  if (place >= -7 && place < 6) return value.toFixed(Math.max(-place, 0))
  return value.toExponential(Math.min(Math.max(Math.floor(Math.log10(Math.abs(value))) - place, 0), 15))
}

function readings({ fit, band, data, axis }, { x, sx, sy }, { x_scale, y_scale }) {
  const halfPixel = (scale, at) => Math.abs(scale.invert(at + 0.5) - scale.invert(at))
  const [xStep, yPixel] = [halfPixel(x_scale, sx), halfPixel(y_scale, sy) / 2]
  const [curveX, dataX, dataY] = [x_scale.v_compute(fit.data.x), x_scale.v_compute(data.data.x), y_scale.v_compute(data.data.y)]
  const vertex = nearest(curveX.length, (i) => Math.abs(curveX[i] - sx))
  const point = nearest(dataX.length, (i) => Math.hypot(dataX[i] - sx, dataY[i] - sy))
  // The curve has a vertex at most points, and then every row speaks of the same x.
  const shared = point < 0 ? -1 : fit.data.x.indexOf(data.data.x[point])
  const on = shared < 0 ? vertex : shared
  const at = on >= 0 ? fit.data.x[on] : point >= 0 ? data.data.x[point] : x
  const rows = [[axis.axis_label?.text ?? "x", rounded(at, xStep)]]
  if (Number.isFinite(fit.data.y[on])) {
    const outline = band.data_source.data // out along the lower edge, and back along the upper
    const [low, high] = [outline.x.indexOf(at), outline.x.lastIndexOf(at)].map((i) => outline.y[i])
    const hasBand = low !== undefined && band.glyph.fill_alpha.value > 0.3
    const step = hasBand && high > low ? (high - low) / 20 : yPixel
    rows.push(["Fit", fit.data.y[on] === OFF_LOG ? "≤ 0" : rounded(fit.data.y[on], step)])
    if (hasBand) rows.push(["Band", `${low === OFF_LOG ? "≤ 0" : rounded(low, step)} to ${rounded(high, step)}`])
  }
  if (point >= 0) {
    const [value, sigma] = [data.data.y[point], data.data.sigma[point]]
    rows.push(["Point", sigma > 0 ? `${rounded(value, sigma / 10)} ± ${rounded(sigma, sigma / 10)}` : rounded(value, yPixel)])
  }
  return rows
}

export default function (layers, event, _, { index }) {
  const view = index.find_one(layers.plot)
  let tip = view.shadow_el.querySelector("[role=tooltip]")
  tip ??= view.shadow_el.appendChild(make("div", { role: "tooltip" }))
  const { bbox } = view.frame
  if (event.event_name !== "mousemove" || !bbox.contains(event.sx, event.sy)) return void (tip.style.display = "none")
  const cell = (textContent) => make("span", { textContent })
  tip.replaceChildren(...readings(layers, event, view.frame).flat().map(cell))
  const [x, y] = [event.sx > bbox.hcenter, event.sy > bbox.vcenter].map((isPast) => (isPast ? "calc(-100% - 14px)" : "14px"))
  tip.style.cssText = `position:absolute;left:${event.sx}px;top:${event.sy}px;transform:translate(${x},${y});z-index:2;
    display:grid;grid-template-columns:auto auto;gap:0 10px;padding:4px 8px;white-space:nowrap;pointer-events:none;
    font:1em/1.4 Helvetica,Arial,sans-serif;color:var(--ink,black);background:var(--paper,white);
    border:1px solid var(--edge,#ccc);border-radius:4px`
}
