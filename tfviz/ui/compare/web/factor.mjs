import { make } from "../../web/make.mjs"
import { slider } from "../../web/slider.mjs"

// It sends messages, which Panel passes on at once; it holds back a changed parameter for 50 ms.
export function render({ model }) {
  const caption = make("span")
  const name = (factor) => (caption.textContent = `${model.label} × ${factor}`)
  const toValue = (place) => Number((10 ** place).toPrecision(3))
  const send = (factor, dragging) => {
    name(factor)
    model.send_msg({ factor, dragging })
  }
  const range = slider(
    { min: -3, max: 3, step: 0.02, ariaLabel: model.label },
    {
      toValue,
      toTrack: Math.log10,
      onMove: (factor) => send(factor, range.isHeld),
      onRelease: (wasHeld) => wasHeld && send(toValue(range.valueAsNumber), false),
    },
  )
  const draw = () => {
    range.show(model.factor)
    name(model.factor)
  }
  model.on("factor", () => range.isHeld || draw())
  draw()
  const box = make("label", { className: "field range", title: model.description }, caption, range)
  box.style.width = "100%"
  return box
}
