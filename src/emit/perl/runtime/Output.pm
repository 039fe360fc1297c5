package Output;

use strict;
use warnings;

# Passes on all that no capture holds. A handle gets UTF-8, and a scalar or a function gets characters.
sub _flush_output {
    my ($p) = @_;
    my ($target, $captures) = @{$p}{qw(output captures)};
    my $length = @{$captures} ? $captures->[0]{at} : length $p->{out};
    _check_length($p, length($p->{out}) - $length);
    return if !$length;
    my $text = substr $p->{out}, 0, $length, q{};
    $_->{at} -= $length for @{$captures};
    $p->{has_flushed_part_of_line} = substr($text, -1) ne "\n";
    _spend($p, $length >> 4);
    return $target->(_characters($text)) if ref $target eq 'CODE';
    return ${$target} .= _characters($text) if ref $target eq 'SCALAR';
    local $\ = undef;
    my $takes_characters = grep { $_ eq 'utf8' } PerlIO::get_layers($target, output => 1);
    print {$target} $takes_characters ? _characters($text) : $text or _fail($p, 6, 'the output cannot be written');
    return;
}

sub _is_at_line_start {
    my ($p) = @_;
    return $p->{out} eq q{} ? !$p->{has_flushed_part_of_line} : substr($p->{out}, -1) eq "\n";
}

# A line is indented when its first text comes. That of a capture gets the rest where the capture is written.
sub _write_value {
    my ($p, $text) = @_;
    if (HAS_INDENT && $p->{level} && $text =~ /\A[^\n\r]/ && _is_at_line_start($p)) {
        my $open = $p->{captures}[-1];
        my $levels = $p->{level} - ($open && $open->{at} == length $p->{out} ? $open->{level} : 0);
        $p->{out} .= $INDENTATION[0] x $levels if $levels > 0;
    }
    _flush_output($p) if length($p->{out} .= $text) > CHUNK;
    return;
}

# Writes text of the langfile, each of whose lines is indented.
sub _write_text {
    my ($p, $text) = @_;
    _write_value($p, $_) for HAS_INDENT ? split /^/, $text : $text;
    return;
}

sub _write_token {
    my ($p) = @_;
    return _write_value($p, _source_text($p, @{ $p->{in}{last} }[FROM, TO]));
}

sub _write_filtered_token {
    my ($p, $filter) = @_;
    return _write_value($p, $filter->(_source_text($p, @{ $p->{in}{last} }[FROM, TO])));
}

sub _open_output {
    my ($p) = @_;
    my $starts_line = $p->{level} && _is_at_line_start($p);
    push @{ $p->{captures} }, { at => length $p->{out}, level => $p->{level}, starts_line => $starts_line,
        is_fresh => 1 };
    return;
}

# Takes what has been written in the innermost capture, which stays open.
sub _cut_output {
    my ($p, $target) = @_;
    my $open = $p->{captures}[-1];
    @{$target} = (IDENTIFIER, substr $p->{out}, $open->{at}, length $p->{out}, q{});
    $p->{level_of_cut} = $open->{level};
    return;
}

sub _close_output {
    my ($p, $target) = @_;
    _cut_output($p, $target);
    pop @{ $p->{captures} };
    return;
}

# Ends the innermost capture, and lets its text stand as written.
sub _release_output {
    my ($p) = @_;
    return pop @{ $p->{captures} } if !$p->{captures}[-1]{starts_line};
    _close_output($p, my $text = []);
    local $p->{level} = $p->{level_of_cut};
    return _write_value($p, $text->[1]);
}

# The first of some captured lines is indented only when it is written, so the level of the others is kept for it.
sub _note_level {
    my ($p, $level, $known, $appends, $is_output) = @_;
    return if $appends && $known->[0] >= STRING && $known->[1] ne q{};
    @{$level} = (INTEGER, $is_output && $p->{spares}[PIECE][1] =~ /\n\z/ ? $p->{level_of_cut} : 0);
    return;
}

sub _write_variable {
    my ($p, $variable, $level) = @_;
    my $text = $variable->[0] == EMPTY ? q{} : _text($p, $variable);
    my $is_deeper = HAS_INDENT && $level->[0] == INTEGER && $text =~ /\n\z/ && $level->[1] > $p->{level};
    local $p->{level} = $is_deeper ? $level->[1] : $p->{level};
    return _write_value($p, $text);
}

