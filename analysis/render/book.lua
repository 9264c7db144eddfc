-- Gives pandoc the Quarto syntax that the built-in renderer supports: numbers, cross-references, callouts and
-- folded code. The first pass numbers and checks each chapter; the second resolves the references.

local typst = FORMAT == "typst"
local stringify = pandoc.utils.stringify
local NUMBERED = { fig = true, tbl = true, eq = true, sec = true }
local CALLOUTS = { note = true, tip = true, warning = true, caution = true, important = true }

local WORDS = {} -- in the document's language, by the prefix of a label or the kind of a callout
local single -- a document of one file: its exhibits are numbered straight through
local file, appendix -- the chapter being read
local chapter, sections, counts = "", { 0, 0, 0 }, { fig = 0, tbl = 0, eq = 0 }
local targets, sources = {}, {}

-- builtin.py finds `text` in the chapter, to name the line.
local function refuse(text, cause, mend)
  io.stderr:write("refused: ", pandoc.json.encode({ file = file, text = text, cause = cause, mend = mend }), "\n")
  os.exit(2)
end

local function unsupported(text, what)
  refuse(text, "the built-in renderer does not support " .. what)
end

local function raw(text)
  return pandoc.RawInline(FORMAT, text)
end

local function around(before, blocks, after)
  return pandoc.Blocks({ pandoc.RawBlock(FORMAT, before) }) .. pandoc.Blocks(blocks) .. { pandoc.RawBlock(FORMAT, after) }
end

local function register(id, target)
  if targets[id] then
    refuse("#" .. id, "the label #" .. id .. " is used twice", "Give each its own label.")
  end
  targets[id] = target
end

local function count(kind, id)
  counts[kind] = counts[kind] + 1
  local number = ((single or chapter == "") and "" or chapter .. ".") .. counts[kind]
  register(id, { word = WORDS[kind], number = number })
  return number
end

local function allow(element, names)
  for name in pairs(element.attributes) do
    if not pandoc.List(names):includes(name) then
      unsupported(name .. "=", "the attribute " .. name)
    end
  end
end

local function caption_of(kind, id, caption)
  local name = pandoc.Span(WORDS[kind] .. "\u{a0}" .. count(kind, id), { class = "caption-number" })
  return typst and caption or pandoc.Inlines({ name, pandoc.Space() }) .. caption
end

-- The same Typst as Quarto writes, so that one template sets both.
local function typst_float(kind, id, caption, body)
  local close = ('], kind: "quarto-float-%s", supplement: "%s") <%s>'):format(kind, WORDS[kind], id)
  return around("#figure([", body, "], caption: [") .. { pandoc.Plain(caption), pandoc.RawBlock(FORMAT, close) }
end

local numbering = {}

function numbering.Header(header)
  local level, target = header.level, { title = header.content }
  if header.classes:includes("unnumbered") or level > #sections or (level > 1 and chapter == "") then
    header.classes:insert("unnumbered")
  else
    sections[level] = sections[level] + 1
    for deeper = level + 1, #sections do
      sections[deeper] = 0
    end
    local top = appendix and string.char(64 + sections[1]) or tostring(sections[1])
    local word = (single or level > 1) and WORDS.sec or appendix and "Appendix" or "Chapter"
    target = { word = word, number = table.concat({ top, table.unpack(sections, 2, level) }, ".") }
  end
  if level == 1 then
    chapter, counts = target.number or "", single and counts or { fig = 0, tbl = 0, eq = 0 }
  end
  if header.identifier == "" then
    counts.heading = (counts.heading or 0) + 1
    header.identifier = ("%s-%d"):format(file:gsub("%W", "-"), counts.heading)
  end
  register(header.identifier, target)
  if target.number and not typst then
    header.content = { pandoc.Span(target.number, { class = "header-section-number" }), pandoc.Space() } .. header.content
  end
  return header
end

function numbering.Image(image)
  allow(image, { "fig-alt", "fig-align", "width", "height" })
  local path = image.src:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end)
  if path:match("^%a+:") or path:match("^//") then
    refuse(image.src, "the image is not in the report's folder", "Save it in the folder `report`.")
  end
  path = path:match("^/(.*)") or (file:match(".*/") or "") .. path
  local found, kind, contents = pcall(pandoc.mediabag.fetch, path)
  if not (found and kind and contents) then
    refuse(path:match("[^/]*$"), 'there is no image "' .. path .. '"', "Save it in the folder `report`.")
  end
  image.src, image.attributes["fig-align"] = path, nil
  if (image.attributes["fig-alt"] or "") ~= "" then
    image.caption = pandoc.Inlines(image.attributes["fig-alt"])
  end
  image.attributes["fig-alt"] = nil
  return image
