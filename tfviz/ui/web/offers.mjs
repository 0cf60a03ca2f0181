import { make } from "./make.mjs"

export function render({ model, el }) {
  const button = (label, title) =>
    make("button", {
      textContent: label,
      title,
      className: "link",
      onclick: () => model.send_msg({ label }),
    })
  const draw = () => {
    Object.assign(el, { className: `text offers ${model.tone}`, hidden: model.entries.length === 0 })
    el.replaceChildren(...model.entries.flatMap(([text, label, tip]) => [`${text} `, label && button(label, tip), " "]))
  }
  model.on("entries", draw)
  draw()
}
