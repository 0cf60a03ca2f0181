import { make } from "./make.mjs"

export function render({ model }) {
  const root = document.documentElement
  const button = make("button", {
    className: "theme",
    textContent: "◐",
    title: "Switch between light and dark.",
    ariaLabel: "Light or dark",
  })
  button.addEventListener("click", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
    localStorage.setItem("tfviz theme", root.dataset.theme)
    model.is_dark = root.dataset.theme === "dark"
    for (const view of Bokeh.index.all_views()) {
      if (!view.request_repaint) continue
      const { ctx, canvas } = view.canvas_view.primary
      ctx.clearRect(-1, -1, canvas.width + 2, canvas.height + 2) // Bokeh's own clearing misses the edges
      view.request_repaint()
    }
  })
  model.is_dark = root.dataset.theme === "dark"
  return button
}
