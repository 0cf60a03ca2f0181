import { make } from "./make.mjs"

function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  return element
}

export function render({ model }) {
  const row = make("div", { className: "sketches" })
  function card({ label, help, caption, strokes }, place) {
    const plot = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true })
    plot.append(...strokes.map((stroke) => shape("path", stroke)))
    const parts = [plot, make("span", { textContent: label }), make("small", { textContent: caption })]
    const button = make("button", { title: help, ariaLabel: label }, ...parts)
    button.ariaCurrent = place === model.current
    button.addEventListener("click", () => model.send_msg({ place }))
    return button
  }
  const draw = () => row.replaceChildren(...model.cards.map(card))
  model.on(["cards", "current"], draw)
  draw()
  return row
}
