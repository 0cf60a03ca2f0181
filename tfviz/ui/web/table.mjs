import { make } from "./make.mjs"

const SVG = "http://www.w3.org/2000/svg"

function histogram(counts) {
  const tallest = Math.max(...counts, 1)
  const picture = document.createElementNS(SVG, "svg")
  picture.setAttribute("viewBox", `0 0 ${counts.length} 1`)
  picture.setAttribute("preserveAspectRatio", "none")
  const outline = document.createElementNS(SVG, "path")
  outline.setAttribute("d", `M0 1${counts.map((count) => `V${1 - count / tallest}h1`).join("")}V1z`)
  picture.append(outline)
  return picture
}

function row(cells, tag, model) {
  const line = make("tr")
  for (const given of cells) {
    const { text = "", title = "", tone = "", span = 1, key, histogram: counts } =
      typeof given === "object" ? given : { text: given }
    const cell = make(tag, { textContent: text, className: tone, colSpan: span })
    if (title) cell.title = title
    if (key) {
      const onclick = () => model.send_msg({ key })
      cell.replaceChildren(make("button", { textContent: text, className: "link", onclick }))
    }
    if (counts) cell.append(histogram(counts))
    line.append(cell)
  }
  return line
}

export function render({ model }) {
  const table = make("table")
  const toggle = make("button", { title: "Show or hide these.", ariaExpanded: false })
  const fold = Object.assign(row([{ span: 99 }], "td"), { className: "fold" })
  fold.firstChild.append(toggle)
  toggle.onclick = () => {
    toggle.ariaExpanded = toggle.ariaExpanded !== "true"
    draw()
    toggle.focus()
  }
  function draw() {
    const rows = model.rows.map((cells) => row(cells, "td", model))
    const [shown = rows.length, title] = model.fold
    if (shown < rows.length) {
      toggle.textContent = title
      rows.splice(shown, toggle.ariaExpanded === "true" ? 0 : rows.length, fold)
    }
    table.setAttribute("aria-label", model.caption)
    table.className = model.is_stale ? "stale" : ""
    table.replaceChildren(...(model.header.length ? [row(model.header, "th")] : []), ...rows)
  }
  model.on(["header", "rows", "is_stale", "fold"], draw)
  draw()
  return table
}
