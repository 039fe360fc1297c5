package Contextual;

use strict;
use warnings;

sub _terminal_set {
    my ($p, $number) = @_;
    return $p->{sets}[$number] //= pack 'V*', @TERMINAL_SETS[$number * SET_WORDS .. ($number + 1) * SET_WORDS - 1];
}

# The set, with what the rules can read at the place.
sub _with_place {
    my ($p, $set, $place, $is_tight) = @_;
    my @parts = $set ? @{$set} : (q{}, q{});
    $parts[$is_tight] |= _terminal_set($p, $place->{set});
    return \@parts;
}

# What may come after a return to the top frame. Each frame is looked at once, however deep the stack is.
sub _outlook_below {
    my ($p) = @_;
    my ($below, $frames) = @{$p}{qw(below frames)};
    while (@{$below} < @{$frames}) {
        my $place = $PLACES[$frames->[@{$below}]];
        push @{$below}, _with_place($p, $place->{can_end} && $below->[-1], $place, $place->{is_tight});
    }
    return $below->[-1];
}

# Follows the parser through the terminals, with no effects, and every way where they do not decide. Gives what can
# come next, and whether an action may steer the lexer before that.
sub _follow_ways {
    my ($p, $first, @known) = @_;
    my ($set, $steers, @ways) = ([q{}, q{}], 0, [$PLACES[$first]{move}, 0, undef, scalar @{ $p->{frames} }]);
    while (my $way = pop @ways) {
        my ($move, $matched, $calls, $frames) = @{$way};
        my ($kind, $one, $two) = @MOVES[$move .. $move + 2];
        my $back = sub { (my $place, $calls) = $calls ? @{$calls} : $p->{frames}[--$frames]; return $PLACES[$place] };
        my @next;
        _spend($p, 1);
        if ($kind == 0) {
            my ($case, $terminal) = ($move + 3, $known[$matched + $one]);
            $case += 2 while $two-- && !(defined $terminal && vec _terminal_set($p, $MOVES[$case]), $terminal, 1);
            push @next, $MOVES[$case + ($two >= 0)] if defined $terminal;
            push @next, $MOVES[$case] while !defined $terminal && $MOVES[++$case];
        }
        elsif ($kind == 1) {
            next if $one != $known[$matched++];
            my $place = $PLACES[$two];
            @next = $place->{move} if $matched < @known;
            while (!@next && $place) {
                ($set, $steers) = (_with_place($p, $set, $place, $place->{stays_tight}), $steers || $place->{steers});
                $place = $place->{can_end} && $back->();
            }
        }
        elsif ($kind < 5) {
            $calls = [$two, $calls] if $kind == 2;
            @next = ($kind == 4 ? $back->() : $PLACES[$one])->{move};
        }
        vec($set->[0], END_OF_INPUT, 1) = 1 if $kind == 5 && $one && $known[$matched] == END_OF_INPUT;
        push @ways, map { [$_, $matched, $calls, $frames] } @next;
    }
    return $set, $steers;
}

# What can come after the tokens in hand, and any more terminals.
sub _outlook_after {
    my ($p, $number, @more) = @_;
    my ($in, $place) = ($p->{in}, $PLACES[$number]);
    my @known = ($in->{next} == NOT_LOOKED ? () : $in->{next}, map({ $_->[TERMINAL] } @{ $in->{ahead} }), @more);
    return _follow_ways($p, $number, @known) if @known;
    return _with_place($p, $place->{can_end} && _outlook_below($p), $place, $place->{is_tight}), 0;
}

# The winners at one place. If nothing matches, that is white space, the end of input or a bad token.
sub _offers_at {
    my ($p, $at, $set, $begins_line, $has_ended_line) = @_;
    if (!_has_text($p, $at)) {
        my $is_open = !$has_ended_line && ($at == 0 || _slice($p, $at - 1, $at) ne "\n")
            && !_expects($set, END_OF_INPUT);
        return _offer(EXPECTED, $is_open && _expects($set, LINE_END) ? LINE_END : END_OF_INPUT, 0, $at, $at);
    }
    my ($byte, $end) = (_slice($p, $at, $at + 1), $at);
    my $is_white = SKIPS_WHITE && $byte =~ /[ \t-\r]/;
    my $is_skipped = $is_white && ($byte ne "\n" || !LINE_END);
    my @winners = $begins_line && $is_skipped ? () : _contest($p, $at, $set);
    return @winners if @winners;
    if ($p->{now}{mode} == 0 && $is_skipped
        && (_may_skip($set) || HAS_LAYOUT && $byte eq "\n" && _expects($set, NEW_LINE))) {
        return _offer(DROPPED, NO_TERMINAL, 0, $at, $at + 1);
    }
    if ($p->{now}{mode} == 0 && $is_white && vec $set->[0], END_OF_INPUT, 1) {
        $end++ while _has_text($p, $end) && _slice($p, $end, $end + 1) =~ /[ \t-\r]/;
        return _offer(DROPPED, NO_TERMINAL, 0, $at, $end) if $end == $p->{end};
    }
    return _unknown_text($p, $at, $set);
}

# Whether what comes after it is another mode's, or may not have been typed yet.
sub _ends_look {
    my ($p, $offer) = @_;
    return $offer->[FORM]{change} || _slice($p, @{$offer}[FROM, TO]) =~ /\n\z/;
}

