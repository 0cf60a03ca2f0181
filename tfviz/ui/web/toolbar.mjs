const COMMAND = /Mac|iPhone|iPad/.test(navigator.platform) ? "⌘" : "Ctrl+"
const NOT_TYPED_IN = ["range", "checkbox", "radio", "file", "button"]

const isTyping = (target) =>
  target.isContentEditable ||
  target.tagName === "TEXTAREA" ||
  (target.tagName === "INPUT" && !NOT_TYPED_IN.includes(target.type))

// Session storage belongs to one tab and outlives its reload. A browser may refuse it.
function tabKey(key) {
  const name = `tfviz tab ${location.pathname}`
  try {
    return (key ? sessionStorage.setItem(name, key) : sessionStorage.getItem(name)) ?? ""
  } catch {
    return ""
  }
}

export function render({ model, el, view }) {
  el.className = "toolbar"
  el.innerHTML = `
    <button value="undo" title="Take back the last change (${COMMAND}Z).">Undo</button>
    <button value="redo" title="Make the change again (${COMMAND}Shift+Z).">Redo</button>
    <button value="python" title="Python that gives the numbers on this page.">Copy as Python</button>
    <button value="command" title="A shell command that gives the numbers on this page.">Copy as command</button>
    <span role="status"></span>
    <dialog aria-label="Code" closedby="any">
      <p></p><textarea readonly aria-label="Code to copy" spellcheck="false"></textarea>
      <form method="dialog"><button>Close</button></form>
    </dialog>`
  const [undo, redo, python, command, status, dialog] = el.children
  const [advice, text] = dialog.children
  for (const button of [undo, redo, python, command]) {
    button.addEventListener("click", () => model.send_msg({ action: button.value }))
  }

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
    } catch {}
  }

  function onKey(event) {
    if (!(event.ctrlKey || event.metaKey) || event.altKey || isTyping(event.composedPath()[0])) return
    const key = event.key.toLowerCase()
    if (key !== "z" && !(key === "y" && event.ctrlKey)) return
    event.preventDefault()
    event.stopPropagation()
    model.send_msg({ action: key === "z" && !event.shiftKey ? "undo" : "redo" })
  }
  // In a notebook, the rest of the window belongs to others.
  const listening = new AbortController()
  ;(model.is_served ? window : view.root.el).addEventListener("keydown", onKey, { signal: listening.signal })
  model.on("remove", () => listening.abort())

  const draw = () => {
    ;[undo.disabled, redo.disabled, status.textContent] = [!model.can_undo, !model.can_redo, model.status]
  }
  model.on(["can_undo", "can_redo", "status"], draw)
  model.on("msg:custom", (reply) => ("key" in reply ? tabKey(reply.key) : offer(reply)))
  draw()
  if (model.is_served) {
    const is_reload = performance.getEntriesByType("navigation")[0]?.type === "reload"
    model.send_msg({ action: "resume", key: tabKey(), is_reload })
  }
}
