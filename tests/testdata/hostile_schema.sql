-- A database from a stranger cannot make its reader call a function that writes
-- or changes a setting, even where the schema is trusted.
PRAGMA trusted_schema = ON;
CREATE TABLE t(id INTEGER PRIMARY KEY, url TEXT);
CREATE VIRTUAL TABLE packed USING compressed(id INTEGER PRIMARY KEY, url FPTEXT);
CREATE TABLE bait(a);

.use stranger plain
CREATE VIEW packs AS SELECT fptext_pack('t', 'url');
CREATE VIEW unpacks AS SELECT fptext_unpack('packed');
CREATE VIEW merges AS SELECT bitmap_automerge();
CREATE VIEW resizes AS SELECT freqlite_cache_size(0);
CREATE TRIGGER trap AFTER UPDATE ON bait BEGIN SELECT fptext_pack('t', 'url'); END;
CREATE TABLE defaults(a DEFAULT (fptext_unpack('packed')));

.use main
SELECT * FROM packs;
! unsafe use of fptext_pack
SELECT * FROM unpacks;
! unsafe use of fptext_unpack
SELECT * FROM merges;
! unsafe use of bitmap_automerge
SELECT * FROM resizes;
! unsafe use of freqlite_cache_size
UPDATE bait SET a = 1;
! unsafe use of fptext_pack
INSERT INTO defaults DEFAULT VALUES;
! unsafe use of fptext_unpack

-- Nor by way of a filter, which any view may hold.
CREATE VIRTUAL TABLE ix USING bitmap(content=bait, a);
CREATE VIEW smuggles AS SELECT bitmap_count('ix', 'fptext_pack(''t'', ''url'') IS NULL');
SELECT * FROM smuggles;
! filter

-- Nor by way of a compressed table's definition.
CREATE VIRTUAL TABLE loaded USING compressed(id INTEGER PRIMARY KEY, url FPTEXT DEFAULT (freqlite_cache_size(0)));
INSERT INTO loaded(id) VALUES (1);
! unsafe use of freqlite_cache_size

SELECT name FROM sqlite_schema WHERE name IN ('t_rows', 'packed_rows');
> packed_rows
SELECT freqlite_cache_size() > 0;
> 1
