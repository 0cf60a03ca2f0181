import { make } from "./make.mjs"

export function render({ model, el }) {
  const areTabs = model.look === "tabs"
  Object.assign(el, { className: `choice ${areTabs ? "tabs" : ""}`, title: model.description })
  el.role = areTabs ? "tablist" : "group"
  const mark = (chosen) => {
    for (const button of el.children) {
      button.setAttribute(areTabs ? "aria-selected" : "aria-pressed", button.textContent === chosen)
    }
  }
  const draw = () => {
    el.replaceChildren(
      ...model.options.map((option) => {
        const button = make("button", { textContent: option })
        if (areTabs) button.role = "tab"
        button.addEventListener("click", () => {
          mark(option)
          // Panel holds a changed value back for a while, and a drag that follows it could arrive first.
          model.send_msg({ option })
        })
        return button
      }),
    )
    mark(model.value)
  }
  model.on("options", draw)
  model.on("value", () => mark(model.value))
  draw()
}
