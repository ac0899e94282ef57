package rewriter

// This file has a generator for each of the planner's rules. It runs on a sound
// schema, where the rule must fire, and on flawed ones, where it often must not.

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var perRule = flag.Int("per-rule", 12, "the statements for each rule, on each database")

// flaws gives each part of the library's schema as it should be, and then as a rule might trip on it.
var flaws = map[string]string{
	"shelf key":  "id INTEGER PRIMARY KEY|id INTEGER|id TEXT UNIQUE|id UNIQUE|id INTEGER UNIQUE",
	"shelf id":   "INTEGER|TEXT||REAL",
	"room":       "TEXT|TEXT COLLATE NOCASE|",
	"tag key":    "id INTEGER PRIMARY KEY|id INTEGER|id TEXT UNIQUE",
	"tag name":   "TEXT UNIQUE|TEXT|TEXT COLLATE NOCASE UNIQUE|TEXT COLLATE NOCASE|UNIQUE",
	"book id":    "INTEGER NOT NULL|INTEGER|TEXT NOT NULL",
	"tag id":     "INTEGER NOT NULL|INTEGER|TEXT",
	"pair":       ", UNIQUE(book_id, tag_id))|)|, UNIQUE(tag_id, book_id))|, PRIMARY KEY(book_id DESC, tag_id)) WITHOUT ROWID",
	"lang":       "TEXT|TEXT COLLATE NOCASE||TEXT COLLATE RTRIM",
	"label":      `'["a","b"]'|'["a","a"]'|'["a",null]'|'"a"'|'[1.0]'|'{"k":"b"}'`,
	"pages":      "7|7.5|'many'|NULL",
	"more":       "|ANALYZE;|SELECT fptext_pack('book', 'title');",
	"b-tree":     "book(title)|book(added)|book(shelf_id)|book(state, added)|book(added DESC)|book(lang, state)|book(state, lang)|book_tag(tag_id)|shelf(room)|shelf(room DESC, id)",
	"index more": "|CREATE VIRTUAL TABLE shelf_ix USING bitmap(content=shelf, room, open);|CREATE VIRTUAL TABLE tag_ix USING bitmap(content=tag, name);",
}

