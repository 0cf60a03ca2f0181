import { make } from "./make.mjs"

export function render({ model, el }) {
  const draw = () => {
    el.className = `text ${model.tone}`
    el.hidden = model.lines.length === 0
    if (model.tone === "error") el.setAttribute("role", "alert")
    el.replaceChildren(
      ...model.lines.map((line) => make("p", { textContent: line })),
    )
  }
  model.on(["lines", "tone"], draw)
  draw()
}
