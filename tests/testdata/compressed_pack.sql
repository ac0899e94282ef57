-- fptext_pack and fptext_unpack, with all that hangs on a table.
CREATE TABLE pages(
  id INTEGER PRIMARY KEY AUTOINCREMENT, -- the key
  parent INTEGER REFERENCES pages(id) ON DELETE SET NULL,
  url VARCHAR(200) NOT NULL UNIQUE CHECK (length(url) * 2 > 8),
  title TEXT COLLATE NOCASE DEFAULT 'Untitled',
  kind TEXT, edits INTEGER DEFAULT 0,
  host TEXT GENERATED ALWAYS AS (substr(url, 9, 11)) VIRTUAL,
  CHECK (pages.edits >= 0)
);
CREATE INDEX pages_kind ON pages(kind, lower(host)) WHERE pages.title IS NOT NULL;
CREATE INDEX [pages title] ON "pages" (title COLLATE BINARY DESC);
CREATE TABLE log(what);
CREATE TRIGGER pages_edit AFTER UPDATE OF url, kind ON pages WHEN old.url <> new.url OR 1 BEGIN
  INSERT INTO log VALUES (old.url || ' to ' || new.url);
  UPDATE pages SET edits = edits + 1 WHERE pages.id = new.id;
END;
CREATE TRIGGER pages_gone BEFORE DELETE ON pages BEGIN SELECT RAISE(ABORT, 'kept') WHERE old.url LIKE '%/1'; END;
CREATE VIEW titles AS SELECT id, title FROM pages;
INSERT INTO pages(parent, url, title, kind) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
  SELECT nullif(i / 2, 0), 'https://example.org/wiki/' || i, 'The history of number ' || (i % 90), 'k' || (i % 3) FROM n;
DELETE FROM pages WHERE id > 990;
CREATE TABLE before AS SELECT * FROM pages;
CREATE VIEW schema AS SELECT type, name, tbl_name, sql FROM sqlite_master WHERE tbl_name NOT IN ('saved', 'links') ORDER BY name;
CREATE TABLE saved AS SELECT * FROM schema;

SELECT name, codec, rows, raw_bytes > 2 * stored_bytes FROM fptext_estimate('pages') WHERE name <> 'kind';
> url|auto|990|1
> title|auto|990|1
SELECT fptext_pack('pages', 'url', 'TITLE');
> 990
SELECT name, codec, rows, raw_bytes > 2 * stored_bytes FROM fptext_stats('pages');
> url|auto|990|1
> title|auto|990|1
SELECT * FROM pages;
= SELECT * FROM before;
SELECT fptext_unpack('pages');
> 990
SELECT * FROM pages;
= SELECT * FROM before;
SELECT * FROM schema;
= SELECT * FROM saved;

-- Children keep their rows and their foreign keys, also inside a transaction.
CREATE TABLE links(page REFERENCES pages ON DELETE CASCADE);
INSERT INTO links VALUES (5), (6);
BEGIN;
SELECT fptext_pack('pages', 'url', 'title', 'codec=huffman');
> 990
COMMIT;
PRAGMA foreign_keys;
> 1
PRAGMA legacy_alter_table;
> 0
SELECT DISTINCT codec FROM fptext_stats('main.pages');
> huffman
INSERT INTO links VALUES (5000);
! FOREIGN KEY constraint failed
DELETE FROM pages WHERE id = 5;
SELECT * FROM links;
> 6
SELECT parent FROM pages WHERE id = 10;
> NULL
PRAGMA foreign_key_check;

-- The counter, the view, the triggers and the collation go on working.
INSERT INTO pages(url) VALUES ('https://example.com/new');
SELECT id, title, host FROM pages WHERE id = last_insert_rowid();
> 1001|Untitled|example.com
SELECT count(*) FROM titles WHERE title = 'THE HISTORY OF NUMBER 7';
> 11
UPDATE pages SET url = url || 'x' WHERE id = 2;
UPDATE pages SET title = 'no trigger' WHERE id = 2;
INSERT INTO pages(pages) VALUES ('retrain auto');
SELECT what, edits FROM log, pages WHERE id = 2;
> https://example.org/wiki/2 to https://example.org/wiki/2x|1
DELETE FROM pages WHERE id = 1;
! kept

