use strict;
use warnings;

while (<>) { s/\{\{convert\|([^|{}\n]+)\|([^|{}\n]+)/{{convert|$2|$1/g; print }
