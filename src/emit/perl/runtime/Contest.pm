package Contest;

use strict;
use warnings;

# Each entry is the first code of a range, times 1024, plus the class of that range.
sub _class_of {
    my ($character) = @_;
    my ($code, $low, $high) = (ord _characters($character), 0, scalar @CLASS_RANGES);
    return $ASCII_CLASSES[$code] if $code < 0x80;
    while ($high - $low > 1) {
        my $middle = ($low + $high) >> 1;
        ($CLASS_RANGES[$middle] >> 10 <= $code ? $low : $high) = $middle;
    }
    return $CLASS_RANGES[$low] & 1023;
}

# The class of a character and its width. The class 0 is the edge of the source.
sub _class_at {
    my ($p, $at) = @_;
    return 0, 0 if $at >= $p->{end} && !_read_more($p);
    my $lead = vec $p->{text}, $at - $p->{base}, 8;
    return $lead < 0x80 ? ($ASCII_CLASSES[$lead], 1) : (_class_of(_character_at($p, $at)), _width($lead));
}

sub _side_before {
    my ($p, $at) = @_;
    return 0 if !HAS_SIDES || $at-- == 0;
    $at-- while (vec($p->{text}, $at - $p->{base}, 8) & 0xc0) == 0x80;
    return $CLASS_SIDES[(_class_at($p, $at))[0]];
}

# The end of the longest match, or -1. A long run notes its outcome now and then. The next that comes to the same state
# at the same place then stops there, so that a match that keeps failing takes linear time.
sub _match_end {
    my ($p, $automaton, $at) = @_;
    my ($state, $found, $checkpoint, @passed)
        = ($FIRST_STATES[5 * $automaton + _side_before($p, $at)], -1, ($at | 31) + 33);
    while ($state) {
        if ($at >= $checkpoint) {
            if (defined(my $known = $p->{memos}{"$at $state"})) {
                $found = $known if $known >= 0;
                last;
            }
            push @passed, [$at, $state] if $at < $p->{farthest};
            $checkpoint = ($at | 31) + 1;
        }
        # Where every character leads to the same match, none is read: it may not have been typed yet.
        my ($class, $width) = $state == MATCHED_STATE ? (0, 0) : _class_at($p, $at);
        my $cell = $TRANSITIONS[$state * CLASSES + $class];
        $found = $at if $cell & 1;
        $at += $width if $state = $cell >> 1;
    }
    $p->{memos}{"@{$_}"} = $found >= $_->[0] ? $found : -1 for @passed;
    $p->{farthest} = $at if $at > $p->{farthest};
    return $found;
}

# For `retry`: the end of the match that is next longer, or else next shorter, than the refused one.
sub _other_end {
    my ($p, $form, $at, $refused) = @_;
    my ($state, $found) = ($FIRST_STATES[5 * $form->{retry} + _side_before($p, $at)], -1);
    while ($state && ($form->{is_lazy} || $at < $refused)) {
        my ($class, $width) = _class_at($p, $at);
        my $cell = $TRANSITIONS[$state * CLASSES + $class];
        return $at if $cell & 1 && $at > $refused;
        $found = $at if $cell & 1 && !$form->{is_lazy};
        ($state, $at) = ($cell >> 1, $at + $width);
    }
    return $found;
}

# Where a group stands in a match. It backtracks, but tries no step twice at one place.
sub _find_group {
    my ($p, $first, $start, $end) = @_;
    my ($tried, @threads) = (q{}, [$first, $start, $start, $start]);
    while (my $thread = pop @threads) {
        my ($step, $at, $from, $to) = @{$thread};
        until (vec $tried, ($at - $start) * @GROUP_STEPS + $step, 1) {
            vec($tried, ($at - $start) * @GROUP_STEPS + $step, 1) = 1;
            (my $kind, my $with, $step) = @{ $GROUP_STEPS[$step] }{qw(kind with next)};
            my ($class, $width) = $kind == 0 && $at < $end || $kind == 2 ? _class_at($p, $at) : (0, 0);
            return $from, $to if $kind == 5 || $kind == 6 && $at == $end;
            last if $kind == 6 || $kind == 0 && !$GROUP_CLASSES[$with * CLASSES + $class];
            last if $kind == 2 && !($with >> (5 * _side_before($p, $at) + $CLASS_SIDES[$class]) & 1);
            $at += $width if $kind == 0;
            push @threads, [$with, $at, $from, $to] if $kind == 1;
            $from = $at if $kind == 3;
            $to = $at if $kind == 4;
        }
    }
    return $start, $start;
}

