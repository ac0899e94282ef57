-- Names that need quoting, wherever a name can stand.
CREATE TABLE "my ""t"", 'x';"("the id" INTEGER PRIMARY KEY, "select" TEXT, "a""b" INTEGER, "x=y, z" TEXT, content, "größe" UNIQUE, "%s?");
INSERT INTO "my ""t"", 'x';" VALUES (1, 'p', 1, '["i"]', 1, 1, 1), (2, 'q', 2, '["j"]', 2, 2, 2);
CREATE VIRTUAL TABLE "my ""ix"".%d" USING bitmap(content="my ""t"", 'x';", [select], "a""b" BINS 2, `x=y, z` ITEMS, content, größe, "%s?");
REPLACE INTO "my ""t"", 'x';" VALUES (3, 'p', 3, '["i"]', 3, 2, 3);
.agree "my ""ix"".%d" "my ""t"", 'x';" "select" = 'p' AND [a"b] > 1 AND content > 0 AND größe = 2 AND "%s?" = 3
SELECT * FROM bitmap_facets('my "ix".%d', 'x=y, z', '"x=y, z" MATCH ?', 'i');
> i|2
SELECT bitmap_support('my "ix".%d', 'x=y, z=i', 'select=p');
> 2
INSERT INTO "my ""ix"".%d"("my ""ix"".%d") VALUES ('merge');
ALTER TABLE "my ""t"", 'x';" RENAME COLUMN "select" TO "new.THEN]";
ALTER TABLE "my ""t"", 'x';" RENAME TO "[order]";
ALTER TABLE "my ""ix"".%d" RENAME TO "index";
.reopen
.agree "index" "[order]" "new.THEN]" = 'p'

-- Columns named like MySQL's keywords, and like the index's own.
CREATE TABLE "group"("key", "interval", rank, stamp, seq, k0, c, new, old, value, id);
INSERT INTO "group" VALUES (1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1), (2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2);
CREATE VIRTUAL TABLE words USING bitmap(content='group', key, interval, rank, stamp, seq, k0, c, new, old, value, id);
UPDATE "group" SET stamp = 1;
.agree words "group" key = 2 AND interval = 2 AND rank = 2 AND stamp = 1 AND seq = 2 AND k0 = 2 AND c = 2 AND new = 2 AND old = 2 AND value = 2 AND id = 2

CREATE TABLE new("the key" TEXT, "the item");
INSERT INTO new VALUES ('k', 1);
CREATE VIRTUAL TABLE old USING bitmap(content=new, key="the key", "the item");
INSERT INTO new VALUES ('l', 1);
UPDATE new SET "the key" = 'm' WHERE "the key" = 'k';
SELECT id FROM bitmap_rows('old', '"the item" MATCH 1');
> l
> m

-- A column named true or false hides the literal, whether or not it is indexed.
CREATE TABLE verdicts(a, "true", "False");
INSERT INTO verdicts VALUES (1, 0, 1), (0, 1, 1), (0, 2, 0);
CREATE VIRTUAL TABLE verdicts_ix USING bitmap(content=verdicts, a, "true");
.agree verdicts_ix verdicts true
.agree verdicts_ix verdicts NOT TRUE OR true = 2 OR a = 'true'
SELECT bitmap_count('verdicts_ix', 'false');
! no such indexed column: false
.agree verdicts_ix verdicts a IS true
ALTER TABLE verdicts DROP "False";
.agree verdicts_ix verdicts a IS false