-- So they do after a rename.
ALTER TABLE pages RENAME TO docs;
UPDATE docs SET kind = 'k9' WHERE id = 2;
SELECT edits, (SELECT count(*) FROM log), (SELECT count(*) FROM titles) FROM docs WHERE id = 2;
> 2|2|990
DELETE FROM docs WHERE id = 6;
SELECT count(*) FROM links;
> 0
SELECT fptext_unpack('docs');
> 989
UPDATE docs SET kind = 'k8' WHERE id = 2;
SELECT edits FROM docs WHERE id = 2;
> 3
INSERT INTO links VALUES (7);
INSERT INTO links VALUES (6);
! FOREIGN KEY constraint failed
INSERT INTO docs(url) VALUES ('https://example.com/last') RETURNING id;
> 1002
SELECT count(*) FROM sqlite_master WHERE sql LIKE '%fptext%' OR sql LIKE '%\_rows%' ESCAPE '\';
> 0

-- Small and empty tables, rowids with gaps, and columns of other types.
CREATE TABLE small(a TEXT, b, c JSON);
SELECT fptext_pack('small');
> 0
SELECT fptext_unpack('small');
> 0
INSERT INTO small(rowid, a, b, c) VALUES (-9223372036854775808, NULL, 1.0, '1e2'), (0, NULL, '1', '{}'), (9223372036854775807, NULL, x'ff', ' 1x');
SELECT fptext_pack('small', 'a', 'b', 'c', 'codec=auto');
> 3
INSERT INTO small(rowid, a, b, c) VALUES (5, 5, 5, '555555');
SELECT rowid, quote(a), quote(b), quote(c) FROM small;
> -9223372036854775808|NULL|1.0|100
> 0|NULL|'1'|'{}'
> 5|'5'|5|555555
> 9223372036854775807|NULL|X'FF'|' 1x'

-- Attached and temporary tables.
ATTACH '$DIR/other.db' AS "o b";
CREATE TABLE "o b".far AS SELECT url FROM before;
CREATE INDEX "o b".far_url ON far(url);
CREATE TEMP TABLE near AS SELECT url FROM before;
SELECT fptext_pack('o b.far', 'url'), fptext_pack('near', 'url');
> 990|990
SELECT count(*) FROM near JOIN far USING (url);
> 990
SELECT fptext_unpack('far'), fptext_unpack('near');
> 990|990

