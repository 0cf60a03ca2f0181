import { listenForKeys } from "../../web/keyboard.mjs"
import { make } from "../../web/make.mjs"

export function render({ model, el }) {
  const adopt = (row) => model.send_msg({ row, serial: model.content.serial })
  const findings = make("p", { className: "found", role: "status", ariaLabel: "From templates" })
  const notes = make("p", { className: "quiet notes", role: "note", ariaLabel: "Notes on the match" })
  const table = make("table", { ariaLabel: "Matches" })
  const pending = make("input", { type: "checkbox", onchange: () => (model.pending = pending.checked) })
  const choice = make("label", { title: "Use the templates that are not yet vetted too." }, pending, "Unvetted too")
  el.className = "matches"
  el.append(make("div", {}, choice, findings, notes, table))

  function line({ cells: [name, ...others], colour }, row, canAdopt) {
    const key = make("i", { style: `border-color: ${colour ?? "transparent"}` })
    const title = `Take this match's values for the object${row ? "" : " (Y)"}.`
    const button = make("button", { title, ariaKeyShortcuts: row ? null : "y" }, row ? "" : make("kbd", {}, "y "), "Adopt")
    return make(
      "tr",
      canAdopt ? { className: "offered", onclick: () => adopt(row) } : {},
      make("td", { className: "name", title: name }, key, name),
      ...others.map((text) => make("td", { className: "number" }, text)),
      make("td", {}, canAdopt ? button : ""),
    )
  }

  function draw() {
    const { findings: found = [], notes: said = [], header, rows = [], can_adopt } = model.content
    const finding = ({ name, value, rest }) => make("span", {}, `${name} `, make("b", {}, value), ` ${rest}`)
    const focused = [...table.querySelectorAll("button")].indexOf(el.getRootNode().activeElement)
    findings.replaceChildren(...found.map(finding))
    notes.textContent = said.join(" ")
    table.replaceChildren(
      ...(rows.length ? [make("tr", {}, ...[...header, ""].map((text) => make("th", {}, text)))] : []),
      ...rows.map((one, row) => line(one, row, can_adopt)),
    )
    table.querySelectorAll("button")[focused]?.focus()
    pending.checked = model.pending
  }

  listenForKeys(model, model.is_served ? window : el, (key, event) => {
    if (key === "y" && !event.repeat && el.isConnected && model.content.rows?.length) adopt(0)
  })
  model.on(["content", "pending"], draw)
  draw()
}
