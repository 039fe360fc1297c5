package Scan;

use strict;
use warnings;

sub _change_mode {
    my ($p, $change, $mode) = @_;
    push @{ $p->{modes} }, $p->{now}{mode} if $change == 1;
    _fail($p, 90, 'it nests deeper than max_depth') if @{ $p->{modes} } > $p->{max_depth};
    $p->{now}{mode} = $change == 2 ? pop @{ $p->{modes} } // 0 : $mode;
    $p->{now}{modes} = @{ $p->{modes} };
    return;
}

# Keeps what is needed to scan the next token again. One step pushes or pops at most one mode and one margin.
sub _note_context {
    my ($p, $before) = @_;
    my ($in, $undo) = @{$p}{qw(in undo)};
    return if !grep { $before->{$_} != $p->{now}{$_} } qw(mode modes margins brackets is_line_open);
    shift @{$undo} while @{$undo} && $undo->[0]{serial} <= $in->{matched};
    $before->{serial} = $in->{matched} + ($in->{next} != NOT_LOOKED) + @{ $in->{ahead} } + 1;
    push @{$undo}, $before;
    return;
}

# With tab stops every eight, and with a tab as one: lines that the two put in different orders are refused.
sub _margin_at {
    my ($p, $at) = @_;
    my $from = $at > $p->{base} ? $p->{base} + 1 + rindex $p->{text}, "\n", $at - $p->{base} - 1 : $at;
    my ($column, @characters) = (0, split //, _slice($p, $from, $at) =~ s/.*\f//sr =~ tr/\x80-\xbf//dr);
    $column = $_ eq "\t" ? $column - $column % 8 + 8 : $column + 1 for @characters;
    return [$column, scalar @characters];
}

# The line end, indent or dedent that has to come before the token, if any.
sub _layout_before {
    my ($p, $token) = @_;
    my ($now, $margins, $is_end) = ($p->{now}, $p->{margins}, $token->[TERMINAL] == END_OF_INPUT);
    if ($now->{is_line_open}) {
        $now->{is_line_open} = $is_end ? 0 : 1;
        return $is_end ? NEW_LINE : ();
    }
    my $own = $is_end ? [0, 0] : _margin_at($p, $token->[FROM]);
    my $level = $is_end ? $own : ($now->{level} //= $own);
    if ($own->[0] > $level->[0] && $own->[1] > $level->[1]) {
        @{$now}{qw(margins level)} = (push(@{$margins}, $level), $own);
        return INDENT;
    }
    if (@{$margins} && $own->[0] <= $margins->[-1][0]) {
        @{$now}{qw(level margins)} = (pop @{$margins}, $now->{margins} - 1);
        return DEDENT;
    }
    $now->{is_line_open} = 1 if !$is_end;
    return "@{$own}" eq "@{$level}" ? () : NO_TERMINAL;
}

# The place of the token among the brackets, as an opener if it is one, or -1.
sub _bracket_number {
    my ($p, $token) = @_;
    my $text = $token->[TO] - $token->[FROM] > 4 ? q{} : _characters(_slice($p, @{$token}[FROM, TO]));
    my @places = grep { $text eq chr $BRACKET_PAIRS[$_] } 0 .. $#BRACKET_PAIRS - 2;
    return (grep({ $_ % 2 == 0 } @places), @places, -1)[0];
}

# Gives the token of indentation, if one is due, and else what was found.
sub _lay_out {
    my ($p, $found) = @_;
    my ($now, $from, $to) = ($p->{now}, @{$found}[FROM, TO]);
    if ($found->[ROLE] == DROPPED) {
        return $found if $found->[FORM] != $FORMS[0] || _slice($p, $from, $to) ne "\n" || $now->{brackets}
            || !$now->{is_line_open};
        $now->{is_line_open} = 0;
        return _offer(EXPECTED, NEW_LINE, 0, $from, $to);
    }
    my ($terminal) = _layout_before($p, $found);
    return _offer(EXPECTED, $terminal, $terminal == NO_TERMINAL ? BAD_DEDENT : 0, $from, $from) if defined $terminal;
    my $number = $now->{mode} ? -1 : _bracket_number($p, $found);
    return $found if $number < 0;
    $p->{open}[$now->{brackets} - 1] = [$number, _position($p, $from)] if $number % 2 == 0 && $now->{brackets}++ < 64;
    $now->{brackets}-- if $number % 2 && $now->{brackets};
    return $found;
}

# After a syntax error, scans on for a bracket that nothing closes. The mistake is then most likely there.
sub _blame_open_bracket {
    my ($p, $line) = @_;
    my ($token, $lowest) = ($p->{in}{ahead}[-1] // $p->{in}{token}, NEVER);
    while (1) {
        my ($number, $open) = (_bracket_number($p, $token), $p->{open}[$p->{now}{brackets}]);
        $lowest = _least($lowest, $p->{now}{brackets});
        return if !$lowest || $token->[TERMINAL] == NO_TERMINAL;
        return if $number > 0 && $number % 2 && (!$open || $BRACKET_PAIRS[$open->[0] + 1] != $BRACKET_PAIRS[$number]);
        last if $token->[TERMINAL] == END_OF_INPUT;
        @{ $p->{in} }{qw(last matched)} = ($token, $p->{in}{matched} + 10);
        $token = _scan_token($p, OUTSIDE);
    }
    my ($number, @place) = @{ $p->{open}[$lowest - 1] // [0, $line] };
    return if $place[0] >= $line;
    return _fail_in($p, 30, 'this `' . _bytes(chr $BRACKET_PAIRS[$number]) . '` is never closed', @place);
}

# Scans the token after those in hand, for the parser at that place.
sub _scan_token {
    my ($p, $place) = @_;
    my ($in, $set, $left, $found) = $p->{in};
    _spend($p, 4);
    if (HAS_CONTEXTUAL_LEXER && $place != OUTSIDE) {
        ($set) = _outlook_after($p, $place);
        $left = [@{$set}];
    }
    while (!$found || $found->[ROLE] == DROPPED) {
        my $before = HAS_CONTEXTS && { %{ $p->{now} } };
        $found = $set ? undef : _find_longest($p, $in->{at});
        if (HAS_CONTEXTUAL_LEXER && $set) {
            $found = _find_expected($p, $place, $set, $left) if !$in->{skip_depth} || "$left->[0]$left->[1]" =~ /[^\0]/;
            # To a `skip` rule, text that it cannot go on with is the end of the input.
            my $is_end = $in->{skip_depth}
                && (!$found || $found->[ROLE] == EXPECTED && $found->[TERMINAL] == NO_TERMINAL);
            $found = _offer(EXPECTED, END_OF_INPUT, 0, $in->{at}, $in->{at}) if $is_end;
        }
        if (HAS_LAYOUT && !$in->{skip_depth}) {
            $found = _lay_out($p, $found);
        }
        if (HAS_MODES && $found->[FORM]{change} && $found->[KIND] != NOT_CLOSED && !$in->{skip_depth}) {
            _change_mode($p, @{ $found->[FORM] }{qw(change mode)});
        }
        if (HAS_CONTEXTS) {
            _note_context($p, $before);
        }
        $in->{at} = $found->[TO];
    }
    $in->{has_ended_line} = $found->[FROM] == $found->[TO] && $found->[TERMINAL] == LINE_END;
    if (my $fetched = $p->{fetched}) {
        $found->[KIND] = FETCHED if _has_value($found) && grep { $_ == $found->[FROM] } @{$fetched};
        delete $p->{fetched} if !(@{$fetched} = grep { $_ > $found->[FROM] } @{$fetched});
    }
    return $found;
}

sub _has_value {
    my ($token) = @_;
    return $token->[KIND] && $token->[KIND] < FETCHED;
}

sub _scan_slowly {
    my ($p, $place) = @_;
    my $in = $p->{in};
    if ($in->{matched} > $p->{pause_after} && !$in->{skip_depth} && $place != OUTSIDE) {
        $p->{place} = $place;
        die $p;
    }
    $in->{token} = shift @{ $in->{ahead} } // _scan_token($p, $place);
    # The quick way would repeat a long match that has failed.
    $in->{quick_from} = $p->{farthest} > $in->{at} + 64 ? $p->{farthest} : 0;
    $in->{quick_from} = NEVER if @{ $in->{ahead} } || $p->{pause_after} != NEVER || $in->{skip_depth} || $p->{fetched};
    return $in->{next} = $in->{token}[TERMINAL];
}

# Matches the bytes that keep the quick way in that row.
sub _run_of {
    my ($row) = @_;
    my $bytes = join q{}, map { sprintf '\\x%02x', $_ }
        grep { $QUICK_CELLS[$row + $QUICK_COLUMNS[$_]] == $row } 0 .. 255;
    return qr/\G[$bytes]+/;
}

# Takes the next token in hand. One automaton over bytes finds those that need nothing else.
sub _scan {
    my ($p, $place) = @_;
    my $in = $p->{in};
    @{ $in->{trail} } = ();
    $in->{deepest} = 0;
    if (HAS_QUICK_WAY && $in->{at} >= $in->{quick_from}) {
        my ($text, $at, $row, $cell) = (\$p->{text}, $in->{at} - $p->{base}, $p->{now}{mode} * QUICK_WIDTH);
        $at++ while ($cell = $QUICK_CELLS[$row + $QUICK_COLUMNS[vec ${$text}, $at, 8]]) == QUICK_WHITE;
        my $from = $at;
        while ($cell < QUICK_WHITE) {
            if ($cell == $row) {
                pos ${$text} = $at;
                ${$text} =~ m/${\ ($p->{runs}[$row] ||= _run_of($row))}/gc;
                $at = pos(${$text}) - 1;
            }
            $row = $cell;
            $cell = $QUICK_CELLS[$row + $QUICK_COLUMNS[vec ${$text}, ++$at, 8]];
        }
        return _scan_slowly($p, $place)
            if ($cell -= QUICK_TOKEN) < 0 || $at - $from > 18 && $cell % 8 && $cell % 8 <= REAL;
        if (HAS_CONTEXTUAL_LEXER && !_is_loosely_expected($p, $place, $cell >> 3)) {
            return _scan_slowly($p, $place);
        }
        $in->{token} = [$cell >> 3, $cell & 7, $p->{base} + $from, $in->{at} = $p->{base} + $at];
        return $in->{next} = $cell >> 3;
    }
    return _scan_slowly($p, $place);
}

sub _is_loosely_expected {
    my ($p, $number, $terminal) = @_;
    return 0 if $number == OUTSIDE;
    my $place = $PLACES[$number];
    return 1 if !$place->{is_tight} && vec _terminal_set($p, $place->{set}), $terminal, 1;
    return $place->{can_end} && vec _outlook_below($p)->[0], $terminal, 1;
}

# The terminal of the next token.
sub _look {
    my ($p, $place) = @_;
    my $in = $p->{in};
    _scan($p, $place) if $in->{next} == NOT_LOOKED;
    push @{ $in->{trail} }, $place if @{ $in->{trail} } <= 32;
    return $in->{next};
}

sub _in_hand {
    my ($p) = @_;
    return $p->{in}{next};
}

sub _peek {
    my ($p, $place, $depth) = @_;
    my $in = $p->{in};
    _scan($p, $place) if $in->{next} == NOT_LOOKED;
    while (@{ $in->{ahead} } < $depth) {
        push @{ $in->{ahead} }, _scan_token($p, $place);
        $in->{quick_from} = NEVER;
    }
    return $depth ? $in->{ahead}[$depth - 1] : $in->{token};
}

sub _look_further {
    my ($p, $place, $depth) = @_;
    $p->{in}{deepest} = $depth if $depth > $p->{in}{deepest};
    return _peek($p, $place, $depth)->[TERMINAL];
}

sub _is_after_gap {
    my ($p) = @_;
    return $p->{in}{last}[TO] < $p->{in}{token}[FROM];
}

# Drops the tokens that were looked at and not matched, so that they are scanned again.
sub _drop_lookahead {
    my ($p) = @_;
    my ($in, $undo, $last) = ($p->{in}, $p->{undo}, $p->{in}{last});
    for my $token ($in->{next} == NOT_LOOKED ? () : $in->{token}, splice @{ $in->{ahead} }) {
        push @{ $p->{fetched} }, $token->[FROM] if $token->[KIND] == FETCHED;
    }
    while (!$in->{skip_depth} && @{$undo} && $undo->[-1]{serial} > $in->{matched}) {
        (my $undone, $p->{now}) = ($p->{now}, pop @{$undo});
        push @{ $p->{modes} }, $undone->{mode};
        push @{ $p->{margins} }, $undone->{level};
        $#{ $p->{$_} } = $p->{now}{$_} - 1 for qw(modes margins);
    }
    @{$in}{qw(next at quick_from)} = (NOT_LOOKED, $last->[TO], NEVER);
    $in->{has_ended_line} = $last->[FROM] == $last->[TO] && $last->[TERMINAL] == LINE_END;
    $#{ $p->{due} } = $in->{due_floor} - 1;
    return;
}

1;
