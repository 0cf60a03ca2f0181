export function render({ model }) {
  const root = document.documentElement
  const button = Object.assign(document.createElement("button"), {
    className: "theme",
    textContent: "◐",
    title: "Switch between light and dark.",
    ariaLabel: "Light or dark",
  })
  button.addEventListener("click", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
    localStorage.setItem("tfviz theme", root.dataset.theme)
    model.is_dark = root.dataset.theme === "dark"
    for (const view of Bokeh.index.all_views()) view.request_repaint?.()
  })
  model.is_dark = root.dataset.theme === "dark"
  return button
}
