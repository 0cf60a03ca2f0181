const make = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className })

export function render({ model, el }) {
  Object.assign(el, { role: "group", ariaLabel: "Headline" })
  const draw = () => {
    el.className = `figures ${model.is_stale ? "stale" : ""}`
    const figures = model.figures.map(([label, value, rest, title]) => {
      const figure = Object.assign(document.createElement("span"), { title })
      figure.append(make("span", label, "quiet"), " ", make("b", value), ` ${rest}`)
      return figure
    })
    if (model.level) figures.push(make("small", `(${model.level})`, "quiet"))
    el.replaceChildren(...(model.alarm ? [make("b", model.alarm, "alarm")] : figures))
  }
  model.on(["figures", "level", "alarm", "is_stale"], draw)
  draw()
}
