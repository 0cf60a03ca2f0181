import { make } from "./make.mjs"
import { save } from "./save.mjs"

export function render({ model, el }) {
  el.className = "buttons"
  const draw = () =>
    el.replaceChildren(
      ...model.buttons.map(([label, title]) => {
        const button = make("button", { textContent: label, title })
        button.addEventListener("click", () => {
          button.ariaBusy = true
          model.send_msg({ label })
        })
        return button
      }),
    )
  model.on("msg:custom", (reply) => {
    for (const button of el.children) if (button.textContent === reply.label) button.ariaBusy = false
    save(reply)
  })
  model.on("buttons", draw)
  draw()
}
