package sheet

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// source is a file that can be read as UTF-8 any number of times.
type source struct {
	file     *io.SectionReader
	gzipped  bool
	markSize int               // bytes of byte-order mark
	encoding encoding.Encoding // nil for UTF-8
}

var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// otherFormats are files that people take for CSV.
var otherFormats = []struct{ magic, name string }{
	{"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password"},
	{"SQLite format 3\x00", "a SQLite database"},
	{"%PDF-", "a PDF document"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{"\xfd7zXZ\x00", "compressed with xz"},
	{"BZh91AY&SY", "compressed with bzip2"},
}

// openSource also returns the first bytes of the file.
func openSource(file *io.SectionReader) (s *source, head string, err error) {
	s = &source{file: file}
	head, err = s.head()
	if s.gzipped = strings.HasPrefix(head, "\x1f\x8b"); s.gzipped {
		head, err = s.head()
	}
	return s, head, err
}

// findEncoding leaves the encoding nil if the file's head is UTF-8 or a code page.
func (s *source) findEncoding(head, encodingName string) (err error) {
	for _, f := range otherFormats {
		if strings.HasPrefix(head, f.magic) {
			return fmt.Errorf("the file is %s, not delimited text, JSON, xlsx or Parquet", f.name)
		}
	}

	for _, m := range byteOrderMarks {
		if strings.HasPrefix(head, m.mark) {
			s.markSize, s.encoding = len(m.mark), m.encoding
			break
		}
	}
	switch {
	case s.encoding != nil:
	case encodingName != "":
		if s.encoding, err = htmlindex.Get(encodingName); err != nil {
			return fmt.Errorf("unknown encoding %q: expected a name such as utf-8, windows-1252 or shift_jis", encodingName)
		}
		if s.encoding == unicode.UTF8 {
			s.encoding = nil // bytes that are not valid stay as they are
		}
	default:
		s.encoding = unmarkedUTF16(head)
	}
	return nil
}

// open starts at the beginning of the text.
func (s *source) open() (io.Reader, error) {
	var r io.Reader = io.NewSectionReader(s.file, 0, s.file.Size())
	if s.gzipped {
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return nil, gzipError(err)
		}
		r = gzipReader{unzipped}
	}
	if _, err := io.CopyN(io.Discard, r, int64(s.markSize)); err != nil {
		return nil, err
	}
	if s.encoding != nil {
		r = s.encoding.NewDecoder().Reader(r)
	}
	return r, nil
}

// gzipReader keeps an archive that is cut short from passing for a short file.
type gzipReader struct{ *gzip.Reader }

func (r gzipReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	return n, gzipError(err)
}

func gzipError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip file is cut short")
	}
	return err
}

func (s *source) head() (string, error) {
	r, err := s.open()
	if err != nil {
		return "", err
	}
	head, err := io.ReadAll(io.LimitReader(r, 512))
	return string(head), err
}

// unmarkedUTF16 knows UTF-16 by the zero in every other byte of Latin text.
func unmarkedUTF16(head string) encoding.Encoding {
	var zeros [2]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= len(head)/32:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[1] <= len(head)/32:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// census counts the bytes above ASCII in a file.
type census struct {
	valid            int // well-formed UTF-8 sequences
	invalid          int // other bytes
	crowded          int // invalid bytes that follow another
	line             int // of the first invalid byte, from 0
	lines, lineBytes int // that have ended, and of the one that has not
	firstBad         byte
}

// detectCodePage chooses Windows-1252 for a file that is not UTF-8 and whose high
// bytes stand mostly alone, as the accents of Western languages do. Where each line
// is a row, or less, it also refuses one that is too long, before any is held in memory.
func (s *source) detectCodePage(linesAreRows bool, notef func(string, ...any)) error {
	r, err := s.open()
	if err != nil {
		return err
	}
	var c census
	in := bufio.NewScanner(r)
	in.Buffer(make([]byte, chunkSize), chunkSize)
	in.Split(wholeRunes)
	for in.Scan() {
		if c.add(in.Bytes()); linesAreRows && c.lineBytes > maxRecord {
			return fmt.Errorf("line %d: %w", c.lines+1, ErrLongRow)
		}
	}
	if err := in.Err(); err != nil || c.invalid == 0 {
		return err
	}
	where := fmt.Sprintf("line %d: the byte 0x%02X is not UTF-8", c.line+1, c.firstBad)
	switch {
	case c.invalid >= 4 && c.crowded*2 > c.invalid:
		return fmt.Errorf("%s, and the text does not look like Windows-1252: name its encoding, as in --encoding windows-1251", where)
	case s.markSize > 0 || c.valid*20 > c.invalid:
		return fmt.Errorf("%s, though other text in the file is: mend it, or name the encoding with --encoding (utf-8 keeps such bytes)", where)
	}
	notef("%s, so the file was read as Windows-1252 (--encoding names another)", where)
	s.encoding = charmap.Windows1252
	return nil
}

// wholeRunes is a bufio.SplitFunc whose pieces split no UTF-8 sequence and no CRLF.
func wholeRunes(data []byte, atEOF bool) (advance int, piece []byte, err error) {
	n := len(data)
	for i := n - 1; !atEOF && i >= max(len(data)-utf8.UTFMax, 0); i-- {
		if utf8.RuneStart(data[i]) {
			if data[i] == '\r' || !utf8.FullRune(data[i:]) {
				n = i
			}
			break
		}
	}
	if n == 0 {
		return 0, nil, nil
	}
	return n, data[:n], nil
}

func (c *census) add(text []byte) {
	previous := -2
	for i := 0; i < len(text); i++ {
		if text[i] < utf8.RuneSelf {
			continue
		}
		if _, size := utf8.DecodeRune(text[i:]); size > 1 {
			c.valid++
			i += size - 1
			continue
		}
		if c.invalid++; c.invalid == 1 {
			c.firstBad = text[i]
			c.line = c.lines + countLines(text[:i])
		}
		if previous == i-1 {
			c.crowded++
		}
		previous = i
	}
	ended := countLines(text)
	if c.lines, c.lineBytes = c.lines+ended, c.lineBytes+len(text); ended > 0 {
		c.lineBytes = len(text) - 1 - bytes.LastIndexAny(text, "\r\n")
	}
}

// countLines counts line ends of any kind.
func countLines(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}
