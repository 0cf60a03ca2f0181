export function render({ model, el }) {
  el.className = "activity"
  el.innerHTML = `<span role="status"></span><progress max="1" aria-label="Progress"></progress>`
  const [label, bar] = el.children
  const draw = () => {
    label.textContent = model.stage
    bar.style.visibility = model.stage ? "visible" : "hidden"
    bar.value = model.fraction
  }
  model.on(["stage", "fraction"], draw)
  draw()
}
