import { make } from "./make.mjs"

// While a slider is ahead of the server, draw a blend of fits that are already here. No number comes from it.
const local = { sync: false }
const JAGGED = 2500 // pixels of rise and fall, beyond which only a hairline is quick enough to paint
const views = new WeakMap() // finding one means a search of the whole page

function between(gammas, gamma) {
  const upper = gammas.findLastIndex((known) => known >= gamma)
  if (upper < 0) return [0, 0, 0]
  if (upper === gammas.length - 1) return [upper, upper, 0]
  return [upper, upper + 1, Math.log(gammas[upper] / gamma) / Math.log(gammas[upper] / gammas[upper + 1])]
}

function blend(exact, path, { gamma, phi }) {
  if (gamma === exact.tags[0] && exact.data.refit) {
    const { x, plain, refit } = exact.data
    return { x, y: Float64Array.from(plain, (value, i) => phi * value + (1 - phi) * refit[i]) }
  }
  if (path.tags.length === 0) return null
  const [gammas, offset, scale] = path.tags
  const [a, b, share] = between(gammas, gamma)
  const y = new Float64Array(path.data.x.length).fill(offset)
  for (const [column, weight] of [
    [`plain${a}`, phi * (1 - share)],
    [`plain${b}`, phi * share],
    [`refit${a}`, (1 - phi) * (1 - share)],
    [`refit${b}`, (1 - phi) * share],
  ]) {
    const values = path.data[column]
    for (let i = 0; i < y.length; i++) y[i] += scale * weight * values[i]
  }
  return { x: path.data.x, y }
}

// A canvas of its own, over the frame: Bokeh takes three times as long to paint the same line.
function canvasOver(view) {
  let canvas = view.shadow_el.querySelector("canvas.preview")
  canvas ??= view.shadow_el.appendChild(make("canvas", { className: "preview" }))
  const { left, top, width, height } = view.frame.bbox
  const place = `position:absolute;pointer-events:none;left:${left}px;top:${top}px;width:${width}px;height:${height}px`
  if (canvas.place !== place) {
    canvas.style.cssText = canvas.place = place
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio })
    canvas.getContext("2d").setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
    canvas.getContext("2d").translate(-left, -top)
  }
  return canvas
}

// In each column of pixels only the highest and lowest points matter. NaN lifts the pen.
function trace(pen, x, y) {
  let [isDown, travel, last] = [false, 0, 0]
  function reach(i) {
    if (isDown) travel += Math.abs(y[i] - last)
    pen[isDown ? "lineTo" : "moveTo"](x[i], y[i])
    ;[isDown, last] = [true, y[i]]
  }
  for (let first = 0, next = 0; first < x.length; first = next) {
    let [low, high] = [first, first]
    for (next = first + 1; x[next] < x[first] + 1; next++) {
      if (y[next] < y[low]) low = next
      if (y[next] > y[high]) high = next
    }
    if (!Number.isFinite(x[first] + y[first])) isDown = false
    else if (y[high] - y[low] < 1) reach(first)
    else for (const i of low < high ? [low, high] : [high, low]) reach(i)
  }
  pen.lineWidth = travel > JAGGED ? 1 : 1.5
}

// Likewise a risk plot's marker is an element that slides, so that the plot is not painted again.
function slide(view, marker, value, colour) {
  let line = view.shadow_el.querySelector("div.preview")
  line ??= view.shadow_el.appendChild(make("div", { className: "preview" }))
  const isAhead = value !== undefined && value !== marker.location
  if (isAhead) {
    const { bbox, x_scale } = view.frame
    const x = Math.min(Math.max(x_scale.compute(value), bbox.left), bbox.right)
    line.value = value
    line.style.cssText = `position:absolute;pointer-events:none;left:-1px;top:${bbox.top}px;width:2px;
      height:${bbox.height}px;background:${colour};transform:translateX(${x}px)`
  } else if (!line.hidden && line.value !== undefined) marker.setv({ location: value ?? line.value }, local)
  line.hidden = !isAhead
  marker.setv({ visible: !isAhead }, local)
}

export default function ({ plot, exact, path, markers, colour }, _, { at }, { index }) {
  const viewOf = (model) => {
    if (!views.get(model)?.el.isConnected) views.set(model, index.query_one((one) => one.model === model))
    return views.get(model)
  }
  const view = viewOf(plot)
  if (at === undefined || !view) return
  const curve = at && blend(exact.data_source, path, at)
  const canvas = canvasOver(view)
  if (curve) {
    const { bbox, x_scale, y_scale } = view.frame
    const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: colour, lineJoin: "bevel" })
    pen.clearRect(bbox.left, bbox.top, bbox.width, bbox.height)
    pen.beginPath()
    trace(pen, x_scale.v_compute(curve.x), y_scale.v_compute(curve.y))
    pen.stroke()
    canvas.dataset.at = `${at.gamma} ${at.phi}`
  }
  canvas.hidden = !curve
  exact.setv({ visible: !curve }, local)
  for (const [name, [figure, marker]] of Object.entries(markers)) {
    if (figure.document && viewOf(figure)) slide(viewOf(figure), marker, at?.[name], colour)
  }
}
