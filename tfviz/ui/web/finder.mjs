import { make } from "./make.mjs"

const PART_NAMES = { Kepler: "Quarters", K2: "Campaigns", TESS: "Sectors", SDSS: "Spectra (plate-MJD-fibre)" }

// The dialog that searches the archives. Everything that a server said enters it as text.
export function finderDialog(model) {
  const dialog = make("dialog", { className: "finder", ariaLabel: "Open by name" })
  dialog.innerHTML = `
    <h2>Open by name</h2>
    <form>
      <input type="text" aria-label="Name or position" spellcheck="false" autofocus required
        title="A Kepler, K2 or TESS name or number, an SDSS plate-MJD-fibre, a ZTF name, or RA and Dec.">
      <button title="Ask the archives what they hold. Only this name is sent.">Search</button>
    </form>
    <p class="quiet hint"></p>
    <div class="found">
      <div class="datasets"><table aria-label="Datasets"></table></div>
      <fieldset>
        <legend><span></span>
          <button class="all link" title="Select every file.">all</button>
          <button class="none link" title="Select no file.">none</button>
        </legend>
        <div class="parts"></div>
      </fieldset>
      <label class="field" title="Measure this planet's transit, with the catalogue's period and epoch.">
        <span>Fold on a known planet</span><select aria-label="Planet"></select>
      </label>
    </div>
    <div class="text warning" role="note"></div>
    <div class="text error" role="alert"></div>
    <footer>
      <span class="quiet listed"><span></span>
        <button class="again link" title="Ask the archives again, and download afresh.">Refresh</button>
      </span>
      <span role="status"></span><progress max="1" aria-label="Progress of the request"></progress>
      <button class="leave"></button>
      <button class="open" title="Download what the cache lacks, and open it."></button>
    </footer>`
  const part = (selector) => dialog.querySelector(selector)
  const [name, planets, leave, open] = ["input", "select", ".leave", ".open"].map(part)
  const ask = (finder, details) => model.send_msg({ finder, ...details })
  const boxes = () => [...part(".parts").querySelectorAll("input")]
  const say = (place, lines) => {
    place.replaceChildren(...lines.map((line) => make("p", {}, line)))
    place.hidden = lines.length === 0
  }
  let chosen = 0

  function choose(index) {
    chosen = index
    const { summary, parts, planet, planets: known } = model.offer.datasets[index]
    part("legend span").textContent = PART_NAMES[summary[0][1]] ?? "Files"
    const box = (file) =>
      make(
        "label",
        { title: file.is_cached ? "In the cache: it opens offline." : "Not yet downloaded." },
        make("input", { type: "checkbox", checked: file.is_chosen, file, onchange: drawState }),
        file.name,
        file.is_cached ? make("small", { className: "quiet" }, "cached") : "",
      )
    part(".parts").replaceChildren(...parts.map(box))
    planets.replaceChildren(new Option("None", ""), ...known.map(([value, label]) => new Option(label, value)))
    planets.value = planet
    planets.parentElement.hidden = known.length === 0
    drawState()
  }

  function drawOffer() {
    const { datasets, notes, date } = model.offer
    part(".found").hidden = !datasets
    part(".hint").hidden = !!datasets
    say(part(".warning"), notes ?? (model.advice ? [model.advice] : []))
    if (!datasets) return drawState()
    const row = ({ summary }, index) => {
      const texts = summary.map(([, text]) => text)
      const radio = make("input", { type: "radio", name: "dataset", checked: index === 0, ariaLabel: texts.join(" ") })
      radio.onchange = () => choose(index)
      const cells = [radio, ...texts].map((content) => make("td", {}, content))
      return make("tr", { onclick: (event) => event.target === radio || radio.click() }, ...cells)
    }
    const header = ["", ...datasets[0].summary.map(([title]) => title)].map((title) => make("th", {}, title))
    part("table").replaceChildren(make("tr", {}, ...header), ...datasets.map(row))
    part(".listed span").textContent = `As listed on ${date}.`
    choose(0)
  }

  function drawState() {
    const [stage, fraction] = model.activity
    const files = boxes().filter((box) => box.checked).map((box) => box.file)
    const megabytes = files.reduce((sum, file) => sum + (file.is_cached ? 0 : file.bytes), 0) / 1e6
    const size = megabytes ? ` (${megabytes.toFixed(1)} MB)` : ""
    open.textContent = `Open ${files.length} file${files.length === 1 ? "" : "s"}${size}`
    open.hidden = !model.offer.datasets
    open.disabled = !!stage || files.length === 0
    leave.textContent = stage ? "Cancel" : "Close"
    leave.title = stage ? "Stop this request." : "Go back to the page."
    part(".listed").hidden = !!stage || open.hidden
    part("[role=status]").textContent = stage ? `${stage}…` : ""
    part("progress").hidden = !fraction
    part("progress").value = fraction ?? 0
    say(part(".error"), model.message ? [model.message] : [])
  }

  const tick = (checked) => () => (boxes().forEach((box) => (box.checked = checked)), drawState())
  part(".hint").textContent = `Such as ${model.examples}. It asks MAST, SDSS, ALeRCE, the Exoplanet Archive or Sesame.`
  part("form").onsubmit = (event) => (event.preventDefault(), ask("search", { name: name.value }))
  part(".again").onclick = () => ask("search", { name: model.offer.name, refresh: true })
  part(".all").onclick = tick(true)
  part(".none").onclick = tick(false)
  open.onclick = () => {
    const parts = boxes().filter((box) => box.checked).map((box) => box.file.name)
    ask("open", { dataset: chosen, parts, planet: planets.value })
  }
  leave.onclick = () => (model.activity.length ? ask("cancel") : dialog.close())
  dialog.onclose = () => ask("cancel")
  dialog.onkeydown = (event) => event.stopPropagation() // the page's keys, and a notebook's, are not for here
  model.on(["offer", "advice"], drawOffer)
  model.on(["activity", "message"], drawState)
  model.on("opened", () => dialog.close())
  drawOffer()
  return dialog
}
