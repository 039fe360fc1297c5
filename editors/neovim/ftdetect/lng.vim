autocmd BufNewFile,BufRead *.lng setlocal filetype=lng
