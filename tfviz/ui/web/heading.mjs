import { make } from "./make.mjs"

export function render({ model }) {
  const button = make("button", { className: "heading" })
  const draw = () => Object.assign(button, { textContent: model.title, ariaExpanded: model.is_open })
  button.title = "Show or hide these."
  button.addEventListener("click", () => (model.is_open = !model.is_open))
  model.on(["title", "is_open"], draw)
  draw()
  return button
}
