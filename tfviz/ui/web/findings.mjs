export function render({ model, el }) {
  el.className = "text findings quiet"
  const draw = () => {
    const buttons = model.actions.map(([textContent, title]) =>
      Object.assign(document.createElement("button"), {
        textContent,
        title,
        className: "link",
        onclick: () => model.send_msg({ action: textContent }),
      }),
    )
    el.replaceChildren(model.sentence, ...buttons.flatMap((button) => [" ", button]))
  }
  model.on(["sentence", "actions"], draw)
  draw()
}
