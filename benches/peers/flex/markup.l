%option noyywrap nounput noinput never-interactive 8bit
%{
#include "peer.tab.h"
void put(const char *text, size_t length);
%}
%%
[^*\[\]\n\\{}#$%&_~^]+  { put(yytext, yyleng); return TEXT; }
[{}#$%&_]               { put("\\", 1); put(yytext, 1); return TEXT; }
\\                      { put("\\textbackslash{}", 16); return TEXT; }
"~"                     { put("\\textasciitilde{}", 17); return TEXT; }
"^"                     { put("\\textasciicircum{}", 18); return TEXT; }
[*\[\]\n]               return *yytext;
