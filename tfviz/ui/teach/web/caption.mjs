import { withGreek } from "../../web/greek.mjs"

export function render({ model, el }) {
  el.className = "caption"
  el.innerHTML = `<h1 data-part="title"></h1><p data-part="text"></p><p data-part="task"></p>
    <p data-part="status" role="status"></p><p data-part="problem" role="alert"></p>`
  const draw = () => {
    for (const part of el.children) {
      const words = model.words[part.dataset.part] ?? ""
      if (words !== part.textContent) part.replaceChildren(...withGreek(words))
      part.hidden = !words
    }
  }
  model.on("words", draw)
  draw()
}
