package reorder

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Scheme is a way to order rows, with its options. The zero Scheme is auto.
type Scheme struct {
	kind   int               // an index into kinds
	values map[string]string // the options that were given
}

// kind is a scheme before its options are chosen.
type kind struct {
	name    string
	options []option
}

// option is a setting: one of its choices, or else an integer from low to high.
type option struct {
	name, preset string
	choices      []string
	low, high    int
}

var (
	columnsOption   = option{name: "columns", preset: "frequency", choices: []string{"frequency", "given"}}
	partitionOption = option{name: "partition", preset: "10000", low: 2, high: 65536}
)

var kinds = []kind{
	{"auto", []option{{name: "effort", preset: "1", low: 1, high: 100}}},
	{"none", nil},
	{"gray", []option{columnsOption}},
	{"lex", []option{columnsOption}},
	{"hdo", []option{partitionOption}},
	{"ahdo", []option{{name: "k", preset: "200", low: 1, high: 10000}}},
	{"tsp", []option{
		{name: "tour", preset: "3opt", choices: []string{"nn", "2opt", "3opt"}},
		{name: "neighbours", preset: "10", low: 1, high: 100},
		{name: "sample", preset: "0", low: 0, high: 100},
		partitionOption,
		{name: "start", preset: "cluster", choices: []string{"cluster", "gray", "id"}},
	}},
	{"2switch", []option{{name: "window", preset: "50", low: 1, high: 1000}}},
}

// Names lists the schemes.
func Names() []string {
	names := make([]string, len(kinds))
	for i, k := range kinds {
		names[i] = k.name
	}
	return names
}

// Parse reads a scheme's name and options, such as "ahdo k=200". Case does not
// matter, and no name means auto. An error lists the valid choices.
func Parse(text string) (Scheme, error) {
	words := strings.Fields(strings.ToLower(text))
	s := Scheme{values: map[string]string{}}
	if len(words) > 0 && !strings.Contains(words[0], "=") {
		if s.kind = slices.Index(Names(), words[0]); s.kind < 0 {
			return Scheme{}, fmt.Errorf("unknown scheme %q: the schemes are %s", words[0], strings.Join(Names(), ", "))
		}
		words = words[1:]
	}
	for _, word := range words {
		if err := s.set(word); err != nil {
			return Scheme{}, err
		}
	}
	return s, nil
}

// set takes in one name=value word.
func (s Scheme) set(word string) error {
	k := kinds[s.kind]
	name, value, _ := strings.Cut(word, "=")
	if name == "neighbors" {
		name = "neighbours"
	}
	i := slices.IndexFunc(k.options, func(o option) bool { return o.name == name })
	if i < 0 {
		return fmt.Errorf("unknown option %q: %s takes %s", name, k.name, k.usage())
	}
	if _, given := s.values[name]; given {
		return fmt.Errorf("option %s is given twice", name)
	}
	o := k.options[i]
	valid := slices.Contains(o.choices, value)
	if n, err := strconv.Atoi(value); o.choices == nil && err == nil && o.low <= n && n <= o.high {
		value, valid = strconv.Itoa(n), true
	}
	if !valid {
		return fmt.Errorf("bad value %q for option %s: %s takes %s", value, name, k.name, o.usage())
	}
	s.values[name] = value
	return nil
}

func (k kind) usage() string {
	if len(k.options) == 0 {
		return "no options"
	}
	forms := make([]string, len(k.options))
	for i, o := range k.options {
		forms[i] = o.usage()
	}
	return strings.Join(forms, ", ")
}

func (o option) usage() string {
	if o.choices != nil {
		return o.name + "=" + strings.Join(o.choices, "|")
	}
	return fmt.Sprintf("%s=%d..%d", o.name, o.low, o.high)
}

// Name returns the scheme's name without its options.
func (s Scheme) Name() string { return kinds[s.kind].name }

// String returns the scheme as Parse reads it, with the options that were given
// in a fixed order.
func (s Scheme) String() string {
	words := []string{s.Name()}
	for _, o := range kinds[s.kind].options {
		if value, given := s.values[o.name]; given {
			words = append(words, o.name+"="+value)
		}
	}
	return strings.Join(words, " ")
}

// text returns an option's value, or "" if the scheme has no such option.
func (s Scheme) text(name string) string {
	if value, given := s.values[name]; given {
		return value
	}
	for _, o := range kinds[s.kind].options {
		if o.name == name {
			return o.preset
		}
	}
	return ""
}

// number returns the value of an integer option, which Parse has checked.
func (s Scheme) number(name string) int {
	n, _ := strconv.Atoi(s.text(name))
	return n
}
