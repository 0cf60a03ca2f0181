import { make } from "./make.mjs"

// The page's typeface draws γ almost as y, so Greek letters can be set in another.
export const withGreek = (text) => text.split(/([γφσ])/).map((part, index) => (index % 2 ? make("var", {}, part) : part))
