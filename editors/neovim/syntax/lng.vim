" Colours for the langfiles of extra, in both editions.
if exists("b:current_syntax")
  finish
endif

let s:head = '^\s*\%(\%(override\|tight\|loose\|skip\)\s\+\)*[^][(){}<>=:#; \t]\+\s*\%(([^()]*)\s*\)\=::='
let s:header = '^\s*\[\s*\w\+\s*\]\s*\%([;#].*\)\=$'
" What was left open ends before the next rule or section.
let s:end = ' end=/\%(' . s:head . '\|' . s:header . '\)\@=/'

function! s:section(name, headers, contains) abort
  execute 'syntax region ' . a:name . ' matchgroup=lngSection start=/\c^\s*\[\s*\%(' . a:headers . '\)\s*\]/'
        \ . s:end . ' keepend contains=lngCommentLine,' . a:contains
endfunction

syntax match lngComment /[;#].*/
syntax match lngScriptComment /#.*/ contained
syntax match lngNumber /\<\d\+\%(\.\d\+\)\=\>/ contained
syntax match lngVariable /\$\w*/ contained
syntax match lngCapture /\w\+\ze\%(\[\]\|[+:]\)\==>\@!/
syntax match lngRegex "/\%(\\.\|[^\\/]\)*/"
syntax match lngScriptRegex "\%([[:alnum:]_)\]$\"]\s*\)\@8<!/\%(\\.\|[^\\/]\)*/" contained
syntax match lngEscape /\\./ contained
syntax match lngMark /%prec\>\|%weak\>\|\<error\>/
syntax match lngCall /\w\+\ze(/ contained
syntax keyword lngKeyword and break continue else fn for if in let not or return while contained
syntax match lngKeyword /\<\%(own\|cache\)\ze\s\+let\>/ contained
syntax keyword lngConstant true false null contained
syntax keyword lngOption skip lazy until before notbefore context if in push pop goto priority retry part contained
syntax keyword lngOption left right none prefix from to start raw contained
syntax match lngName /^\s*[^][(){}<>=:#; \t]\+\ze\s*:\==/ contained
syntax match lngAction /^\s*#\s*\S\+/ contained
syntax match lngOpcode /^\s*\%(\w\+:\s*\)\=[a-z][a-z0-9-]*\>:\@!/ contained

syntax region lngString excludenl start=/"/ end=/"\|$/ contains=lngEscape,lngHole
syntax region lngText start=/`/ end=/`/ contains=lngHole
syntax region lngQuoted excludenl start=/"/ skip=/\\./ end=/"\|$/ contained
syntax region lngHole matchgroup=lngEscape excludenl start=/\${/ end=/}\|$/ contained contains=@lngCode
syntax cluster lngCode contains=lngString,lngText,lngScriptRegex,lngScriptComment,lngCommentLine,lngNumber,
      \lngVariable,lngKeyword,lngConstant,lngCall,lngBlock,lngParentheses
execute 'syntax region lngBlock start=/{/ end=/}/' . s:end . ' contains=@lngCode'
execute 'syntax region lngParentheses start=/(/ end=/)/' . s:end . ' contained contains=@lngCode'
syntax region lngResult matchgroup=lngMark start=/=>/ end=/[|);]\@=\|$/ contains=@lngCode
syntax region lngProgram matchgroup=lngMark excludenl start=/{:/ end=/:}\|\\\@1<!$/ contains=lngQuoted,lngVariable,lngNumber
syntax match lngCommentLine /^\s*;.*/
execute 'syntax match lngHead /' . s:head . '/'

syntax match lngSection /\c^\s*\[\s*Productions\s*\]/
call s:section('lngScript', 'Script', '@lngCode')
call s:section('lngLines', 'Patterns\|Precedence\|Embeds', 'lngName,lngOption,lngRegex,lngQuoted,lngBlock,lngNumber,lngComment')
call s:section('lngTests', 'Tests', 'lngString,lngText,lngComment')
call s:section('lngInstructions', 'Instructions', 'lngAction,lngOpcode,lngQuoted,lngVariable,lngNumber')
call s:section('lngPairs', 'Language\|Keywords\|Symbols\|OutShapes\|Tables\|Terminals\|Nonterminals\|OutTerms\|Actions\|Callbacks', 'lngName')
syntax sync fromstart

for [s:group, s:colour] in items({
      \ 'Section': 'Title', 'Head': 'Type', 'Name': 'Identifier', 'Capture': 'Identifier', 'Variable': 'Identifier',
      \ 'Comment': 'Comment', 'CommentLine': 'Comment', 'ScriptComment': 'Comment', 'Number': 'Number',
      \ 'String': 'String', 'Text': 'String', 'Quoted': 'String', 'Regex': 'Special', 'ScriptRegex': 'Special',
      \ 'Escape': 'SpecialChar', 'Mark': 'Keyword', 'Keyword': 'Keyword', 'Option': 'Keyword', 'Opcode': 'Keyword',
      \ 'Constant': 'Constant', 'Call': 'Function', 'Action': 'Function'})
  execute 'highlight default link lng' . s:group . ' ' . s:colour
endfor

let b:current_syntax = "lng"
