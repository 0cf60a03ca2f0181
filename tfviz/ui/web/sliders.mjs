import { make } from "./make.mjs"
import { slider } from "./slider.mjs"

// The browser draws a preview at once. The server gets one value at a time, always the newest.
const PACE = 300 // the least milliseconds between requests during a drag
const REST = 100 // milliseconds for which a held slider is still, before its preview gives way

const row = (name, symbol, caption, tip, left, right, between = "") => `
  <div class="slider" data-name="${name}">
    <span title="${tip}"><b>${symbol}</b> ${caption}</span>
    <output aria-label="${name} readout" title="Degrees of freedom: how many numbers the fit takes from the data. Type one for the γ that comes nearest."></output>
    <input type="text" inputmode="decimal" aria-label="${name} value" title="Type an exact ${symbol}, then press Enter.">
    <button aria-label="Auto ${name}" title="Choose ${symbol} from the data.">Auto</button>
    <div class="quiet"><span>${left}</span>${between}<span>${right}</span></div>
  </div>`

const PENALTIES = `
  <span class="choice" role="group" aria-label="Penalty">
    <button value="adaptive" title="Let γ change along x, as the data ask; the slider scales it everywhere.">Adaptive</button>
    <button value="uniform" title="One γ everywhere, as in the paper.">Single γ</button>
  </span>`

// Linear between `stops`, which are pairs in rising order: from column `from` to the other.
function along(stops, from, value) {
  const next = stops.findIndex((stop) => stop[from] >= value)
  if (next <= 0) return stops.at(next)[1 - from]
  const [a, b] = [stops[next - 1], stops[next]]
  return a[1 - from] + ((value - a[from]) / (b[from] - a[from])) * (b[1 - from] - a[1 - from])
}

// A tuned value has the four digits of the table, and a typed one its own.
function brief(value, isTuned) {
  const short = Number(value.toPrecision(isTuned ? 4 : 6))
  return short && (short < 1e-4 || short >= 1e4) ? short.toExponential().replace("+", "") : String(short)
}

export function render({ model, el, view }) {
  el.innerHTML =
    row("gamma", "γ", "smoothing", "The penalty on knots: a larger γ gives a smoother fit.", "rough", "smooth", PENALTIES) +
    row("phi", "φ", "relaxation", "A lower φ restores the peaks and dips that the penalty shrank.", "refit", "plain")
  let stops = [[0, 0], [1, 1]] // shares of the track, and their log γ
  const gamma = entry(el.children[0], "any", {
    toValue: (at) => Number((10 ** along(stops, 0, at)).toPrecision(4)),
    toTrack: (value) => (value > 0 ? along(stops, 1, Math.log10(value)) : 0),
  })
  const phi = entry(el.children[1], 0.01, { toValue: (at) => Number(at.toFixed(2)) })
  const df = make("span", { contentEditable: "plaintext-only", role: "textbox", ariaLabel: "df value", inputMode: "numeric" })
  gamma.out.append("df ", df)
  df.onfocus = () => getSelection().selectAllChildren(df)
  df.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), df.blur())
  df.oninput = () => (df.isEdited = true)
  df.onblur = () => {
    if (df.isEdited) model.send_msg({ typed: "df", text: df.textContent })
    else draw()
    df.isEdited = false
  }
  const penalties = el.querySelectorAll(".choice button")
  for (const button of penalties) button.onclick = () => model.send_msg({ penalty: button.value })

  let wanted = {} // moved to, but not yet answered
  let unsent = false
  let pressedAt = 0
  let serial = 0
  let sentAt = 0
  let timer = null
  let resting = null

  const preview = (at) => view.model.document?.get_model_by_id(model.preview)?.execute(null, { at })
  const isHeld = () => gamma.range.isHeld || phi.range.isHeld
  const isWaiting = () => model.state.answered < serial

  function send() {
    clearTimeout(timer)
    unsent = false
    sentAt = performance.now()
    model.send_msg({ serial: ++serial, values: wanted, dragging: isHeld() })
  }

  function sendWhenFree() {
    clearTimeout(timer)
    if (unsent && !isWaiting()) timer = setTimeout(send, sentAt + PACE - performance.now())
  }

  function write(control, value) {
    if (el.getRootNode().activeElement !== control.text || !control.edited) {
      control.text.value = value == null ? "" : brief(value, model.state[`${control.name}_is_auto`])
    }
    control.range.setAttribute("aria-valuetext", control.text.value)
  }

  function draw() {
    const { state } = model
    serial = Math.max(serial, state.answered)
    if (!isWaiting() && !unsent) {
      wanted = {}
      clearTimeout(resting)
      if (isHeld()) resting = setTimeout(() => preview(null), REST)
      else preview(null)
    }
    if (!isHeld() && state.stops) stops = state.stops
    for (const button of penalties) button.setAttribute("aria-pressed", button.value === state.penalty)
    for (const control of [gamma, phi]) {
      const value = state[control.name]
      control.range.disabled = value == null || !state.stops
      control.auto.setAttribute("aria-pressed", state[`${control.name}_is_auto`] && !(control.name in wanted))
      if (control.name in wanted) continue
      write(control, value)
      if (value != null) control.range.show(value)
    }
    gamma.out.style.visibility = state.df == null ? "hidden" : ""
    if (el.getRootNode().activeElement !== df) df.textContent = state.df?.toLocaleString("en") ?? ""
    sendWhenFree()
  }

  function entry(box, step, scale) {
    const [name, [text, auto, out]] = [box.dataset.name, ["input", "button", "output"].map((tag) => box.querySelector(tag))]
    function onMove(value) {
      ;[wanted, unsent] = [{ ...wanted, [name]: value }, true]
      clearTimeout(resting)
      write(made, value)
      auto.setAttribute("aria-pressed", false)
      preview({ gamma: model.state.gamma, phi: model.state.phi, ...wanted })
      sendWhenFree()
    }
    const onRelease = (wasHeld) => wasHeld && (unsent || serial > pressedAt) && send()
    const handlers = { ...scale, onMove, onRelease, onPress: () => (pressedAt = serial) }
    const made = { name, text, auto, out, range: slider({ ariaLabel: name, title: box.firstElementChild.title, step }, handlers) }
    auto.after(made.range)
    text.oninput = () => (made.edited = true)
    text.onchange = () => {
      made.edited = false
      model.send_msg({ typed: name, text: text.value })
    }
    auto.onclick = () => model.send_msg({ auto: name })
    return made
  }

  model.on("state", draw)
  draw()
}
