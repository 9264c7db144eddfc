// The look of the PDF, under both renderers.

#let accent = rgb("#17456b")
#let grey = rgb("#5f6870")
#let pale = rgb("#d5dade")
#let horizontalrule = line(length: 100%, stroke: 0.5pt + pale)

// The number of the chapter in which an element stands, with its dot; nothing in an unnumbered chapter.
#let chapter-prefix = state("chapter-prefix", "")
#let exhibit-numbering = n => chapter-prefix.get() + str(n)
#let equation-numbering = n => "(" + exhibit-numbering(n) + ")"

// The body comes last. Quarto passes a title and options before it.
#let appendices(..given) = {
  counter(heading).update(0)
  set heading(numbering: "A.1")
  given.pos().last()
}

#let notice(kind: "note", title, body) = {
  let colour = if kind in ("note", "tip") { accent } else { rgb("#a84a00") }
  let box = (width: 100%, inset: (x: 9pt, y: 7pt), fill: colour.lighten(94%), stroke: (left: 2pt + colour))
  block(..box, breakable: false, {
    block(below: 0.65em, text(fill: colour, weight: "bold", title))
    body
  })
}

// A word that is wider than its place may break anywhere.
#let long-word(shortest) = regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{" + str(shortest) + ",}")
#let wrapping(width, shortest, body) = {
  show long-word(shortest): word => context {
    if measure(word).width > width { word.text.clusters().join(box()) } else { word }
  }
  body
}

// For the cells that typst.lua finds tight. Measuring every cell would take most of the time of typesetting.
#let tight-cell(body) = layout(cell => wrapping(cell.width, 4, body))

// A short table stays on one page. A long one breaks, and repeats its header.
#let plain-table(body) = layout(page => {
  let long = measure(body, width: page.width).height > 9cm
  block(width: 100%, breakable: long, body)
})

#let title-page(title, subtitle, author) = page(header: none, footer: none, {
  set par(justify: false, leading: 0.45em)
  set text(hyphenate: false)
  place(top + left, dx: -2.5cm, dy: -2.4cm, rect(width: 21cm, height: 1.2cm, fill: accent))
  v(5.5cm)
  block(text(size: 28pt, weight: "semibold", fill: accent, wrapping(16cm, 16, title)))
  block(above: 0.9cm, below: 0.8cm, line(length: 3cm, stroke: 1.5pt + accent))
  block(text(size: 14pt, fill: grey, wrapping(16cm, 30, subtitle)))
  v(1fr)
  block(text(size: 13pt, wrapping(16cm, 30, author)))
  v(2cm)
})

#let running-head(title) = context {
  let chapters = query(heading.where(level: 1)).filter(it => {
    let at = it.location().position()
    at.page < here().page() or (at.page == here().page() and at.y < 4cm)
  })
  if chapters.len() > 0 and chapters.last().location().page() < here().page() {
    set text(size: 8.5pt, fill: grey)
    set par(justify: false, leading: 2em)
    let one-line(body) = block(height: 1.3em, inset: (top: 0.35em), clip: true, align(top, body))
    grid(columns: (1fr, auto), column-gutter: 1cm, one-line(title), one-line(chapters.last().body))
    v(-0.7em)
    horizontalrule
  }
}

