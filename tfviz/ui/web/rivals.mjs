import { make } from "./make.mjs"

export function render({ model, el }) {
  el.style.setProperty("height", "auto", "important")
  const parts = model.rows.map(([name, label, colour]) => {
    const row = make("div")
    row.innerHTML = `<label style="cursor: pointer" title="Draw this smoother, tuned on the same points.">
      <input type="checkbox"> <b aria-hidden="true">━</b> <span></span></label>
      <div class="quiet" role="status" style="margin: 0 0 4px 24px"></div>`
    const [box, mark, text, note] = row.querySelectorAll("input, b, span, .quiet")
    mark.style.color = colour
    text.textContent = label
    box.checked = model.ticked.includes(name)
    box.onchange = () => (model.ticked = parts.filter((part) => part.box.checked).map((part) => part.name))
    el.append(row)
    return { name, box, note }
  })
  const draw = () => parts.forEach(({ note }, index) => (note.textContent = model.rows[index][3]))
  model.on("rows", draw)
  draw()
}