-- What cannot keep working stops the pack, by name, and changes nothing.
CREATE TABLE r(id INTEGER PRIMARY KEY, a TEXT UNIQUE, b TEXT, n);
INSERT INTO r VALUES (1, 'a', 'b', 0);
CREATE INDEX r_lower ON r(lower(b));
SELECT fptext_pack('r', 'b');
! index r_lower: its expression reads the compressed column b
DROP INDEX r_lower;
CREATE INDEX r_part ON r(n) WHERE b > 'x';
SELECT fptext_pack('r', 'b');
! index r_part: its WHERE clause reads the compressed column b
DROP INDEX r_part;
CREATE INDEX r_case ON r(b COLLATE NOCASE);
BEGIN;
INSERT INTO r VALUES (2, 'c', 'd', 0);
SELECT fptext_pack('r', 'b');
! index r_case compares column b with the collation NOCASE
COMMIT;
SELECT count(*), (SELECT count(*) FROM sqlite_master WHERE name LIKE 'r\_%' ESCAPE '\') FROM r;
> 2|1
CREATE VIEW forced AS SELECT * FROM r INDEXED BY r_case;
SELECT fptext_pack('r', 'a');
! view forced: it would stop working
DROP VIEW forced;
DROP INDEX r_case;
CREATE TRIGGER upsert AFTER INSERT ON log BEGIN INSERT INTO r(a) VALUES ('x') ON CONFLICT DO NOTHING; END;
SELECT fptext_pack('r', 'b');
! trigger upsert: it would stop working: UPSERT
CREATE TRIGGER circle AFTER INSERT ON r BEGIN INSERT INTO log VALUES (1); END;
SELECT fptext_pack('r', 'b');
! trigger circle: it leads back to its own table through trigger upsert
DROP TRIGGER upsert;
CREATE TRIGGER tidy AFTER INSERT ON r BEGIN UPDATE r SET b = trim(b) WHERE id = new.id; END;
SELECT fptext_pack('r', 'b');
! trigger tidy: it writes to its own table with a statement that uses column b
DROP TRIGGER tidy;
CREATE TRIGGER tidy AFTER INSERT ON r BEGIN UPDATE r SET 'b' = 'x' WHERE id = new.id; END;
SELECT fptext_pack('r', 'b');
! trigger tidy: it writes to its own table with a statement that uses column b
DROP TRIGGER tidy;
CREATE TABLE slugs(id INTEGER PRIMARY KEY, a TEXT, slug AS (id || a) STORED);
CREATE TRIGGER moves AFTER INSERT ON slugs BEGIN UPDATE slugs SET oid = 9 WHERE id = new.id; END;
SELECT fptext_pack('slugs', 'a');
! trigger moves: it writes to its own table with a statement that uses column id
DROP TABLE slugs;
CREATE TEMP TRIGGER brief AFTER INSERT ON r BEGIN SELECT 1; END;
SELECT fptext_pack('r', 'b');
! trigger brief: it is a TEMP trigger
DROP TRIGGER brief;
CREATE TABLE by_name(a TEXT REFERENCES r(a));
SELECT fptext_pack('r', 'a');
! the foreign key of table by_name refers to column a
SELECT fptext_pack('by_name', 'a');
! column a is in the foreign key to r
CREATE TABLE r_dict(x);
SELECT fptext_pack('r', 'b');
! it needs the name r_dict
DROP TABLE r_dict;
CREATE TABLE keyed(k TEXT PRIMARY KEY) WITHOUT ROWID;
SELECT fptext_pack('keyed', 'k');
! a WITHOUT ROWID table cannot be compressed
SELECT fptext_pack('docs', 'host');
! column host is generated
SELECT fptext_pack('r', 'z');
! no such column: z
SELECT fptext_pack('titles', 'title');
! titles is not a table, but a view
SELECT fptext_pack('small_rows', 'a');
! holds the rows of a compressed table
SELECT fptext_pack('small_dict', 'name');
! belongs to a virtual table
SELECT fptext_unpack('r');
! r is not a compressed table
SELECT fptext_pack('r', 1);
! argument 2: expected text, got integer
INSERT INTO log SELECT fptext_pack('r', 'b');
! call it from a SELECT of its own
SELECT fptext_pack('r', 'b') FROM r;
! call it from a SELECT that reads no table
CREATE VIEW sneaky AS SELECT fptext_pack('r', 'b');
SELECT * FROM sneaky;
! unsafe use of fptext_pack
DROP VIEW sneaky;
SELECT * FROM r;
> 1|a|b|0
> 2|c|d|0
PRAGMA foreign_keys;
> 1

-- Without a journal a late refusal could not be undone, so packing brings its own.
PRAGMA main.journal_mode = OFF;
> off
CREATE INDEX r_case ON r(b COLLATE NOCASE);
SELECT fptext_pack('r', 'b');
! index r_case
SELECT count(*) FROM r INDEXED BY r_case WHERE b > '' COLLATE NOCASE;
> 2
PRAGMA main.journal_mode;
> off

-- More columns than SQLite's mask of used columns has bits.
CREATE TABLE wide(c0 TEXT, c1 TEXT, c2 TEXT, c3 TEXT, c4 TEXT, c5 TEXT, c6 TEXT, c7 TEXT, c8 TEXT, c9 TEXT, c10 TEXT,
  c11 TEXT, c12 TEXT, c13 TEXT, c14 TEXT, c15 TEXT, c16 TEXT, c17 TEXT, c18 TEXT, c19 TEXT, c20 TEXT, c21 TEXT,
  c22 TEXT, c23 TEXT, c24 TEXT, c25 TEXT, c26 TEXT, c27 TEXT, c28 TEXT, c29 TEXT, c30 TEXT, c31 TEXT, c32 TEXT,
  c33 TEXT, c34 TEXT, c35 TEXT, c36 TEXT, c37 TEXT, c38 TEXT, c39 TEXT, c40 TEXT, c41 TEXT, c42 TEXT, c43 TEXT,
  c44 TEXT, c45 TEXT, c46 TEXT, c47 TEXT, c48 TEXT, c49 TEXT, c50 TEXT, c51 TEXT, c52 TEXT, c53 TEXT, c54 TEXT,
  c55 TEXT, c56 TEXT, c57 TEXT, c58 TEXT, c59 TEXT, c60 TEXT, c61 TEXT, c62 TEXT, c63 TEXT, c64 TEXT, c65 TEXT);
INSERT INTO wide(c0, c63, c65) VALUES ('a', 'b', 'c');
SELECT fptext_pack('wide');
> 1
UPDATE wide SET c64 = c65;
SELECT c0, c64 FROM wide WHERE c63 = 'b';
> a|c

-- With no columns named, those that the schema needs as plain text stay plain.
CREATE TABLE countries(code TEXT PRIMARY KEY);
CREATE TABLE members(email TEXT UNIQUE COLLATE NOCASE, status TEXT, country TEXT REFERENCES countries, bio TEXT);
CREATE INDEX members_active ON members(email) WHERE status = 'active';
SELECT name FROM fptext_estimate('members') WHERE obstacle IS NULL;
> bio
SELECT obstacle FROM fptext_estimate('members') WHERE name = 'status';
~ members_active
SELECT fptext_pack('members', 'bio', 'email');
! NOCASE
SELECT fptext_pack('members');
> 0
SELECT name FROM fptext_stats('members');
> bio
CREATE TABLE logins(email TEXT UNIQUE COLLATE NOCASE);
SELECT fptext_pack('logins');
! NOCASE

-- Dropping a packed parent leaves its children's keys as dropping a plain one would.
CREATE TABLE authors(id INTEGER PRIMARY KEY, bio TEXT);
CREATE TABLE books(author REFERENCES authors(id));
INSERT INTO authors VALUES (1, 'a');
SELECT fptext_pack('authors');
> 1
CREATE TABLE new_authors(id INTEGER PRIMARY KEY, bio TEXT);
INSERT INTO new_authors SELECT * FROM authors;
DROP TABLE authors;
ALTER TABLE new_authors RENAME TO authors;
PRAGMA foreign_keys = ON;
INSERT INTO books VALUES (1);
INSERT INTO books VALUES (2);
! FOREIGN KEY
SELECT fptext_pack('authors');
> 1
INSERT INTO books VALUES (1);
SELECT fptext_unpack('authors');
> 1
INSERT INTO books VALUES (1);
INSERT INTO books VALUES (2);
! FOREIGN KEY

-- A drop that a child refuses changes nothing.
SELECT fptext_pack('authors');
> 1
DROP TABLE authors;
! onstraint
SELECT bio, (SELECT "table" FROM pragma_foreign_key_list('books')) FROM authors;
> a|authors_rows

-- The check finds a key that names the virtual table, and packing again mends it.
CREATE TABLE prizes(author REFERENCES authors(id));
INSERT INTO authors(authors) VALUES ('integrity-check');
! the foreign key of table prizes names the compressed table authors
SELECT fptext_pack('authors');
> 1
INSERT INTO prizes VALUES (1);

-- A second column can be packed later, and the codec stays.
CREATE TABLE later(a TEXT, b TEXT, c TEXT);
INSERT INTO later VALUES ('one one one', 'two two two', 'three');
SELECT fptext_pack('later', 'a', 'codec=huffman');
> 1
SELECT fptext_pack('later', 'b');
> 1
SELECT group_concat(name), (SELECT value FROM later_config WHERE key = 'codec') FROM fptext_stats('later');
> a,b|huffman
SELECT * FROM later;
> one one one|two two two|three
