%{
#include "output.h"
%}
%token TEXT
%%
page: %empty | page part;
part: TEXT
    | '*' { put("\\emph{", 6); } text '*' { put("}", 1); }
    | '[' { put("\\link{", 6); } text ']' { put("}", 1); }
    | '\n' { put("\n", 1); };
text: TEXT | text TEXT;
