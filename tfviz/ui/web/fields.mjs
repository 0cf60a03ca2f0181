import { make } from "./make.mjs"

const kindOf = ({ options, value }) => (options ? "select" : typeof value === "boolean" ? "checkbox" : "text")

export function render({ model, el }) {
  el.className = "fields"
  const boxes = new Map() // kept between changes, so that the focus and what is being typed stay

  function build(field, kind) {
    const input = kind === "select" ? make("select") : make("input", { type: kind, spellcheck: false })
    const box = make("label", { className: `field ${kind}` })
    box.append(make("span", { textContent: field.label }), input)
    input.ariaLabel = field.label
    input.addEventListener("input", () => (input.isEdited = kind === "text"))
    input.addEventListener("change", () => {
      input.isEdited = false
      model.send_msg({ name: field.name, value: kind === "checkbox" ? input.checked : input.value })
    })
    return box
  }

  function update(field) {
    const kind = kindOf(field)
    const key = `${kind} ${field.name} ${field.label}`
    if (!boxes.has(key)) boxes.set(key, build(field, kind))
    const box = boxes.get(key)
    const input = box.lastChild
    box.title = field.help
    box.style.flex = field.width ? `0 1 ${field.width}px` : "1 1 100%"
    input.disabled = !!field.disabled
    if (kind === "select" && String([...input.options].map((one) => one.value)) !== String(field.options)) {
      input.replaceChildren(...field.options.map((label) => new Option(label, label)))
    }
    if (kind === "text") input.placeholder = field.placeholder ?? ""
    if (kind === "checkbox") input.checked = field.value
    else if (!input.isEdited || el.getRootNode().activeElement !== input) input.value = field.value
    return box
  }

  function draw() {
    const wanted = model.fields.map(update)
    if (wanted.length !== el.children.length || wanted.some((box, i) => box !== el.children[i])) {
      el.replaceChildren(...wanted)
    }
  }
  model.on(["fields", "entries"], draw)
  draw()
}
