#import "/report/style/report.typ": *

#show: report.with(title: [$title$], subtitle: [$subtitle$], author: [$author$])

$body$
