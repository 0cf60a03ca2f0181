import { finderDialog } from "./finder.mjs"
import { make } from "./make.mjs"

const CHUNK = 4 << 20 // a websocket message may not hold a whole file

export function render({ model, el }) {
  el.className = "opener"
  el.innerHTML = `<button title="Choose a spectrum or light curve, or drop one on the page; several files are stitched into one."></button>
    <input type="file" multiple hidden aria-label="Open files">`
  const [button, input] = el.children
  if (model.has_finder) {
    const dialog = finderDialog(model)
    const title = "Find a Kepler, K2, TESS, SDSS or ZTF object in its archive."
    el.append(make("button", { className: "by-name", title, onclick: () => dialog.showModal() }, "By name…"), dialog)
  }
  const idle = () => (button.textContent = "Open or drop a file")
  let received = () => {}
  let busy = false

  const send = (message) => new Promise((resolve) => ((received = resolve), model.send_msg(message)))

  async function upload(files) {
    if (busy || files.length === 0) return
    busy = true
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let [accepted, done] = [await send({ names: files.map((file) => file.name), total }), 0]
    for (const [index, file] of files.entries()) {
      try {
        for (let start = 0; accepted && start < file.size; start += CHUNK) {
          button.textContent = `Uploading… ${Math.round((100 * (done + start)) / total)}%`
          accepted = await send({ index, data: await file.slice(start, start + CHUNK).arrayBuffer() })
        }
      } catch {
        accepted = await send({ unreadable: file.name })
      }
      done += file.size
    }
    if (accepted) await send({ finished: true })
    input.value = ""
    busy = false
    idle()
  }

  const onDrag = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return
    event.preventDefault()
    el.classList.toggle("over", event.type === "dragover")
    if (event.type === "drop") upload([...event.dataTransfer.files])
  }
  // In a notebook, the rest of the window belongs to others.
  const target = model.whole_window ? window : el
  const listening = new AbortController()
  for (const type of ["dragover", "dragleave", "drop"]) target.addEventListener(type, onDrag, listening)
  model.on("remove", () => listening.abort())
  model.on("msg:custom", (reply) => received(reply.accepted))
  button.addEventListener("click", () => input.click())
  input.addEventListener("change", () => upload([...input.files]))
  idle()
}
