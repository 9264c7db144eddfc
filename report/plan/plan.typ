// The look of the plan's PDF, under both renderers.

#let accent = rgb("#17456b")
#let alert = rgb("#a8400f")
#let grey = rgb("#565f68")
#let pale = rgb("#d5dade")
#let tint = rgb("#edf2f7")
#let horizontalrule = line(length: 100%, stroke: 0.5pt + pale)
#let equation-numbering = "(1)"

// What must be said on every page: that the prices are invented, or the records synthetic.
#let page-marks = state("page-marks", ())
#let mark-pages(marks) = page-marks.update(marks)

// A word that is wider than its place may break anywhere.
#let tight-cell(body) = layout(cell => {
  show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{6,}"): word => context {
    if measure(word).width > cell.width { word.text.clusters().join(box()) } else { word }
  }
  body
})

#let notice(kind: "note", title, body) = {
  let colour = if kind in ("note", "tip") { accent } else { alert }
  set text(size: 0.95em)
  block(width: 100%, inset: (x: 9pt, y: 8pt), fill: colour.lighten(94%), stroke: (left: 2pt + colour), breakable: false, body)
}

// A short table stays on one page. A long one breaks, and repeats its header.
#let plain-table(body) = layout(page => {
  block(width: 100%, breakable: measure(body, width: page.width).height > 8cm, body)
})

#let words-of(body) = {
  if body.has("text") { body.text } else if body.has("children") { body.children.map(words-of).sum(default: "") } else if (
    body.has("body")
  ) { words-of(body.body) } else { " " }
}

// Gives a table's columns the room that their text takes. Headers wrap before cells do, and long cells before short.
#let measured-table(it) = layout(room => {
  let count = it.columns.len()
  let head = it.children.filter(child => child.func() == table.header).map(header => header.children).flatten()
  let cells = it.children.filter(child => child.func() == table.cell)
  let width(body) = measure(body).width.pt() + 10.5
  let bodies = range(count).map(i => calc.max(0, ..cells.chunks(count).map(row => width(row.at(i).body))))
  let heads = range(count).map(i => if head == () { 0 } else { width(text(weight: "bold", head.at(i).body)) })
  // A header keeps its words whole. Japanese may break anywhere, but not into slivers.
  let words = range(count).map(i => if head == () { 0 } else {
    let latin = words-of(head.at(i).body).split(regex("[\s\p{Han}\p{Hiragana}\p{Katakana}]+"))
    calc.max(calc.min(heads.at(i), 45), ..latin.map(word => calc.min(width(text(weight: "bold", word)), 80)))
  })
  let stages = (
    bodies.map(body => calc.min(body, 30)),
    bodies.zip(words).map(((body, word)) => calc.max(calc.min(body, 105), word)),
    bodies.zip(words, heads).map(((body, word, head)) => calc.max(calc.min(body, 150), word, 0.62 * head)),
    bodies.zip(words, heads).map(((body, word, head)) => calc.max(body, word, 0.62 * head)),
    bodies.zip(heads).map(pair => calc.max(..pair)),
  )
  let page = room.width.pt()
  let over = stages.position(widths => widths.sum() > page)
  let spare = if over == none { (page - stages.last().sum()) / count } else { 0 }
  let widths = if over == none { stages.last().map(one => one + spare) } else if over == 0 { stages.first() } else {
    let (low, high) = stages.slice(over - 1, over + 1)
    low.zip(high).map(((a, b)) => a + (b - a) * (page - low.sum()) / (high.sum() - low.sum()))
  }
  // Words that follow a column of numbers stand off from it.
  let gap(x) = if x > 0 and it.align.at(x - 1) == right { calc.min(spare, 18) * 1pt } else { 0pt }
  let inset(x, _) = (left: 4pt + gap(x), right: 6pt, y: 4pt)
  table(columns: widths.map(one => one * 1fr), align: it.align, inset: inset, ..it.children)
})

