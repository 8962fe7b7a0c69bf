// Package plots draws convergence charts, meshes and functions on meshes, at a size and with
// lettering that suit a paper. An Explorer shows the same in an HTML page, with pan and zoom.
//
// The extension of the path chooses the format: .png, .svg or .pdf. A file appears whole or not at
// all, and has the same bytes on every run. Any number of plots may be drawn at the same time.
//
// Text is never markup: $, < and & stand for themselves, and a newline starts a new line. The font,
// Liberation Sans, covers Latin, Greek and Cyrillic. In PNG and PDF any other character shows as
// a question mark; in SVG the viewer finds a font for it. SVG names its font and does not embed it:
// the layout holds for Liberation Sans, Arial and Helvetica.
//
// In SVG and PDF, small meshes and the piecewise constants on them are vectors. All other meshes
// and functions are images inside vector axes, so a file's size does not grow with the mesh.
package plots
