-- The last step before Typst, under both renderers.

-- Pandoc leaves a few words for Typst to read as markup: "-3" would gain a minus sign, "/" or "1." at the start of
-- an item would open a list, and curly quotes would be turned afresh. They go as strings, which Typst takes as they are.
local MARKUP = { "^[-+=/.]", "^%d+%.$", "%-[-?%d]", "%.%.", "‘", "’", "“", "”" }

local function word(element)
  for _, pattern in ipairs(MARKUP) do
    if element.text:match(pattern) then
      return pandoc.RawInline("typst", '#"' .. element.text:gsub('[\\"]', "\\%0") .. '";')
    end
  end
end

-- Quarto adds a page that only says "Appendices".
local function divider(block)
  if block.text:match("^#heading%(level: 1, numbering: none%)") then
    return {}
  end
end

-- A table's text is set at 9 points, on a page of 453 points, with 4 points on either side of a cell.
local SIZE, PAGE, INSETS = 9, 453, 8

-- No less than the width of the longest word, in points.
local function widest_word(blocks)
  local widest = 0
  for word in pandoc.utils.stringify(blocks):gmatch("[^ ]+") do
    local ems = 0
    for _, code in utf8.codes(word) do
      local letter = code < 128 and string.char(code) or "W"
      ems = ems + (letter:match("[.,:;()]") and 0.35 or letter:match("[a-ln-vx-z%d]") and 0.62 or 1.05)
    end
    widest = math.max(widest, ems * SIZE)
  end
  return widest
end

-- Marks the cells that may hold a word wider than their column, for report.typ to wrap.
local function tight_cells(tbl)
  local rows = pandoc.List(tbl.head.rows)
  for _, body in ipairs(tbl.bodies) do
    rows = rows .. body.body
  end
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row.cells) do
      local share = tbl.colspecs[column][2] or 1 / #tbl.colspecs
      if widest_word(cell.contents) > share * PAGE - INSETS then
        cell.contents:insert(1, pandoc.RawBlock("typst", "#show: tight-cell"))
      end
    end
  end
  return tbl
end

local function leave(element)
  return element, false
end

return { { Table = tight_cells }, { traverse = "topdown", Str = word, RawBlock = divider, Image = leave } }