sub _can_read {
    my ($p, $set, $at) = @_;
    while (1) {
        my ($first, $rival) = _offers_at($p, $at, $set, 0, 0);
        last if $rival || $first->[ROLE] == OPENER && $p->{in}{skip_depth};
        if (HAS_SKIP_RULES && $first->[ROLE] == OPENER) {
            $first = _read_skip_rule($p, $first, 1);
        }
        my $is_line_end = $first->[ROLE] == DROPPED ? _slice($p, @{$first}[FROM, TO]) eq "\n"
            : $first->[TERMINAL] == END_OF_INPUT;
        return _expects($set, NEW_LINE) if HAS_LAYOUT && !$p->{now}{brackets} && $is_line_end;
        last if $p->{in}{skip_depth} && "$set->[0]$set->[1]" !~ /[^\0]/;
        return _expects($set, $first->[TERMINAL]) if $first->[ROLE] == EXPECTED;
        last if _ends_look($p, $first);
        ($set, $at) = ([$set->[0], q{}], $first->[TO]);
    }
    return 1;
}

# The first rival after which the next token can be read too, and failing that the first.
sub _settle_tie {
    my ($p, $place, @rivals) = @_;
    for my $rival (@rivals > 1 ? @rivals : ()) {
        my ($set, $steers) = _outlook_after($p, $place, $rival->[TERMINAL]);
        return $rival if $steers || _ends_look($p, $rival) || _can_read($p, $set, $rival->[TO]);
    }
    return $rivals[0];
}

# The token or the skipped text. `$left` is what is still expected after the text that has been skipped.
sub _find_expected {
    my ($p, $place, $set, $left) = @_;
    my $in = $p->{in};
    my $begins_line = HAS_LAYOUT && !$p->{now}{is_line_open} && !$in->{skip_depth};
    my $found = _settle_tie($p, $place, _offers_at($p, $in->{at}, $left, $begins_line, $in->{has_ended_line}));
    if (HAS_SKIP_RULES && $found->[ROLE] == OPENER) {
        (my $opener, $found) = ($found, _read_skip_rule($p, $found, 1));
        push @{ $p->{due} }, [$opener, $p->{now}{mode}]
            if HAS_SKIP_EFFECTS && $found->[ROLE] == DROPPED && !$in->{is_dry};
    }
    $left->[1] = q{} if $found->[ROLE] == DROPPED;
    return $found if $found->[KIND] != UNEXPECTED || $p->{now}{mode} || $in->{skip_depth};
    # Text that is not expected is given to the parser as the literal that it is, if it is one.
    for my $form (grep { $_->{is_literal} } _candidates($p, $found->[FROM])) {
        next if _expects($set, $form->{terminal}) || $SKIP_ROLES[$form->{terminal}];
        my $end = _match_end($p, $form->{automaton}, $found->[FROM]);
        @{$found}[TERMINAL, KIND, TO] = ($form->{terminal}, 0, $end) if $end >= $found->[TO];
    }
    return $found;
}

# A `skip` rule is read when it is met, dry, and once more for its effects just before the next token is matched.
sub _read_skip_rule {
    my ($p, $opener, $is_dry) = @_;
    my ($outer, $depth, $due) = ($p->{in}, scalar @{ $p->{frames} }, scalar @{ $p->{due} });
    _fail($p, 90, 'more than 90 `skip` rules are skipped in one another') if $outer->{skip_depth} >= 90;
    _push_frame($p, AFTER_SKIP);
    local $p->{held} = _least($p->{held}, $outer->{last}[FROM]);
    local $p->{in} = my $in
        = { %{$outer}, ahead => [], trail => [], deepest => 0, has_ended_line => 0, quick_from => NEVER };
    @{$in}{qw(next token at is_dry)} = ($opener->[TERMINAL], $opener, $opener->[TO], $is_dry);
    @{$in}{qw(skip_depth settled span_floor due_floor)}
        = ($in->{skip_depth} + 1, $depth + 1, scalar @{ $p->{spans} }, $due);
    _parse($p, $SKIP_RULES[$opener->[TERMINAL]]);
    my $end = $in->{is_unfinished} ? _refused_token($p)->[FROM] : $in->{last}[TO];
    $#{ $p->{frames} } = $depth - 1;
    $#{ $p->{due} } = $due - 1;
    $#{ $p->{below} } = _least($#{ $p->{below} }, $depth - 1);
    my @outcome = $in->{is_unfinished} ? (EXPECTED, NO_TERMINAL, UNFINISHED) : (DROPPED, NO_TERMINAL, 0);
    return _offer(@outcome, $opener->[FROM], $end > $opener->[TO] ? $end : $opener->[TO]);
}

sub _replay_skip_rules {
    my ($p, $before) = @_;
    return if $p->{in}{is_dry};
    my ($captures, $due, $floor, @fresh) = ($p->{captures}, $p->{due}, $p->{in}{due_floor});
    push @fresh, $captures->[$#{$captures} - @fresh]
        while @fresh < @{$captures} && $captures->[$#{$captures} - @fresh]{is_fresh};
    $_->{is_fresh} = 0 for @fresh;
    while (@{$due} > $floor && $due->[$floor][0][FROM] < $before) {
        my ($opener, $mode) = @{ splice @{$due}, $floor, 1 };
        local $p->{spares}[RESULT] = [EMPTY];
        local $p->{now}{mode} = $mode;
        _open_output($p) if @fresh;
        $captures->[-1]{is_fresh} = 0 if @fresh;
        _read_skip_rule($p, $opener, 0);
        next if !@fresh;
        # Its output goes before the captures that begin with the token.
        _close_output($p, my $text = []);
        substr $p->{out}, $fresh[-1]{at}, 0, $text->[1];
        $_->{at} += length $text->[1] for @fresh;
    }
    return;
}

1;
