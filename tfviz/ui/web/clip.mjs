// Bokeh lets glyphs on the overlay run over the axes, as they do once the view is zoomed.
const { GlyphRendererView } = Bokeh.require("models/renderers/glyph_renderer")
Object.defineProperty(GlyphRendererView.prototype, "needs_clip", { value: true, configurable: true })
