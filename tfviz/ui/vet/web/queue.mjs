import { make } from "../../web/make.mjs"
import { longName } from "../../web/names.mjs"

const MARKS = { accepted: "✓", rejected: "✗", pending: "" }
const digits = (count) => (value) => (value == null ? "" : String(Number(value.toPrecision(count))))

// The field, its heading, its share of the width, and how a value is written.
const verdict = (_, row) => `${MARKS[row.status]} ${row.grade ?? ""}${row.disputed ? " ≠" : ""}`
const NARROW = [
  ["file", "Object", 55],
  ["warnings", "Warnings", 30, (names) => names.join(", ")],
  ["status", "Status", 17, verdict],
]
const WIDE = [
  ["number", "No.", 4],
  ["file", "Object", 19],
  ["name", "Name", 14],
  ["status", "Status", 10, (status, row) => `${status}${row.disputed ? " ≠" : ""}`],
  ["grade", "Grade", 6],
  ["class", "Class", 7],
  ["redshift", "Redshift", 8, digits(6)],
  ["signal_to_noise", "S/N", 5, digits(2)],
  ["chi2", "χ²/dof", 6, digits(3)],
  ["warnings", "Warnings", 11, (names) => names.join(", ")],
  ["inspector", "By", 5],
  ["comment", "Flags and comment", 18],
]
const FAILED = [
  ["file", "File", 35],
  ["reason", "Why it failed", 65],
]

export function render({ model, el }) {
  const arrange = (changes) => model.send_msg({ arrange: changes })
  const meter = make("progress", { ariaLabel: "Vetted", max: 1, value: 0 })
  const tally = make("span")
  const search = make("input", {
    type: "text",
    placeholder: "Filter",
    ariaLabel: "Filter",
    title: "Keep the objects whose name, class, warnings, initials or comment hold these words.",
    oninput: () => arrange({ search: search.value }),
  })
  const show = make("select", { ariaLabel: "Show", title: "Which objects the queue holds." })
  let isClicked = false // after a click the keys are for vetting again; after a key, still for the menu
  show.onpointerdown = () => (isClicked = true)
  show.onkeydown = () => (isClicked = false)
  show.onchange = () => (arrange({ show: show.value }), isClicked && show.blur())
  const turn = (text, title, pages) =>
    make("button", { title, ariaLabel: title, onclick: () => model.send_msg({ pages }) }, text)
  const [earlier, later] = [turn("‹", "Earlier rows", -1), turn("›", "Later rows", 1)]
  const range = make("span", { className: "quiet number" })
  const table = make("table", { ariaLabel: model.is_wide ? "Library" : "Queue" })
  const scroller = make("div", { className: "scroller" }, table)
  el.className = "queue"
  el.append(make("div", {}, meter, tally), make("div", {}, search, show, range, earlier, later), scroller)

  function heading([field, text, width], { sort, descending }, canSort) {
    const cell = make("th", { ariaSort: field !== sort ? "none" : descending ? "descending" : "ascending" })
    const onclick = () => arrange({ sort: field, descending: field === sort ? !descending : field === "warnings" })
    cell.append(canSort ? make("button", { title: `Sort by ${text}.`, onclick, name: field }, text) : text)
    cell.style.width = `${width}%`
    return cell
  }

  function line(row, columns, current) {
    const cells = columns.map(([field, , , write = (value) => value ?? ""]) => {
      const text = String(write(row[field], row))
      const status = `${row.status}${row.disputed ? "; the inspectors disagree" : ""}`
      const title = { warnings: row.why?.join("\n"), status }[field] ?? text
      const content = field === "file" && row.number != null ? longName(text, model.sheet.rows.map((one) => one.file)) : text
      return make("td", { title, className: field }, content)
    })
    const made = make("tr", { className: row.status ?? "failed" }, ...cells)
    if (row.number == null) return made
    if (row.number === current) made.ariaCurrent = "true"
    made.onclick = () => model.send_msg({ number: row.number })
    return made
  }

  function follow() {
    const row = table.querySelector("[aria-current]")
    scroller.scrollTop = row ? row.offsetTop - scroller.clientHeight / 3 : 0
  }
  new ResizeObserver(follow).observe(scroller)
  // Laying the page out again puts every scroll bar back to the top.
  model.on("after_layout", () => scroller.scrollTop === 0 && follow())

  let followed = null
  function draw() {
    const { rows, first, total, current, arrangement, counts, shows, page } = model.sheet
    if (!rows) return
    const { accepted = 0, rejected = 0, pending = 0, failed = 0 } = counts
    const all = accepted + rejected + pending
    meter.value = all ? 1 - pending / all : 0
    tally.textContent = `${all - pending} of ${all} vetted · ${accepted} accepted${failed ? ` · ${failed} failed` : ""}`
    if (!show.length) show.append(...shows.map((name) => make("option", {}, name)))
    show.value = arrangement.show
    const focused = el.getRootNode().activeElement
    if (focused !== search) search.value = arrangement.search
    range.textContent = total ? `${first + 1}–${first + rows.length}` : "none"
    earlier.disabled = first === 0
    later.disabled = first + page >= total

    const columns = arrangement.show === "failed" ? FAILED : model.is_wide ? WIDE : NARROW
    const headings = columns.map((column) => heading(column, arrangement, columns !== FAILED))
    const lines = rows.map((row) => line(row, columns, current))
    table.replaceChildren(make("thead", {}, make("tr", {}, ...headings)), make("tbody", {}, ...lines))
    if (focused?.name) table.querySelector(`button[name=${focused.name}]`)?.focus()
    // Not on every redraw: a running batch would keep pulling the table from under the reader.
    const place = JSON.stringify([current, first, arrangement])
    if (place !== followed) requestAnimationFrame(follow)
    followed = place
  }
  model.on("sheet", draw)
  draw()
}
