package dictionary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/codec/phrase"
)

// Options steer training. The zero value trains the auto codec.
type Options struct {
	// Codec is "auto", "frequent", "pruned" or "huffman". Empty means "auto".
	Codec string
	// Rate is the share of the column to mine, above 0 and at most 1.
	// Zero means the codec's default.
	Rate float64
	// Support is how often a phrase must occur in what is mined: a count if it
	// is 1 or more, and otherwise a share of the values (for huffman, of the
	// bytes). Zero means the codec's default.
	Support float64
	// TotalBytes is the size of the whole column, if the sample is only a part
	// of it. The larger the column, the more phrases pay for themselves.
	TotalBytes int64
	// Interrupted, if set, is called every so often on the calling goroutine.
	// If it returns an error, training stops with that error.
	Interrupted func() error
}

var codecs = []string{phrase.Auto, phrase.Frequent, phrase.Pruned, phrase.Huffman}

// ParseOptions reads a codec's name and its settings, each of them optional,
// separated by spaces or commas: "frequent support=5 rate=2%".
func ParseOptions(text string) (Options, error) {
	var o Options
	text = strings.NewReplacer(",", " ", "=", " = ").Replace(strings.ToLower(text))
	for words := strings.Fields(text); len(words) > 0; words = words[1:] {
		name := words[0]
		setting := map[string]*float64{"rate": &o.Rate, "support": &o.Support}[name]
		hasValue := len(words) > 1 && words[1] == "="
		switch {
		case setting == nil && hasValue:
			return Options{}, fmt.Errorf("unknown codec option %q: want rate or support", name)
		case setting == nil && o.Codec != "":
			return Options{}, fmt.Errorf("unexpected %q after the codec %q: want rate=SHARE or support=COUNT", name, o.Codec)
		case setting == nil:
			o.Codec = name
			if err := o.validate(); err != nil {
				return Options{}, err
			}
		case !hasValue || len(words) < 3:
			return Options{}, fmt.Errorf("%s needs a value, as in %[1]s=2%%", name)
		case *setting != 0:
			return Options{}, fmt.Errorf("%s is given twice", name)
		default:
			words = words[2:]
			digits, percent := strings.CutSuffix(words[0], "%")
			if percent {
				digits += "e-2"
			}
			v, err := strconv.ParseFloat(digits, 64)
			if err != nil || !(v > 0) {
				return Options{}, fmt.Errorf("%s=%s: want a number or a percentage above zero", name, words[0])
			}
			if percent && name == "support" && v >= 1 {
				return Options{}, fmt.Errorf("support=%s: want a count, or a share below 100%%", words[0])
			}
			*setting = v
		}
	}
	o.Codec = o.codec()
	if err := o.validate(); err != nil {
		return Options{}, err
	}
	return o, nil
}

// String returns the codec and its settings in the form ParseOptions reads.
func (o Options) String() string {
	text := o.codec()
	if o.Rate != 0 {
		text += " rate=" + strconv.FormatFloat(o.Rate, 'f', -1, 64)
	}
	if o.Support != 0 {
		text += " support=" + strconv.FormatFloat(o.Support, 'f', -1, 64)
	}
	return text
}

func (o Options) codec() string {
	if o.Codec == "" {
		return phrase.Auto
	}
	return o.Codec
}

func (o Options) validate() error {
	switch {
	case !slices.Contains(codecs, o.codec()):
		return fmt.Errorf("unknown codec %q: want one of %s", o.Codec, strings.Join(codecs, ", "))
	case !(o.Rate >= 0 && o.Rate <= 1):
		return fmt.Errorf("rate=%v: want a share above 0 and at most 1, such as 0.02 or 2%%", o.Rate)
	case !(o.Support >= 0 && o.Support <= math.MaxInt32) || o.Support > 1 && o.Support != math.Trunc(o.Support):
		return fmt.Errorf("support=%v: want a whole count up to %d, or a share below 1 such as 3%%", o.Support, math.MaxInt32)
	case o.TotalBytes < 0:
		return fmt.Errorf("a column of %d bytes: want zero or more", o.TotalBytes)
	}
	return nil
}

func (o Options) rate(fallback float64) float64 {
	if o.Rate == 0 {
		return fallback
	}
	return o.Rate
}

// minCount returns the least count that has the support among so many things,
// or fallback if no support is set.
func (o Options) minCount(things, fallback int) int {
	switch {
	case o.Support == 0:
		return fallback
	case o.Support >= 1:
		return int(o.Support)
	}
	return max(int(math.Ceil(o.Support*float64(things))), 1)
}

func (o Options) interrupted() error {
	if o.Interrupted == nil {
		return nil
	}
	return o.Interrupted()
}