#let badge(words) = box(
  inset: (x: 5pt, y: 3.5pt),
  radius: 2pt,
  fill: alert.lighten(90%),
  stroke: 0.5pt + alert,
  text(size: 8pt, weight: "bold", fill: alert, words),
)

// Shrinks what is too large for its place.
#let fitted(body, width) = context {
  let factor = calc.min(1, width / calc.max(measure(body).width, 1pt))
  scale(factor * 100%, reflow: true, box(width: measure(body).width + 1pt, body))
}

// The first page is one page, however long the names on it are.
#let first-page(body) = page(header: none, margin: (x: 1.8cm, top: 1.5cm, bottom: 1.7cm), {
  place(top + left, dx: -1.8cm, dy: -1.5cm, rect(width: 21cm, height: 0.5cm, fill: accent))
  set text(size: 9.3pt)
  set par(leading: 0.68em, spacing: 0.8em, justify: false)
  show figure: set block(above: 0.7em, below: 0.7em)
  layout(room => {
    let factor = 1.12
    while factor > 0.5 and measure(body, width: room.width / factor).height * factor > room.height { factor -= 0.02 }
    place(top + left, scale(factor * 100%, origin: top + left, reflow: true, block(width: room.width / factor, body)))
  })
})

#let masthead(kind, title, line, marks) = block(below: 1.2em, {
  text(size: 10.5pt, weight: "bold", fill: grey, kind)
  h(1fr)
  marks.map(badge).join(h(4pt))
  block(above: 0.9em, below: 1.1em, par(leading: 1em, text(size: 21pt, weight: "bold", fill: accent, title)))
  text(fill: grey, line)
})

// Each tile is (label, figure, unit, lines of notes, whether it is bad news).
#let tiles(..given) = block(above: 1.1em, below: 1.2em, breakable: false, layout(room => {
  let all = given.pos()
  let width = (room.width - 6pt * (all.len() - 1)) / all.len() - 16pt
  set par(justify: false, leading: 0.5em)
  grid(
    columns: (1fr,) * all.len(),
    column-gutter: 6pt,
    fill: tint,
    inset: (_, y) => (x: 8pt, top: if y == 0 { 9pt } else { 4pt }, bottom: if y == 2 { 9pt } else { 4pt }),
    ..all.map(tile => text(size: 8.5pt, weight: "bold", fill: grey, tile.at(0))),
    ..all.map(tile => {
      set text(weight: "bold", fill: if tile.at(4) { alert } else { accent })
      fitted(text(size: 24pt, tile.at(1)) + h(1.5pt) + text(size: 10pt, tile.at(2)), width)
    }),
    ..all.map(tile => text(size: 8pt, fill: grey, tile.at(3).join(linebreak()))),
  )
}))

// Each finding is (topic, lines).
#let findings(wide, ..rows) = block(above: 0.9em, below: 0.9em, breakable: false, grid(
  columns: (if wide { 8.6cm } else { 2.9cm }, 1fr),
  inset: (x, _) => (y: 5.5pt, right: if wide and x == 0 { 8pt } else { 0pt }),
  stroke: (top: 0.4pt + pale),
  ..rows.pos().map(row => (text(weight: "bold", fill: accent, row.at(0)), row.at(1).map(par).join())).flatten(),
))

#let contents(title) = block(width: 100%, inset: 11pt, fill: tint, {
  set text(size: 9pt)
  show outline.entry: set block(above: 0.8em)
  block(below: 0.9em, text(weight: "bold", fill: accent, title))
  outline(title: none, depth: 1)
})

// Cells are strings. `right` holds the positions of the columns of numbers, and `widths` their shares of the page.
#let listing(header, widths, right, rows) = {
  show table: set text(size: 7.5pt)
  table(
    columns: widths.map(width => width * 1fr),
    align: range(header.len()).map(column => horizon + if column in right { end } else { start }),
    inset: (left: 3pt, right: 6pt, y: 3pt),
    table.header(..header),
    ..rows.flatten(),
  )
}

#let wide-pages(body) = {
  set page(flipped: true, margin: (x: 1.5cm, top: 2cm, bottom: 1.7cm))
  body
}

