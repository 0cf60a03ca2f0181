import { make } from "./make.mjs"
import { longName } from "./names.mjs"

const part = (tag, textContent = "", className = "") => make(tag, { textContent, className })

// Its size never changes, or Bokeh would lay the page out again at each step of a drag.
export function render({ model, el }) {
  const [heading, doubt, numbers, level] = [part("h2"), part("span", "", "doubt"), part("div"), part("small", "", "quiet")]
  Object.assign(numbers, { role: "group", ariaLabel: "Headline" })
  el.className = "headline"
  el.append(part("section"), level)
  el.firstChild.append(heading, doubt, numbers)
  const draw = () => {
    heading.title = model.title
    heading.replaceChildren(longName(model.title))
    Object.assign(doubt, { textContent: model.doubt, hidden: !model.doubt })
    numbers.className = model.is_stale ? "stale" : ""
    const figures = model.figures.map(([label, value, rest, title]) => {
      const figure = make("span", { title })
      figure.append(part("span", label, "quiet"), " ", part("b", value), ` ${rest}`)
      return figure
    })
    if (model.verdict) figures.unshift(make("span", { textContent: model.verdict, title: model.verdict, className: "verdict" }))
    numbers.replaceChildren(...(model.alarm ? [part("b", model.alarm, "alarm")] : figures))
    Object.assign(level, { textContent: `(${model.level})`, hidden: !model.level || Boolean(model.alarm) })
  }
  model.on(["title", "figures", "level", "doubt", "verdict", "alarm", "is_stale"], draw)
  draw()
}
