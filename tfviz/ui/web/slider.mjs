import { make } from "./make.mjs"

const unchanged = (value) => value

// A range whose handle is the user's while it is held: `show` moves it only at other times.
// `toValue` and `toTrack` convert between places on the track and what they stand for.
export function slider(properties, { onMove, onPress, onRelease, toValue = unchanged, toTrack = unchanged }) {
  const range = make("input", { type: "range", min: 0, max: 1, step: "any", isHeld: false, ...properties })
  range.show = (value) => range.isHeld || (range.value = toTrack(value))
  range.report = range.oninput = () => onMove(toValue(range.valueAsNumber))
  range.onpointerdown = () => {
    range.isHeld = true
    onPress?.()
  }
  range.onpointerup = range.onpointercancel = range.onchange = () => {
    const wasHeld = range.isHeld
    range.isHeld = false
    onRelease?.(wasHeld)
  }
  return range
}
