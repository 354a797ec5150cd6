-- Starts vcpkg-lint for vcpkg's files. Copy this file into `plugin/` in your Neovim configuration.
---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = {
    "vcpkg.json",
    "vcpkg-configuration.json",
    "vcpkg-lint.json",
    "CMake*Presets.json",
    "CMakeLists.txt",
    "*.cmake",
    "*/versions/*.json",
  },
  ---@param event { buf: integer }
  callback = function(event)
    local config = { name = "vcpkg-lint", cmd = { "vcpkg-lint", "server" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config)
    else
      -- Neovim 0.7 has no `start`.
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
