export function render({ model, el }) {
  const line = make("p", { className: "strip", role: "note", ariaLabel: model.caption })
  const item = ({ name, text, title, colour }) =>
    make(
      "span",
      { title: title || text },
      colour ? make("i", { style: `border-color: ${colour}` }) : "",
      name ? make("span", { className: "quiet" }, `${name} `) : "",
      text,
    )
  const draw = () => line.replaceChildren(...model.items.map(item))
  model.on("items", draw)
  draw()
  return line
}