#let plan(title: [], subtitle: [], author: [], lang: "en", body) = {
  set document(title: title, date: none)
  // With a fallback, a private character (外字) would print as some ligature of Typst's own fonts.
  set text(font: ("Noto Sans CJK JP", "DejaVu Sans", "IPAexGothic"), fallback: false)
  set text(size: 9.8pt, lang: lang, fill: rgb("#1a1a1a"))
  set text(cjk-latin-spacing: none)
  // A figure stays on one line with its unit.
  show regex("(令和|平成)(元|\d+)年度|\d[\d,.]*(百万円|千円|施設|件|年)|[$¥€£][\d,.]+ [mb]illion"): box
  // A Japanese font's quotation marks and dashes are as wide as a kanji.
  show regex("[‘’“”]"): set text(font: "DejaVu Sans") if lang != "ja"
  set par(justify: lang == "ja", leading: if lang == "ja" { 0.85em } else { 0.7em }, spacing: 1.3em)
  set page(
    paper: "a4",
    margin: (x: 2.2cm, top: 2.3cm, bottom: 2cm),
    header: context {
      set text(size: 8pt, fill: grey)
      set par(justify: false, leading: 2em)
      let name = block(height: 1.4em, inset: (top: 0.35em), clip: true, align(top, title))
      let marks = text(fill: alert, weight: "bold", page-marks.final().join(h(1em)))
      grid(columns: (1fr, auto), column-gutter: 1cm, align: horizon, name, marks)
    },
    footer: context align(center, text(size: 8.5pt, fill: grey, counter(page).display())),
  )
  set list(indent: 0.3em, spacing: 0.9em, marker: text(fill: accent)[•])
  set enum(indent: 0.3em, spacing: 0.9em)
  show raw: set text(font: ("DejaVu Sans Mono", "Noto Sans CJK JP"), size: 1.1em)

  set heading(numbering: "1.1")
  show heading: set text(fill: accent, weight: "bold", hyphenate: false)
  show heading: set par(justify: false)
  show heading: it => {
    let number = if it.numbering != none { context counter(heading).display(it.numbering) + h(0.8em) }
    if it.level == 1 {
      let rule = (stroke: (bottom: 1.2pt + accent), inset: (bottom: 6pt), width: 100%)
      block(..rule, sticky: true, above: 1.7em, below: 0.9em, text(size: 15pt, number + it.body))
    } else {
      block(sticky: true, above: 1.6em, below: 0.9em, text(size: 11pt, number + it.body))
    }
  }

  set table(
    inset: (left: 4pt, right: 6pt, y: 4.2pt),
    stroke: (_, y) => (top: if y == 0 { 0.8pt + accent } else { 0.3pt + pale }, bottom: 0.8pt + accent),
    fill: (_, y) => if y == 0 { tint },
  )
  set table.hline(stroke: 0.5pt + accent)
  set table.cell(breakable: false)
  show table: it => if type(it.columns.first()) == fraction or type(it.align) != array { it } else { measured-table(it) }
  show table: set text(size: 8.5pt, hyphenate: false)
  show table: set par(justify: false, leading: 0.5em)
  show table.cell.where(y: 0): set text(weight: "bold")

  show figure: set block(breakable: true, spacing: 1.6em)
  show figure: it => {
    set align(left)
    let caption = if it.caption != none {
      set text(size: 8.8pt)
      set par(justify: false, leading: 0.6em)
      if it.numbering != none {
        let gap = if lang == "ja" { none } else [~]
        text(fill: accent, weight: "bold")[#it.supplement#gap#context it.counter.display(it.numbering)]
        h(0.7em)
      }
      it.caption.body
    }
    if it.kind in ("quarto-float-tbl", table) {
      block(above: 1.6em, below: 1.6em, width: 100%, plain-table(block(sticky: true, below: 0.7em, caption) + it.body))
    } else {
      let whole = align(center, it.body) + block(above: 0.5em, caption)
      block(above: 1.6em, below: 1.6em, breakable: false, width: 100%, whole)
    }
  }
  body
}
