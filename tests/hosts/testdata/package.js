"use strict";

// package.js DRIVER tries the freqlite package on shop.db, and prints ok.

const assert = require("node:assert");
const freqlite = require("freqlite");

const builtIn = process.argv[2] === "node:sqlite";
const open = () => (builtIn ? new (require("node:sqlite").DatabaseSync)("shop.db", { allowExtension: true }) : require("better-sqlite3")("shop.db"));
const warnings = [];
const native = open(), stock = open(), other = freqlite.attach(open(), { schema: "stored" });

// Notes the statements that the package runs.
const ran = [], prepare = native.prepare.bind(native);
native.prepare = (sql) => {
  const statement = prepare(sql);
  for (const method of ["run", "get", "all", "iterate"]) {
    const call = statement[method].bind(statement);
    statement[method] = (...args) => {
      const result = call(...args);
      if (method !== "iterate" || !builtIn) ran.push(sql); // there, it only binds
      return result;
    };
  }
  return statement;
};
const db = freqlite.attach(native, { warn: (message) => warnings.push(message) });

function agrees(sql, use, rewritten = true) {
  const runOn = (connection) => {
    connection.exec("BEGIN IMMEDIATE");
    try {
      return use(connection.prepare(sql));
    } finally {
      connection.exec("ROLLBACK");
    }
  };
  ran.length = 0;
  assert.deepStrictEqual(runOn(db), runOn(stock));
  assert.strictEqual(!ran.includes(sql), rewritten, sql);
}

const COUNT = "SELECT count(*) AS n FROM orders WHERE region = ?";
const RARE = "FROM orders WHERE region = ? AND EXISTS (SELECT 1 FROM json_each(items) WHERE value = ?)";
agrees(COUNT, (s) => s.get(2));
agrees(COUNT.replace("?", ":r"), (s) => s.all({ r: 1 }));
agrees(`SELECT id ${RARE}`, (s) => [...s.iterate(2, 7)]);
agrees(`DELETE ${RARE}`, (s) => s.run(2, 7).changes);
agrees(COUNT, (s) => (builtIn ? (s.setReadBigInts(true), s.get(2)) : s.pluck().safeIntegers().bind([2]).get()));
agrees("SELECT region FROM orders WHERE id = ?", (s) => [s.get(1), s.get(2)], false);

if (builtIn) {
  agrees(COUNT, (s) => [s.get(2), s.expandedSQL]);
  agrees(`SELECT id ${RARE}`, (s) => s.iterate(2, 7).toArray());
} else {
  assert.throws(() => db.prepare(`DELETE ${RARE} AND region IS NOT ?`).run(2, 7), /Too few parameter values/);
  agrees(COUNT, (s) => s.raw().pluck().pluck(false).get(2));
  agrees(COUNT, (s) => {
    const values = [2];
    s.bind(values);
    values[0] = 1;
    return s.get();
  });
  agrees(COUNT, (s) => {
    s.database.defaultSafeIntegers();
    const row = s.get(2);
    s.database.defaultSafeIntegers(false);
    return row;
  });
}

const add = db.prepare("INSERT INTO orders(region, items) VALUES (?, '[]')");
const fill = () => Array.from({ length: 20000 }, (_, i) => add.run(i % 3));
if (builtIn) {
  db.exec("BEGIN");
  fill();
  db.exec("COMMIT");
} else {
  db.transaction(fill).immediate();
}
assert.ok(stock.prepare("SELECT count(*) AS n FROM ix_log").get().n < 100);

// Statements that another connection has outdated fall back.
const returning = db.prepare("INSERT INTO visits(url) VALUES (?) ON CONFLICT DO NOTHING RETURNING id > 0 AS fresh, url"), count = db.prepare(COUNT);
for (const change of ["SELECT 1", "SELECT fptext_unpack('visits')", "SELECT fptext_pack('visits')", "DROP TRIGGER ix_freqlite_seal"]) {
  other.exec(change);
  assert.deepStrictEqual({ ...returning.get(change) }, { fresh: 1, url: change });
  assert.deepStrictEqual(count.get(2), stock.prepare(COUNT).get(2));
}
other.exec("INSERT INTO ix(ix) VALUES ('rebuild')");

