project:
  type: book
  execute-dir: project
  pre-render: report/style/quarto_hooks.py before
  post-render: report/style/quarto_hooks.py after

book:
  title: "Port structures: a worked example on synthetic records"
  author: "Deterioration report"
  output-file: report
  search: false
  chapters:
    - index.qmd
    - report/records.qmd
    - report/targets.qmd
    - report/markov.qmd
    - report/history.qmd
    - report/hazard.qmd
    - report/poisson.qmd
    - report/comparison.qmd
    - report/lcc.qmd
    - report/programme.qmd
    - report/carbonation.qmd
    - report/policy.qmd
    - report/fatigue.qmd
    - report/renewals.qmd
  appendices:
    - report/details.qmd
    - report/replication.qmd
    - report/provenance.qmd
    - report/references.qmd

bibliography: report/references.bib

execute:
  warning: false
  cache: false
  freeze: false
  daemon: false  # a kernel that lived on would keep the results of records that have since changed

# The built-in renderer reads the chapters, the bibliography and `execute`. What follows is for Quarto alone.
format:
  html:
    number-depth: 3
    callout-icon: false
    theme: default
    fontsize: 16px
    grid: {sidebar-width: 240px, body-width: 920px, margin-width: 220px}
    css: [report/style/report.css, report/style/quarto.css, _fonts/japanese.css]
    html-math-method: mathml
    code-fold: true
    tbl-cap-location: top
  typst:
    link-citations: true
    callout-icon: false
    echo: false
    citeproc: true
    syntax-highlighting: idiomatic
    font-paths: [_fonts]
    template-partials: [report/style/typst-show.typ]
    filters:
      - path: report/style/typst.lua
        at: post-render
