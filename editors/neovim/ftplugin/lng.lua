-- Starts `extra --lsp` for a langfile. `vim.g.extra_command` names a program that is not on the PATH.
vim.bo.commentstring = "; %s"
vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"

---@type { name: string, cmd: string[], root_dir: string }
local config = { name = "extra", cmd = { vim.g.extra_command or "extra", "--lsp" }, root_dir = vim.fn.getcwd() }

if vim.fn.executable(config.cmd[1]) == 0 then
  vim.notify("langfiles need the program `" .. config.cmd[1] .. "`, which was not found", vim.log.levels.WARN)
elseif vim.lsp.start then
  vim.lsp.start(config)
else -- before Neovim 0.8
  vim.g.extra_client = vim.g.extra_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.extra_client)
end
