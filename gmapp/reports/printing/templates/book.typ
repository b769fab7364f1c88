// The look of the book. printing/textbook.py calls these functions.

#import "common.typ": *

#let chapters = selector(<chapter-start>)

#let margin = (x: 25mm, top: 22mm, bottom: 20mm)
#let text-width = 210mm - 2 * margin.x
#let text-height = 297mm - margin.top - margin.bottom

#let running-head = context {
  let this = here().page()
  let starts = query(chapters).filter(start => start.location().page() <= this)
  if starts == () or starts.last().location().page() == this { return }
  let chapter = starts.last()
  // The first section that starts on this page, or else the one that goes on.
  let sections = query(heading.where(level: 2).after(chapter.location()))
  let new = sections.find(section => section.location().page() == this)
  let old = sections.rev().find(section => section.location().page() < this)
  let section = if new != none { new } else { old }
  set text(size: 9pt, fill: grey, style: "italic")
  set par(justify: false)
  let one-line(body) = box(height: 1em, clip: true, outset: (top: 2pt), inset: (top: 1pt), body)
  block(stroke: (bottom: 0.3pt + grey), inset: (bottom: 2pt), grid(
    columns: (1fr, 1fr),
    align: (left, right),
    one-line(chapter.value.name), if section != none { one-line(section.body) },
  ))
}

#let layout-of-pages(body) = {
  set page(paper: "a4", margin: margin, numbering: "1")
  set page(header: running-head)
  set text(font: ("Libertinus Serif", sans), size: 11pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.56em, spacing: 0.9em)
  set text(costs: (hyphenation: 150%))
  set enum(indent: 0.3em)
  set list(indent: 0.3em)
  show raw: set text(font: ("DejaVu Sans Mono", sans))
  show raw.where(block: true): set par(justify: false, leading: 0.5em)
  show link: it => if type(it.dest) == str { text(fill: blue, it) } else { it }
  show math.equation: set text(font: ("New Computer Modern Math", sans))
  show math.equation.where(block: true): fitted
  show heading: set par(justify: false)
  show heading: set text(fill: blue, hyphenate: false)
  show heading.where(level: 1): set text(size: 23pt)
  show heading.where(level: 2): set text(size: 14.5pt)
  show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
  show heading.where(level: 3): set text(size: 11.5pt)
  show heading.where(level: 3): set block(above: 1.2em, below: 0.7em)

  // These are pandoc's tables, of words. Those of numbers are `data-table`s.
  set table(stroke: (x, y) => if y == 1 { (top: 0.4pt) }, inset: (x: 0.5em, y: 0.4em))
  show figure.where(kind: table): it => {
    set block(breakable: true)
    set par(justify: false)
    set text(size: 10pt)
    show table.cell: set align(left)
    show table.cell.where(y: 0): strong
    // Tall formulas make their rows taller, and no row is cut by a page.
    show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
    set table.cell(breakable: false)
    show table: ruled
    context {
      let is-long = measure(it, width: text-width).height > 60mm
      block(breakable: is-long, width: 100%, it)
    }
  }
  body
}

#let about(title) = [#set document(title: title, date: none)]

#let contents = context {
  let row(target, body) = link(target, {
    body
    box(width: 1fr, inset: (x: 0.4em), repeat(gap: 0.35em, text(fill: grey)[.]))
    str(target.page())
  })
  set par(spacing: 0.5em, leading: 0.45em, justify: false)
  set text(size: 10pt)
  for entry in query(chapters.or(heading.where(level: 2))) {
    if entry.func() == heading {
      pad(left: 1.7em, text(size: 9.3pt, row(entry.location(), entry.body)))
      continue
    }
    let (number, part, title) = entry.value
    if part != "" {
      block(above: 1.6em, sticky: true, text(fill: blue, size: 12pt, smallcaps(part)))
    }
    let name = grid(columns: (1.7em, 1fr), number, strong(row(entry.location(), title)))
    block(above: 0.9em, sticky: number != "", strong(name))
  }
}

