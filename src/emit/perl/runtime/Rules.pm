package Rules;

use strict;
use warnings;

sub _parse {
    my ($p, $label) = @_;
    $label = $RULES[$label]->($p, $label) while $label != OUTSIDE;
    return;
}

# Ends a run that goes round without reading.
sub _spend {
    my ($p, $steps) = @_;
    return if ($p->{steps} += $steps) <= 4096;
    my $read = $p->{in}{last}[TO] - $p->{unread};
    @{$p}{qw(steps idle_steps progress)} = $read > $p->{progress} ? (0, 0, $read)
        : (0, $p->{idle_steps} + $p->{steps}, $p->{progress});
    _fail($p, 90, 'more than max_steps steps have read no input') if $p->{idle_steps} > $p->{max_steps};
    return;
}

# `$`
sub _last_token {
    my ($p) = @_;
    return $p->{guarded} // $p->{in}{last};
}

sub _push_frame {
    my ($p, $place) = @_;
    _fail($p, 90, 'it nests deeper than max_depth') if push(@{ $p->{frames} }, $place) > $p->{max_depth};
    return;
}

sub _pop_frame {
    my ($p) = @_;
    if (HAS_CONTEXTUAL_LEXER && @{ $p->{below} } == @{ $p->{frames} }) {
        pop @{ $p->{below} };
    }
    if (HAS_TIGHT_RULES) {
        $p->{in}{settled} = _least($p->{in}{settled}, $#{ $p->{frames} });
    }
    return pop @{ $p->{frames} };
}

sub _match {
    my ($p) = @_;
    my $in = $p->{in};
    if (HAS_SKIP_EFFECTS) {
        _replay_skip_rules($p, $in->{token}[FROM]);
    }
    if (HAS_TIGHT_RULES) {
        # A `tight` or `loose` rule takes effect with its first token, also if a rule that it calls has read that.
        for my $depth ($in->{settled} .. $#{ $p->{frames} }) {
            my $after = $PLACES[$p->{frames}[$depth]]{after_token};
            $#{ $p->{below} } = _least($#{ $p->{below} }, $depth - 1) if $after != $p->{frames}[$depth];
            $p->{frames}[$depth] = $after;
        }
        $in->{settled} = @{ $p->{frames} };
    }
    if (HAS_SPANS) {
        my ($spans, $open) = ($p->{spans}, scalar @{ $p->{spans} });
        $spans->[$open]{from} = $in->{token}[FROM] while $open-- > $in->{span_floor} && $spans->[$open]{from} == NEVER;
    }
    $in->{last} = $in->{token_matched} = $in->{token};
    $in->{next} = NOT_LOOKED;
    $in->{matched}++;
    $p->{user}->on_token(_described($p, $in->{last})) if $p->{hooks} && !$in->{skip_depth} && _method($p, 'on_token');
    return;
}

sub _described {
    my ($p, $token) = @_;
    my %token = (terminal => $token->[TERMINAL], name => _characters($TERMINAL_NAMES[$token->[TERMINAL]]));
    @token{qw(text line column)} = (_characters(_source_text($p, @{$token}[FROM, TO])), _position($p, $token->[FROM]));
    return \%token;
}

sub _call_host {
    my ($p, $name) = @_;
    my ($method, $verdict) = (_method($p, $name) || undef, 1);
    if ($method) {
        # What the host prints comes after what the rules have written.
        _flush_output($p) if !$p->{guarded};
        $verdict = $p->{user}->$method(_characters(_source_text($p, @{ _last_token($p) }[FROM, TO])));
    }
    @{ $p->{regs}[0] } = (INTEGER, $verdict ? 1 : 0) if $p->{guarded};
    return;
}

sub _enter_rule {
    my ($p, $name) = @_;
    return _method($p, 'on_enter') && $p->{user}->on_enter(_characters($name));
}

sub _leave_rule {
    my ($p, $name) = @_;
    return _method($p, 'on_leave') && $p->{user}->on_leave(_characters($name));
}

sub _has_hooks {
    my ($p) = @_;
    return $p->{hooks};
}

sub _has_effects {
    my ($p) = @_;
    return !$p->{in}{is_dry};
}

sub _refused_token {
    my ($p) = @_;
    return $p->{in}{deepest} ? $p->{in}{ahead}[$p->{in}{deepest} - 1] : $p->{in}{token};
}

sub _expectation {
    my ($p) = @_;
    my ($set, @trail) = (q{}, @{ $p->{in}{trail} });
    $set |= _terminal_set($p, $PLACES[$_]{set}) for @trail;
    my @names = map { $TERMINAL_NAMES[$_] } grep { vec $set, $_, 1 } 1 .. TERMINALS - 1, END_OF_INPUT;
    return 'unexpected ' if !@names || @names > 12 || @trail > 32 || $p->{in}{deepest};
    my $final = pop @names;
    return 'expected ' . join(' or ', @names ? join(', ', @names) : (), $final) . ', but found ';
}

# No branch fits the tokens in hand.
sub _refuse {
    my ($p) = @_;
    my ($in, $token) = ($p->{in}, _refused_token($p));
    return OUTSIDE if $in->{is_unfinished} = $in->{skip_depth};
    my $text = _characters(_slice($p, @{$token}[FROM, TO]));
    my $found = $text eq "\n" ? 'a line end' : '`' . _bytes($text =~ s/(?<=\A.{40}).+/.../sr) . '`';
    $found = $TERMINAL_NAMES[$token->[TERMINAL]] if $text eq q{};
    my %faults = (
        UNKNOWN_CHARACTER, [20, "unknown character $found"],
        UNKNOWN_WORD, [21, "unknown word or number $found"],
        NOT_CLOSED, [22, "this is not closed: $found"],
        OUT_OF_RANGE, [23, "this number is out of range: $found"],
        BAD_DEDENT, [24, 'this line is indented like no open level'],
        UNFINISHED, [30, 'a `skip` rule that has begun must be finished'],
    );
    my ($code, $message) = @{ $faults{ $token->[KIND] } // [30, _expectation($p) . $found] };
    my ($at, $first) = ($token->[$token->[KIND] == UNFINISHED ? TO : FROM], $in->{token}[FROM]);
    # No line begins after the last line end.
    $at = $first - 1
        if HAS_LAYOUT && $code == 30 && $first && !_has_text($p, $first) && _slice($p, $first - 1, $first) eq "\n";
    my @place = _position($p, $at);
    if (HAS_LAYOUT && $code == 30) {
        _blame_open_bracket($p, $place[0]);
    }
    return _fail_in($p, $code, $message, @place);
}

sub _lack_rules {
    my ($p, $message) = @_;
    return _fail($p, 31, $message);
}

# The start symbol has ended.
sub _finish {
    my ($p) = @_;
    _scan_slowly($p, AFTER_SOURCE) if $p->{in}{matched} > $p->{pause_after};
    return _refuse($p) if !$p->{is_once} && !ALLOWS_TRAILING && _look($p, AFTER_SOURCE) != END_OF_INPUT;
    if (HAS_SKIP_EFFECTS && $p->{in}{next} == END_OF_INPUT) {
        _replay_skip_rules($p, NEVER);
        $p->{in}{last} = $p->{in}{token};
    }
    if (HAS_RESULT) {
        my $result = $p->{spares}[RESULT];
        _write_value($p, $result->[0] == EMPTY ? 'null' : _text($p, $result));
        $p->{out} .= "\n" if $result->[0] != STRING && $result->[0] != IDENTIFIER;
    }
    _drop_lookahead($p);
    $p->{is_finished} = 1;
    return OUTSIDE;
}

sub _open_scope {
    my ($p, $size) = @_;
    push @{ $p->{scopes} }, $p->{scope};
    $p->{scope} = [map { [IDENTIFIER, q{}] } 1 .. $size];
    return;
}

sub _close_scope {
    my ($p) = @_;
    pop @{ $p->{spans} } while @{ $p->{spans} } && $p->{spans}[-1]{scope} == @{ $p->{scopes} };
    $p->{scope} = pop @{ $p->{scopes} };
    return;
}

# Begins a span of the source at the next token.
sub _open_span {
    my ($p, $owner) = @_;
    push @{ $p->{spans} }, { scope => scalar @{ $p->{scopes} }, owner => $owner, from => NEVER };
    return;
}

sub _span_number {
    my ($p, $owner) = @_;
    my ($spans, $number) = ($p->{spans}, scalar @{ $p->{spans} });
    while ($number-- && $spans->[$number]{scope} == @{ $p->{scopes} }) {
        return $number if $spans->[$number]{owner} == $owner;
    }
    return;
}

sub _drop_span {
    my ($p, $owner) = @_;
    splice @{ $p->{spans} }, $_, 1 for _span_number($p, $owner);
    return;
}

sub _take_span {
    my ($p, $target, $owner) = @_;
    my ($to, $number) = ($p->{in}{last}[TO], _span_number($p, $owner));
    @{$target} = (IDENTIFIER, _source_text($p, _least(defined $number ? $p->{spans}[$number]{from} : $to, $to), $to));
    return;
}

sub _empty_token {
    my ($p) = @_;
    $p->{in}{last} = [@{ $p->{in}{last} }[TERMINAL, KIND, TO, TO]];
    return;
}

1;
