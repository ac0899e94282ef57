"use strict";

// The extension decides everything, and this file asks it. vtab/sqlplan describes its answers.

/**
 * @typedef {object} NativeStatement
 * @property {(...args: unknown[]) => {changes: number | bigint}} run
 * @property {(...args: unknown[]) => object | undefined} get
 * @property {(...args: unknown[]) => object[]} all
 * @property {(...args: unknown[]) => IterableIterator<object>} iterate
 * @property {() => unknown[]} columns
 * @property {(...args: unknown[]) => unknown} [bind]
 * @property {(on: boolean) => unknown} [setReadBigInts]
 * @property {boolean} [reader]
 * @property {boolean} [readonly]
 * @property {boolean} [busy]
 * @property {string} [expandedSQL]
 * @property {string} [sourceSQL]
 *
 * @typedef {object} Native a database of either driver
 * @property {(sql: string, ...more: unknown[]) => NativeStatement} prepare
 * @property {(source: string, options?: {simple?: boolean}) => unknown} [pragma]
 * @property {(body: unknown) => (...args: unknown[]) => unknown} [transaction]
 * @property {(...args: unknown[]) => unknown} [defaultSafeIntegers]
 * @property {boolean} [inTransaction]
 * @property {boolean} [isTransaction]
 *
 * @typedef {{sql: string, check: string, required?: boolean, writes?: boolean, pure?: boolean, keep?: boolean, until: number}} Plan
 * @typedef {{sql: string, real?: string, shown?: string, migrates?: boolean, parts?: string[]}} Translation
 */

const PATIENCE = 1000; // milliseconds for which a new index may go unnoticed
const MOST_TEXTS = 1024;
const CHECK_EVERY = 1024; // row changes between two looks at the indexes' logs
const MERGE_PATIENCE = 50; // milliseconds that a merge waits for a lock

// These only spare a question whose answer would be no.
const MAY_TRANSLATE = /\b(?:RETURNING\b|CONFLICT\b|CREATE\b|ALTER\b|DROP\b|PRAGMA|sqlite_)/i;
const BLANK = String.raw`(?:\s|--[^\n]*(?:\n|$)|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/)*`; // space and comments
const DEFERS = new RegExp(String.raw`^${BLANK}(?:SAVEPOINT\b|BEGIN${BLANK}(?:$|;|DEFERRED|TRANSACTION))`, "i");
const DEFINES = new RegExp(String.raw`^${BLANK}(?:CREATE|DROP|ATTACH|DETACH|ANALYZE|INSERT\b.{0,200}'rebuild')`, "i");
const IS_QUERY = new RegExp(String.raw`^${BLANK}SELECT\b`, "i");
const MAY_REWRITE = /\b(?:FROM|UPDATE)\b/i;

/** The primary result codes that matter here. All but the first must reach the app. */
const CODES = new Map([[1, "ERROR"], [4, "ABORT"], [5, "BUSY"], [6, "LOCKED"], [7, "NOMEM"], [9, "INTERRUPT"], [10, "IOERR"], [13, "FULL"]]);

/**
 * Returns one of CODES' names, or undefined.
 * @param {unknown} error
 */
function codeOf(error) {
  const { errcode, code } = /** @type {{errcode?: number, code?: unknown}} */ (error ?? {});
  if (errcode) return CODES.get(errcode & 0xff);
  return [...CODES.values()].find((name) => String(code).startsWith(`SQLITE_${name}`));
}

/** @param {unknown} error */
const stops = (error) => (codeOf(error) ?? "ERROR") !== "ERROR";

/** @param {string} [encoded] */
const text = (encoded = "") => Buffer.from(encoded, "base64").toString();

/** What one database knows about the statements that it has seen. */
class Connection {
  /** @type {Map<string, Plan>} */ #plans = new Map();
  /** @type {Map<string, Translation | null>} */ #translations = new Map();
  /** @type {Map<string, NativeStatement>} */ #own = new Map();
  #options;
  #migrated = false;
  #changes = CHECK_EVERY - 1; // the first write is checked too
  /** Rises when the schema may have changed. */
  generation = 0;
  /** @type {[string, unknown[]][]} the settings that a statement has if it is prepared now */ defaults = [];

  /**
   * @param {Native} db
   * @param {import("./index").Options} options
   */
  constructor(db, { rewrite = true, automerge = true, restore = true, schema = "logical", warn = (message) => process.emitWarning(message) }) {
    if (schema !== "logical" && schema !== "stored") throw new TypeError(`schema: expected "logical" or "stored", got ${schema}`);
    this.db = db;
    this.prepare = db.prepare.bind(db);
    this.#options = { rewrite, automerge, restore, logical: schema === "logical", warn };
  }

