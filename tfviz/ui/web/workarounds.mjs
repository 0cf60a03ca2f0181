// Bokeh lets glyphs on the overlay run over the axes, as they do once the view is zoomed.
const { GlyphRendererView } = Bokeh.require("models/renderers/glyph_renderer")
Object.defineProperty(GlyphRendererView.prototype, "needs_clip", { value: true, configurable: true })

// It has painted once by now, and its own clearing misses the top row of pixels.
const view = cb_context.index.find_one(cb_obj)
const overlay = view.canvas_view.overlays
overlay.ctx.clearRect(-1, -1, overlay.canvas.width + 2, overlay.canvas.height + 2)
view.request_repaint()

// Bokeh takes a pause of 300 ms before a drag for a long press, and then ignores the drag.
Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 60_000

// Bokeh writes a tick as 2.000e-7, where the rest of the page has 2×10⁻⁷.
const { prototype: ticks } = Bokeh.require("models/formatters/basic_tick_formatter").BasicTickFormatter
const raised = (power) => String(Number(power)).replace(/./g, (one) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(one)])
const typeset = (_, digits, power) => (Number(digits) ? `${Number(digits)}×10${raised(power.replace("−", "-"))}` : "0")
ticks.plainFormat ??= ticks.doFormat
ticks.doFormat = function (...given) {
  return this.plainFormat(...given).map((label) => label.replace(/([\d.]+)e([-−+]\d+)/, typeset))
}
