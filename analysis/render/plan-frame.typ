// Puts the plan's own template round its text, under both renderers.
#let horizontalrule = line(length: 100%)
#let equation-numbering = "(1)"
#import "/report/plan/plan.typ": *

// Quarto's name for a notice.
#let callout(body: [], title: [], icon_color: black, ..others) = {
  notice(kind: if rgb(icon_color).components().first() > 50% { "caution" } else { "note" }, title, body)
}

#show: plan.with(..json("/cover.json"), lang: "$lang$")

$body$
