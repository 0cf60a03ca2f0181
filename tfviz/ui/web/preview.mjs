// While a slider is ahead of the server, draw a blend of fits that are already here. No number comes from it.
const local = { sync: false }

function between(gammas, gamma) {
  const upper = gammas.findLastIndex((known) => known >= gamma)
  if (upper < 0) return [0, 0, 0]
  if (upper === gammas.length - 1) return [upper, upper, 0]
  return [upper, upper + 1, Math.log(gammas[upper] / gamma) / Math.log(gammas[upper] / gammas[upper + 1])]
}

function blend(exact, path, { gamma, phi }) {
  if (gamma === exact.tags[0] && exact.data.refit) {
    const { x, plain, refit } = exact.data
    return { x, y: Float64Array.from(plain, (value, i) => phi * value + (1 - phi) * refit[i]) }
  }
  if (path.tags.length === 0) return null
  const [gammas, offset, scale] = path.tags
  const [a, b, share] = between(gammas, gamma)
  const y = new Float64Array(path.data.x.length).fill(offset)
  for (const [column, weight] of [
    [`plain${a}`, phi * (1 - share)],
    [`plain${b}`, phi * share],
    [`refit${a}`, (1 - phi) * (1 - share)],
    [`refit${b}`, (1 - phi) * share],
  ]) {
    const values = path.data[column]
    for (let i = 0; i < y.length; i++) y[i] += scale * weight * values[i]
  }
  return { x: path.data.x, y }
}

export default function ({ exact, preview, path, markers }, _, { at }) {
  if (at === undefined) return
  const curve = at && blend(exact.data_source, path, at)
  if (curve) preview.data_source.setv({ data: curve }, { ...local, check_eq: false })
  preview.setv({ visible: !!curve }, local)
  exact.setv({ visible: !curve }, local)
  if (at) for (const [name, marker] of Object.entries(markers)) marker.setv({ location: at[name] }, local)
}