#let report(title: [], subtitle: [], author: [], body) = {
  set document(title: title, date: none)
  // Libertinus keeps ligatures at the private codes that Japanese offices give to characters of their own.
  let serif = (name: "Libertinus Serif", covers: regex("\P{Co}"))
  set text(font: (serif, "IPAexGothic", "DejaVu Sans", "Noto Sans CJK JP"), fallback: false)
  set text(size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.58em, spacing: 0.95em)
  set page(
    paper: "a4",
    margin: (x: 2.5cm, top: 2.4cm, bottom: 2.2cm),
    header: running-head(title),
    numbering: "1",
    footer: context align(right, text(size: 9pt, fill: grey, counter(page).display())),
  )
  set list(indent: 0.4em, spacing: 0.75em, marker: text(fill: accent)[•])
  set enum(indent: 0.4em, spacing: 0.75em)
  show link: set text(fill: accent)
  show ref: set text(fill: accent)
  show ref: it => {
    let target = it.element
    if target == none { return it }
    let prefix = chapter-prefix.at(target.location())
    link(target.location(), if target.func() == math.equation {
      [Equation~#prefix#counter(math.equation).at(target.location()).first()]
    } else if target.func() != heading {
      it
    } else if target.numbering == none or (target.level > 1 and prefix == "") {
      target.body
    } else {
      let word = if target.level > 1 [Section] else if target.numbering == "A.1" [Appendix] else [Chapter]
      [#word~#numbering(target.numbering, ..counter(heading).at(target.location()))]
    })
  }
  show raw: set text(font: ("DejaVu Sans Mono", "IPAexGothic", "DejaVu Sans", "Noto Sans CJK JP"), size: 1em)
  show raw.where(block: true): set block(width: 100%, inset: 7pt, fill: luma(246))
  show math.equation: set text(font: ("New Computer Modern Math", serif, "IPAexGothic", "DejaVu Sans", "Noto Sans CJK JP"))

  set heading(numbering: "1.1")
  show heading: set text(fill: accent, weight: "semibold", hyphenate: false)
  show heading: set par(justify: false)
  show heading: set block(above: 1.45em, below: 0.75em)
  show heading.where(level: 1): set text(size: 21pt)
  show heading.where(level: 1): set block(above: 1.9em)
  show heading.where(level: 2): set text(size: 13pt)
  show heading.where(level: 3): set text(size: 11pt)
  show heading: it => context {
    let numbered = it.numbering != none and (it.level == 1 or chapter-prefix.get() != "") and it.level < 4
    block(sticky: true, if numbered { counter(heading).display(it.numbering) + h(0.7em) } + it.body)
  }
  show heading.where(level: 1): it => {
    // The first chapter and the first appendix open a page. The others run on, so that no page is left nearly empty.
    context if it.numbering != none and counter(heading).get().first() == 1 { pagebreak(weak: true) }
    context chapter-prefix.update(if it.numbering == none { "" } else { counter(heading).display(it.numbering) + "." })
    for kind in ("quarto-float-fig", "quarto-float-tbl") { counter(figure.where(kind: kind)).update(0) }
    counter(math.equation).update(0)
    it
  }

  set table(
    inset: (x: 4pt, y: 3.6pt),
    stroke: (_, y) => (top: if y == 0 { 0.8pt + accent } else { 0.3pt + pale }, bottom: 0.8pt + accent),
    fill: (_, y) => if y == 0 { accent.lighten(92%) },
  )
  set table.hline(stroke: 0.5pt + accent)
  set table.cell(breakable: false)
  show table: set text(size: 9pt, hyphenate: false, number-width: "tabular")
  show table: set par(justify: false, leading: 0.45em)
  show table.cell.where(y: 0): set text(weight: "semibold")
  // An interval in brackets goes to the next line whole.
  let interval = regex("\([^() ]+ to [^() ]+\)")
  show table: it => {
    show interval: box
    it
  }

  set figure(numbering: exhibit-numbering)
  show figure: set block(breakable: true)
  show figure: it => {
    set align(left)
    let caption = if it.caption != none {
      set text(size: 9.5pt)
      set par(justify: false, leading: 0.5em)
      if it.numbering != none {
        text(fill: accent, weight: "bold")[#it.supplement~#context it.counter.display(it.numbering)]
        h(0.6em)
      }
      it.caption.body
    }
    block(above: 1.3em, below: 1.3em, width: 100%, if it.kind in ("quarto-float-tbl", table) {
      plain-table(block(sticky: true, below: 0.65em, caption) + it.body)
    } else {
      block(breakable: false, width: 100%, align(center, it.body) + block(above: 0.6em, caption))
    })
  }

  title-page(title, subtitle, author)
  {
    set page(header: none, columns: 2)
    set par(justify: false)
    set text(size: 9.5pt)
    place(top, float: true, scope: "parent", text(size: 21pt, weight: "semibold", fill: accent)[Contents])
    show outline.entry: it => {
      let chapter = it.level == 1
      set text(weight: "bold", fill: accent) if chapter
      set block(above: 1.15em) if chapter
      let page = box(width: 1fr, if not chapter { repeat(gap: 0.25em, text(fill: pale.darken(20%))[.]) }) + it.page()
      link(it.element.location(), it.indented(it.prefix(), it.body() + [ ] + page))
    }
    show link: set text(fill: black)
    outline(title: none, depth: 2, indent: 1em)
  }
  wrapping(8cm, 40, body)
}
