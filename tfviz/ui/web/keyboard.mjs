const TEXT = "textarea, [contenteditable], input:not([type=range], [type=checkbox], [type=radio], [type=button], [type=file])"
const MENU = "select, [role=combobox], [role=listbox]" // it takes plain keys, but not those with Ctrl

// Until `model` is removed. `onKey` gets the key in lower case, after "ctrl+" if Ctrl or ⌘ is down.
// A key that belongs to a field goes to `onTyping` instead, with that field.
export function listenForKeys(model, target, onKey, onTyping = () => {}) {
  function listener(event) {
    if (document.documentElement.hasAttribute("data-stopped")) return
    if (!event.key || event.altKey || event.isComposing) return
    const [focused] = event.composedPath()
    const isCommand = event.ctrlKey || event.metaKey
    const key = (isCommand ? "ctrl+" : "") + event.key.toLowerCase()
    if (focused.matches?.(isCommand ? TEXT : `${TEXT}, ${MENU}`)) onTyping(key, focused)
    else onKey(key, event)
  }
  target.addEventListener("keydown", listener)
  model.on("remove", () => target.removeEventListener("keydown", listener))
}
