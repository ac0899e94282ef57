package sqleval

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A call is one use of a function.
type call struct {
	name string // in lower case
	args [][]sqltoken.Token
}

func callsIn(sql string) (calls []call) {
	t, err := sqlexpr.Read(sql)
	if err != nil {
		return []call{{name: sql}} // no function has this name, so it is refused
	}
	for i, token := range t.Tokens {
		c := call{name: strings.ToLower(token.Name())}
		switch {
		case token.Is("AS"), t.At(i - 1).Is("AS"): // a type, such as DECIMAL(5)
		case token.Is("REGEXP"), token.Is("CURRENT_DATE"), token.Is("CURRENT_TIME"), token.Is("CURRENT_TIMESTAMP"):
			calls = append(calls, c)
		case t.IsName(i) && t.At(i+1).Is("("):
			for _, arg := range t.List(sqlexpr.Span{Lo: i + 2, Hi: t.Next(i+1) - 1}) {
				c.args = append(c.args, t.Tokens[arg.Lo:arg.Hi])
			}
			calls = append(calls, c)
		}
	}
	return calls
}

var (
	dateFunctions = strings.Fields("date time datetime julianday unixepoch strftime timediff current_date current_time current_timestamp")
	// harmless are SQLite's own deterministic functions, beside those for dates and JSON, and sum.
	harmless = strings.Fields(`abs acos acosh asin asinh atan atan2 atanh cast ceil ceiling char coalesce concat concat_ws cos cosh
		degrees exp floor format glob hex if ifnull iif instr length like likelihood likely ln log log10 log2 lower ltrim max min mod
		nullif octet_length pi pow power printf quote radians replace round rtrim sign sin sinh soundex sqrt substr substring sum tan
		tanh trim trunc typeof unhex unicode unistr unlikely upper zeroblob`)
	jsonFunctions = strings.Fields(`_array _array_length _error_position _extract _insert _object _patch _pretty _quote _remove
		_replace _set _type _valid`)
)

func isHarmless(name string) bool {
	if rest, ok := strings.CutPrefix(name, "json"); ok {
		rest = strings.TrimPrefix(rest, "b")
		return rest == "" || slices.Contains(jsonFunctions, rest)
	}
	return slices.Contains(harmless, name) || slices.Contains(dateFunctions, name)
}

// checkTrust refuses the functions that SQLite would not let a view call. An
// expression may come from a view or a trigger of a hostile file, and SQLite
// takes the statement that runs it for the app's own.
func checkTrust(s *session.Session, calls []call) error {
	const directOnly, innocuous = 0x80000, 0x200000
	calls = slices.DeleteFunc(slices.Clone(calls), func(c call) bool { return isHarmless(c.name) })
	if len(calls) == 0 {
		return nil
	}
	trusted, err := s.Value("PRAGMA trusted_schema")
	allowed := map[string]bool{}
	if err == nil {
		err = s.Each("PRAGMA function_list", func(row host.Stmt) error {
			name, flags := strings.ToLower(row.Column(0).Text()), row.Column(5).Int()
			others, seen := allowed[name]
			allowed[name] = (others || !seen) && flags&directOnly == 0 && (flags&innocuous != 0 || trusted.Int() != 0)
			return nil
		})
	}
	for _, c := range calls {
		if err != nil {
			return fmt.Errorf("cannot tell whether %.60s() is safe to call: %w", c.name, err)
		}
		if !allowed[c.name] {
			return fmt.Errorf("unsafe use of %.60s(): an index calls only the functions that a view may call", c.name)
		}
	}
	return nil
}

// ReadsClock reports whether a date function may look at the clock or the time zone when it is given v.
func ReadsClock(v host.Value) bool {
	text := v.Text()
	return len(text) >= 3 && text[0] > '9' && slices.ContainsFunc([]string{"now", "subsec", "localtime", "utc"}, func(word string) bool {
		return len(text) >= len(word) && sqltoken.EqualNames(text[:len(word)], word)
	})
}

// clockUse reports whether a date function is called, and whether each one's
// arguments are plain enough to show that, inputs aside, it does not read the clock.
func clockUse(calls []call, params []host.Value) (dates, steady bool) {
	steady = true
	for _, c := range calls {
		if !slices.Contains(dateFunctions, c.name) {
			continue
		}
		if dates = true; len(c.args) == 0 || c.name == "strftime" && len(c.args) == 1 {
			steady = false
		}
		for _, arg := range c.args {
			switch {
			case len(arg) != 1 || arg[0].Kind == sqltoken.Blob:
				steady = false
			case arg[0].Kind == sqltoken.Param:
				n, _ := strconv.Atoi(arg[0].Text[1:])
				steady = steady && !ReadsClock(params[n-FirstParam])
			default:
				steady = steady && !ReadsClock(host.TextValue(arg[0].Name()))
			}
		}
	}
	return dates, steady
}

// NamesClock reports whether an expression that has no parameters plainly asks for the present time.
func NamesClock(sql string) bool {
	return slices.ContainsFunc(callsIn(sql), func(c call) bool {
		plain := slices.DeleteFunc(slices.Clone(c.args), func(arg []sqltoken.Token) bool { return len(arg) != 1 })
		for len(plain) < len(c.args) {
			plain = append(plain, []sqltoken.Token{{}})
		}
		_, steady := clockUse([]call{{c.name, plain}}, nil)
		return !steady
	})
}
