// The look of the slides. printing/lecture.py calls these functions.

#import "common.typ": *

#let layout-of-pages(body) = {
  set page(paper: "presentation-16-9", margin: (x: 16mm, top: 11mm, bottom: 14mm))
  set text(font: sans, size: 22pt, lang: "en", region: "gb")
  set par(leading: 0.6em, spacing: 1.05em)
  set list(spacing: 0.95em, marker: text(fill: blue)[•])
  set enum(spacing: 0.95em)
  show math.equation: set text(font: ("New Computer Modern Math", sans), size: 1.14em)
  show math.equation.where(block: true): fitted
  show heading: set text(size: 27pt, fill: blue)
  set table(stroke: (x, y) => if y == 1 { (top: 0.6pt) }, inset: (x: 0.6em, y: 0.42em))
  show figure.where(kind: table): it => {
    show table.cell: set align(left)
    show table.cell.where(y: 0): strong
    show table: ruled
    it
  }
  body
}

#let listing(source, language) = raw(source, lang: language, block: true)

#let result(body) = block(
  width: 100%,
  inset: 0.65em,
  fill: rgb("#edf5fb"),
  stroke: (left: 4pt + blue),
  body,
)

#let titled(footer, title, body) = page(
  footer: context text(size: 11pt, fill: grey)[#footer #h(1fr) #here().page()],
  grid(rows: (auto, 1fr), columns: 100%, row-gutter: 7mm, heading(title), body),
)

// Words that are too many for a slide are set smaller.
#let shrunk(body) = layout(place => {
  let size = 1em
  for _ in range(12) {
    if measure(text(size: size, body), width: place.width).height <= place.height { break }
    size *= 0.94
  }
  block(height: place.height, width: 100%, align(horizon, text(size: size, body)))
})

#let slide(footer, title, body) = titled(footer, title, text(size: 24pt, shrunk(body)))

#let figure-slide(footer, file, alt, headline, title, words) = titled(footer, title, {
  let picture = grid(
    rows: (auto, 1fr),
    columns: 100%,
    row-gutter: 3mm,
    text(size: 15pt, fill: grey, headline),
    image(file, width: 100%, height: 100%, fit: "contain", alt: alt),
  )
  grid(columns: (69%, 1fr), rows: 100%, gutter: 7mm, picture, shrunk(text(size: 0.86em, words)))
})

// A long table goes on over further slides.
#let table-slide(footer, piece, title) = page(
  footer: context text(size: 11pt, fill: grey)[#footer #h(1fr) #here().page()],
  heading(title) + align(center, text(size: 14pt, piece)),
)

#let title-slide(title, is-the-book, changed) = {
  set document(title: title, date: none)
  page(align(horizon, {
    text(size: 36pt, weight: "bold", fill: blue, title)
    line(length: 100%, stroke: 2pt + blue)
    if is-the-book { par(text(size: 19pt)[After #paper]) }
    if changed != "" { par(text(size: 17pt)[Run with #raw(changed).]) }
  }))
}
