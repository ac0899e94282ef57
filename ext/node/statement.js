"use strict";

const { DEFERS, DEFINES, IS_QUERY, codeOf, stops } = require("./connection.js");

/** @typedef {import("./connection.js").NativeStatement} NativeStatement */
/** @typedef {import("./connection.js").Plan} Plan */
/** @typedef {"run" | "get" | "all" | "iterate"} Method */

/** The methods of either driver that change how a statement gives its rows. */
const MODES = ["pluck", "expand", "raw"]; // of which one turns the others off
const SETTINGS = [...MODES, "safeIntegers", "setReadBigInts", "setReturnArrays", "setAllowBareNamedParameters", "setAllowUnknownNamedParameters"];

/** What stands in for a change of the schema that the extension makes. */
const NOTHING = "PRAGMA freqlite_nothing";

const NUMBERED = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[^]*?\*\/|\?(\d+)/g;

/** A prepared statement of either driver, which runs in the form that the extension gives it. */
class Statement {
  #connection;
  #options;
  #translation;
  #isQuery;
  #defines;
  #defers;
  /** @type {NativeStatement} as typed, or translated */ #native;
  /** @type {Map<string, {statement: NativeStatement, numbers: Set<number>}>} checks and rewritten forms */ #forms = new Map();
  /** @type {[string, unknown[]][]} */ #settings = [];
  /** @type {unknown[] | undefined} a copy of what #native has bound */ #bound;
  /** @type {NativeStatement | undefined} the one whose iterator may still be open */ #iterated;
  // A query needs nothing of us until this time, in this generation.
  #asTypedUntil = 0;
  #generation = 0;

  /**
   * @param {InstanceType<typeof import("./connection.js").Connection>} connection
   * @param {string} sql
   * @param {unknown[]} options the further arguments of prepare
   */
  constructor(connection, sql, options) {
    this.#connection = connection;
    this.#options = options;
    this.#isQuery = IS_QUERY.test(sql);
    this.#defines = DEFINES.test(sql);
    this.#defers = DEFERS.test(sql);
    this.source = this.sourceSQL = sql;
    this.database = connection.db;
    this.#translation = connection.translation(sql);
    try {
      this.#native = this.#prepare(this.#translation?.sql || sql);
    } catch (error) {
      const oursToDo = this.#translation?.migrates && String(error).includes("virtual table");
      this.#native = oursToDo ? this.#prepare(NOTHING) : this.#retranslated(error);
    }
    this.#settings = connection.defaults;
  }

