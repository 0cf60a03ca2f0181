const make = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className })

// Its size never changes, or Bokeh would lay the page out again at each step of a drag.
export function render({ model, el }) {
  const [heading, doubt, numbers, level] = [make("h2"), make("span", "", "doubt"), make("div"), make("small", "", "quiet")]
  Object.assign(numbers, { role: "group", ariaLabel: "Headline" })
  el.className = "headline"
  el.append(make("section"), level)
  el.firstChild.append(heading, doubt, numbers)
  const draw = () => {
    heading.textContent = heading.title = model.title
    Object.assign(doubt, { textContent: model.doubt, hidden: !model.doubt })
    numbers.className = model.is_stale ? "stale" : ""
    const figures = model.figures.map(([label, value, rest, title]) => {
      const figure = Object.assign(document.createElement("span"), { title })
      figure.append(make("span", label, "quiet"), " ", make("b", value), ` ${rest}`)
      return figure
    })
    numbers.replaceChildren(...(model.alarm ? [make("b", model.alarm, "alarm")] : figures))
    Object.assign(level, { textContent: `(${model.level})`, hidden: !model.level || Boolean(model.alarm) })
  }
  model.on(["title", "figures", "level", "doubt", "alarm", "is_stale"], draw)
  draw()
}
