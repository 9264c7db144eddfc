// Puts report.typ in the place of Quarto's own book design.
#import "/report/style/report.typ": *

#let callout(body: [], title: [], icon_color: black, ..others) = {
  notice(kind: if rgb(icon_color).components().first() > 50% { "caution" } else { "note" }, title, body)
}

$if(cover-file)$
#show: report.with(..json("/$cover-file$"))
$else$
#show: report.with(title: [$title$], subtitle: [$subtitle$], author: [$for(by-author)$$it.name.literal$$sep$, $endfor$])
$endif$