  /**
   * Runs one of our own queries.
   * @param {string} sql
   * @param {...unknown} args
   * @returns {unknown}
   */
  value(sql, ...args) {
    let statement = this.#own.get(sql);
    if (!statement) this.#own.set(sql, (statement = this.prepare(sql)));
    return Object.values(statement.get(...args) ?? {})[0];
  }

  /**
   * Is value, with null for a question that an authorizer forbids.
   * @param {string} sql
   * @param {...unknown} args
   */
  ask(sql, ...args) {
    try {
      return this.value(sql, ...args);
    } catch (error) {
      if (stops(error)) throw error;
      return null;
    }
  }

  /** Finds better-sqlite3's default for integers, which it does not tell. */
  readDefaults() {
    const [one] = Object.values(this.prepare("SELECT 1").get() ?? {});
    this.defaults = [["safeIntegers", [typeof one === "bigint"]]];
  }

  /** Goes before a deferred transaction. */
  connectTables() {
    try {
      this.value("SELECT freqlite_connect()");
    } catch {
      // The app's own statements meet the cause.
    }
  }

  /** Follows a call by which the driver has ended all statements. */
  reopened() {
    this.#own.clear();
    this.forget();
  }

  forget() {
    this.#plans.clear();
    this.#translations.clear();
    this.generation++;
  }

  /**
   * @param {string} sql
   * @param {boolean} [afresh]
   * @returns {Translation | null}
   */
  translation(sql, afresh = false) {
    if (!MAY_TRANSLATE.test(sql)) return null;
    let translation = afresh ? undefined : this.#translations.get(sql);
    if (translation === undefined) {
      const answer = JSON.parse(String(this.ask("SELECT freqlite_translate(?, ?)", sql, Number(this.#options.logical))));
      translation = /** @type {Translation | null} */ (answer && { ...answer, sql: text(answer.sql), parts: answer.parts?.map(text) });
      if (this.#translations.size >= MOST_TEXTS) this.#translations.clear();
      this.#translations.set(sql, translation);
    }
    return translation;
  }

  /**
   * Returns the statements of a script, if one of them may need a translation.
   * @param {unknown} script
   */
  partsOf(script) {
    if (typeof script !== "string") return undefined;
    const translation = this.translation(script, true);
    return translation?.parts ?? (translation ? [script] : undefined);
  }

  /**
   * @param {string} sql
   * @param {boolean} [afresh]
   * @returns {Plan}
   */
  plan(sql, afresh = false) {
    const known = this.#plans.get(sql), now = Date.now();
    if (known?.keep && now <= known.until && !afresh) return known;
    if (!this.#options.rewrite || !MAY_REWRITE.test(sql)) return { sql: "", check: "", keep: true, until: Infinity };
    const answer = JSON.parse(String(this.ask("SELECT bitmap_plan(?)", sql))) ?? { keep: true };
    const plan = { ...answer, sql: text(answer.sql), check: text(answer.check), until: now + PATIENCE };
    if (this.#plans.size >= MOST_TEXTS) this.#plans.clear();
    this.#plans.set(sql, plan);
    return plan;
  }

  /**
   * Returns the text that is left to run of a change of the schema, if any.
   * @param {string} sql
   */
  migrate(sql) {
    this.#migrated = true;
    this.forget();
    return /** @type {string | null} */ (this.value("SELECT freqlite_migrate(?)", sql));
  }

  /**
   * Does what waits for the end of a transaction. The app's own work has succeeded, whatever happens here.
   * @param {number} changes
   */
  afterWrite(changes) {
    const merges = (this.#changes += changes) >= CHECK_EVERY && this.#options.automerge;
    try {
      if ((!this.#migrated && !merges) || this.db.inTransaction || this.db.isTransaction) return;
      if (this.#migrated) this.#settle();
      if (merges) this.#merge();
    } catch {
      // An index that is not merged still gives the right answers, and a later write tries again.
    }
  }

  #settle() {
    const warnings = this.value("SELECT freqlite_settle(?)", Number(this.#options.restore));
    if (warnings === null) return;
    this.#migrated = false;
    this.forget();
    for (const warning of String(warnings).split("\n")) if (warning) this.#options.warn(`freqlite: ${warning}`);
  }

  #merge() {
    this.#changes = 0;
    // SQLite acts on this pragma as it is compiled, so it cannot be kept.
    const pragma = (/** @type {string} */ rest) => Object.values(this.prepare(`PRAGMA busy_timeout${rest}`).get() ?? {})[0];
    const timeout = Number(pragma(""));
    pragma(` = ${Math.min(timeout, MERGE_PATIENCE)}`);
    try {
      this.value("SELECT bitmap_automerge()");
    } finally {
      pragma(` = ${timeout}`);
    }
  }
}

module.exports = { Connection, DEFERS, DEFINES, IS_QUERY, codeOf, stops };
