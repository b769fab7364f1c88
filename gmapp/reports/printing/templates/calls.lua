-- A filter for pandoc: an element with the attribute `call` becomes a call of a Typst function,
-- and its children become that function's last arguments.

local function called(element, raw)
  local name = element.attributes["call"] or element.attributes["data-call"]
  if not name then
    return element.content
  end
  local result = pandoc.List()
  local opening = "#" .. name
  for _, child in ipairs(element.content) do
    if child.classes and child.classes:includes("body") then
      result:insert(raw("typst", opening .. "["))
      result:extend(child.content)
      opening = "]"
    end
  end
  result:insert(raw("typst", opening .. ";"))
  return result
end

local function convert(raw)
  return function(element)
    if not element.classes:includes("body") then
      return called(element, raw)
    end
  end
end

local function mend(formula)
  local typst = pandoc.write(pandoc.Pandoc({ pandoc.Plain({ formula }) }), "typst", { wrap_text = "none" })
  -- Typst has no such delimiter as pandoc writes for a determinant.
  typst = typst:gsub('delim: "||"', 'delim: "|"'):gsub("%s+$", "")
  -- It spaces an operator's name as a word, and a sign that starts a line as a number's.
  for name in formula.text:gmatch("\\operatorname{(%a+)}") do
    typst = typst:gsub('([^(])"' .. name .. '"', '%1op("' .. name .. '")')
  end
  typst = typst:gsub("quad ([+-]) ", 'quad "" %1 '):gsub("\n & ([+-]) ", '\n & "" %1 ')
  return pandoc.RawInline("typst", typst)
end

function Pandoc(document)
  local function math(formula)
    if document.meta["plain-maths"] then
      return pandoc.Code(formula.text)
    end
    for _, command in ipairs({ "vmatrix", "operatorname", "aligned" }) do
      if formula.text:find(command, 1, true) then
        return mend(formula)
      end
    end
  end
  return document:walk({ Math = math, Div = convert(pandoc.RawBlock), Span = convert(pandoc.RawInline) })
end
