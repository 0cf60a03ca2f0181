import { withGreek } from "../../web/greek.mjs"
import { make } from "../../web/make.mjs"
import { slider } from "../../web/slider.mjs"

// The server gets one request at a time, always the newest, so a slow link drops frames and never lags.
const PACE = 70 // the least milliseconds between requests
const SWEEP = 9000 // milliseconds from one end of a slider to the other

function written(value) {
  const rounded = Number(value.toPrecision(3))
  const isLong = rounded >= 1e6 || (rounded > 0 && rounded < 1e-3)
  return isLong ? rounded.toExponential(1).replace("+", "") : rounded.toLocaleString("en", { maximumSignificantDigits: 3 })
}

function choices(control, ask) {
  const buttons = control.choices.map(([value, textContent, title]) =>
    make("button", { textContent, title, onclick: () => ask({ [control.name]: value }) }),
  )
  const label = make("span", { textContent: control.label, title: control.tip })
  return {
    element: make("div", { className: "choices", role: "group", ariaLabel: control.label }, label, ...buttons),
    show: ({ value }) => buttons.forEach((button, index) => (button.ariaPressed = control.choices[index][0] === value)),
    stop() {},
  }
}

function dial(control, ask, stopAll) {
  const { name, label, tip, sweeps_from: first } = control
  const output = make("output", { ariaLabel: `${name} readout` })
  const auto = make("button", { textContent: "Auto", ariaLabel: `Auto ${name}`, title: "Let the lesson tune it." })
  const play = make("button", { className: "play", ariaLabel: `Play ${name}`, title: "Sweep the slider, or pause." })
  let [timer, pausedAt] = [null, null]

  const warp = control.is_log ? Math.log : (value) => value
  const write = (value) => (output.textContent = range.ariaValueText = written(value))

  const span = () => warp(control.ends[1]) - warp(control.ends[0])
  const toTrack = (value) => (warp(value) - warp(control.ends[0])) / span()
  const range = slider({ step: 0.005, ariaLabel: name, title: tip }, { toTrack, toValue, onMove, onPress: stop })

  function toValue(share) {
    const at = warp(control.ends[0]) + share * span()
    const value = Number(control.is_log ? Math.exp(at).toPrecision(control.digits) : at.toFixed(control.digits))
    return control.is_whole ? Math.min(Math.round(value), control.ends[1]) : value
  }

  function onMove(value) {
    write(value)
    auto.ariaPressed = false
    ask({ [name]: value })
  }

  function stop() {
    clearInterval(timer)
    timer = null
    play.ariaPressed = false
  }

  function sweep() {
    const covered = pausedAt === range.value ? Math.abs(range.valueAsNumber - first) : 0
    const start = performance.now() - covered * SWEEP
    const step = () => {
      const done = Math.min((performance.now() - start) / SWEEP, 1)
      range.value = Math.abs(first - done)
      pausedAt = done < 1 ? range.value : null
      range.report()
      if (done === 1) stop()
    }
    play.ariaPressed = true
    timer = setInterval(step, PACE / 2)
    step()
  }

  play.onclick = () => (timer ? stop() : (stopAll(), sweep()))
  auto.onclick = () => (stop(), ask({ [name]: null }))
  range.addEventListener("input", stop)
  const head = make("div", {}, make("span", { title: tip }, ...withGreek(label)), output)
  if (control.is_auto != null) head.append(auto)
  return {
    element: make("div", { className: "dial" }, head, make("div", {}, ...(first == null ? [] : [play]), range)),
    stop,
    show(latest, isWanted) {
      const isEcho = output.textContent === written(latest.value) && `${control.ends}` === `${latest.ends}`
      control = latest
      if (isWanted || timer) return
      // Rounding would pull the handle back, and a key press could never leave its value.
      if (!isEcho) range.show(control.value)
      write(control.value)
      auto.ariaPressed = Boolean(control.is_auto)
    },
  }
}

async function copyLink(button) {
  try {
    await navigator.clipboard.writeText(location.href)
  } catch {
    // A page that a class reaches by plain HTTP has no clipboard object.
    const field = document.body.appendChild(make("textarea", { value: location.href }))
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    if (!copied) return window.prompt("Copy this link:", location.href)
  }
  button.textContent = "Copied"
  setTimeout(() => (button.textContent = "Copy link"), 1500)
}

function writeAddress({ link, link_names }) {
  const query = new URLSearchParams(location.search)
  for (const name of link_names) query.delete(name)
  for (const [name, value] of Object.entries(link)) query.set(name, value)
  history.replaceState(history.state, "", `?${query}`)
}

function rows({ table, stressed, tips }) {
  return table.map((cells, index) =>
    make(
      "tr",
      { className: index && cells[0] === stressed ? "stressed" : "", title: tips[cells[0]] ?? "" },
      ...cells.map((text) => make(index ? "td" : "th", {}, ...withGreek(text))),
    ),
  )
}

export function render({ model, el }) {
  let [wanted, sent, serial, sentAt, timer, addressTimer] = [{}, {}, 0, 0, null, null]
  let [lesson, widgets] = [null, []]
  const isWaiting = () => model.view.answered < serial
  const stopAll = () => widgets.forEach((widget) => widget.stop())

  function send() {
    ;[sent, wanted, sentAt, timer] = [wanted, {}, performance.now(), null]
    model.send_msg({ serial: ++serial, lesson, values: sent })
  }

  function ask(values) {
    if (["k", "signal", "tuned_by"].some((name) => name in values)) delete wanted.gamma
    Object.assign(wanted, values)
    const isDue = Object.keys(wanted).length > 0
    el.ariaBusy = isDue || isWaiting()
    if (isDue && !isWaiting() && !timer) timer = setTimeout(send, sentAt + PACE - performance.now())
  }

  const newNoise = make("button", { textContent: "New noise", title: "Observe the same truth again." })
  newNoise.onclick = () => ask({ seed: ((wanted.seed ?? sent.seed ?? model.view.seed) + 1) % 2 ** 31 })
  const copy = make("button", { textContent: "Copy link", title: "A link that opens exactly what is shown." })
  copy.onclick = () => (writeAddress(model.view), copyLink(copy))
  const [panel, table] = [make("div"), make("table", { ariaLabel: "Results" })]
  el.className = "controls"

  function draw() {
    const { view } = model
    if (!view.controls) return
    if (view.lesson !== lesson) {
      stopAll()
      ;[lesson, wanted, sent] = [view.lesson, {}, {}]
      widgets = view.controls.map((control) => (control.choices ? choices : dial)(control, ask, stopAll))
      panel.replaceChildren(...widgets.map((widget) => widget.element))
      el.replaceChildren(panel, make("div", { className: "actions" }, newNoise, copy), table)
    }
    if (!isWaiting()) sent = {}
    view.controls.forEach((control, index) => widgets[index].show(control, control.name in { ...sent, ...wanted }))
    table.replaceChildren(...rows(view))
    // Browsers refuse an address that changes at every frame of a sweep.
    clearTimeout(addressTimer)
    addressTimer = setTimeout(writeAddress, 250, view)
    ask({})
  }
  model.on("view", draw)
  model.on("remove", stopAll)
  draw()
}
