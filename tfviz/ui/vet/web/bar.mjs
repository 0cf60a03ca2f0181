import { listenForKeys } from "../../web/keyboard.mjs"
import { make } from "../../web/make.mjs"

const KEYS = [
  ["1 – 4", "Grade, save and go on: 1 and 2 reject, 3 and 4 accept"],
  ["a, r", "Accept or reject without a grade"],
  ["n, b", "Next and back, with no verdict"],
  ["u", "Undo your last verdict"],
  ["f, then 1 – 6", "Set or clear a flag"],
  ["c, t, z, p, i", "Type the comment, class, redshift, phase or initials; Enter returns to the keys"],
  ["o", "Overlay its class's composite and the nearest templates"],
  ["m, then y", "Show the best matches in the library, and adopt the first"],
  ["d", "Details: the risk curves, every measurement and every option"],
  ["x", "Return to the automatic settings"],
  ["l", "Browse the library, or return from it"],
  ["?", "Show or hide this list"],
]

const hint = (key) => make("kbd", { ariaHidden: true }, key)

const MOVES = ["grade", "judge", "step", "undo"]

// Session storage belongs to one tab and outlives its reload. A browser may refuse it.
function tabInitials(usual, typed) {
  const name = `tfviz initials ${usual}`
  try {
    if (typed !== undefined) sessionStorage.setItem(name, typed)
    return sessionStorage.getItem(name) ?? usual
  } catch {
    return usual
  }
}