// library returns the SQL of books on shelves, with tags. Keys dangle and are NULL wherever the schema lets them.
func (g *generator) library(flawed bool) string {
	part := func(name string) string {
		if !flawed || g.IntN(3) > 0 && !slices.Contains([]string{"more", "b-tree", "index more"}, name) {
			sound, _, _ := strings.Cut(flaws[name], "|")
			return sound
		}
		return g.pick(flaws[name])
	}
	const books = 900
	script := "CREATE TABLE shelf(" + part("shelf key") + ", room " + part("room") + ", open INTEGER NOT NULL); INSERT OR IGNORE INTO shelf" +
		g.rows(14, func(i int) string { return fmt.Sprintf("%d, %s, %d", i%12+1, g.pick(domains["room"]), i%3%2) }) +
		"CREATE TABLE tag(" + part("tag key") + ", name " + part("tag name") + "); INSERT OR IGNORE INTO tag" +
		g.rows(9, func(i int) string { return fmt.Sprintf("%d, '%c'", i%8+1, "abcdefAae"[i]) }) +
		"CREATE TABLE book(id INTEGER PRIMARY KEY, shelf_id " + part("shelf id") + ", state TEXT NOT NULL, lang " + part("lang") +
		", pages INTEGER, price REAL, added DATE, labels TEXT, doc TEXT, title TEXT NOT NULL);"
	label, pages := part("label"), part("pages")
	script += "INSERT INTO book" + g.rows(books, func(i int) string {
		labels, size := g.pick(`'["a"]'|'["b","c"]'|'["c","a",1]'|'[]'|NULL`), strconv.Itoa(g.IntN(40))
		if i%100 == 7 {
			labels, size = label, pages
		}
		return strings.Join([]string{
			strconv.Itoa(i * 7 % books), g.pick("NULL|1|1|1|2|2|3|4|5|6|7|8|9|10|99"), g.pick(domains["state"]), g.pick(domains["lang"]), size,
			g.pick("0.5|1.25|2|3.75|NULL"), fmt.Sprintf("'2024-%02d-%02d'", 1+g.IntN(12), 1+g.IntN(28)), labels,
			`'{"kind":"` + g.pick("x|y|z") + `","n":` + strconv.Itoa(i) + "}'", "'t" + strconv.Itoa(i%50) + "'",
		}, ", ")
	})
	script += "CREATE TABLE book_tag(book_id " + part("book id") + ", tag_id " + part("tag id") + part("pair") + "; INSERT OR IGNORE INTO book_tag" +
		g.rows(2000, func(int) string {
			return g.pick("NULL"+strings.Repeat("|"+strconv.Itoa(g.IntN(books+30)), 60)) + ", " + g.pick("1|1|1|2|2|2|3|3|4|5|6|7|8|77|NULL")
		})
	return script + "CREATE INDEX one ON " + part("b-tree") + "; CREATE INDEX two ON " + part("b-tree") + ";" + part("more") + part("index more") + `
		CREATE TABLE archive(n, what);
		CREATE VIEW unread AS SELECT id, lang AS language, pages, pages / 10 AS tens, added, shelf_id FROM book WHERE state = 'new';
		CREATE VIEW shelved AS SELECT b.id, b.added, b.pages, s.room FROM book b JOIN shelf s ON s.id = b.shelf_id WHERE s.open;
		CREATE VIRTUAL TABLE book_ix USING bitmap(content=book, shelf_id, state, lang, pages BINS 4, price INCLUDE, added BINS 8, labels ITEMS,
			(doc ->> 'kind') AS kind, (json_array_length(labels)) AS size, segment=400);
		CREATE VIRTUAL TABLE book_tag_ix USING bitmap(content=book_tag, key=book_id, tag_id);
		UPDATE book SET state = 'new', pages = 3 WHERE id % 41 = 0; DELETE FROM book WHERE id % 43 = 0; DELETE FROM book_tag WHERE book_id % 29 = 0;`
}

