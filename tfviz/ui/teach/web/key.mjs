function make(label) {
  const words = document.createElement("div")
  words.append(...withGreek(label))
  return words
}

export function render({ model, el }) {
  el.className = "key"
  const entry = ([kind, colour, label]) => {
    const [box, mark] = [document.createElement("span"), document.createElement("i")]
    mark.className = kind
    mark.style.color = colour
    box.append(mark, make(label))
    return box
  }
  const draw = () => el.replaceChildren(...model.entries.map(entry))
  model.on("entries", draw)
  draw()
}
