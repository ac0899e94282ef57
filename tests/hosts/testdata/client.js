// client.js CASE tries the library in the current folder on shop.db, and prints ok.

const assert = require("node:assert");
const { once } = require("node:events");
const fs = require("node:fs");
const { Worker, isMainThread } = require("node:worker_threads");
const Database = require("better-sqlite3");

function connect() {
  return new Database("shop.db", { timeout: 120000 }).loadExtension("./freqlite");
}

// better-sqlite3 binds every number as a REAL, which must still find the INTEGERs.
function check(db, region) {
  const [plain, ...others] = db
    .prepare(
      `SELECT (SELECT count(*) FROM orders WHERE region = :region),
              bitmap_count('ix', 'region = ?', :region),
              (SELECT count(*) FROM bitmap_rows('ix', 'region = ?', :region)),
              (SELECT count(*) FROM ix WHERE region = :region)`,
    )
    .raw()
    .get({ region });
  assert.ok(plain > 0);
  assert.deepStrictEqual(others, [plain, plain, plain]);
  const url = (table) => db.prepare(`SELECT url FROM ${table} WHERE id = ?`).pluck().get(7);
  assert.strictEqual(url("visits"), url("orders"));
}

// better-sqlite3 runs in defensive mode, where the triggers must still work.
function work() {
  const db = connect();
  for (let i = 0; i < 15; i++) {
    db.prepare("INSERT INTO orders(region, items) VALUES (?, '[1]')").run(i % 3);
    db.prepare("INSERT INTO visits(url) VALUES (?)").run(`https://shop.example/${i}`);
    if (i % 5 === 0) db.exec("INSERT INTO ix(ix) VALUES ('merge')");
    check(db, i % 3);
  }
  assert.throws(() => db.exec("DELETE FROM ix_data"), /may not be modified/);
  assert.throws(() => db.exec("SELECT bitmap_count('ix', 'colour = 1')"), /colour/);
  db.close();
}

const cases = {
  async opens() {
    for (let i = 0; i < 1000; i++) {
      const db = connect();
      check(db, 2);
      db.close();
    }
    assert.ok(!fs.existsSync("shop.db-wal"), "a connection did not close");
  },
  async workers() {
    const exits = Array.from({ length: 6 }, () => once(new Worker(__filename), "exit"));
    work();
    assert.deepStrictEqual((await Promise.all(exits)).flat(), [0, 0, 0, 0, 0, 0]);
  },
};

if (isMainThread) {
  cases[process.argv[2]]().then(() => console.log("ok"));
} else {
  work();
}