// A statement's unfinished run ends before the next one's check.
other.exec("PRAGMA journal_mode = WAL");
const GROUPS = "SELECT region, count(*) AS n FROM orders GROUP BY region", groups = db.prepare(GROUPS);
for (let i = 0; i < 3; i++) {
  const rows = groups.iterate();
  assert.deepStrictEqual(rows.next().value, stock.prepare(GROUPS).get());
  other.exec("INSERT INTO orders(region, items) SELECT min(region), '[]' FROM orders");
  if (!builtIn) assert.throws(() => groups.get(), /busy/);
  if (!builtIn || i === 2) rows.return();
}

// A call that the driver refuses changes nothing.
assert.throws(() => db.prepare("ALTER TABLE orders ADD region"), /duplicate column/);
assert.throws(() => db.prepare("ALTER TABLE visits ADD z").run(1));
db.exec("ALTER TABLE visits ADD z; INSERT INTO visits(url) VALUES ('c') RETURNING 9007199254740999");
assert.strictEqual([...returning.iterate("d")].length, 1);
const checked = db.prepare("ALTER TABLE orders ADD z NOT NULL DEFAULT 1 CHECK (z > 0)");
checked[checked.reader ? "all" : "run"]();

// A script may begin with many comments, and pack a table between two runs of one upsert.
const UPSERT = "INSERT INTO late VALUES (1, 'a') ON CONFLICT DO UPDATE SET s = s || 'b';";
db.exec("/* a line of a licence */\n".repeat(100) + `CREATE TABLE late(id INTEGER PRIMARY KEY, s TEXT);${UPSERT}SELECT fptext_pack('late');${UPSERT}`);
db.exec("/* another */".repeat(100) + "SELECT 1");
assert.strictEqual(db.prepare("SELECT s FROM late").get().s, "ab");

// A statement's columns follow the schema.
other.exec(`CREATE TABLE wide AS WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT 4000) SELECT i % 100 AS a FROM s;
  CREATE VIRTUAL TABLE wx USING bitmap(content=wide, a)`);
db.exec("SELECT 1 FROM wide");
const star = db.prepare("SELECT * FROM wide WHERE a = 5");
star.get();
db.exec("ALTER TABLE wide ADD b");
assert.deepStrictEqual(Object.keys(star.get()), star.columns().map((column) => column.name));

if (builtIn) {
  const ended = db.prepare("DROP TABLE visits");
  db.close();
  db.open();
  assert.throws(() => ended.run(), /finalized/);
  assert.strictEqual(db.prepare("SELECT count(*) AS n FROM visits WHERE url = 'd'").get().n, 1);
}

if (db.deserialize) {
  const image = freqlite.attach(new db.constructor(":memory:", { allowExtension: true }));
  image.exec(`CREATE TABLE late(id INTEGER PRIMARY KEY, s TEXT);${UPSERT}SELECT fptext_pack('late')`);
  image.deserialize(image.serialize());
  assert.throws(() => image.deserialize(image.serialize(), { dbName: "none" }));
  image.exec(UPSERT);
  assert.strictEqual(image.prepare("SELECT s FROM late").get().s, "ab");
}

// A transaction whose first write is to a compressed table has read nothing before it, and so can take the lock.
for (const begin of [(c, f) => (c.exec("BEGIN"), f(), c.exec("COMMIT")), (c, f) => c.transaction(f)()].slice(0, builtIn ? 1 : 2)) {
  const fresh = freqlite.attach(open());
  begin(fresh, () => {
    const insert = fresh.prepare("INSERT INTO visits(url) VALUES ('e')");
    other.exec("INSERT INTO visits(url) VALUES ('f')");
    insert.run();
  });
  fresh.close();
}

db.exec("BEGIN; CREATE INDEX by_url ON visits(url); ALTER TABLE orders DROP COLUMN region; COMMIT");
assert.deepStrictEqual(db.prepare("PRAGMA index_list(visits)").all().map((index) => index.name), ["by_url"]);
assert.deepStrictEqual(warnings.map((warning) => warning.includes("ix is stale")), [true]);
db.exec("DROP TABLE ix");
db.close();
console.log("ok");
