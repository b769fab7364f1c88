// What the book and the slides share.

#let blue = rgb("#005a8d")
#let grey = rgb("#56616b")
#let sans = "DejaVu Sans"
#let paper = {
  [Jackson Assis, Roberto Vila and Helton Saulo, ]
  emph[Bias in estimating Theil, Atkinson, and dispersion indices for gamma mixture populations]
  [, #link("https://arxiv.org/abs/2506.22168")[arXiv:2506.22168]]
}

// pandoc calls this for a rule across the page.
#let horizontalrule = line(length: 100%, stroke: 0.4pt + grey)
#let divider() = horizontalrule

// A displayed formula that is wider than its place is set smaller.
#let fitted(formula) = layout(place => {
  let width = measure(formula).width
  if width <= place.width { return formula }
  align(center, scale(place.width / width * 100%, reflow: true, box(width: width, formula)))
})

#let ruled(body) = block(stroke: (y: 0.8pt), body)

#let data-table(aligns, header, cells) = {
  set par(justify: false)
  set text(hyphenate: false, number-width: "tabular")
  let head = if header == () { () } else {
    (table.header(..header), table.hline(stroke: 0.4pt))
  }
  ruled(table(
    columns: aligns.len(),
    align: (x, y) => aligns.at(x) + bottom,
    stroke: none,
    inset: (x: 0.55em, y: 0.28em),
    ..head,
    ..cells,
  ))
}

#let warning(body) = block(
  width: 100%,
  inset: 0.7em,
  fill: rgb("#fdf1e7"),
  stroke: (left: 2pt + rgb("#d55e00")),
  body,
)

// A formula that MathJax drew. Its height and its depth below the line are in ex.
#let formula(file, height, depth, is-display, tex) = {
  let drawn = image(file, height: height * 0.44em, alt: tex)
  if not is-display { return box(drawn, baseline: depth * 0.44em) }
  block(width: 100%, align(center, layout(room => {
    if measure(drawn).width > room.width { image(file, width: 100%, alt: tex) } else { drawn }
  })))
}
