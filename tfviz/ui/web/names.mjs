import { make } from "./make.mjs"

function sharedLength(one, other) {
  let count = 0
  while (count < one.length && one[count] === other[count]) count += 1
  return count
}

// A name that is too long loses its middle, and keeps the word in which it first differs from the most like of
// `others`. Alone, it keeps its end.
export function longName(text, others = []) {
  const shared = Math.max(0, ...others.filter((other) => other !== text).map((other) => sharedLength(text, other)))
  const word = text.slice(0, shared).search(/[^\s_.-]*$/)
  const at = others.length ? Math.max(word, shared - 4) : Math.max(text.length - 16, 0)
  if (at <= 6) return text
  const start = make("span", { className: "start" }, text.slice(0, at))
  start.style.maxWidth = `max(6ch, 100% - ${text.length - at}ch)`
  return make("span", { ariaLabel: text }, start, text.slice(at))
}
