import { make } from "./make.mjs"

export function render({ model }) {
  const button = make("button", { className: "lone" })
  const draw = () =>
    Object.assign(button, { textContent: model.label, title: model.description, disabled: model.disabled })
  button.addEventListener("click", () => model.send_msg({}))
  model.on(["label", "description", "disabled"], draw)
  draw()
  return button
}