sub _take_group {
    my ($p, $target, $first) = @_;
    @{$target} = (IDENTIFIER, _source_text($p, _find_group($p, $first, @{ $p->{in}{last} }[FROM, TO])));
    return;
}

# Lengthens the token through its `until` text.
sub _read_until {
    my ($p, $token, $part) = @_;
    my ($closer, $from, $found) = (q{}, $token->[TO]);
    while (my $number = $UNTIL_PARTS[$part++]) {
        $closer .= $CONSTANT_TEXTS[$number >> 1] if $number & 1;
        if (HAS_GROUPS_IN_CLOSERS && !($number & 1)) {
            $closer .= _slice($p, _find_group($p, $number >> 1, @{$token}[FROM, TO]));
        }
    }
    while (($found = index $p->{text}, $closer, $from - $p->{base}) < 0) {
        $from = $p->{end} - length $closer if $p->{end} - length $closer > $from;
        next if _read_more($p);
        @{$token}[TERMINAL, KIND, TO] = (NO_TERMINAL, NOT_CLOSED, $p->{end});
        return;
    }
    $token->[TO] = $p->{base} + $found + length $closer;
    return;
}

# What is expected is two strings of bits: the terminals that may come after skipped text too, and those that may not.
# With no set, every terminal is expected.
sub _expects {
    my ($set, $terminal) = @_;
    return !$set || vec($set->[0], $terminal, 1) || vec($set->[1], $terminal, 1);
}

sub _may_skip {
    my ($set) = @_;
    return !$set || $set->[1] !~ /[^\0]/ || $set->[0] =~ /[^\0]/;
}

# Whether the text after a match is as `until`, `before` and `notbefore` want it.
sub _completes {
    my ($p, $offer, $end) = @_;
    my $form = $offer->[FORM];
    @{$offer}[TERMINAL, KIND, TO] = (@{$form}{qw(terminal kind)}, $end);
    if (HAS_CLOSERS && $form->{until}) {
        _read_until($p, $offer, $form->{until});
        return 1 if $offer->[KIND] == NOT_CLOSED;
    }
    $offer->[REACH] = $form->{has_context} ? _match_end($p, $form->{before}, $offer->[TO]) : undef;
    return (!$form->{before} || _match_end($p, $form->{before}, $offer->[TO]) >= 0)
        && (!$form->{not_before} || _match_end($p, $form->{not_before}, $offer->[TO]) < 0);
}

sub _guard_allows {
    my ($p, $offer) = @_;
    local $p->{guarded} = $offer;
    _save_registers($p);
    _open_scope($p, SHARED_VARIABLES);
    _perform($p, $offer->[FORM]{guard});
    _close_scope($p);
    my $verdict = _integer($p, $p->{regs}[0]);
    _restore_registers($p);
    return $verdict;
}

sub _passes_guard {
    my ($p, $offer, $end) = @_;
    until (_guard_allows($p, $offer)) {
        do {
            $end = $offer->[FORM]{retry} ? _other_end($p, $offer->[FORM], $offer->[FROM], $end) : 0;
            return 0 if $end <= $offer->[FROM];
        } until _completes($p, $offer, $end);
    }
    return 1;
}

