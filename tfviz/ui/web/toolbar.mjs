import { listenForKeys } from "./keyboard.mjs"
import { make } from "./make.mjs"
import { save } from "./save.mjs"
import { keepIfStopped, shelve, shelved } from "./unsaved.mjs"

const COMMAND = /Mac|iPhone|iPad/.test(navigator.platform) ? "⌘" : "Ctrl+"

// Session storage belongs to one tab and outlives its reload. A browser may refuse it.
function tabKey(key) {
  const name = `tfviz tab ${location.pathname}`
  try {
    return (key ? sessionStorage.setItem(name, key) : sessionStorage.getItem(name)) ?? ""
  } catch {
    return ""
  }
}

const CODES = [
  ["Copy as Python", "python", "Python that gives the numbers on this page."],
  ["Copy as command", "command", "A shell command that gives the numbers on this page."],
]
const MENU_TIPS = {
  Save: "Keep this analysis in a file; drop the file on the page to reopen it.",
  Export: "A figure, a table of the parameters, or a report.",
  Code: "Copy code that gives the numbers on this page.",
}

// Panel's link to a kernel sends back every change that it is sent. The stale echo overwrites newer values,
// and a click that travels with it can be lost.
function stopEchoes(page) {
  for (const link of page.roots().filter((root) => root._document_changed)) {
    const send = link._document_changed.bind(link)
    link._document_changed = (event) => event.sync === false || send(event)
  }
}

// `entries` are [label, tooltip, action]. The browser itself closes a popover on Escape or a click outside.
function menu(name, entries) {
  const list = make("div", { popover: "auto", className: "menu" })
  const opener = make("button", { textContent: name, title: MENU_TIPS[name], className: "opens" })
  opener.popoverTargetElement = list
  list.addEventListener("beforetoggle", () => {
    const { bottom, right } = opener.getBoundingClientRect()
    list.style.inset = `${bottom + 3}px ${document.documentElement.clientWidth - right}px auto auto`
  })
  for (const [textContent, title, act] of entries) {
    list.append(make("button", { textContent, title, onclick: () => (list.hidePopover(), act()) }))
  }
  return [opener, list]
}

export function render({ model, el, view }) {
  el.className = "toolbar"
  el.innerHTML = `
    <span role="status"></span>
    <button title="Take back the last change (${COMMAND}Z).">Undo</button>
    <button title="Make the change again (${COMMAND}Shift+Z).">Redo</button>
    <button class="enlarge" title="Let the main plot fill the window, or go back (F)." aria-keyshortcuts="f">Enlarge</button>
    <dialog aria-label="Code" closedby="any">
      <p></p><textarea readonly aria-label="Code to copy" spellcheck="false"></textarea>
      <form method="dialog"><button title="Go back to the page.">Close</button></form>
    </dialog>`
  const [status, undo, redo, enlarge, dialog] = el.children
  const [advice, text] = dialog.children
  const ask = (action) => () => model.send_msg({ action })
  undo.onclick = ask("undo")
  redo.onclick = ask("redo")

  const panel = make("select", { ariaLabel: "Panel", title: "The panel that a figure is made of." })
  const drawPanels = () => panel.replaceChildren(...model.panels.map((name) => new Option(name, name, false, name === panel.value)))
  model.on("panels", drawPanels)
  drawPanels()

  const awaited = [] // a file waits for the band and intervals, which can take a while
  const draw = () => {
    ;[undo.disabled, redo.disabled] = [!model.can_undo, !model.can_redo]
    status.textContent = status.title = awaited.length ? `Preparing ${awaited.join("; ")}…` : model.status
  }
  const download = (label) => () => {
    model.send_msg({ label, panel: panel.value })
    awaited.push(label)
    draw()
  }
  function receive(reply) {
    awaited.shift()
    draw()
    save(reply)
  }
  const tips = Object.fromEntries(model.buttons)
  for (const [name, labels] of Object.entries(model.menus)) {
    const [opener, list] = menu(name, labels.map((label) => [label, tips[label], download(label)]))
    if (name === "Export") list.prepend(panel)
    el.append(opener, list)
  }
  el.append(...menu("Code", CODES.map(([label, action, tip]) => [label, tip, ask(action)])))

  // The code is shown as well, since a page that is not on localhost has no clipboard.
  async function offer({ code, needs }) {
    text.value = code
    text.rows = Math.min(Math.max(code.split("\n").length, Math.ceil(code.length / 70) + 1), 22)
    advice.textContent = `Press ${COMMAND}C to copy. ${needs}`
    if (!dialog.open) dialog.showModal()
    text.select()
    try {
      await navigator.clipboard.writeText(code)
      advice.textContent = `Copied. ${needs}`
    } catch {
      // The advice to press the keys stands.
    }
  }

  const frame = model.is_served ? document.documentElement : view.root.el
  enlarge.onclick = () => {
    const isOn = frame.toggleAttribute("data-enlarged")
    frame.style.setProperty("--beside-plot", isOn ? "none" : "")
    frame.style.setProperty("--plot-font", isOn ? "15px" : "")
    enlarge.textContent = isOn ? "Back" : "Enlarge"
    enlarge.classList.toggle("alone", isOn && model.is_served)
  }

  // In a notebook, the rest of the window belongs to others.
  listenForKeys(model, model.is_served ? window : view.root.el, (key, event) => {
    if (!event.repeat && (key === "f" || (key === "escape" && frame.hasAttribute("data-enlarged")))) enlarge.click()
    if (key !== "ctrl+z" && !(key === "ctrl+y" && event.ctrlKey)) return
    event.preventDefault()
    event.stopPropagation()
    model.send_msg({ action: key === "ctrl+z" && !event.shiftKey ? "undo" : "redo" })
  })

  model.on(["can_undo", "can_redo", "status"], draw)
  model.on("msg:custom", (reply) => {
    if ("key" in reply) tabKey(reply.key)
    else if ("code" in reply) offer(reply)
    else if ("settled" in reply) shelve("")
    else receive(reply)
  })
  draw()
  if (model.is_served) {
    const is_reload = performance.getEntriesByType("navigation")[0]?.type === "reload"
    model.send_msg({ action: "resume", key: tabKey(), is_reload, unsaved: shelved() })
    keepIfStopped(() => model.unsaved)
  } else {
    stopEchoes(view.model.document)
    // JupyterLab would cancel Enter in a text box, and with it what was typed.
    view.root.shadow_el.addEventListener("beforeinput", (event) => event.stopPropagation())
    model.send_msg({ action: "drawn" }) // the kernel holds its changes until it hears from the output
  }
}
