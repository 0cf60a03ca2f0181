// Without its server the page would still move, beside numbers that do not.
const notice = document.getElementById("stopped")
if (notice.hidden && !window.isLeaving) {
  notice.hidden = false
  document.documentElement.toggleAttribute("data-stopped", true)
  for (const part of document.querySelectorAll("body > :is(header, aside, main)")) part.inert = true
  window.dispatchEvent(new CustomEvent("tfviz stopped", { detail: notice }))
}
