"use strict";

// wrappers.js PACKAGE DATABASE prints, as JSON, the nanoseconds that a lookup takes with freqlite and with the stock driver.

const Database = require("better-sqlite3");

const [, , freqlite, path] = process.argv;
const statements = [require(freqlite).attach(new Database(path)), new Database(path)]
  .map((db) => db.prepare("SELECT carrier, origin FROM flights WHERE rowid = ?"));
const best = [Infinity, Infinity], repeats = 1000;
for (let turn = 0; turn < 50; turn++) {
  statements.forEach((statement, side) => {
    const start = process.hrtime.bigint();
    for (let i = 0; i < repeats; i++) statement.get(7);
    best[side] = Math.min(best[side], Math.round(Number(process.hrtime.bigint() - start) / repeats));
  });
}
console.log(JSON.stringify(best));