end

function numbering.Figure(figure)
  local id, caption = figure.identifier, pandoc.utils.blocks_to_inlines(figure.caption.long)
  if not id:match("^fig%-") then
    return typst and around("#figure(numbering: none, [", figure.content, "], caption: [")
      .. { pandoc.Plain(caption), pandoc.RawBlock(FORMAT, "])") } or nil
  end
  figure.caption.long = { pandoc.Plain(caption_of("fig", id, caption)) }
  return typst and typst_float("fig", id, caption, figure.content) or figure
end

function numbering.Table(tbl)
  allow(tbl, { "tbl-colwidths" })
  local column = 0
  for width in (tbl.attributes["tbl-colwidths"] or ""):gmatch("[%d.]+") do
    column = column + 1
    if tbl.colspecs[column] then
      tbl.colspecs[column] = { tbl.colspecs[column][1], tonumber(width) / 100 }
    end
  end
  local id, caption = tbl.identifier, pandoc.utils.blocks_to_inlines(tbl.caption.long)
  local numbered = id:match("^tbl%-")
  caption = numbered and caption_of("tbl", id, caption) or caption
  tbl.attr, tbl.caption = pandoc.Attr("", { "typst:no-figure" }), {}
  if typst and numbered then
    return typst_float("tbl", id, caption, { tbl })
  end
  local title = #caption > 0 and { pandoc.Div(pandoc.Plain(caption), { class = "table-caption" }) } or {}
  if typst then
    return around("#plain-table[", pandoc.Blocks(title) .. { tbl }, "]")
  end
  tbl.classes = {}
  return pandoc.Div(pandoc.Blocks(title) .. { pandoc.Div(tbl, { class = "scrolls" }) }, pandoc.Attr(id, { "table" }))
end

-- An equation's label is the text that follows it: $$...$$ {#eq-name}
function numbering.Inlines(inlines)
  for i = #inlines, 1, -1 do
    local equation = inlines[i]
    if equation.t == "Math" and equation.mathtype == "DisplayMath" then
      local j = inlines[i + 1] and (inlines[i + 1].t == "Space" or inlines[i + 1].t == "SoftBreak") and i + 2 or i + 1
      local id = inlines[j] and inlines[j].t == "Str" and inlines[j].text:match("^{#(eq%-[^}]+)}$")
      for _ = i + 1, id and j or i do
        inlines:remove(i + 1)
      end
      inlines[i] = pandoc.Span(equation, pandoc.Attr(id or "", { "equation" }))
    end
  end
  return inlines
end

local function equation(span)
  local id = span.identifier
  if not span.classes:includes("equation") then
    return nil
  end
  local number = id ~= "" and count("eq", id)
  if typst then
    local open = "#math.equation(block: true, numbering: equation-numbering, ["
    return number and { raw(open), span.content[1], raw("])<" .. id .. ">") } or span.content
  end
  local tag = pandoc.Span(number and "(" .. number .. ")" or {}, { class = "equation-number" })
  span.content = { pandoc.Span(span.content, { class = "scrolls" }), tag }
  return span
end

-- A part for one format. Only inside such a part may raw HTML or Typst stand, where it passes unread.
local function conditional(div)
  local shown = div.classes:includes("content-visible")
  if not (shown or div.classes:includes("content-hidden")) then
    return nil
  end
  allow(div, { "when-format", "unless-format" })
  local name = div.attributes["when-format"] or div.attributes["unless-format"] or ""
  if name ~= "html" and name ~= "typst" then
    refuse("-format=", 'the format "' .. name .. '" is not known', 'Write "html" or "typst".')
  end
  local holds = ((name == "typst") == typst) == (div.attributes["when-format"] ~= nil)
  return holds == shown and div.content:walk({
    RawBlock = function(block)
      return block.format == (typst and "typst" or "html") and pandoc.CodeBlock(block.text, { class = "own-markup" }) or nil
    end,
  }) or {}
end

local checks = {}

function checks.RawInline(element)
  if not element.text:match("^<!%-%-") then
    unsupported(element.text, ("raw %s such as %s"):format(element.format, element.text:match("[^\n]*")))
  end
  return {}
end
checks.RawBlock = checks.RawInline