#let front-matter(title, version) = {
  page(numbering: none, {
    set par(justify: false)
    v(28mm)
    block(width: 80%, text(size: 38pt, weight: "bold", fill: blue, title))
    v(2mm)
    text(size: 16pt)[The bias of inequality indices, and when to correct it]
    v(8mm)
    line(length: 100%, stroke: 1.5pt + blue)
    v(6mm)
    text(size: 12pt)[After #paper.]
    v(1fr)
    set par(justify: true)
    [
      Inequality measured on a small sample usually comes out too low. This course derives that
      bias exactly, checks every step, and finds out when correcting it helps. You need
      expectations and conditioning, a change of variables in an integral, the idea of maximum
      likelihood, and enough Python to read NumPy.

      Each chapter is a Jupyter notebook of gmlib #version, and every number and figure comes from
      running it. A line with a tick is a check that the run has passed. This edition prints the
      code that teaches, and solves each chapter's three exercises. The notebooks and their pages
      also have the imports, the code that draws, the solution of each chapter's problem, the longest tables,
      and notes on the paper's text.
    ]
    v(15mm)
  })
  block(below: 8mm, text(size: 25pt, weight: "bold", fill: blue)[Contents])
  columns(2, gutter: 8mm, contents)
}

// A chapter's pages.
#let pages(body) = {
  pagebreak(weak: true)
  body
}

// A figure or a short table stays whole, where its prose has it.
#let placed(body) = block(width: 100%, breakable: false, above: 1em, below: 1.2em, body)

#let chapter(number, part, id, title) = {
  let name = if number == "" { title } else [Chapter #number. #title]
  [#metadata((number: number, part: part, title: title, name: name))<chapter-start>]
  if number != "" {
    block(above: 0pt, below: 0pt, text(size: 13pt, fill: grey, smallcaps[Chapter #number]))
  }
  block(above: 5mm, [#heading(level: 1, title)#label(id)])
  block(above: 4mm, below: 6mm, line(length: 100%, stroke: 1pt + blue))
}

#let section(level, id, title) = [#heading(level: level, title)#label(id)]

#let changed(parameters) = block(fill: rgb("#fff8e1"), inset: 0.6em, width: 100%)[
  Run with #raw(parameters).
]

#let mark(id) = [#metadata(none)#label(id)]

// A link within the book. One to a chapter that is not in this edition is only its words.
#let cited(id, words) = context {
  let found = query(label(id))
  if found == () { words } else { link(found.first().location(), words) }
}

#let see(id, words) = context {
  let found = query(label(id))
  if found == () {
    // Its chapter is here, and so it is in that chapter's supplement.
    let is-left-out = query(label(id.split("#").first() + "#")) != ()
    return words + if is-left-out { text(fill: grey)[ (see the notebook)] }
  }
  let target = found.first().location()
  link(target, words)
  if not id.ends-with("#") { link(target, text(fill: grey)[ (p.~#target.page())]) }
}

#let term(name, id, words) = [#if id != none { mark(id) }#metadata((name, none))<term>#words]

// In the glossary: the label of the place that defines a term.
#let defined-at(name, id) = [#metadata((name, id))<term>]

#let entry(id, body) = par(hanging-indent: 1em, justify: false, mark(id) + body)

// The glossary's or the bibliography's.
#let entries(body) = columns(2, gutter: 6mm, {
  set text(size: 9.7pt)
  set par(spacing: 0.75em)
  body
})

#let tag(words) = box(text(size: 8.5pt, fill: grey, weight: "regular", style: "italic", words))

#let labelled(name, body) = block(breakable: false, spacing: 0.5em, {
  set text(size: 10pt)
  show math.equation: set align(left)
  set par(justify: false)
  block(below: 0.5em, line(length: 100%, stroke: 0.3pt + luma(85%)))
  grid(columns: (57mm, 1fr), gutter: 3mm, align: horizon, name, body)
})

#let framed(colour, fill, body) = layout(place => {
  let inner = block.with(width: 100%, inset: 0.7em, fill: fill, stroke: (left: 2pt + colour))
  // Only a long box is broken across pages.
  inner(breakable: measure(inner(body), width: place.width).height > 55mm, body)
})

#let result(number, id, title, source, body) = block(framed(blue, rgb("#edf5fb"), {
  block(sticky: true, {
    mark(id)
    text(fill: blue, weight: "bold")[Result #number#h(0.7em)#title]
    h(1fr)
    source
  })
  body
}))

