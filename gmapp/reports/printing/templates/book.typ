// The look of the book. printing/book.py calls these functions.

#import "common.typ": *

#let chapters = selector(<chapter-start>)

#let running-head = context {
  let this = here().page()
  let starts = query(chapters).filter(start => start.location().page() <= this)
  // A chapter's title at the top of the page says as much.
  let on-top(start) = start.location().page() == this and start.location().position().y < 45mm
  if starts == () or starts.any(on-top) { return }
  let earlier = starts.filter(start => start.location().page() < this)
  if earlier == () { return }
  let chapter = earlier.last()
  let sections = query(heading.where(level: 2).after(chapter.location()))
  sections = sections.filter(section => section.location().page() <= this)
  if starts.last() != chapter { sections = () }
  set text(size: 9pt, fill: grey, style: "italic")
  chapter.value.name
  h(1fr)
  if sections != () { sections.last().body }
  v(-6pt)
  line(length: 100%, stroke: 0.3pt + grey)
}

#let layout-of-pages(body) = {
  set page(paper: "a4", margin: (x: 30mm, top: 27mm, bottom: 25mm), numbering: "1")
  set page(header: running-head)
  set text(font: ("Libertinus Serif", sans), size: 11pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.6em, spacing: 0.95em)
  set enum(indent: 0.3em)
  set list(indent: 0.3em)
  show raw: set text(font: ("DejaVu Sans Mono", sans))
  show raw.where(block: true): set par(justify: false)
  show link: it => if type(it.dest) == str { text(fill: blue, it) } else { it }
  show math.equation: set text(font: ("New Computer Modern Math", sans))
  show math.equation.where(block: true): fitted
  show heading: set par(justify: false)
  show heading: set text(fill: blue, hyphenate: false)
  show heading.where(level: 1): set text(size: 25pt)
  show heading.where(level: 2): set text(size: 14.5pt)
  show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)
  show heading.where(level: 3): set text(size: 11.5pt)
  show heading.where(level: 3): set block(above: 1.4em, below: 0.8em)

  // These are pandoc's tables, of words. Those of numbers are `data-table`s.
  set table(stroke: (x, y) => if y == 1 { (top: 0.4pt) }, inset: (x: 0.5em, y: 0.4em))
  show figure.where(kind: table): it => {
    set block(breakable: true)
    set par(justify: false)
    set text(size: 10pt)
    show table.cell: set align(left)
    show table.cell.where(y: 0): strong
    show table: ruled
    it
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
  set par(spacing: 0.55em, justify: false)
  for entry in query(chapters.or(heading.where(level: 2))) {
    if entry.func() == heading {
      pad(left: 2em, text(size: 10pt, row(entry.location(), entry.body)))
      continue
    }
    let (number, part, title) = entry.value
    if part != "" {
      block(above: 1.6em, sticky: true, text(fill: blue, size: 12pt, smallcaps(part)))
    }
    let name = box(width: 2em, number) + title
    block(above: 0.9em, sticky: true, strong(row(entry.location(), name)))
  }
}

#let front-matter(title, version) = {
  page(numbering: none, {
    set par(justify: false)
    v(28mm)
    text(size: 38pt, weight: "bold", fill: blue, title)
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
      bias exactly, checks every step, and finds out when correcting it helps. It needs a first
      course in probability and a little NumPy.

      Each chapter is a Jupyter notebook of gmlib #version, and every number and figure comes from
      running it. This edition prints the code that teaches, and leaves out the code that draws.
      A line with a tick is a check that the run has passed. Solutions are at the end of each
      chapter, and there are a glossary, a formula sheet and an index at the back.
    ]
    v(15mm)
  })
  text(size: 25pt, weight: "bold", fill: blue)[Contents]
  contents
}