# Each byte with a number in `$changes` is written as that escape. The empty one is for U+FFFE and U+FFFF.
sub _escape {
    my ($text, $changes, $escapes) = @_;
    $changes->[256] //= do {
        my $bytes = join q{}, map { sprintf '\\x%02x', $_ }
            grep { $changes->[$_] && $escapes->[$changes->[$_]] } 0 .. 255;
        $changes->[0xef] && !$escapes->[$changes->[0xef]] ? qr/([$bytes]|\xef\xbf[\xbe\xbf])/ : qr/([$bytes])/;
    };
    return $text =~ s/$changes->[256]/$escapes->[$changes->[ord $1]] || "\xef\xbf\xbd"/ger;
}

sub _filter_tex { return _escape(shift, \@TEX_CHANGES, \@TEX_ESCAPES) }

sub _filter_xml { return _escape(shift, \@XML_CHANGES, \@XML_ESCAPES) }

sub _filter_html { return _escape(shift, \@HTML_CHANGES, \@HTML_ESCAPES) }

sub _filter_attr { return _escape(shift, \@ATTR_CHANGES, \@ATTR_ESCAPES) }

sub _filter_json { return _escape(shift, \@JSON_CHANGES, \@JSON_ESCAPES) }

sub _filter_url { return _escape(shift, \@URL_CHANGES, \@URL_ESCAPES) }

sub _filter_literal { return q{"} . _escape(shift, \@LITERAL_CHANGES, \@LITERAL_ESCAPES) . q{"} }

sub _filter_shell { return q{'} . _escape(shift, \@SHELL_CHANGES, \@SHELL_ESCAPES) . q{'} }

sub _filter_trim {
    return _bytes(_characters(shift) =~ s/\A\p{White_Space}+|(?<!\p{White_Space})\p{White_Space}+\z//gr);
}

sub _filter_upper { return _bytes(uc _characters(shift)) }

# Sigma has another form at the end of a word.
sub _filter_lower {
    my ($text) = @_;
    my $letter = qr/(?!\p{Case_Ignorable})\p{Cased}/;
    return _bytes(lc _characters($text)
        =~ s/$letter\p{Case_Ignorable}*+\K\x{3a3}(?!\p{Case_Ignorable}*+$letter)/\x{3c2}/gr);
}

sub _filter_field {
    my ($text, $guard) = @_;
    my $quote = $text =~ /[\t\n\r",;]/ || _filter_trim($text) ne $text ? q{"} : q{};
    return $quote . ($guard // q{}) . $text =~ s/"/""/gr . $quote;
}

# A spreadsheet runs a field that begins with one of = + - @ as a formula, unless an apostrophe comes first. A number
# as some locale writes them is none.
sub _filter_csv {
    my ($text) = @_;
    my $grouped = qr/\pN{1,3}([.,\x20'\xa0\x{66c}\x{2009}\x{2019}\x{202f}])(?:\pN{2,3}\g{-1})*\pN{3}(?!\g{-1})/;
    my $number = qr/\A[+-](?=[.,\x{66b}]?\pN)(?:\pN*|$grouped)(?:[.,\x{66b}]\pN*)?(?:[eE][+-]?[0-9]{1,18})?\z/;
    my $is_formula = $text =~ /\A[\t\r]/ || _filter_trim($text) =~ /\A[=+\-\@]/ && _characters($text) !~ $number;
    return _filter_field($text, $is_formula ? q{'} : q{});
}

sub _apply_filter {
    my ($p, $target, $filter) = @_;
    return _replace_text($p, $target, $filter->(_text($p, $target)));
}

# For a filter whose name is known only now. Gives false if it is no built-in one.
sub _apply_named_filter {
    my ($p, $target, $name) = @_;
    my @all = (\&_filter_tex, \&_filter_xml, \&_filter_html, \&_filter_json, \&_filter_url, \&_filter_csv,
        \&_filter_shell);
    push @all, \&_filter_upper, \&_filter_lower, \&_filter_trim, \&_filter_attr, \&_filter_field, \&_filter_literal;
    my $number = _number_among($p, $name, \@FILTER_NAMES);
    return 0 if $number < 0 || _number_among($p, $name, \@ACTION_NAMES) >= 0;
    _apply_filter($p, $target, $all[$number]);
    return 1;
}

1;
