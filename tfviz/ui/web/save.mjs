import { make } from "./make.mjs"

// Without a name, the server has refused, and says why elsewhere.
export function save({ name, content }) {
  if (!name) return
  const href = URL.createObjectURL(new Blob([content]))
  make("a", { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
