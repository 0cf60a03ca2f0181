// The page's typeface draws γ almost as y, so Greek letters are set in another.
function withGreek(text) {
  return text
    .split(/([γφσ])/)
    .map((part, index) => (index % 2 ? Object.assign(document.createElement("var"), { textContent: part }) : part))
}
