import { make } from "../../web/make.mjs"

// Only what grants access or sets the look goes from one page to the next.
function address(query) {
  const kept = [...new URLSearchParams(location.search)].filter(([name]) => ["token", "theme"].includes(name))
  return `?${new URLSearchParams([...kept, ...Object.entries(query)])}`
}

export function render({ model }) {
  const nav = make("nav", { ariaLabel: "Lessons", className: model.current ? "" : "beside-toolbar" })
  const add = (textContent, query, title) =>
    nav.appendChild(make("a", { textContent, title, href: address(query) }))

  const links = model.lessons.map((name, index) => {
    const lesson = index + 1
    const link = add(`${lesson} ${name}`, { lesson }, `Lesson ${lesson}`)
    link.addEventListener("click", (event) => {
      if (model.current === 0 || event.ctrlKey || event.metaKey || event.shiftKey) return
      event.preventDefault()
      model.send_msg({ lesson })
    })
    return link
  })
  const dashboard = model.has_dashboard && add("Your data", { page: "explore" }, "The dashboard, on examples or your own file.")

  const draw = () => [dashboard, ...links].forEach((link, number) => link && (link.ariaCurrent = number === model.current))
  model.on("current", draw)
  draw()
  return nav
}