export function render({ model, el }) {
  const keys = {}
  let count = model.state.heard ?? 0
  let lastMove = 0
  function send(action, value = null) {
    count += 1
    if (MOVES.includes(action)) lastMove = count
    model.send_msg({ action, value, count, serial: model.draft.serial, inspector: keys.i.value })
  }
  // What is typed while the page moves on is held, and goes to the object that it comes to rest on.
  const isMoving = () => model.state.heard < lastMove || model.state.moves > 0
  const held = new Map() // each input, and whether it is ready to send
  const button = (key, text, title, onclick) => {
    keys[key] = make("button", { title, onclick, ariaKeyShortcuts: key }, hint(key), text)
    return keys[key]
  }
  const field = (key, name, title, event, properties = {}) => {
    const input = make("input", { type: "text", ariaLabel: name, title, autocomplete: "off", ...properties })
    input.addEventListener("input", () => isMoving() && held.set(input, false))
    input.addEventListener(event, () => (isMoving() ? held.set(input, true) : send(input.name, input.value)))
    keys[key] = input
    return make("label", { className: input.name }, make("span", {}, hint(key), name), input)
  }

  const help = make(
    "dialog",
    { ariaLabel: "Keys", onclick: () => help.close() },
    make("h3", {}, "Keys"),
    make("table", {}, ...KEYS.map((row) => make("tr", {}, ...row.map((text) => make("td", {}, text))))),
  )
  const grades = model.fixed.grades.map(([grade, word, accepts]) =>
    button(`${grade}`, word, `${accepts ? "Accept" : "Reject"} it with grade ${grade}.`, () => send("grade", grade)),
  )
  const flags = model.fixed.flags.map((flag, index) =>
    make("button", { title: `Flag it: f, then ${index + 1}.`, onclick: () => send("flag", flag) }, flag),
  )
  const group = (...parts) => make("span", { className: "group" }, ...parts)
  const flagGroup = Object.assign(group(hint("f"), ...flags), { role: "group", ariaLabel: "Flags" })
  const notice = make("p", { role: "status", ariaLabel: "Verdict" })
  const warnings = make("p", { role: "note", ariaLabel: "Warnings" })
  el.className = "bar"
  el.append(
    make(
      "div",
      {},
      group(...grades),
      group(
        button("a", "Accept", "Accept it as a template, without a grade.", () => send("judge", "accepted")),
        button("r", "Reject", "Reject it, without a grade.", () => send("judge", "rejected")),
      ),
      group(
        button("b", "Back", "The object before this one.", () => send("step", -1)),
        button("n", "Next", "The next object, with no verdict on this one.", () => send("step", 1)),
        button("u", "Undo", "Withdraw your last verdict. The history keeps it.", () => send("undo")),
      ),
      group(
        button("o", "Nearest", "Overlay its class's composite and the nearest templates.", () => send("compare")),
        button("m", "Match", "Show the redshift, class or peak that the templates give it.", () => send("match")),
        button("d", "Details", "Show the risk curves, every measurement and every option.", () => send("details")),
        button("x", "Auto", "Return to the automatic settings.", () => send("reset")),
      ),
    ),
    make(
      "div",
      {},
      field("t", "Class", "What kind of object it is; type any name.", "change", { name: "class" }),
      field("z", "Redshift", "The redshift; blank for the file's own.", "change", { name: "redshift" }),
      field("p", "Phase", "Rest-frame days from maximum light; blank for the file's own.", "change", { name: "phase" }),
      field("c", "Comment", "Saved with the verdict.", "input", { name: "comment" }),
      field("i", "Initials", "Who is vetting.", "input", { name: "inspector", value: tabInitials(model.fixed.inspector) }),
      group(
        button("l", "Library", "Browse the stored templates and their history.", () => send("browse")),
        button("?", "Keys", "List the keys.", () => (help.open ? help.close() : help.showModal())),
      ),
    ),
    make("div", {}, flagGroup, notice),
    make("div", {}, warnings),
    make("datalist", { id: "classes" }, ...model.fixed.classes.map((value) => make("option", { value }))),
    help,
  )
  keys.t.setAttribute("list", "classes")
  keys.i.addEventListener("input", () => tabInitials(model.fixed.inspector, keys.i.value))
  const verdicts = [...grades, keys.a, keys.r]

  // Any field of the page, not only this bar's, gives the keys back.
  function onTyping(key, focused) {
    if (key === "escape" || (key === "enter" && focused.tagName === "INPUT")) focused.blur()
  }

  function onKey(key, event) {
    // A key that is held down must not grade one object after another.
    if (key === "shift" || (event.repeat && !"nb".includes(key)) || (help.open && key !== "?")) return
    const wasFlagging = flagGroup.classList.contains("armed")
    flagGroup.classList.toggle("armed", key === "f" && !wasFlagging)
    const target = wasFlagging ? flags[Number(key) - 1] : keys[key]
    if (!target) return
    event.preventDefault()
    if (!model.state.is_drawn && model.state.label && verdicts.includes(target)) send("early")
    else if (target.tagName === "BUTTON") target.click()
    else target.focus(), target.select()
  }

  function drawDraft() {
    for (const input of [keys.t, keys.c].filter((one) => !held.has(one))) {
      input.value = model.draft[input.name] ?? ""
      if (el.getRootNode().activeElement === input) input.select()
    }
  }

  function release() {
    if (isMoving()) return
    for (const [input, isReady] of held) if (isReady) send(input.name, input.value)
    held.clear()
  }

  function draw() {
    const { state } = model
    const press = (one, isPressed) => one.setAttribute("aria-pressed", Boolean(isPressed))
    grades.forEach((one, index) => press(one, state.grade === index + 1))
    flags.forEach((one) => press(one, state.flags.includes(one.textContent)))
    press(keys.a, state.status === "accepted")
    press(keys.r, state.status === "rejected")
    press(keys.o, state.is_comparing)
    press(keys.m, state.is_matching)
    press(keys.d, state.is_detailed)
    press(keys.l, state.is_browsing)
    const isLocked = !state.label || state.notice.tone === "busy"
    for (const one of [...verdicts, ...flags]) one.disabled = isLocked
    for (const key of "xdm") keys[key].disabled = isLocked || !state.can_adjust
    // A field is never disabled: it could not take the focus, and what was typed for it would run as keys.
    for (const key of "tc") keys[key].readOnly = !state.label
    for (const key of "zp") keys[key].readOnly = !state.can_adjust
    keys.p.parentElement.hidden = !state.has_phase
    for (const input of [keys.z, keys.p]) {
      if (el.getRootNode().activeElement !== input && !held.has(input)) input.value = state[input.name] ?? ""
    }
    if (!isMoving()) setTimeout(release) // the draft may come just behind the state
    Object.assign(notice, { textContent: state.notice.text, title: state.notice.text, className: state.notice.tone })
    const doubts = state.warnings ?? []
    Object.assign(warnings, {
      textContent: doubts.length ? `⚠ ${doubts.join(" ")}` : state.label ? "No warnings." : "",
      title: doubts.join("\n"),
      className: doubts.length ? "doubts" : "quiet",
    })
    warnings.classList.toggle("long", warnings.textContent.length * 6.2 > el.clientWidth)
    el.dataset.object = state.is_drawn ? state.label : ""
  }

  listenForKeys(model, window, onKey, onTyping)
  model.on("draft", drawDraft)
  model.on("state", draw)
  drawDraft()
  draw()
  model.send_msg({ action: "resume", value: keys.i.value })
}
