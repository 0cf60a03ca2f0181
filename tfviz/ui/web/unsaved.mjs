import { make } from "./make.mjs"
import { save } from "./save.mjs"

// Local storage outlives the server, and is shared with the tab that its next URL opens. A browser may refuse it.
const SHELF = `tfviz unsaved ${location.pathname}`

export function shelved() {
  try {
    return localStorage.getItem(SHELF) ?? ""
  } catch {
    return ""
  }
}

export function shelve(text) {
  try {
    if (text) localStorage.setItem(SHELF, text)
    else localStorage.removeItem(SHELF)
    return true
  } catch {
    return false
  }
}

// `work` gives the settings in force, as the text of a saved analysis.
export function keepIfStopped(work) {
  window.addEventListener("tfviz stopped", ({ detail: notice }) => {
    const content = work()
    if (!content) return
    if (shelve(content)) notice.firstElementChild.append(" Your settings are kept, and will be offered at this address.")
    const title = "Drop this file on any tfviz page to take the work up again."
    notice.append(make("button", { title, onclick: () => save({ name: "unsaved.tfviz", content }) }, "Save the settings"))
  })
}