#let exercise(body) = block(framed(rgb("#e69f00"), rgb("#fff8e6"), text(size: 10pt, body)))

#let proof(body) = block(stroke: (left: 0.8pt + luma(65%)), inset: (left: 0.9em, y: 0.2em), body)

// What must not be the last thing on a page.
#let leading-in(body) = block(sticky: true, width: 100%, body)

#let solution(body) = text(size: 10pt, body)

#let listing(source, language) = block(
  width: 100%,
  inset: 0.5em,
  fill: luma(96.5%),
  breakable: source.split("\n").len() > 12,
  text(size: 10.3pt, raw(source, lang: language, block: true)),
)

#let printout(words) = block(
  stroke: (left: 1.5pt + luma(80%)),
  inset: (left: 0.6em, y: 0.2em),
  text(size: 10.3pt, raw(words, block: true)),
)

#let check(is-passed, words) = block(
  width: 100%,
  above: 0.3em,
  inset: (x: 0.6em, y: 0.3em),
  fill: rgb(if is-passed { "#eef8f4" } else { "#fbeef6" }),
  stroke: (left: 1.5pt + rgb(if is-passed { "#009e73" } else { "#cc79a7" })),
  par(justify: false, text(size: 9.5pt, words)),
)

#let picture(number, file, headline, caption, alt) = context {
  let natural = measure(image(file))
  // A vector figure knows its size in inches, and so all of them get a like size of lettering.
  let scale = if natural.width > 165mm { 0.8 } else { 0.7 }
  let wanted = if file.ends-with(".pdf") { scale } else { calc.min(1, 115mm / natural.width) }
  let factor = calc.min(wanted, text-width / natural.width, 200mm / natural.height)
  let name = text(fill: blue)[*Figure #number#if headline + caption != "" [.]*]
  let words = text(size: 9.7pt)[#name #strong(headline)#caption]
  placed({
    align(center, image(file, width: factor * natural.width, alt: alt))
    block(width: 100%, above: 0.8em, inset: (x: 8mm), align(center, box(align(left, words))))
  })
}

#let numbered-table(number, title, ..pieces) = context {
  let titled((position, piece)) = align(center, text(size: 9.7pt, {
    let name = if position == 0 [Table #number#if title != "" [.]] else [Table #number, continued.]
    block(sticky: true, above: 1.3em, below: 0.6em)[#text(fill: blue, strong(name)) #title]
    piece
  }))
  let all = pieces.pos().enumerate().map(titled)
  let height(body) = measure(body, width: text-width).height
  if all == () { return }
  if height(all.join()) < 125mm { return placed(all.join()) }
  for piece in all { block(width: 100%, spacing: 1.4em, breakable: height(piece) > 50mm, piece) }
}

#let index-of-terms() = {
  pagebreak(weak: true)
  chapter("", "", "index#", [Index])
  [A bold number is the page on which a term is defined. The others are its first use in each chapter,
    and its entry in the glossary.]
  context {
    let pages = (:)
    for use in query(<term>) {
      let (name, id) = use.value
      let found = pages.at(name, default: (:))
      found.insert(str(use.location().page()), (use.location(), false))
      for place in if id == none { () } else { query(label(id)) } {
        found.insert(str(place.location().page()), (place.location(), true))
      }
      pages.insert(name, found)
    }
    set par(justify: false, hanging-indent: 1em, spacing: 0.5em, leading: 0.45em)
    set text(size: 9.7pt)
    columns(2, for name in pages.keys().sorted(key: lower) {
      let in-order = pages.at(name).pairs().sorted(key: pair => int(pair.first()))
      let numbers = in-order.map(((page, (target, is-defined))) => {
        link(target, if is-defined { strong(page) } else { page })
      })
      par[#name, #numbers.join(", ")]
    })
  }
}
