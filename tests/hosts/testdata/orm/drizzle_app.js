"use strict";

const fs = require("node:fs");
const { count, eq, like, sql } = require("drizzle-orm");
const { drizzle } = require("drizzle-orm/better-sqlite3");
const { migrate } = require("drizzle-orm/better-sqlite3/migrator");
const { integer, sqliteTable, text } = require("drizzle-orm/sqlite-core");

const [driver, stage] = process.argv.slice(2);
const client = require("better-sqlite3")("shop.db");
const db = drizzle(driver === "stock" ? client : require("freqlite").attach(client));
const print = (value) => console.log(JSON.stringify(value));

const post = sqliteTable("post", { id: integer().primaryKey({ autoIncrement: true }), topic: integer(), url: text(), body: text() });
const comment = sqliteTable("comment", { id: integer().primaryKey(), post_id: integer() });

// In the forms that drizzle-kit writes.
const columns = "(`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL, `topic` integer, `url` text, `body` text";
const unique = "CREATE UNIQUE INDEX `post_url_unique` ON `post` (`url`);";
const migrations = [
  ["CREATE TABLE `post` " + columns + ");", unique,
    "CREATE TABLE `comment` (`id` integer PRIMARY KEY NOT NULL, `post_id` integer, FOREIGN KEY (`post_id`) REFERENCES `post`(`id`));"],
  ["ALTER TABLE `post` ADD `hits` integer DEFAULT 0;", "CREATE INDEX `by_body` ON `post` (`body`);"],
  ["CREATE TABLE `__new_post` " + columns + " NOT NULL);", 'INSERT INTO `__new_post` SELECT "id", "topic", "url", "body" FROM `post`;',
    "DROP TABLE `post`;", "ALTER TABLE `__new_post` RENAME TO `post`;", unique],
];

function migrateTo(number) {
  fs.mkdirSync("drizzle/meta", { recursive: true });
  const entries = migrations.slice(0, number).map((statements, i) => {
    fs.writeFileSync(`drizzle/${i}.sql`, statements.join("--> statement-breakpoint\n"));
    return { idx: i, when: i + 1, tag: `${i}`, breakpoints: true };
  });
  fs.writeFileSync("drizzle/meta/_journal.json", JSON.stringify({ entries }));
  client.pragma("foreign_keys = OFF");
  migrate(db, { migrationsFolder: "drizzle" });
  client.pragma("foreign_keys = ON");
}

function show() {
  print(db.all(sql`SELECT type, name, tbl_name FROM sqlite_master ORDER BY name`));
  print([client.pragma("table_info(post)"), client.pragma("foreign_key_list(comment)")]);
  print(db.select({ topic: post.topic, n: count() }).from(post).groupBy(post.topic).all());
  print(db.select().from(post).where(like(post.body, "%number 7%")).orderBy(post.id).all());
  for (const attempt of [db.insert(post).values({ url: "/posts/1", body: "" }), db.insert(comment).values({ post_id: 1e6 }), db.insert(comment).values({ post_id: 1 })]) {
    try {
      print(attempt.returning().get());
    } catch (error) {
      print(error.message);
    }
  }
}

migrateTo(1);
if (stage === "create") {
  db.insert(post).values(Array.from({ length: 400 }, (_, i) => ({ topic: i % 5, url: `/posts/${i}`, body: `The history of number ${i}` }))).run();
  db.insert(comment).values({ post_id: 1 }).run();
} else {
  db.transaction((tx) => {
    print(tx.insert(post).values({ topic: 3, url: "/new", body: "number 7 again" }).returning().all());
    print(tx.insert(post).values({ url: "/posts/8", body: "number 7, revised" })
      .onConflictDoUpdate({ target: post.url, set: { body: sql`excluded.body` } }).returning({ id: post.id }).get());
    print(tx.delete(post).where(eq(post.topic, 4)).returning().all());
  });
  show();
  migrateTo(2);
  show();
  migrateTo(3);
  show();
}