func init() {
	maps.Copy(domains, map[string]string{
		"room": "'hall'|'den'|'Den'|'attic'|NULL", "state": "'new'|'new'|'read'|'lost'", "lang": "'en'|'en'|'de'|'fr'|'EN'|'de '|NULL",
		"name": "'a'|'b'|'c'|'a'|'b'|'A'|'none'", "tag_id": "1|2|3|1|2|'2'|77", "pages": "3|10|20|35|'12'", "label": "'a'|'b'|'c'|1",
		"least": "NULL|400", "many": "-1|-1|150|1000|5", "cut": "7|7|7|7|7|7|7|7|7|4|7.0|'7'", "path": "'kind'|'kind'|'kind'|'kind'|'kind'|'n'",
	})
	maps.Copy(grammar, map[string]string{
		"on book": "b.state = {=state}|b.lang = {=lang}|b.pages > {=pages}|b.state <> {=state} AND b.pages <= {=pages}|(b.lang IS NULL OR b.pages < {=pages})|" +
			"b.added >= '2024-06-01'|b.lang LIKE 'e%'|lower(b.lang) = {=lang}|b.doc ->> 'kind' = 'x'|b.pages > b.price * 9|NOT b.pages BETWEEN 5 AND {=pages}",
		"on shelf": "s.open|s.room = {=room}|s.room IN ({=room}, {=room})|s.room IS NOT {=room}|s.open IS FALSE|s.room IS NULL|upper(s.room) = 'DEN'",
		"join":     "JOIN|JOIN|LEFT JOIN",
		"total": "count(*)|count(*)|count(b.id)|count(b.lang)|sum(b.pages)|avg(b.pages)|total(b.price)|min(b.added)|max(b.lang)|count(DISTINCT b.lang)|" +
			"count(*) FILTER (WHERE {on book})|sum(CASE WHEN {on book} THEN 1 ELSE 0 END)|sum(b.state = {=state})|sum(b.pages * b.price)|count(DISTINCT b.id)|max(b.pages) - min(b.pages)",
		"key":    "b.state|b.lang|b.shelf_id|b.pages / 10|substr(b.added, 1, 7)|b.doc ->> 'kind'|b.added|b.lang COLLATE NOCASE|CAST(b.pages AS TEXT)",
		"after":  "|| ORDER BY 1| ORDER BY 1 DESC| ORDER BY 2| ORDER BY 2 DESC LIMIT 3| ORDER BY 2 DESC, 1| HAVING count(*) > 30| HAVING sum(b.pages) > 900 ORDER BY 2 DESC| LIMIT 2",
		"sorted": "b.added DESC|b.added|b.pages DESC, b.id|b.id DESC|b.added DESC, b.id DESC|b.lang, b.pages DESC|b.price NULLS LAST|b.lang COLLATE NOCASE DESC|b.state, b.added",
		"page":   " LIMIT 5| LIMIT 7 OFFSET 4| LIMIT {=count}| LIMIT 3, 9",
		"named":  "t.name = {=name}|t.name = {=name}|t.name IN ({=name}, {=name})|t.name LIKE 'a'",
		"tagged": "JOIN book_tag bt ON bt.book_id = b.id JOIN tag t ON t.id = bt.tag_id|JOIN (book_tag bt JOIN tag t ON bt.tag_id = t.id) ON b.id = bt.book_id|" +
			"LEFT JOIN book_tag bt ON bt.book_id = b.id LEFT JOIN tag t ON t.id = bt.tag_id",
		"tags of": "SELECT bt.book_id FROM book_tag bt {join} tag t ON t.id = bt.tag_id WHERE",
		"all of": "t.name IN ({=name}, {=name}) GROUP BY bt.book_id HAVING count(*) = 2|t.name IN ('a', 'b') GROUP BY bt.book_id HAVING count(DISTINCT t.name) = {=two}|" +
			"bt.tag_id IN (1, {=tag_id}) GROUP BY bt.book_id HAVING count(bt.book_id) >= 2",
		"has tag": "EXISTS (SELECT 1 FROM book_tag bt, tag t WHERE b.id = bt.book_id AND t.id = bt.tag_id AND {named})|b.id IN ({tags of} {named})|b.id IN ({tags of} {all of})|" +
			"EXISTS (SELECT 1 FROM book_tag WHERE book_id = b.id)|b.id IN (SELECT book_id FROM book_tag WHERE tag_id = (SELECT id FROM tag WHERE name = {=name}))",
		"maybe not": "||NOT ",
		"array":     "b.labels|b.labels|coalesce(b.labels, '[]')|CASE WHEN json_valid(b.labels) THEN b.labels ELSE '[]' END",
	})
}