sub _compare_offers {
    my ($one, $other) = @_;
    return 1 if !$other;
    my ($mine, $theirs) = ($one->[FORM], $other->[FORM]);
    return $mine->{priority} <=> $theirs->{priority} if $mine->{priority} != $theirs->{priority};
    if (HAS_TRAILING_CONTEXT && !$theirs->{is_literal} && !$theirs->{kind}) {
        # The patterns come first, and their winner then meets the other forms with its own length.
        return $one->[TO] <=> $other->[TO] || 1 if $mine->{is_literal};
        return ($one->[REACH] // $one->[TO]) <=> ($other->[REACH] // $other->[TO]) if !$mine->{kind};
    }
    return $one->[TO] <=> $other->[TO];
}

sub _candidates {
    my ($p, $at) = @_;
    my ($next, @forms) = $FIRST_CANDIDATES[$p->{now}{mode} * CLASSES + (_class_at($p, $at))[0]];
    push @forms, $FORMS[$CANDIDATES[$next++]] while $CANDIDATES[$next];
    return @forms;
}

# Lets all forms that can begin here compete. Gives the winners: expected terminals may tie.
sub _contest {
    my ($p, $at, $set) = @_;
    my ($has_comment, @winners);
    for my $form (_candidates($p, $at)) {
        my $role = $form->{is_skipped} ? DROPPED : _expects($set, $form->{terminal}) ? EXPECTED
            : $SKIP_ROLES[$form->{terminal}];
        next if !$role || $role != EXPECTED && !_may_skip($set) || $has_comment && $form->{is_comment};
        my ($end, $offer) = (_match_end($p, $form->{automaton}, $at), [0, 0, $at, $at, $role, $form]);
        next if $end <= $at || !_completes($p, $offer, $end);
        $has_comment ||= $form->{is_comment};
        if (HAS_GUARDS && $form->{guard}) {
            next if _compare_offers($offer, $winners[0]) < 0 && !$form->{retry} || !_passes_guard($p, $offer, $end);
        }
        if (HAS_NUMBERS && !_is_in_range($p, $offer)) {
            @{$offer}[TERMINAL, KIND] = (NO_TERMINAL, OUT_OF_RANGE);
        }
        $offer->[ROLE] = EXPECTED if $offer->[TERMINAL] == NO_TERMINAL;
        my $order = _compare_offers($offer, $winners[0]);
        next if $order < 0 || $order == 0 && (!$set || $offer->[ROLE] != EXPECTED);
        @winners = () if $order > 0 || $winners[0][ROLE] != EXPECTED;
        push @winners, $offer
            if !grep { $_->[TERMINAL] == $offer->[TERMINAL] || $_->[FORM]{kind} && $form->{kind} } @winners;
    }
    return @winners;
}

sub _offer {
    my ($role, $terminal, $kind, $from, $to) = @_;
    return [$terminal, $kind, $from, $to, $role, $FORMS[0]];
}

# The bad token for text that nothing matches.
sub _unknown_text {
    my ($p, $at, $set) = @_;
    my ($end, $first) = (_match_end($p, WORD_AUTOMATON, $at), _character_at($p, $at));
    my ($kind, $code) = ($set ? UNEXPECTED : $end > $at ? UNKNOWN_WORD : UNKNOWN_CHARACTER, ord _characters($first));
    my $is_open = HAS_STRINGS && $code == STRING_DELIMITER && _expects($set, STRINGS)
        || HAS_CHARACTERS && $code == CHARACTER_DELIMITER && _expects($set, CHARACTERS);
    $kind = NOT_CLOSED if $is_open && $p->{now}{mode} == 0;
    return _offer(EXPECTED, NO_TERMINAL, $kind, $at, $end > $at ? $end : $at + length $first);
}

# The longest token, or the skipped text, whatever the rules expect.
sub _find_longest {
    my ($p, $at) = @_;
    return _offer(EXPECTED, END_OF_INPUT, 0, $at, $at) if !_has_text($p, $at);
    my $is_white = SKIPS_WHITE && $p->{now}{mode} == 0 && _slice($p, $at, $at + 1) =~ /[ \t\n]/;
    return _offer(DROPPED, NO_TERMINAL, 0, $at, $at + 1) if $is_white;
    return (_contest($p, $at, undef))[0] // _unknown_text($p, $at, undef);
}

1;
