export function render({ model, el }) {
  el.innerHTML = `<label class="field range"><span></span><input type="range"></label>`
  const [caption, range] = el.firstChild.children
  let held = false
  const write = () => (caption.textContent = `${model.label}: ${range.value}`)
  const draw = () => {
    Object.assign(range, { min: model.start, max: model.end, step: model.step, ariaLabel: model.label })
    if (!held) range.value = model.value
    el.title = model.description
    write()
  }
  range.addEventListener("input", () => {
    held = true
    model.value = range.valueAsNumber
    write()
  })
  range.addEventListener("change", () => {
    held = false
    model.value_throttled = range.valueAsNumber
  })
  model.on(["label", "start", "end", "value"], draw)
  draw()
}
