import { withGreek } from "./greek.mjs"
import { make } from "./make.mjs"

export function render({ model, el }) {
  el.className = "key"
  const entry = ([shape, colour, text, title]) => {
    const mark = shape.length === 1 ? make("b", {}, shape) : make("i", { className: shape })
    mark.style.color = colour
    return make("span", { title }, mark, make("div", {}, ...withGreek(text)))
  }
  const draw = () => el.replaceChildren(...model.entries.map(entry))
  model.on("entries", draw)
  draw()
}
