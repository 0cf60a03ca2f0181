export function render({ model, el }) {
  const areTabs = model.look === "tabs"
  Object.assign(el, { className: `choice ${areTabs ? "tabs" : ""}`, title: model.description })
  el.role = areTabs ? "tablist" : "group"
  const mark = () => {
    for (const button of el.children) {
      button.setAttribute(areTabs ? "aria-selected" : "aria-pressed", button.textContent === model.value)
    }
  }
  const draw = () => {
    el.replaceChildren(
      ...model.options.map((option) => {
        const button = Object.assign(document.createElement("button"), { textContent: option })
        if (areTabs) button.role = "tab"
        button.addEventListener("click", () => (model.value = option))
        return button
      }),
    )
    mark()
  }
  model.on("options", draw)
  model.on("value", mark)
  draw()
}