  static {
    for (const name of SETTINGS) {
      /** @type {(this: Statement, ...args: unknown[]) => Statement} */
      const value = function (...args) {
        Reflect.get(this.#native, name).apply(this.#native, args);
        const replaced = MODES.includes(name) && args[0] !== false ? MODES : [name];
        this.#settings = [...this.#settings.filter(([other]) => !replaced.includes(other)), [name, args]];
        this.#forms.clear();
        return this;
      };
      Object.defineProperty(Statement.prototype, name, { value, writable: true, configurable: true });
    }
  }

  get reader() { return this.#native.reader; }
  get readonly() { return this.#native.readonly && !this.#translation?.migrates; }
  get busy() { return this.#native.busy || [...this.#forms.values()].some((form) => form.statement.busy); }
  get expandedSQL() { return this.#native.expandedSQL; }
  // Only a run makes SQLite compile a statement for a new schema, and the one as typed may not have run.
  columns() { return (this.#forms.size > 0 ? this.#prepare(this.#connection.translation(this.source, true)?.sql || this.source) : this.#native).columns(); }

  /** @param {...unknown} args */
  bind(...args) {
    this.#native.bind?.(...args);
    this.#bound = args.map((arg) => copied(arg));
    return this;
  }

  /** @param {...unknown} args */
  run(...args) { return this.#call("run", args); }
  /** @param {...unknown} args */
  get(...args) { return this.#isAsTyped() ? this.#native.get(...args) : this.#call("get", args); }
  /** @param {...unknown} args */
  all(...args) { return this.#isAsTyped() ? this.#native.all(...args) : this.#call("all", args); }
  /** @param {...unknown} args */
  iterate(...args) { return this.#isAsTyped() ? this.#runNative("iterate", args) : this.#call("iterate", args); }

  /** Runs a statement of a script to its end. */
  finish() {
    this.#native.setReadBigInts?.(true); // or a large one in a row that is dropped would throw
    this.#call(this.reader === false ? "run" : "all", []);
  }

  #isAsTyped() { return this.#generation === this.#connection.generation && Date.now() < this.#asTypedUntil; }

  /** @param {string} sql */
  #prepare(sql) {
    const statement = this.#connection.prepare(sql, ...this.#options);
    for (const [name, args] of this.#settings) Reflect.get(statement, name).apply(statement, args);
    return statement;
  }

  /**
   * Returns a new statement if a failure came of an outdated translation, and else throws it.
   * @param {unknown} error
   */
  #retranslated(error) {
    const was = this.#translation, statement = codeOf(error) === "ERROR" && this.#renewed();
    if (statement) return statement;
    if (error instanceof Error && was?.real) error.message = error.message.replaceAll(` ${was.real}.`, ` ${was.shown}.`);
    throw error;
  }

  /** Returns a new statement if the translation is outdated. */
  #renewed() {
    const now = this.#connection.translation(this.source, true);
    if (now?.sql === this.#translation?.sql) return undefined;
    const statement = this.#prepare(now?.sql || this.source);
    if (this.#bound) statement.bind?.(...this.#bound);
    this.#translation = now;
    return statement;
  }

  /**
   * @param {Method} method
   * @param {unknown[]} args
   */
  #call(method, args) {
    void this.#native.sourceSQL; // on node:sqlite, that throws for a statement which the driver has ended
    if (this.#bound && args.length > 0) throw new TypeError("This statement already has bound parameters");
    // That ends the last run's snapshot on node:sqlite, and throws on better-sqlite3, as a run of the same statement does.
    if (this.#iterated && this.#iterated.busy !== false) this.#iterated.iterate();
    this.#iterated = undefined;
    if (this.#defers) this.#connection.connectTables();
    let changes = 0;
    try {
      const result = this.#translated(method, this.#bound ?? args);
      if (method === "run") changes = Number(/** @type {{changes: number | bigint}} */ (result).changes);
      else if (!this.#isQuery) changes = Array.isArray(result) ? result.length : 1;
      return result;
    } finally {
      if (this.#defines) this.#connection.forget();
      if (!this.#isQuery && method !== "iterate") this.#connection.afterWrite(changes);
    }
  }

  /**
   * @param {Method} method
   * @param {unknown[]} args
   */
  #translated(method, args) {
    if (this.#translation?.migrates) {
      // The driver checks the call before anything changes. SQLite gives some ALTERs a result column.
      const result = this.#prepare(this.reader ? "SELECT 1 WHERE 0" : NOTHING)[method](...args);
      const rest = this.#connection.migrate(this.source);
      return rest === null ? result : this.#prepare(rest)[method](...args);
    }
    if (method === "iterate" && !this.#isQuery) this.#native = this.#renewed() ?? this.#native; // its failure would come too late
    try {
      return this.#planned(method, args);
    } catch (error) {
      this.#native = this.#retranslated(error);
      return this.#planned(method, args);
    }
  }

  /**
   * @param {Method} method
   * @param {unknown[]} args
   */
  #planned(method, args) {
    for (let attempts = 0; attempts < 2 && !this.#translation?.sql; attempts++) {
      const plan = this.#connection.plan(this.source, attempts > 0);
      if (!plan.sql && plan.keep && this.#isQuery) {
        this.#asTypedUntil = plan.until;
        this.#generation = this.#connection.generation;
      }
      const done = plan.sql && (plan.writes ? this.#attemptWrite(plan, method, args) : this.#attemptQuery(plan, method, args));
      if (done && this.#native.busy === undefined) this.#native.iterate(...args); // which only binds, for expandedSQL
      if (done) return done.result;
      if (!plan.required) break;
    }
    return this.#runNative(method, this.#bound ? [] : args);
  }

  /**
   * @param {Method} method
   * @param {unknown[]} args
   */
  #runNative(method, args) {
    if (method === "iterate") this.#iterated = this.#native;
    return this.#native[method](...args);
  }

  /**
   * Runs a check or a rewritten form, which may refer to a ? by its number. better-sqlite3 wants such a value by name.
   * @param {string} sql
   * @param {Method} method
   * @param {unknown[]} args
   * @param {boolean} isCheck
   */
  #runForm(sql, method, args, isCheck) {
    let form = this.#forms.get(sql);
    if (!form || form.statement.busy) {
      const numbers = new Set([...sql.matchAll(NUMBERED)].filter((match) => match[1]).map((match) => Number(match[1])));
      if (this.#forms.size >= 4) this.#forms.clear();
      this.#forms.set(sql, (form = { statement: isCheck ? this.#connection.prepare(sql) : this.#prepare(sql), numbers }));
    }
    const { statement, numbers } = form, values = args.flatMap((arg) => (Array.isArray(arg) ? [...arg] : [arg])); // with any holes
    if (method === "iterate" && !isCheck) this.#iterated = statement;
    if (statement.reader === undefined || numbers.size === 0 || values.some((v) => v && typeof v === "object" && !ArrayBuffer.isView(v))) {
      return statement[method](...args);
    }
    return statement[method](values.filter((_, i) => !numbers.has(i + 1)), Object.fromEntries([...numbers].filter((n) => n <= values.length).map((n) => [n, values[n - 1]])));
  }

  /**
   * Returns undefined if the statement is to run as typed.
   * @param {Plan} plan
   * @param {Method} method
   * @param {unknown[]} args
   */
  #attemptQuery(plan, method, args) {
    let check, passed = !plan.check;
    try {
      if (plan.check) { // which stays on its row, to hold its snapshot
        check = /** @type {Iterator<object>} */ (this.#runForm(plan.check, "iterate", args, true));
        passed = Number(Object.values(check.next().value ?? {})[0]) === 1;
      }
      if (!passed || method === "run") return undefined;
      const result = this.#runForm(plan.sql, method, args, false);
      return { result: method === "iterate" ? started(/** @type {Iterator<object>} */ (result)) : result };
    } catch (error) {
      if (stops(error) || (passed && !plan.pure)) throw error;
      return undefined;
    } finally {
      check?.return?.();
    }
  }

  /**
   * @param {Plan} plan
   * @param {Method} method
   * @param {unknown[]} args
   */
  #attemptWrite(plan, method, args) {
    const passes = () => this.#connection.ask("SELECT bitmap_require()"), before = passes();
    if (before === null || method === "iterate") return undefined;
    try {
      return { result: this.#runForm(plan.sql, method, args, false) };
    } catch (error) {
      if (stops(error) || passes() !== before) throw error;
      return undefined;
    }
  }
}

/**
 * Returns an argument of bind as it is now.
 * @param {unknown} arg
 */
function copied(arg) {
  const value = (/** @type {unknown} */ v) => (ArrayBuffer.isView(v) ? Buffer.from(new Uint8Array(v.buffer, v.byteOffset, v.byteLength)) : v);
  if (Array.isArray(arg)) return arg.map(value);
  if (!arg || typeof arg !== "object" || ArrayBuffer.isView(arg)) return value(arg);
  return Object.fromEntries(Object.entries(arg).map(([name, v]) => [name, value(v)]));
}

/** It has the iterator helpers, where Node does. */
const ITERATOR = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

/**
 * Reads an iterator's first row now, while the check holds the snapshot.
 * @param {Iterator<object>} rows
 * @returns {IterableIterator<object>}
 */
function started(rows) {
  const first = [rows.next()];
  return Object.assign(Object.create(ITERATOR), {
    next: () => first.pop() ?? rows.next(),
    return() {
      first.pop();
      return rows.return?.() ?? { done: true, value: undefined };
    },
  });
}

module.exports = { Statement };
