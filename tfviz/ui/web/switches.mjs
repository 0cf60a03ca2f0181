import { make } from "./make.mjs"

export function render({ model, el }) {
  el.setAttribute("role", "group")
  el.setAttribute("aria-label", "Sources")
  el.style.cssText = "display: flex; flex-wrap: wrap; gap: 0 12px; height: auto; max-height: 120px; overflow-y: auto"
  const draw = () =>
    el.replaceChildren(
      ...model.sources.map(([name, count, mark, colour]) => {
        const box = make("input", { type: "checkbox", value: name })
        box.checked = !model.excluded.includes(name)
        box.addEventListener("change", () => {
          model.excluded = [...model.excluded.filter((other) => other !== name), ...(box.checked ? [] : [name])]
        })
        const swatch = make("span", { textContent: mark, ariaHidden: "true" })
        swatch.style.color = colour
        const label = make("label", { title: "Fit this source's points." })
        label.append(box, swatch, ` ${name} (${count})`)
        return label
      }),
    )
  model.on("sources", draw)
  model.on("excluded", () => {
    for (const box of el.querySelectorAll("input")) box.checked = !model.excluded.includes(box.value)
  })
  draw()
}
