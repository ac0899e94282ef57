/** What `attach` needs of a database. `better-sqlite3` and `node:sqlite` both have it. */
export interface Database {
  prepare(sql: string): unknown;
  exec(sql: string): unknown;
  loadExtension(path: string): unknown;
}

export interface Options {
  /** Answer queries from bitmap indexes. The default is true. */
  rewrite?: boolean;
  /** Merge an index's log after a commit, once it has grown long. The default is true. */
  automerge?: boolean;
  /** After a migration, rebuild stale indexes and pack replaced tables again. The default is true. */
  restore?: boolean;
  /** "stored" shows freqlite's own tables in sqlite_master and the pragmas. The default is "logical". */
  schema?: "logical" | "stored";
  /** Gets a warning for what a migration has switched off. The default is `process.emitWarning`. */
  warn?: (message: string) => void;
}

/** Loads freqlite, makes the database's own statements use it, and returns the database. */
export function attach<D extends Database>(db: D, options?: Options): D;

/** Adds freqlite's tables and functions to a database. Its statements still run as typed. */
export function load(db: Database): void;

/** Returns the path of the extension's library. FREQLITE_LIBRARY overrides the packaged one. */
export function loadablePath(): string;
