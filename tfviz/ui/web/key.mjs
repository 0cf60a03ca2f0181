export function render({ model, el }) {
  el.className = "marks"
  const draw = () =>
    el.replaceChildren(
      ...model.entries.map(([shape, colour, text, title]) => {
        const entry = Object.assign(document.createElement("span"), { title })
        const mark = Object.assign(document.createElement("i"), { className: shape })
        mark.style.color = colour
        entry.append(mark, text)
        return entry
      }),
    )
  model.on("entries", draw)
  draw()
}
