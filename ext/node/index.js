"use strict";

const path = require("node:path");
const { Connection, DEFERS } = require("./connection.js");
const { Statement } = require("./statement.js");

/** @typedef {import("./index").Database} Database */
/** @typedef {import("./connection.js").Native} Native */
/** @typedef {(...args: unknown[]) => unknown} Callback */

function loadablePath() {
  const suffix = process.platform === "darwin" ? "dylib" : process.platform === "win32" ? "dll" : "so";
  return process.env.FREQLITE_LIBRARY || path.join(__dirname, `libfreqlite.${suffix}`);
}

/** @param {Database} db */
function load(db) {
  db.loadExtension(loadablePath());
}

/** @type {WeakSet<Database>} */
const attached = new WeakSet();

/**
 * @template {Database} D
 * @param {D} db
 * @param {import("./index").Options} [options]
 * @returns {D}
 */
function attach(db, options = {}) {
  if (attached.has(db)) return db;
  const native = /** @type {Native} */ (db);
  const connection = new Connection(native, options);
  load(db);
  attached.add(db);
  const exec = db.exec.bind(db);
  const pragma = native.pragma?.bind(db);
  const transaction = native.transaction?.bind(db);
  const defaultSafeIntegers = native.defaultSafeIntegers?.bind(db);

  /** @type {(sql: string, ...more: unknown[]) => unknown} */
  db.prepare = (sql, ...more) => (typeof sql === "string" ? new Statement(connection, sql, more) : connection.prepare(sql));
  /** @param {string} sql */
  const execAsTyped = (sql) => {
    if (DEFERS.test(sql)) connection.connectTables();
    return exec(sql);
  };
  db.exec = (script) => {
    const parts = connection.partsOf(script);
    try {
      if (!parts) return execAsTyped(script);
      for (const part of parts) {
        if (connection.translation(part, true)) new Statement(connection, part, []).finish();
        else execAsTyped(part);
        connection.afterWrite(0);
      }
      return exec("");
    } finally {
      connection.forget();
      connection.afterWrite(Infinity);
    }
  };
  if (pragma) {
    native.pragma = (source, how) => {
      const logical = typeof source === "string" && connection.translation(`PRAGMA ${source}`)?.sql;
      if (!logical) return pragma(source, how);
      const rows = connection.prepare(logical).all();
      return how?.simple ? Object.values(rows[0] ?? {})[0] : rows;
    };
  }
  if (defaultSafeIntegers) {
    connection.readDefaults();
    native.defaultSafeIntegers = (...args) => {
      defaultSafeIntegers(...args);
      connection.readDefaults();
      return db;
    };
  }
  for (const name of ["open", "deserialize"]) {
    const method = Reflect.get(db, name);
    if (typeof method !== "function") continue; // better-sqlite3's open is a flag
    Reflect.set(db, name, (/** @type {unknown[]} */ ...args) => {
      try {
        method.apply(db, args);
        if (name === "open") load(db);
      } finally {
        connection.reopened();
      }
    });
  }
  if (transaction) native.transaction = (body) => settling(connection, transaction(body));
  return db;
}

/**
 * Follows each form of a better-sqlite3 transaction function, whose COMMIT is its own, with what waits for one.
 * @param {InstanceType<typeof Connection>} connection
 * @param {Callback} transaction
 * @returns {Callback}
 */
function settling(connection, transaction) {
  const forms = Object.getOwnPropertyDescriptors(transaction);
  /** @type {PropertyDescriptorMap} */
  const properties = { database: forms.database };
  const names = ["default", "deferred", "immediate", "exclusive"];
  for (const name of names) {
    /** @type {(this: unknown, ...args: unknown[]) => unknown} */
    const value = function (...args) {
      if (name === "default" || name === "deferred") connection.connectTables();
      try {
        return forms[name].value.apply(this, args);
      } finally {
        connection.afterWrite(0);
      }
    };
    properties[name] = { value };
  }
  for (const name of names) Object.defineProperties(properties[name].value, properties);
  return properties.default.value;
}

module.exports = { attach, load, loadablePath };
