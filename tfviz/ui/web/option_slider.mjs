import { make } from "./make.mjs"
import { slider } from "./slider.mjs"

export function render({ model }) {
  const range = slider({}, { onMove: (value) => (model.value = value), onRelease: () => (model.value_throttled = range.valueAsNumber) })
  const caption = make("span")
  const draw = () => {
    Object.assign(range, { min: model.start, max: model.end, step: model.step, ariaLabel: model.label })
    range.show(model.value)
    caption.textContent = `${model.label}: ${range.value}`
  }
  model.on(["label", "start", "end", "value"], draw)
  draw()
  return make("label", { className: "field range", title: model.description }, caption, range)
}