#let chapter(number, part, id, title) = {
  // A new page, unless the last one would be left nearly empty.
  block(height: 68%, breakable: false, above: 16mm, below: 0pt)
  v(-68%)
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
  if found == () { return words }
  let target = found.first().location()
  link(target, words)
  if not id.ends-with("#") { link(target, text(fill: grey)[ (p.~#target.page())]) }
}

#let term(name, is-defined, words) = [#metadata((name, is-defined))<term>#words]

#let entry(id, name, body) = par(hanging-indent: 1.5em, {
  mark(id)
  if name != none { term(name, false, none) }
  body
})

#let tag(words) = box(text(size: 8.5pt, fill: grey, weight: "regular", style: "italic", words))

#let field(width, words) = context box(width: calc.max(
  (0.85 * width).to-absolute(),
  measure(words).width,
), words)

#let framed(colour, fill, body) = layout(place => {
  let inner = block.with(width: 100%, inset: 0.8em, fill: fill, stroke: (left: 2pt + colour))
  // Only a long box is broken across pages.
  inner(breakable: measure(inner(body), width: place.width).height > 65mm, body)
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

#let exercise(body) = block(framed(rgb("#e69f00"), rgb("#fff8e6"), body))

#let proof(body) = block(stroke: (left: 0.8pt + luma(65%)), inset: (left: 0.9em, y: 0.2em), body)

#let solutions(body) = text(size: 10.3pt, body)

#let listing(source, language) = block(
  width: 100%,
  inset: 0.6em,
  fill: luma(96.5%),
  breakable: source.split("\n").len() > 9,
  text(size: 10.3pt, raw(source, lang: language, block: true)),
)

#let printout(words) = block(
  stroke: (left: 1.5pt + luma(80%)),
  inset: (left: 0.6em, y: 0.2em),
  text(size: 10.3pt, raw(words, block: true)),
)

#let check(is-passed, words) = block(
  width: 100%,
  spacing: 0.55em,
  inset: (x: 0.6em, y: 0.3em),
  fill: rgb(if is-passed { "#eef8f4" } else { "#fbeef6" }),
  stroke: (left: 1.5pt + rgb(if is-passed { "#009e73" } else { "#cc79a7" })),
  par(justify: false, text(size: 9.5pt, words)),
)

#let picture(number, file, headline, caption, alt) = block(breakable: false, spacing: 1.4em, {
  layout(place => {
    let natural = measure(image(file))
    let factor = calc.min(0.8, place.width / natural.width, 190mm / natural.height)
    if not file.ends-with(".pdf") { factor = calc.min(112mm / natural.width, 190mm / natural.height) }
    align(center, image(file, width: factor * natural.width, alt: alt))
  })
  pad(x: 8mm, text(size: 9.7pt)[#text(fill: blue)[*Figure #number.*] #strong(headline)#caption])
})

#let numbered-table(number, title, ..pieces) = block(width: 100%, spacing: 1.3em, layout(place => {
  set text(size: 9.7pt)
  for (position, piece) in pieces.pos().enumerate() {
    let name = if position == 0 [Table #number#if title != "" [.]] else [Table #number, continued.]
    let whole = align(center, {
      block(sticky: true, below: 0.6em)[#text(fill: blue, strong(name)) #title]
      piece
    })
    block(width: 100%, breakable: measure(whole, width: place.width).height > 75mm, whole)
  }
}))

#let index-of-terms() = {
  chapter("", "", "index#", [Index])
  [A bold number is the page that defines a term. The others are its first use in each chapter,
    and its entry in the glossary.]
  context {
    let pages = (:)
    for use in query(<term>) {
      let (name, is-defined) = use.value
      let found = pages.at(name, default: (:))
      let page = str(use.location().page())
      if is-defined or page not in found { found.insert(page, (use.location(), is-defined)) }
      pages.insert(name, found)
    }
    set par(justify: false, hanging-indent: 1em, spacing: 0.5em, leading: 0.45em)
    set text(size: 9.7pt)
    columns(2, for name in pages.keys().sorted(key: lower) {
      let numbers = pages.at(name).pairs().map(((page, (target, is-defined))) => {
        link(target, if is-defined { strong(page) } else { page })
      })
      par[#name, #numbers.join(", ")]
    })
  }
}