function checks.Span(span)
  if #span.classes > 0 or #span.attributes > 0 then
    unsupported("]{", "text with a class or a style")
  end
end

local function callout(div)
  local kind = (div.classes[1] or ""):match("^callout%-(.*)")
  if div.identifier == "refs" then
    return nil
  elseif not CALLOUTS[kind] or div.identifier ~= "" then
    local name = div.identifier ~= "" and "#" .. div.identifier or div.classes[1] or ":::"
    unsupported(name, "the block " .. name)
  end
  allow(div, { "title", "icon", "appearance" })
  local title = pandoc.Inlines(div.attributes.title or WORDS[kind])
  if div.content[1] and div.content[1].t == "Header" then
    title = div.content:remove(1).content
  end
  local head = pandoc.Div(pandoc.Plain(title), { class = "callout-title" })
  return pandoc.Div({ head, pandoc.Div(div.content) }, { class = "callout callout-" .. kind })
end

function numbering.Div(div)
  if typst and div.classes:includes("callout") then
    local open = ('#notice(kind: "%s", ['):format(div.classes[2]:match("%-(.*)"))
    return around(open, div.content[1].content, "], [") .. div.content[2].content .. { pandoc.RawBlock(FORMAT, "])") }
  end
end

function numbering.CodeBlock(block)
  local summary, fold = block.attributes["code-summary"], block.attributes["code-fold"]
  if block.classes:includes("own-markup") then
    return pandoc.RawBlock(FORMAT, block.text)
  elseif not block.classes:includes("cell-code") then
    return nil
  end
  block.attributes = {}
  if typst or fold == "false" then
    return block
  end
  local title = pandoc.Plain({ raw("<summary>"), pandoc.Str(summary), raw("</summary>") })
  return around(fold == "show" and "<details open>" or "<details>", { title, block }, "</details>")
end

local function reference(citation)
  local id = citation.id:gsub("^%u", string.lower)
  local target = targets[id]
  if not target then
    refuse("@" .. citation.id, "nothing has the label #" .. id, "Correct the reference, or add the label.")
  elseif not target.number then
    return pandoc.Link(target.title, "#" .. id)
  end
  local word = #citation.prefix > 0 and stringify(citation.prefix) or citation.mode ~= "SuppressAuthor" and target.word
  return pandoc.Link((word and word .. "\u{a0}" or "") .. target.number, "#" .. id)
end

local function resolve(cite)
  local links = pandoc.Inlines({})
  for _, citation in ipairs(cite.citations) do
    if NUMBERED[citation.id:lower():match("^(%a+)%-")] then
      links:extend(#links > 0 and { pandoc.Str(","), pandoc.Space() } or {})
      links:extend(pandoc.Inlines(reference(citation)) .. citation.suffix)
    elseif not sources[citation.id] then
      local mend = "Add it to the bibliography, or write \\@ for a plain @."
      refuse("@" .. citation.id, "there is no source @" .. citation.id .. " to cite", mend)
    end
  end
  return #links > 0 and links or nil
end

function Pandoc(document)
  single = document.meta.single
  for key, word in pairs(document.meta.words) do
    WORDS[key] = stringify(word)
  end
  local parts = pandoc.List()
  for _, block in ipairs(document.blocks) do
    if block.t == "Div" and block.classes:includes("next-file") then
      parts:insert({ file = block.attributes.file, appendix = block.attributes.kind == "appendix", blocks = pandoc.Blocks({}) })
    else
      parts[#parts].blocks:insert(block)
    end
  end
  for _, part in ipairs(parts) do
    file = part.file
    local first = part.appendix and not appendix
    appendix, sections = part.appendix, first and { 0, 0, 0 } or sections
    part.blocks = part.blocks:walk({ Div = conditional }):walk(checks):walk({ Div = callout }):walk(numbering):walk({ Span = equation })
    if first and typst then
      part.blocks:insert(1, pandoc.RawBlock(FORMAT, "#show: appendices"))
    end
  end
  local all = pandoc.Inlines(pandoc.Cite("", { pandoc.Citation("*", "NormalCitation") }))
  local everything = { bibliography = document.meta.bibliography, nocite = all }
  for _, source in ipairs(pandoc.utils.references(pandoc.Pandoc({}, everything))) do
    sources[source.id] = true
  end
  document.blocks = pandoc.Blocks({})
  for _, part in ipairs(parts) do
    file = part.file
    document.blocks:extend(part.blocks:walk({ Cite = resolve }))
  end
  return document
end
