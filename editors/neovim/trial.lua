-- Driven by scripts/try-neovim.sh. It uses what a user's key mappings would.
local function trial()
  assert(vim.wait(30000, function() return #vim.diagnostic.get(0) == 1 end), "no finding came")
  local finding = vim.diagnostic.get(0)[1]
  assert(finding.code == "invalid-json", vim.inspect(finding))
  vim.api.nvim_win_set_cursor(0, { finding.lnum + 1, finding.col })
  vim.ui.select = function(actions, _, choose) choose(actions[1], 1) end
  vim.lsp.buf.code_action()
  assert(vim.wait(30000, function() return #vim.diagnostic.get(0) == 0 end), "the finding stayed")
  vim.cmd("write")
  print("the finding is gone")
end

local succeeded, reason = pcall(trial)
if not succeeded then print(reason) end
vim.cmd(succeeded and "qall!" or "cquit")
