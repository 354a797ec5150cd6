-- Driven by scripts/try-neovim.sh. It uses what a user's key mappings would.

-- The project's registries are not on this machine, so a note about that stays.
local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function trial()
  assert(vim.wait(30000, function() return #errors() == 1 end), "no finding came")
  local finding = errors()[1]
  assert(finding.code == "invalid-json", vim.inspect(finding))
  vim.api.nvim_win_set_cursor(0, { finding.lnum + 1, finding.col })
  vim.ui.select = function(actions, _, choose) choose(actions[1], 1) end
  vim.lsp.buf.code_action()
  assert(vim.wait(30000, function() return #errors() == 0 end), "the finding stayed")
  vim.cmd("write")
  vim.cmd("edit ../completion/vcpkg.json")
  assert(vim.wait(30000, function() return next(vim.lsp.buf_get_clients(0)) ~= nil end), "the server is not attached")
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
  -- The keys are typed only once this script has returned, so a timer waits for their effect.
  local timer = vim.loop.new_timer()
  timer:start(100, 100, vim.schedule_wrap(function()
    if vim.api.nvim_get_current_line():find("gadget") then
      timer:stop()
      vim.api.nvim_input("<Esc>:write<CR>:qall<CR>")
    end
  end))
  vim.api.nvim_input("/gad<CR>ea<C-x><C-o>")
  print("the finding is gone")
end

local succeeded, reason = pcall(trial)
if not succeeded then
  print(reason)
  vim.cmd("cquit")
end
