package sheet

import (
	"bufio"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// looksLikeJSON tells JSON from delimited text that merely starts with a bracket.
func looksLikeJSON(head string) bool {
	return regexp.MustCompile(`^(\s*(//|#|\x60).*[\r\n])*\s*(\{\s*(["}]|$)|\[\s*([\[\]{"]|$)|\[[-\d.,\s]*(\][ \t]*([\r\n]|$)|$))`).MatchString(head)
}

// errEnough ends a walk early.
var errEnough = errors.New("enough")

// document is a JSON file. Its rows are objects or arrays: those at the top, those in an
// array at the top, or those in one array inside the file's only object.
type document struct {
	src     *source
	inside  bool
	path    string // of that array, as in "result.rows"
	columns string // the member that names the columns of rows that are arrays
	places  map[string]int
}

func (d *document) scanner() *jsonScanner {
	in, err := d.src.open()
	return &jsonScanner{in: bufio.NewReaderSize(in, chunkSize), line: 1, err: err}
}

func (f *File) openJSON(path string, notef func(string, ...any)) error {
	d := &document{src: f.text, places: map[string]int{}}
	only, err := d.findRows(path, notef)
	if err != nil {
		return err
	}
	if only && !d.inside {
		if f.readColumnwise(d.scanner().value()) {
			notef("each member of the file's object was read as a column")
			return nil
		}
		notef("the file is one object, with no array of rows, so it was read as one row")
	}

	// Objects need not have the same members, so it takes a pass to find the columns.
	var first byte
	err = d.eachRow(func(row string, line int) error {
		if first == 0 {
			first = row[0]
		}
		if row[0] != first || first != '{' && first != '[' {
			return fmt.Errorf("line %d: the rows must be all objects or all arrays, but one is %.40s", line, row)
		}
		eachMember(row, func(name, _ string) {
			if _, known := d.places[name]; !known && first == '{' {
				name = strings.Clone(name)
				d.places[name], f.Names = len(f.Names), append(f.Names, name)
			}
		})
		if len(f.Names) > maxFields {
			return fmt.Errorf("line %d: more than %d different names", line, maxFields)
		}
		return nil
	})
	if first == '[' && d.inside {
		eachMember(d.columns, func(_, name string) { f.Names = append(f.Names, jsonText(name)) })
	}
	f.scan = d.scan
	return err
}

// findRows reports whether the file is only one object, and then looks for its rows.
func (d *document) findRows(want string, notef func(string, ...any)) (only bool, _ error) {
	s := d.scanner()
	var paths []string
	most := 0
	if s.peek() == '{' {
		d.walk(s, "", 0, func(path string) {
			rows := 0
			s.each(']', func() {
				s.value()
				rows++
			})
			if paths = append(paths, path); want == path || want == "" && (path == "data" || rows > most && d.path != "data") {
				d.inside, d.path, most = true, path, rows
			}
		})
		only = s.peek() == 0
	}
	switch d.inside = d.inside && only; {
	case s.err != nil:
		return false, s.err
	case want != "" && !d.inside:
		return false, fmt.Errorf("--sheet: no array of rows is named %q; the file has %q", want, paths)
	case want == "" && d.inside:
		notef("the rows were read from the array %q (--sheet names another)", d.path)
	}
	return only, nil
}

// walk reads a value, and calls rows after the opening bracket of each array of objects or arrays in it.
func (d *document) walk(s *jsonScanner, path string, depth int, rows func(path string)) {
	const maxDepth = 8
	switch {
	case depth < maxDepth && s.accept('{'):
		s.each('}', func() { d.walk(s, strings.TrimPrefix(path+"."+s.key(), "."), depth+1, rows) })
	case startsRows(s):
		s.accept('[')
		rows(path)
	case path == "columns" && s.peek() == '[':
		d.columns = s.value()
	default:
		s.value()
	}
}

// startsRows reports whether an array of objects or arrays comes next.
func startsRows(s *jsonScanner) bool {
	const lookAhead = 1 << 10
	if s.peek() != '[' {
		return false
	}
	ahead, _ := s.in.Peek(lookAhead)
	at := slices.IndexFunc(ahead[1:], func(b byte) bool { return b > ' ' })
	return at >= 0 && (ahead[1+at] == '{' || ahead[1+at] == '[')
}

func (d *document) eachRow(visit func(row string, line int) error) error {
	s := d.scanner()
	next := func() {
		s.peek()
		line := s.line
		if row := s.value(); s.err == nil {
			s.err = visit(row, line)
		}
	}
	if d.inside {
		d.walk(s, "", 0, func(path string) {
			if path == d.path {
				s.each(']', next)
			} else {
				s.each(']', func() { s.value() })
			}
		})
	}
	for ; s.peek() != 0; s.accept(',') {
		if startsRows(s) && s.accept('[') {
			s.each(']', next)
		} else {
			next()
		}
	}
	return s.err
}

func (d *document) scan(visit Visit) error {
	r := Record{Fields: make([]string, len(d.places)), Types: make([]host.Type, len(d.places))}
	err := d.eachRow(func(row string, line int) (err error) {
		r.Line, r.Fields, r.Types = line, r.Fields[:len(d.places)], r.Types[:len(d.places)]
		clear(r.Fields)
		clear(r.Types)
		eachMember(row, func(name, value string) {
			text, kind := jsonField(value)
			switch at, known := d.places[name]; {
			case len(r.Fields) > maxFields:
				err = fmt.Errorf("line %d: more than %d fields", line, maxFields)
			case row[0] == '[':
				r.Fields, r.Types = append(r.Fields, text), append(r.Types, kind)
			case !known:
				err = ErrChanged
			case r.Types[at] != host.Null && r.Fields[at] != text:
				err = fmt.Errorf("line %d: an object has two values for %q", line, name)
			default:
				r.Fields[at], r.Types[at] = text, kind
			}
		})
		more := false
		if err == nil {
			more, err = visit(r)
		}
		if err == nil && !more {
			return errEnough
		}
		return err
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// jsonField returns a value as a field. True, false, arrays and objects are text.
func jsonField(value string) (string, host.Type) {
	switch b := value[0]; {
	case b == 'n':
		return "", host.Null
	case b == '-' || b >= '0' && b <= '9':
		return value, host.Real
	}
	return jsonText(value), host.Text
}

// readColumnwise takes an object of equally long columns, as pandas and R write them: arrays,
// or objects whose names are the rows' numbers. It holds them in memory, as it would one row.
func (f *File) readColumnwise(object string) bool {
	var names, labels []string
	var columns [][]string
	ok := object != ""
	eachMember(object, func(name, column string) {
		var values []string
		if ok = ok && (column[0] == '[' || column[0] == '{'); ok {
			eachMember(column, func(label, value string) {
				if len(columns) == 0 {
					labels = append(labels, label)
				}
				ok = ok && len(values) < len(labels) && labels[len(values)] == label && strings.Trim(label, "0123456789") == ""
				values = append(values, value)
			})
		}
		ok = ok && len(values) == len(labels)
		names, columns = append(names, name), append(columns, values)
	})
	if !ok || len(labels) == 0 {
		return false
	}
	f.Names = names
	f.scan = func(visit Visit) error {
		r := Record{Fields: make([]string, len(names)), Types: make([]host.Type, len(names))}
		for r.Line = 1; r.Line <= len(labels); r.Line++ {
			for i, column := range columns {
				r.Fields[i], r.Types[i] = jsonField(column[r.Line-1])
			}
			if more, err := visit(r); !more || err != nil {
				return err
			}
		}
		return nil
	}
	return true
}
