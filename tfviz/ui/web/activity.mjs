export function render({ model, el }) {
  el.innerHTML = `<div class="activity"><span role="status"></span><progress max="1" aria-label="Progress"></progress></div>`
  const [label, bar] = el.firstChild.children
  const draw = () => {
    label.textContent = model.stage
    el.style.visibility = model.stage ? "visible" : "hidden"
    bar.value = model.fraction
  }
  model.on(["stage", "fraction"], draw)
  draw()
}
