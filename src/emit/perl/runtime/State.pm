package State;

use strict;
use warnings;

use constant {
    CHUNK => 65_536,
    NEVER => 9**9**9,
    OUTSIDE => -1,    # the label that leaves the rules, or a program
    AFTER_SOURCE => 0,
    AFTER_SKIP => 1,
    END_OF_INPUT => 0,
    NO_TERMINAL => 1,
    NOT_LOOKED => -1,
    MAX_INTEGER => 9_223_372_036_854_775_807,
    MIN_INTEGER => -9_223_372_036_854_775_807 - 1,
};

# A value is its type and its content. All text is bytes of UTF-8. A character is its code, and a list its JSON.
use constant { EMPTY => 0, INTEGER => 1, REAL => 2, CHARACTER => 3, STRING => 4, IDENTIFIER => 5, LIST => 6 };
use constant { PIECE => 3, RESULT => 4, NOWHERE => 5 };

# A token is an array. Its kind is the type of its value, or what is wrong with it. An offer has three more members.
use constant { TERMINAL => 0, KIND => 1, FROM => 2, TO => 3, ROLE => 4, FORM => 5, REACH => 6 };
use constant { FETCHED => 8, UNKNOWN_CHARACTER => 9, UNKNOWN_WORD => 10, NOT_CLOSED => 11, OUT_OF_RANGE => 12 };
use constant { BAD_DEDENT => 13, UNEXPECTED => 14, UNFINISHED => 15 };
use constant { UNWANTED => 0, EXPECTED => 1, DROPPED => 2, OPENER => 3 };

# What is noted of a byte of the source.
use constant { WAS_CR_LF => 1, WAS_CR => 2, IS_UNREAD => 4, HAS_UNREAD => 8 };

1;
