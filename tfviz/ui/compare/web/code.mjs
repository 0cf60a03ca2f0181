import { make } from "../../web/make.mjs"

// The code is shown as well, since a page that is not on localhost has no clipboard.
export function render({ model }) {
  const shown = make("pre", { hidden: true, ariaLabel: "Code" })
  shown.style.cssText = "font-size: 11px; overflow-wrap: anywhere; user-select: all; white-space: pre-wrap"
  const buttons = ["Python", "command"].map((form) => {
    const button = make("button", { textContent: `Copy as ${form}`, title: "Code that gives these numbers." })
    button.addEventListener("click", () => {
      Object.assign(shown, { textContent: model.code[form], hidden: false })
      navigator.clipboard?.writeText(model.code[form]).catch(() => {})
    })
    return button
  })
  model.on("code", () => (shown.hidden = true))
  return make("div", {}, make("div", { className: "buttons" }, ...buttons), shown)
}
