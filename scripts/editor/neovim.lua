-- Takes an auto-import and a quick fix through Neovim's own client, which must be 0.11 or later.
--
--     nvim --headless --clean -l scripts/editor/neovim.lua PATH-TO-PYSEM

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({}, folder .. "/pyproject.toml")
vim.fn.writefile({ "import os", "", "print(os.getcwd(), 'a'.split(maxsplt=1))", "" }, folder .. "/a.py")

vim.lsp.config("pysem", {
  cmd = { vim.fn.fnamemodify(arg[1], ":p"), "server" },
  filetypes = { "python" },
  root_markers = { "pysem.toml", "pyproject.toml", ".git" },
})
vim.lsp.enable("pysem")
vim.cmd.edit(folder .. "/a.py")

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function await(what, is_done)
  assert(vim.wait(20000, is_done), "waited in vain for " .. what .. " in:\n" .. text())
end

local function has_findings(count)
  return function()
    return #vim.diagnostic.get(0) == count
  end
end

local function take_fix(line, title)
  local before = text()
  vim.api.nvim_win_set_cursor(0, { line, 0 })
  vim.lsp.buf.code_action({ apply = true, filter = function(it) return it.title == title end })
  await(title, function() return text() ~= before end)
  await("the finding to go", has_findings(0))
end

await("the misspelt keyword", has_findings(1))
take_fix(3, "Change to `maxsplit`")

vim.api.nvim_buf_set_lines(0, 3, 4, true, { "print(Path('a'))" })
await("the undefined name", has_findings(1))
take_fix(4, "Add `from pathlib import Path`")

-- The request waits for its answer, so the keys that follow find the menu open.
vim.lsp.completion.enable(true, vim.lsp.get_clients()[1].id, 0)
vim.o.completeopt = "menuone,noinsert"
vim.keymap.set("i", "<F2>", function()
  vim.lsp.completion.get()
  vim.wait(20000, function() return vim.fn.pumvisible() == 1 end)
end)
vim.api.nvim_feedkeys(vim.keycode("GoOrderedDi<F2><C-y>()<Esc>"), "x", false)
await("the import", function() return text():find("collections") ~= nil end)

local expected = [[
import os
from pathlib import Path
from collections import OrderedDict

print(os.getcwd(), 'a'.split(maxsplit=1))
print(Path('a'))
OrderedDict()]]
assert(text() == expected, "the buffer has:\n" .. text())
print("The fixes and the import were applied.\n")