// ruleStatements has the statements that each rule is for, among some for which it would not be sound.
var ruleStatements = map[string]string{
	"flatten": "SELECT count(*) FROM (SELECT b.id, b.title FROM book b WHERE {on book})|SELECT count(*), sum(pages) FROM unread WHERE language = {=lang}|" +
		"WITH w(l, n) AS (SELECT lang, pages FROM book b WHERE {on book}) SELECT l, max(n) FROM w GROUP BY l|SELECT tens, count(*) FROM unread GROUP BY 1|" +
		"SELECT count(*) FROM (SELECT DISTINCT b.lang FROM book b WHERE {on book})|SELECT count(*) FROM (SELECT * FROM book b WHERE {on book} LIMIT 150)|" +
		"SELECT * FROM unread WHERE pages = {=pages} ORDER BY added DESC, id{page}|SELECT * FROM unread WHERE pages = 3 AND language = {=lang}|" +
		"SELECT count(*) FROM (SELECT lower(lang) AS x, lang FROM book) WHERE x = lang|SELECT count(v.id) FROM shelf s LEFT JOIN unread v ON v.shelf_id = s.id|" +
		"WITH w AS (SELECT shelf_id FROM book b WHERE {on book}) SELECT count(*) FROM w, w v WHERE w.shelf_id = 9 AND v.shelf_id = 10|" +
		"SELECT l, count(*) FROM (SELECT lang AS l FROM book ORDER BY pages) GROUP BY l|INSERT INTO archive SELECT count(*), lang FROM book b WHERE {on book} GROUP BY lang|" +
		"INSERT INTO archive SELECT id, title FROM book b WHERE b.pages = {=pages} AND b.state = 'new'{limit}",
	"constants": "SELECT count(*) FROM book WHERE added >= date('2024-12-31', '-90 days')|SELECT count(*) FROM book WHERE pages > {=pages} + 1|" +
		"SELECT count(*) FROM book WHERE pages = (SELECT max(id) FROM shelf)|SELECT count(*) FROM book WHERE lang = (SELECT lower('EN')) AND shelf_id = (SELECT min(id) FROM shelf)|" +
		`SELECT count(*) FROM book WHERE lang {maybe not}IN (SELECT value FROM json_each('["de", 1, null]'))|SELECT count(*) FROM book WHERE shelf_id IN (SELECT value FROM json_each('[1, "2"]'))|` +
		"SELECT count(*) FROM book WHERE shelf_id = CAST({=tag_id} AS TEXT)|SELECT count(*) FROM book WHERE shelf_id = CAST({=tag_id} AS INTEGER)|" +
		"SELECT count(*) FROM book WHERE lang = upper('en') COLLATE NOCASE|SELECT count(*) FROM book WHERE ({=lang} IS NULL OR lang = {=lang})",
	"lookups": "SELECT {total} FROM book b {join} shelf s ON s.id = b.shelf_id WHERE {on shelf} AND {on book}|SELECT {total} FROM shelf s, book b WHERE b.shelf_id = s.id AND {on shelf}|" +
		"SELECT count(*) FROM book b WHERE b.shelf_id {maybe not}IN (SELECT id FROM shelf s WHERE {on shelf})|SELECT count(*) FROM book b LEFT JOIN shelf s ON s.id = b.shelf_id AND {on shelf}|" +
		"SELECT count(*) FROM book b WHERE {maybe not}EXISTS (SELECT 1 FROM shelf s WHERE s.id = b.shelf_id AND {on shelf})|" +
		"SELECT count(*) FROM book b LEFT JOIN shelf s ON s.id = b.shelf_id WHERE s.open IS NULL|SELECT b.id FROM book b JOIN shelf s ON s.id = b.shelf_id WHERE {on shelf} ORDER BY {sorted}{page}",
	"stars": "SELECT s.room, {total} FROM book b {join} shelf s ON s.id = b.shelf_id WHERE {on book} GROUP BY s.room{after}|" +
		"SELECT s.room, {total}, s.id FROM shelf s {join} book b ON s.id = b.shelf_id AND {on book} GROUP BY s.id{after}|" +
		"SELECT s.room, {total}, t.name FROM book b, shelf s, tag t WHERE s.id = b.shelf_id AND t.id = b.pages AND {on shelf} GROUP BY s.room, t.name{after}|" +
		"SELECT s.open, {total}, b.state FROM book b JOIN shelf s ON s.id = b.shelf_id JOIN tag t ON t.id = b.pages GROUP BY 1, 3{after}|" +
		"SELECT s.id, count(DISTINCT b.id), count(b.id) FILTER (WHERE {on book}), sum(b.pages) FILTER (WHERE b.lang IS NULL) FROM shelf s LEFT JOIN book b ON b.shelf_id = s.id GROUP BY s.id|" +
		"SELECT s.*, count(b.id) FROM shelf s LEFT JOIN book b ON b.shelf_id = s.id GROUP BY s.id, s.room, s.open|" +
		"SELECT t.name, count(DISTINCT b.id) FROM book b JOIN shelf s ON s.open = b.shelf_id JOIN tag t ON t.id = s.id GROUP BY 1|" +
		"SELECT count(DISTINCT b.id), count(DISTINCT s.room) FROM book b JOIN shelf s ON b.shelf_id = s.id|" +
		"SELECT count(DISTINCT s.room), max(s.open), count(*) FROM book b JOIN shelf s ON s.id = b.shelf_id WHERE {on book}",
	"sets": "SELECT count(*) FROM book b {tagged} WHERE {named}|SELECT count(DISTINCT b.id) FROM book b {tagged} WHERE {named} AND {on book}|" +
		"SELECT count(*) FROM (SELECT DISTINCT b.id, b.title FROM book b {tagged} WHERE {named})|SELECT {total} FROM book b WHERE {maybe not}{has tag} AND {maybe not}{has tag}|" +
		"SELECT count(*) FROM book b WHERE {has tag} OR {on book}|SELECT count(*) FROM book b LEFT JOIN book_tag bt ON bt.book_id = b.id WHERE bt.tag_id IS NULL AND {on book}|" +
		"SELECT count(*) FROM book b {tagged} JOIN book_tag x ON x.book_id = b.id JOIN tag y ON y.id = x.tag_id WHERE {named} AND y.name = {=name}|" +
		"SELECT {distinct}b.id, b.title FROM book b {tagged} WHERE {named} AND {on book} ORDER BY {sorted}{limit}|SELECT b.title FROM book b WHERE {has tag} AND {on book}{limit}|" +
		"SELECT b.* FROM book b {tagged} WHERE t.name IN ('a', {=name}) GROUP BY b.id HAVING count(DISTINCT t.id) = 2{limit}|{tags of} {all of}|SELECT count(*) FROM ({tags of} {all of})|" +
		"SELECT book_id FROM book_tag WHERE tag_id = 1 EXCEPT SELECT book_id FROM book_tag WHERE tag_id = 2 AND book_id > {=least}|" +
		"SELECT count(*) FROM book_tag x WHERE tag_id = 1 AND NOT EXISTS (SELECT 1 FROM book_tag WHERE book_id = x.book_id AND tag_id = 2 AND book_id > {=least})|" +
		"DELETE FROM book AS b WHERE {has tag} AND b.pages = 3",
	"clouds": "SELECT t.name, count(*) FROM tag t {join} book_tag bt ON bt.tag_id = t.id GROUP BY t.id{ties}|SELECT tag_id, count(*) FROM book_tag GROUP BY tag_id{ties}|" +
		"SELECT t.id, t.name, count(bt.book_id) FROM tag t LEFT JOIN book_tag bt ON bt.tag_id = t.id GROUP BY t.id, t.name|" +
		"SELECT t.name, count(*) FROM book b {tagged} WHERE {on book} GROUP BY t.name{ties}|SELECT tag_id, count(DISTINCT book_id) FROM book_tag WHERE tag_id < 4 GROUP BY 1|" +
		"SELECT DISTINCT t.id, t.name FROM tag t JOIN book_tag bt ON t.id = bt.tag_id WHERE bt.book_id IN (SELECT id FROM book b WHERE {on book}) ORDER BY t.id|" +
		"SELECT t.name, count(DISTINCT bt.book_id) FROM tag t {join} book_tag bt ON bt.tag_id = t.id GROUP BY t.id{ties}|SELECT t.name, count(DISTINCT b.id) FROM book b {tagged} WHERE {on book} GROUP BY t.name|" +
		"SELECT t.id, count(DISTINCT bt.book_id) FROM book b {tagged} WHERE {on book} GROUP BY t.id, t.name ORDER BY 2 DESC, 1|" +
		"SELECT count(DISTINCT rowid) FROM book_tag WHERE tag_id IN (1, 2)|SELECT tag_id, count(DISTINCT rowid), count(rowid) FROM book_tag GROUP BY 1|" +
		"SELECT count(*), count(DISTINCT tag_id) FROM book_tag WHERE tag_id IN (1, 2)|SELECT count(DISTINCT book_id) FROM book_tag bt JOIN tag t ON t.id = tag_id WHERE {named}",
	"json": "SELECT count(DISTINCT b.id) FROM book b, json_each({array}) j WHERE j.value = {=label}|SELECT count(*) FROM book b JOIN json_each(b.labels) j WHERE j.value = {=label} AND {on book}|" +
		"SELECT j.value, count(*) FROM book b, json_each({array}) j WHERE {on book} GROUP BY j.value{ties}|SELECT DISTINCT j.value FROM book b, json_each(labels) j ORDER BY 1|" +
		"SELECT {total} FROM book b WHERE {maybe not}EXISTS (SELECT 1 FROM json_each({array}) WHERE value = {=label})|SELECT j.value, count(DISTINCT b.id) FROM book b, json_each(labels) j GROUP BY 1|" +
		"SELECT j.key, count(*) FROM book b, json_each(labels) j GROUP BY 1|SELECT count(DISTINCT b.id) FROM book b, json_each(labels) j|SELECT j.value, sum(pages) FROM book b, json_each(labels) j GROUP BY 1",
	"aggregates": "SELECT {total}, {total} FROM book b WHERE {on book}|SELECT {key}, {total} FROM book b WHERE {on book} GROUP BY 1{after}|" +
		"SELECT {key} AS x, {total}, {key} AS y, {total} FROM book b GROUP BY y, x{after}|SELECT DISTINCT {key} FROM book b WHERE {on book}|SELECT DISTINCT {key}, {key} FROM book b ORDER BY 2 DESC|" +
		"SELECT b.title, {total} FROM book b GROUP BY b.state|SELECT DISTINCT count(*) > 50 FROM book b GROUP BY {key}|SELECT {total} FROM book b WHERE b.state = 'none'|" +
		"SELECT {key} AS k, {total} FROM book b GROUP BY 1 HAVING k IN (SELECT CAST(pages AS TEXT) FROM book) OR k IN (SELECT lang FROM book)|" +
		"SELECT {key}, count(*), 0 FROM book b GROUP BY 1 UNION ALL SELECT 'all', 0, count(*) FROM shelf ORDER BY count(*), 1|" +
		"SELECT * FROM (SELECT {key} AS k, {total} AS n FROM book b GROUP BY 1) WHERE n > 9|SELECT {key}, {total} FROM book b GROUP BY 1 UNION ALL SELECT 'all', {total} FROM book b|" +
		"SELECT s.id, n FROM shelf s {join} (SELECT shelf_id, {total} AS n FROM book b WHERE {on book} GROUP BY 1) ON shelf_id = s.id|SELECT lang, state, count(*) FROM book GROUP BY lang, state{ties}",
	"decorrelate": "SELECT s.id, (SELECT {total} FROM book b WHERE b.shelf_id = s.id AND {on book}) FROM shelf s|SELECT (SELECT count(*) FROM book b WHERE b.pages > s.id) n FROM shelf s ORDER BY n|" +
		"SELECT t.name, (SELECT count(*) FROM book_tag WHERE tag_id = t.id) FROM tag t|SELECT (SELECT max(s.id) FROM book b WHERE {on book}) FROM shelf s|" +
		"SELECT id FROM shelf s WHERE (SELECT count(*) FROM book b WHERE s.id = b.shelf_id) > 60|SELECT (SELECT count(*) + open FROM book b WHERE lang = room OR state = 'new') FROM shelf",
	"pages": "SELECT b.id, b.title FROM book b WHERE {on book} ORDER BY {sorted}{page}|SELECT * FROM book b ORDER BY {sorted}{page}|" +
		"SELECT b.id FROM book b WHERE {on book} AND b.id > 300 ORDER BY b.id{page}|SELECT b.id, count(*) OVER () FROM book b WHERE {on book} ORDER BY {sorted}{page}|" +
		"SELECT b.id FROM book b WHERE (b.added < '2024-07-07' OR b.added = '2024-07-07' AND b.id < 400) AND {on book} ORDER BY b.added DESC, b.id DESC{page}|" +
		"SELECT b.id FROM book b WHERE (b.added, b.id) < ('2024-07-07', 400) AND {on book} ORDER BY b.added DESC, b.id DESC{page}|" +
		"SELECT * FROM (SELECT b.id, b.added FROM book b WHERE {on book} ORDER BY {sorted}{page}) ORDER BY added|SELECT DISTINCT b.lang FROM book b WHERE {on book} ORDER BY {sorted}{page}",
	"pages of joins": "SELECT b.id, s.room FROM book b {join} shelf s ON s.id = b.shelf_id WHERE {on book} ORDER BY {sorted}{page}|" +
		"SELECT b.id, s.*, t.name FROM shelf s JOIN book b ON s.id = b.shelf_id {join} tag t ON t.id = b.pages AND t.name <> 'b' WHERE {on shelf} ORDER BY {sorted}{page}|" +
		"SELECT * FROM shelf s JOIN book b ON s.id = b.shelf_id ORDER BY {sorted}, b.id{page}|SELECT * FROM book b {join} tag t USING (id) WHERE {on book} ORDER BY {sorted}, b.id{page}|" +
		"SELECT b.title, t.name, count(*) OVER () FROM book b {join} shelf s ON s.id = b.shelf_id {join} tag t ON t.id = s.id WHERE {on book} ORDER BY {sorted}{page}|" +
		"SELECT b.id, t.name FROM book b {tagged} WHERE {named} ORDER BY {sorted}{page}|SELECT * FROM shelved WHERE pages > {=pages} ORDER BY added DESC, id{page}|" +
		"SELECT b.id, s.room FROM book b LEFT JOIN shelf s ON s.id = b.shelf_id WHERE {on shelf} ORDER BY {sorted}{page}|SELECT b.id, s.room FROM book b JOIN shelf s ON s.id = b.shelf_id ORDER BY s.room, b.id{page}|" +
		"SELECT count(*) FROM (SELECT b.id, s.room FROM book b {join} shelf s ON s.id = b.shelf_id WHERE {on book} LIMIT {=many} OFFSET {=count})|" +
		"SELECT b.id, count(bt.tag_id) AS n FROM book b {tagged} WHERE t.name IN ('a', {=name}) GROUP BY b.id, b.title HAVING count(bt.tag_id) = {=two} ORDER BY {sorted}{page}",
	"parameters": "SELECT substr(added, 1, {=cut}), count(*) FROM book GROUP BY substr(added, 1, {=cut})|SELECT pages / {=cut} + 1, {total} FROM book b GROUP BY pages / {=cut} ORDER BY 1|" +
		"SELECT count(*) FROM book WHERE doc ->> {=path} = 'x'|SELECT doc ->> {=path} AS k, count(*) FROM book GROUP BY k|SELECT id FROM book ORDER BY doc ->> {=path}, id{page}|" +
		"SELECT count(*) FROM book b WHERE 1 = {=cut} OR {on book}|SELECT count(*) FROM (SELECT id FROM book b WHERE {on book} LIMIT {=many} OFFSET {=count})",
}

func TestRules(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				g, sound := &generator{Rand: seeded(seed)}, seed == 0
				p := newPair(t, h, g.library(!sound))
				p.dump = "SELECT (SELECT group_concat(quote(n) || quote(what)) FROM archive), (SELECT total(id) FROM book)"
				for _, rule := range slices.Sorted(maps.Keys(ruleStatements)) {
					fired := 0
					for range *perRule {
						g.args, g.style = nil, g.IntN(4)
						statement := g.expand(g.pick(ruleStatements[rule]))
						if byConnector, _ := p.agree(statement, g.args...); byConnector {
							fired++
						} else if sound && testing.Verbose() {
							t.Log(statement, "\n", p.explain(statement))
						}
					}
					if sound && fired < *perRule/3 {
						t.Errorf("%s: only %d of %d statements were rewritten", rule, fired, *perRule)
					}
				}
			})
		}
	})
}
