-- Drives `extra --lsp` with Neovim's own client, through the set-up in this folder. `.ci/checks/lsp` runs it.

---@param what string
---@param holds fun(): boolean
local function wait_until(what, holds)
  assert(vim.wait(30000, holds, 10), "waited in vain until " .. what)
end

---@param pattern string a Vim pattern for the place to ask about
---@param method string
---@param more table?
---@return any
local function ask(pattern, method, more)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, "c") > 0, pattern)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000)))
  assert(answer.result, method .. ": " .. vim.inspect(answer))
  return answer.result
end

---@param lines string[]
local function type_in(lines)
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
end

---@param line integer
---@param text string
---@return string
local function colour(line, text)
  local column = assert(vim.fn.getline(line):find(text, 1, true), text)
  return vim.fn.synIDattr(vim.fn.synID(line, column, 1), "name")
end

local function edits_a_language()
  vim.fn.writefile({ "WORD ::= /\\w+/ => loud($)", "[Script]", "fn loud(t) { return upper(t) } # shouts" }, "base.lng")
  vim.cmd("edit main.lng")
  type_in({ 'LIST ::= (x=WROD <"${x}é">)*', "[Language]", "Extends = base.lng", "StartingSymbol = LIST" })
  wait_until("the misspelt name is marked", function()
    local found = vim.diagnostic.get(0)[1]
    return found ~= nil and found.code == "E44" and found.col == 12 and found.end_col == 16
  end)

  local start = { line = 0, character = 0 }
  local range = { start = start, ["end"] = start }
  local fixes = ask("WROD", "codeAction", { range = range, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, "utf-16")
  wait_until("the fix has mended it", function() return #vim.diagnostic.get(0) == 0 end)

  assert(ask("WORD", "definition")[1].uri:match("/base.lng$"))
  assert(#ask("WORD", "references", { context = { includeDeclaration = true } }) == 2)
  assert(ask("WORD", "hover").contents.value:match("gives"))
  assert(ask("Extends", "hover").contents.value:match("langfile"))
  assert(ask("LIST", "documentSymbol")[1].name == "LIST")
  local labels = vim.tbl_map(function(item) return item.label end, ask("x}", "completion"))
  assert(vim.tbl_contains(labels, "loud") and vim.tbl_contains(labels, "x"))

  vim.lsp.util.apply_workspace_edit(ask("WORD", "rename", { newName = "NAME" }), "utf-16")
  vim.cmd("silent wall")
  local output = vim.fn.system({ vim.g.extra_command, "main.lng", "-", "-" }, "a b")
  assert(output == "AéBé" and vim.fn.readfile("base.lng")[1]:match("^NAME"), output)

  vim.cmd("edit base.lng")
  local colours = { colour(1, "NAME"), colour(1, "/"), colour(2, "["), colour(3, "return"), colour(3, "#") }
  assert(table.concat(colours, " ") == "lngHead lngRegex lngSection lngKeyword lngScriptComment", vim.inspect(colours))
end

---Times each request against a start of the command, which loads the same language.
---@param folder string
local function is_quick_on_the_wiki_converter(folder)
  local whole = folder .. "/wiki2tex.lng"
  ---@param work fun()
  ---@return number milliseconds
  local function best_of_five(work)
    local best = math.huge
    for _ = 1, 5 do
      local start = vim.loop.hrtime()
      work()
      best = math.min(best, (vim.loop.hrtime() - start) / 1e6)
    end
    return best
  end
  local load = best_of_five(function() vim.fn.system({ vim.g.extra_command, "--check", whole }) end)
  vim.cmd("cd " .. vim.fn.fnameescape(folder))
  vim.cmd("edit timed.lng")
  type_in({ "TIMED ::= TIMED_TOO", 'TIMED_TOO ::= "timed"', "[Language]", "Extends = wiki2tex.lng" })
  wait_until("the unused rules are marked", function() return #vim.diagnostic.get(0) > 0 end)
  for _, method in ipairs({ "hover", "definition", "references", "completion", "documentSymbol" }) do
    local time = best_of_five(function()
      vim.fn.append("$", "")
      ask("TIMED_TOO", method, { context = { includeDeclaration = true } })
    end)
    io.write(string.format("%-15s %5.1f ms after an edit; --check takes %.1f\n", method, time, load))
    assert(time < math.max(100, 4 * load), method .. " is slow")
  end
end

local is_good, fault = xpcall(function()
  edits_a_language()
  is_quick_on_the_wiki_converter(vim.env.LANGFILES)
end, debug.traceback)
io.write(is_good and "" or fault .. "\n")
vim.cmd(is_good and "qall!" or "cquit!")
