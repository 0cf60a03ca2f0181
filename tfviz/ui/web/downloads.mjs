export function render({ model, el }) {
  el.className = "buttons"
  const draw = () =>
    el.replaceChildren(
      ...model.buttons.map(([label, title]) => {
        const button = Object.assign(document.createElement("button"), { textContent: label, title })
        button.addEventListener("click", () => {
          button.disabled = true
          model.send_msg({ label })
        })
        return button
      }),
    )
  model.on("msg:custom", ({ label, name, content }) => {
    for (const button of el.children) if (button.textContent === label) button.disabled = false
    if (!name) return
    const href = URL.createObjectURL(new Blob([content]))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  model.on("buttons", draw)
  draw()
}
