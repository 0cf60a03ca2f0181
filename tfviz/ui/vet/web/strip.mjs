import { make } from "../../web/make.mjs"

export function render({ model }) {
  const line = make("p", { className: "strip", role: "note", ariaLabel: model.caption })
  const item = ({ name, text, title }) =>
    make(
      "span",
      { title: title || text },
      name ? make("span", { className: "quiet" }, `${name} `) : "",
      text,
    )
  const draw = () => line.replaceChildren(...model.items.map(item))
  model.on("items", draw)
  draw()
  return line
}
